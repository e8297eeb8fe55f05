//! The solvers in the comparison.

use crate::problem::{ENSEMBLE_PERIOD, Problem};
use crate::program::Family;

/// One method of one library.
pub struct Entry {
    /// `library/method`, as the solver's program knows it.
    pub name: &'static str,
    pub label: &'static str,
    pub family: Family,
    scope: Scope,
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Single,
    Ensemble,
    Both,
}

/// The values that a solver's tolerance takes.
pub enum Ladder {
    /// Each is this many times the next.
    Ratio(f64),
    FixedStep(f64),
}

pub fn all() -> Vec<Entry> {
    use Family::{Heyoka, Odeint, Ours, Rust};
    use Scope::{Both, Ensemble, Single};
    #[rustfmt::skip]
    let entries = [
        ("ours/taylor+feedback", "Taylor with feedback", Ours, Both),
        ("ours/taylor", "Taylor", Ours, Both),
        ("ours/dop853+feedback", "Dop853 with feedback", Ours, Both),
        ("ours/dop853", "Dop853", Ours, Both),
        ("ours/rk4+feedback", "Rk4 with feedback", Ours, Ensemble),
        ("ours/rk4", "Rk4", Ours, Ensemble),
        ("heyoka/taylor", "Taylor", Heyoka, Single),
        ("heyoka/batch4", "batches of 4", Heyoka, Ensemble),
        ("heyoka/batch8", "batches of 8", Heyoka, Ensemble),
        ("heyoka/batch16", "batches of 16", Heyoka, Ensemble),
        ("heyoka/batch32", "batches of 32", Heyoka, Ensemble),
        ("odeint/fehlberg78", "Fehlberg 7(8)", Odeint, Single),
        ("odeint/bulirsch-stoer", "Bulirsch–Stoer", Odeint, Single),
        ("odeint/dopri5", "Dopri5", Odeint, Single),
        ("differential-equations/verner98", "Verner 9(8)", Rust, Single),
        ("differential-equations/verner87", "Verner 8(7)", Rust, Single),
        ("differential-equations/dop853", "Dop853", Rust, Single),
        ("ode_solvers/dop853", "Dop853", Rust, Single),
        ("ode_solvers/dopri5", "Dopri5", Rust, Single),
        ("diffsol/tsit45", "Tsitouras 5(4)", Rust, Single),
    ];
    entries.map(|(name, label, family, scope)| Entry { name, label, family, scope }).into()
}

impl Entry {
    pub fn library(&self) -> &'static str {
        match self.family {
            Family::Rust => self.name.split_once('/').map_or(self.name, |(library, _)| library),
            family => family.name(),
        }
    }

    pub fn title(&self) -> String {
        format!("{}, {}", self.library(), self.label)
    }

    pub fn solves(&self, problem: &Problem) -> bool {
        let has_sensitivities = matches!(self.family, Family::Ours | Family::Heyoka);
        self.scope != if problem.is_ensemble() { Scope::Single } else { Scope::Ensemble }
            && (has_sensitivities || !problem.needs_sensitivities())
    }

    pub fn ladder(&self) -> Ladder {
        match self.family {
            Family::Ours if self.name.contains("rk4") => Ladder::FixedStep(ENSEMBLE_PERIOD / 200.0),
            // heyoka's order is ⌈1 − ln(tolerance)/2⌉, and its step depends on the order alone.
            Family::Heyoka => Ladder::Ratio(2f64.exp()),
            _ => Ladder::Ratio(10f64.cbrt()),
        }
    }
}
