//! Puts a matrix in the kernels' terms, and keeps its cheapest form.

use alloc::{borrow::Cow, vec::Vec};
use core::ops::Range;

use super::forms::{as_it_is, binary_span, local_sums, shared_sums, substitution, syndromes};
use super::task::{Cost, Form, Task};
use crate::backend::Backend;
use crate::error::{Error, Result};
use crate::field::{Element, Layout};
use crate::kernels::{Arithmetic, Kernels, MAX_BUFFERS, Program};
use crate::limits::{self, MAX_TABLE_BYTES};
use crate::linalg::Matrix;

/// The last applies to any matrix, and needs no temporary.
const FORMS: &[Form] = &[
    syndromes::FORM,
    substitution::FORM,
    local_sums::FORM,
    shared_sums::FORM,
    binary_span::FORM,
    as_it_is::FORM,
];

/// To weigh every form for a taller matrix would take seconds. A bit-sliced row counts for each packet.
const MAX_ROWS_TO_SEARCH: usize = 4096;
/// With more relations in groups than this, no other form is near substitution, or quick to draft.
const MAX_RELATIONS_TO_SEARCH: usize = 20;

/// Compiles matrices over one field for one back end.
pub struct Compiler {
    pub kernels: Kernels,
    pub layout: Layout,
}

/// What a code knows about a matrix, in the sense of the same fields of a [`Task`].
#[derive(Clone, Copy, Default)]
pub struct Structure<'a> {
    pub relations: Option<&'a Matrix>,
    pub is_cauchy: bool,
}

impl Compiler {
    pub fn new(layout: Layout, backend: Backend) -> Result<Self> {
        let kernels = Kernels::detect(backend, layout.arithmetic);
        Ok(Self { kernels: kernels.ok_or(Error::BackendUnavailable(backend))?, layout })
    }

    /// Whether a matrix of this shape can have programs.
    pub fn has_programs_for(&self, width: usize, height: usize) -> bool {
        self.layout.arithmetic.has_programs()
            && width <= MAX_BUFFERS
            && self.check_tables(width, height).is_ok()
    }

    fn check_tables(&self, width: usize, height: usize) -> Result<usize> {
        let entry_bytes = match self.layout.arithmetic {
            Arithmetic::Packets(count) => 4 * count * count,
            arithmetic if arithmetic.has_words() => 128,
            _ => 32,
        };
        limits::check(
            "bytes of multiply tables",
            height.checked_mul(width * entry_bytes),
            MAX_TABLE_BYTES,
        )
    }

    /// The programs of a matrix, each for the next few rows. Output r is the sum of the inputs, each
    /// times its entry in row r.
    pub fn compile(&self, matrix: &Matrix, structure: Structure) -> Result<Vec<Program>> {
        self.check_tables(matrix.width(), matrix.height())?;
        let rows = |first: usize| first..matrix.height().min(first + MAX_BUFFERS);
        let parts = (0..matrix.height()).step_by(MAX_BUFFERS).map(rows);
        Ok(parts
            .map(|rows| self.program_for(matrix, rows, structure).expect("the last form applies"))
            .collect())
    }

    fn program_for(
        &self,
        matrix: &Matrix,
        rows: Range<usize>,
        structure: Structure,
    ) -> Option<Program> {
        let is_whole = rows.len() == matrix.height();
        let task = Task {
            kernels: self.kernels,
            field: &self.layout.stored,
            matrix: &self.lower(matrix, rows),
            relations: structure.relations.filter(|_| is_whole),
            is_cauchy: structure.is_cauchy,
            to_beat: Cost::MAX,
        };
        if matrix.height() * self.layout.arithmetic.packets() > MAX_ROWS_TO_SEARCH {
            return cheapest(task, &[as_it_is::IN_ORDER]);
        }
        if task.relations.is_some_and(|relations| relations.height() > MAX_RELATIONS_TO_SEARCH)
            && let Some(program) = cheapest(task, &[substitution::FORM])
        {
            return Some(program);
        }
        cheapest(task, FORMS)
    }

    /// An entry of a matrix over the code's field, in the kernels' terms.
    #[inline]
    pub fn lowered(
        &self,
        entry: impl Fn(usize, usize) -> Element,
        row: usize,
        column: usize,
    ) -> Element {
        self.sliced(|row, column| self.layout.embed(entry(row, column)), row, column)
    }

    /// The same for a matrix over the stored field. In a bit-sliced one, it is a bit between two packets.
    #[inline]
    pub fn sliced(
        &self,
        entry: impl Fn(usize, usize) -> Element,
        row: usize,
        column: usize,
    ) -> Element {
        match self.layout.arithmetic {
            Arithmetic::Packets(w) => {
                self.layout.stored.mul(entry(row / w, column / w), 1 << (column % w)) >> (row % w)
                    & 1
            }
            _ => entry(row, column),
        }
    }

    pub fn lower<'a>(&self, matrix: &'a Matrix, rows: Range<usize>) -> Cow<'a, Matrix> {
        let packets = self.layout.arithmetic.packets();
        if packets == 1 && rows.len() == matrix.height() && !self.layout.embeds() {
            return Cow::Borrowed(matrix);
        }
        let entry = |row: usize, column: usize| matrix[rows.start + row][column];
        let height = rows.len() * packets;
        let width = matrix.width() * packets;
        Cow::Owned(Matrix::from_fn(height, width, |row, column| self.lowered(entry, row, column)))
    }
}

fn cheapest(mut task: Task, forms: &[Form]) -> Option<Program> {
    let mut best = None;
    for form in forms {
        if let Some((cost, mut draft)) = (form.propose)(&task).filter(|it| it.0 < task.to_beat) {
            draft.form = form.name;
            if let Some(program) = Program::new(task.kernels, draft) {
                (task.to_beat, best) = (cost, Some(program));
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Code;
    use crate::ids::NodeId;
    use crate::plan::Request;

    /// Every form is tried, not only the cheapest, and each must apply somewhere.
    #[test]
    fn each_form_means_its_matrix() {
        let mut unused: Vec<&str> = FORMS.iter().map(|form| form.name).collect();
        for (spec, lost) in [
            ("rs:k=12,m=4,matrix=backblaze", 12..16),
            ("rs:k=10,m=20,matrix=backblaze", 10..30),
            ("rs:k=100,m=50,q=65536", 7..57),
            ("hub:k=10,m=4,b=4", 10..14),
            ("hub:k=10,m=4,b=4", 0..4),
            ("hub:k=12,m=4,b=3", 7..11),
            ("hub:k=5,m=4,b=16", 5..9),
            ("hub:k=4,m=2,b=8", 0..2),
            ("hub:k=8,m=8,b=16", 8..16),
            ("hub:k=5,m=6,b=9", 2..8),
            ("spread:q=4,b=2,dim=4", 2..17),
            ("spread:q=4,b=2,dim=4,layout=packed", 2..17),
            ("rs:k=8,m=8,matrix=fft,layout=packed", 8..16),
            ("lrc:k=12,l=2,g=2", 12..16),
            ("grid:x=4,y=4", 0..3),
            ("dual-spread:q=2,b=4,dim=8", 15..17),
            ("dual-simplex:q=8,dim=2", 0..2),
        ] {
            let code: Code = spec.parse().unwrap();
            let recipe = code.recipe(&Request::repair(lost.map(NodeId))).unwrap();
            let compiler = Compiler::new(code.layout().unwrap(), Backend::Portable).unwrap();
            let matrix = recipe.sums.to_matrix(code.field());
            let matrix = &compiler.lower(&matrix, 0..matrix.height());
            let relations = code.relations(recipe.reads().iter().chain(recipe.writes()).copied());
            let relations = relations.as_ref();
            let is_cauchy = code.cauchy().is_some();
            let kernels = compiler.kernels;
            let field = &compiler.layout.stored;
            let task = Task { kernels, field, matrix, relations, is_cauchy, to_beat: Cost::MAX };
            for form in FORMS {
                let Some((_, draft)) = (form.propose)(&task) else { continue };
                let program = Program::new(kernels, draft).unwrap();
                let columns = Matrix::identity(matrix.width());
                let found = columns.rows().map(|column| program.interpret(column));
                assert!(
                    Matrix::from_columns(matrix.height(), found) == **matrix,
                    "{spec}: {program:?}"
                );
                unused.retain(|&name| name != form.name);
            }
        }
        assert_eq!(unused, [""; 0]);
    }
}
