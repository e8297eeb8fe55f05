//! The solvers in the comparison.

use crate::problem::{ENSEMBLE_PERIOD, Kind, Problem};
use crate::program::Family;
use Family::{Heyoka, Odeint, Ours, Rebound, Rust};
use Kind::{Conservative, Ensemble, Perturbed, Planets, Sensitivities, TwoBody};

/// One method of one library.
pub struct Entry {
    /// `library/method`, as the solver's program knows it.
    pub name: &'static str,
    pub label: &'static str,
    pub family: Family,
    kinds: &'static [Kind],
}

const EVERY: &[Kind] = &[Conservative, TwoBody, Planets, Perturbed, Sensitivities, Ensemble];
const WITH_INTEGRALS: &[Kind] = &[Conservative, TwoBody, Planets, Sensitivities, Ensemble];
const TRACKED: &[Kind] = &[Planets, Perturbed];
const SINGLE: &[Kind] = &[Conservative, TwoBody, Planets, Perturbed, Sensitivities];
const STATE_ONLY: &[Kind] = &[Conservative, TwoBody, Planets, Perturbed];

/// The values that a solver's tolerance takes.
pub enum Ladder {
    /// A sweep goes outwards from `first`, not below `least`, and each value is `ratio` times the next.
    Geometric {
        first: f64,
        ratio: f64,
        least: f64,
    },
    FixedStep(f64),
}

/// Tight enough that no orbit collapses, and loose enough to be quick.
const FIRST_TOLERANCE: f64 = 1e-9;
/// REBOUND's settings give about the same error at this value.
const FIRST_REBOUND_SETTING: f64 = 1e-5;
/// heyoka's order is ⌈1 − ln(tolerance)/2⌉ and its step depends on the order alone, so only
/// tolerances this far apart, e², differ.
pub const HEYOKA_RATIO: f64 = std::f64::consts::E * std::f64::consts::E;
/// heyoka still gains from tolerances below a double's precision. Here only its rounding is left.
pub const HEYOKA_CONVERGED: f64 = 1e-18;

/// The solvers that are timed. A family's likely winner comes first, since it cuts the others' sweeps short.
pub fn all() -> Vec<Entry> {
    #[rustfmt::skip]
    let entries: [(_, _, _, &[Kind]); _] = [
        ("ours/taylor+feedback", "Taylor with feedback", Ours, WITH_INTEGRALS),
        ("ours/taylor+tracking", "Taylor with tracking", Ours, TRACKED),
        ("ours/taylor", "Taylor", Ours, EVERY),
        ("ours/dop853+feedback", "Dop853 with feedback", Ours, WITH_INTEGRALS),
        ("ours/dop853+tracking", "Dop853 with tracking", Ours, TRACKED),
        ("ours/dop853", "Dop853", Ours, EVERY),
        ("ours/rk4+feedback", "Rk4 with feedback", Ours, &[Ensemble]),
        ("ours/rk4", "Rk4", Ours, &[Ensemble]),
        ("heyoka/taylor", "Taylor", Heyoka, SINGLE),
        ("heyoka/batch4", "batches of 4", Heyoka, &[Ensemble]),
        ("heyoka/batch8", "batches of 8", Heyoka, &[Ensemble]),
        ("heyoka/batch16", "batches of 16", Heyoka, &[Ensemble]),
        ("heyoka/batch32", "batches of 32", Heyoka, &[Ensemble]),
        ("odeint/fehlberg78", "Fehlberg 7(8)", Odeint, STATE_ONLY),
        ("odeint/bulirsch-stoer", "Bulirsch–Stoer", Odeint, STATE_ONLY),
        ("odeint/dopri5", "Dopri5", Odeint, STATE_ONLY),
        ("differential-equations/verner98", "Verner 9(8)", Rust, STATE_ONLY),
        ("differential-equations/verner87", "Verner 8(7)", Rust, STATE_ONLY),
        ("differential-equations/dop853", "Dop853", Rust, STATE_ONLY),
        ("ode_solvers/dop853", "Dop853", Rust, STATE_ONLY),
        ("ode_solvers/dopri5", "Dopri5", Rust, STATE_ONLY),
        ("diffsol/tsit45", "Tsitouras 5(4)", Rust, STATE_ONLY),
        ("rebound/whfast", "WHFast", Rebound, &[Planets]),
        ("rebound/ias15", "IAS15", Rebound, &[TwoBody, Planets]),
    ];
    entries.map(|(name, label, family, kinds)| Entry { name, label, family, kinds }).into()
}

/// The solvers whose least error is sought: ours, and the peers that are made to round little.
pub fn precise() -> Vec<Entry> {
    let mut entries = all();
    entries.retain(|entry| entry.family == Ours || entry.name == "rebound/ias15");
    let (name, label) = ("heyoka/high-accuracy", "Taylor with high_accuracy");
    entries.push(Entry { name, label, family: Heyoka, kinds: SINGLE });
    entries.sort_by_key(|entry| (entry.family, entry.has_feedback()));
    entries
}

impl Entry {
    pub fn library(&self) -> &'static str {
        match self.family {
            Rust => self.name.split_once('/').map_or(self.name, |(library, _)| library),
            family => family.name(),
        }
    }

    pub fn title(&self) -> String {
        format!("{}, {}", self.library(), self.label)
    }

    /// On integrals or on tracked quantities.
    pub fn has_feedback(&self) -> bool {
        self.name.contains('+')
    }

    /// Whether the tables show only the better of the two.
    pub fn competes_with(&self, other: &Self) -> bool {
        self.family == other.family && self.has_feedback() == other.has_feedback()
    }

    /// Whether a diagram shows only the better of the two.
    pub fn shares_curve_with(&self, other: &Self) -> bool {
        self.competes_with(other) && self.library() == other.library()
    }

    pub fn solves(&self, problem: &Problem) -> bool {
        self.kinds.contains(&problem.terms.kind)
    }

    pub fn ladder(&self) -> Ladder {
        let (ratio, least) = (10f64.cbrt(), 0.5 * f64::EPSILON);
        match self.family {
            Ours if self.name.contains("rk4") => Ladder::FixedStep(ENSEMBLE_PERIOD / 200.0),
            Heyoka => Ladder::Geometric {
                first: FIRST_TOLERANCE,
                ratio: HEYOKA_RATIO,
                least: HEYOKA_CONVERGED,
            },
            Rebound => Ladder::Geometric { first: FIRST_REBOUND_SETTING, ratio, least },
            _ => Ladder::Geometric { first: FIRST_TOLERANCE, ratio, least },
        }
    }
}
