//! The speed targets, and how each case fares against them.

use subspace_ec::{Backend, Request};

use crate::case::{Case, Size, Work};
use crate::codes::{self, RS_10_4, RS_10_4_WIDE};
use crate::race::Outcome;
use crate::racers::Name;

const SINGLE_LOSS_SECONDS: f64 = 10e-6;

pub struct Verdict<'a> {
    pub target: String,
    pub needs: String,
    pub marks: Vec<Mark<'a>>,
    /// A bound on the geometric mean, beside the bound on each case.
    pub least_mean: f64,
}

/// One case's ratio, and the least that would meet the target.
pub struct Mark<'a> {
    pub outcome: &'a Outcome,
    pub ratio: f64,
    pub needed: f64,
}

impl<'a> Verdict<'a> {
    pub fn mean(&self) -> f64 {
        (self.marks.iter().map(|mark| mark.ratio.ln()).sum::<f64>() / self.marks.len() as f64).exp()
    }

    pub fn worst(&self) -> f64 {
        self.marks.iter().map(|mark| mark.ratio).fold(f64::INFINITY, f64::min)
    }

    pub fn misses(&self) -> impl Iterator<Item = &Mark<'a>> {
        self.marks.iter().filter(|mark| mark.ratio < mark.needed)
    }

    pub fn is_met(&self) -> bool {
        self.misses().next().is_none() && self.mean() >= self.least_mean
    }
}

/// The outcomes that a target is about.
#[derive(Clone)]
struct Scope<'a>(Vec<&'a Outcome>);

impl<'a> Scope<'a> {
    fn only(&self, keep: impl Fn(&Case) -> bool) -> Self {
        Self(self.0.iter().copied().filter(|outcome| keep(&outcome.case)).collect())
    }

    fn work(&self, work: &[Work]) -> Self {
        self.only(|case| work.contains(&case.work))
    }

    fn sizes(&self, sizes: &[Size]) -> Self {
        self.only(|case| sizes.contains(&case.size))
    }

    /// `measure` gives a case's ratio and the least that will do, if it can.
    fn judge(
        &self,
        target: &str,
        needs: &str,
        measure: impl Fn(&Outcome) -> Option<(f64, f64)>,
    ) -> Verdict<'a> {
        let mark = |&outcome: &&'a Outcome| {
            measure(outcome).map(|(ratio, needed)| Mark { outcome, ratio, needed })
        };
        let marks = self.0.iter().filter_map(mark).collect();
        Verdict { target: target.into(), needs: needs.into(), marks, least_mean: 0.0 }
    }

    fn against(&self, what: &str, rival: Name, needed: f64) -> Verdict<'a> {
        let (target, needs) = (format!("{what}, against {rival}"), format!("{needed}×"));
        self.judge(&target, &needs, |outcome| Some((outcome.ratio(rival)?, needed)))
    }

    /// A target that is also met by 90% of the floor.
    fn against_or_near_floor(&self, what: &str, rival: Name, needed: f64) -> Verdict<'a> {
        let needs = format!("{needed}×, or 90% of the floor");
        self.judge(&format!("{what}, against {rival}"), &needs, |outcome| {
            let ratio = outcome.ratio(rival)?;
            Some((ratio, needed.min(ratio * 0.9 / outcome.ratio(Name::Floor)?)))
        })
    }
}

/// Every target that has a case among the outcomes.
pub fn verdicts(outcomes: &[Outcome]) -> Vec<Verdict<'_>> {
    let all = Scope(outcomes.iter().collect());
    let best = all.only(|case| !case.is_forced());
    let mut verdicts = against_peers(&best);
    verdicts.extend(forced_to_avx2(&all.only(|case| case.backend == Backend::Avx2)));
    verdicts.extend(against_ourselves_and_the_floor(&best));
    verdicts.extend(planning(&best.work(&[Work::Planning])));
    verdicts.retain(|verdict| !verdict.marks.is_empty());
    verdicts
}

fn against_peers<'a>(scope: &Scope<'a>) -> Vec<Verdict<'a>> {
    let (rs_10_4, wide) = (codes::known(RS_10_4), codes::known(RS_10_4_WIDE));
    let coding = scope.work(&[Work::Encode, Work::Decode]);
    let headline = coding.only(|case| case.code == rs_10_4);
    let mut verdicts = Vec::new();
    for (size, needed) in [(Size::HOT, 1.5), (Size::WARM, 1.3), (Size::COLD, 1.2)] {
        let what = format!("`{RS_10_4}` encode and decode, {size}");
        verdicts.push(headline.sizes(&[size]).against(&what, Name::Isal, needed));
    }
    // The wide Reed-Solomon code races only for the GF(2^16) targets.
    let encodes = scope.work(&[Work::Encode]).only(|case| case.code != wide);
    verdicts.push(Verdict {
        needs: "mean 1.4×, none under 0.97×".into(),
        least_mean: 1.4,
        ..encodes.against("all encode cases", Name::Isal, 0.97)
    });
    let repairs = scope.work(&[Work::Repair]);
    verdicts.push(repairs.judge("local node repair, against ISA-L", "0.8·k/r", local_repair));
    for rival in [Name::RsSimd, Name::RsErasure, Name::Rustfs] {
        let what = format!("`{RS_10_4}` encode and decode, hot and warm");
        verdicts.push(headline.sizes(&[Size::HOT, Size::WARM]).against(&what, rival, 4.0));
    }
    verdicts.push(coding.against("GF(2^16) encode and decode", Name::GfComplete, 3.0));
    verdicts
}

fn local_repair(outcome: &Outcome) -> Option<(f64, f64)> {
    let code = &outcome.case.code;
    let recipe = code.recipe(&Request::repair([code.data_symbols()[0].node])).ok()?;
    let (k, r) = (codes::rival_k(code), recipe.helpers().len());
    (r < k).then_some((outcome.ratio(Name::Isal)?, 0.8 * k as f64 / r as f64))
}

fn forced_to_avx2<'a>(scope: &Scope<'a>) -> [Verdict<'a>; 2] {
    let rs = scope.only(|case| codes::is_byte_reed_solomon(&case.code));
    let xor = scope.only(|case| codes::is_xor_only(&case.code)).sizes(&[Size::HOT, Size::WARM]);
    [
        rs.work(&[Work::Encode, Work::Decode]).against(
            "AVX2: `rs` encode and decode",
            Name::Isal,
            1.15,
        ),
        xor.work(&[Work::Encode]).against_or_near_floor(
            "AVX2: XOR-only encode, hot and warm",
            Name::Isal,
            2.0,
        ),
    ]
}

fn against_ourselves_and_the_floor<'a>(scope: &Scope<'a>) -> [Verdict<'a>; 5] {
    let xor = scope.only(|case| codes::is_xor_only(&case.code));
    let warm = scope.sizes(&[Size::WARM]);
    [
        xor.work(&[Work::Encode, Work::Repair]).against(
            "XOR-only encode and repair",
            Name::Floor,
            0.9,
        ),
        scope.against("GF(2^16) encode", Name::ByteTwin, 0.4),
        scope.work(&[Work::Sector]).against("4 KiB sector repair", Name::Floor, 0.8),
        warm.against_or_near_floor("two threads, warm", Name::OneThread, 1.7),
        scope.against("linear time: one call at ten times the size", Name::Tenths, 0.9),
    ]
}

fn planning<'a>(scope: &Scope<'a>) -> [Verdict<'a>; 2] {
    let rs_10_4 = codes::known(RS_10_4);
    let four_losses = format!("a new `{RS_10_4}` plan for four losses");
    [
        scope.judge("a new single-loss plan, against 10 µs", "1×", |outcome| {
            Some((outcome.score(Name::SingleLoss)?.speed * SINGLE_LOSS_SECONDS, 1.0))
        }),
        scope.only(|case| case.code == rs_10_4).against(&four_losses, Name::Isal, 1.0),
    ]
}
