//! The plan for each pattern of damage, kept while it recurs.

use std::collections::HashMap;
use std::{rc::Rc, vec::Vec};

use crate::error::{Error, Result};
use crate::{Codec, Plan, Request, SymbolId};

/// The cache is emptied when its plans have this many matrix entries.
const MAX_ENTRIES: usize = 1 << 16;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Need {
    pub is_wanted: bool,
    pub is_bad: bool,
}

/// How to get the wanted symbols of a stripe that are bad.
pub struct Remedy {
    pub plan: Plan,
    /// Those that the plan leaves out, as nothing determines them.
    pub stuck: Vec<SymbolId>,
}

#[derive(Default)]
pub struct Plans {
    known: HashMap<Vec<Need>, Rc<Remedy>>,
    entries: usize,
}

impl Plans {
    /// `needs` has an item for each symbol, node by node.
    pub fn remedy(&mut self, codec: &Codec, needs: &[Need]) -> Result<Rc<Remedy>> {
        if let Some(remedy) = self.known.get(needs) {
            return Ok(remedy.clone());
        }
        if self.entries > MAX_ENTRIES {
            *self = Self::default();
        }
        let remedy = Rc::new(solve(codec, needs)?);
        self.entries += needs.len() + remedy.plan.reads().len() * remedy.plan.writes().len();
        self.known.insert(needs.into(), remedy.clone());
        Ok(remedy)
    }
}

fn solve(codec: &Codec, needs: &[Need]) -> Result<Remedy> {
    let having = |test: fn(&Need) -> bool| -> Vec<SymbolId> {
        codec.code().symbols().zip(needs).filter(|(_, need)| test(need)).map(|(s, _)| s).collect()
    };
    let (mut wanted, lost) = (having(|n| n.is_wanted && n.is_bad), having(|n| n.is_bad));
    // Nodes that are read anyway are free, which says nothing if all are.
    let mut free: Vec<_> =
        having(|n| n.is_wanted && !n.is_bad).iter().map(|s| (s.node, 0)).collect();
    free.dedup();
    free.retain(|_| needs.iter().any(|need| !need.is_wanted));
    let plan = |wanted: &[SymbolId]| {
        codec.plan(&Request::repair(wanted.to_vec()).lost(lost.clone()).costs(free.clone()))
    };
    match plan(&wanted) {
        Err(Error::Unrecoverable(stuck)) => {
            wanted.retain(|symbol| !stuck.contains(symbol));
            Ok(Remedy { plan: plan(&wanted)?, stuck })
        }
        plan => Ok(Remedy { plan: plan?, stuck: Vec::new() }),
    }
}
