//! Each output straight from the inputs.

use alloc::{borrow::Cow, vec::Vec};

use crate::compile::sums::{Network, alike_rows};
use crate::compile::task::{Cost, Form, Task};
use crate::kernels::Draft;

pub const FORM: Form = Form { name: "as it is", propose };

/// The same with no search for rows that are alike, for a matrix that is too tall for one.
pub const IN_ORDER: Form = Form {
    name: "in order",
    propose: |task| {
        let rows: Vec<usize> = (0..task.matrix.height()).collect();
        let groups = rows.chunks(4).map(<[_]>::to_vec).collect();
        Network { rows: Cow::Borrowed(task.matrix), groups }.propose(task)
    },
};

fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let matrix = task.matrix;
    let groups = alike_rows(matrix, (0..matrix.height()).collect());
    Network { rows: Cow::Borrowed(matrix), groups }.propose(task)
}
