//! `--racks`, and what a code gives on them.

use serde::Serialize;
use subspace_ec::{Code, Placement, RackFigures, RackId};

use super::figures::{ReadFigures, exact, rounded};
use crate::failure::Result;
use crate::wording::{counted, shown};

pub const HELP: &str =
    "How many racks the nodes are spread over, or each node's rack, such as 0,0,1,1,2,2";

#[derive(Clone)]
pub enum Racks {
    Count(usize),
    Given(Placement),
}

impl Racks {
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        const EXPECTED: &str =
            "expected a count such as 4, or each node's rack such as 0,0,1,1,2,2";
        if text.trim().is_empty() {
            return Err(format!("it names no racks; {EXPECTED}"));
        }
        let number = |item: &str| {
            let refuse = |_| format!("'{}' is not a count or a rack; {EXPECTED}", shown(item));
            item.trim().parse::<usize>().map_err(refuse)
        };
        match text.split(',').map(number).collect::<std::result::Result<Vec<_>, _>>()?[..] {
            [count] => Ok(Self::Count(count)),
            ref racks => Placement::new(racks.iter().copied().map(RackId))
                .map(Self::Given)
                .map_err(|error| error.to_string()),
        }
    }

    pub fn place(&self, code: &Code) -> Result<Placement> {
        match self {
            Self::Count(count) => Ok(code.place(*count)?),
            Self::Given(placement) => Ok(placement.clone()),
        }
    }

    pub fn judge(&self, code: &Code) -> Result<OnRacks> {
        let placement = self.place(code)?;
        Ok(OnRacks::new(Placed::new(self, &placement), code.rack_figures(&placement)?))
    }
}

/// The keys of a placement.
#[derive(Serialize)]
pub struct Placed {
    placement: Vec<usize>,
    /// It is `None` for the user's own, for which nothing was searched.
    pub placement_optimal: Option<bool>,
}

impl Placed {
    pub fn new(racks: &Racks, placement: &Placement) -> Self {
        Self {
            placement: placement.racks().iter().map(|rack| rack.0).collect(),
            placement_optimal: matches!(racks, Racks::Count(_)).then(|| placement.is_optimal()),
        }
    }

    /// In the form that `--racks` reads.
    pub fn list(&self) -> String {
        self.placement.iter().map(ToString::to_string).collect::<Vec<_>>().join(",")
    }

    pub fn describe(&self) -> String {
        let origin = match self.placement_optimal {
            Some(true) => "no even placement is better",
            Some(false) => "the best that a bounded search found",
            None => "as given",
        };
        format!("{} ({origin})", self.list())
    }
}

/// The keys that `--racks` adds to `info` and `design`.
#[derive(Serialize)]
pub struct OnRacks {
    #[serde(flatten)]
    pub placed: Placed,
    /// The count that is proven.
    tolerates_racks: usize,
    cross_rack_reads: Option<ReadFigures>,
    #[serde(skip)]
    pub figures: RackFigures,
}

impl OnRacks {
    pub fn new(placed: Placed, figures: RackFigures) -> Self {
        let cross_rack_reads = figures.cross_rack_reads.map(Into::into);
        Self { placed, tolerates_racks: figures.tolerates_racks.min(), cross_rack_reads, figures }
    }

    /// Each with its label.
    pub fn lines(&self) -> [(&'static str, String); 3] {
        let proven = counted(self.tolerates_racks, "lost rack");
        let survives = match exact(self.figures.tolerates_racks) {
            Some(0) => "does NOT survive a rack: the loss of one can lose data".into(),
            Some(_) => format!("survives any {proven}"),
            None => format!(
                "survives any {proven}, and perhaps {}: the search was bounded",
                self.figures.tolerates_racks.max()
            ),
        };
        let crossing = match self.figures.cross_rack_reads {
            Some(reads) => format!(
                "{} for each byte of a node rebuilt, and at most {}",
                rounded(reads.mean()),
                rounded(reads.max())
            ),
            None => "unknown: some node cannot be rebuilt, or they are too many to plan".into(),
        };
        [("placement", self.placed.describe()), ("racks", survives), ("across racks", crossing)]
    }
}
