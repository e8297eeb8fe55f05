//! The choices that solvers, steppers and ensembles share.

use crate::fault::{Fault, fault, require_positive};
use crate::system::System;

/// How constraints and integrals are kept from drifting.
///
/// The default is `Declared` if the declaration gives gains, and `Auto` otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Feedback {
    /// The plain dynamics X.
    Off,
    /// X − ∇V with the declared gains, or X − A∇V if the declaration has a metric.
    Declared,
    /// One damped Gauss–Newton step towards the level set after each step, which an adaptive
    /// method repeats if it was large. It needs no gains.
    Auto,
    /// Euclidean projection after each step, iterated until ‖f − f₀‖ is within this tolerance.
    Projection(f64),
}

/// What happens to a start that violates a constraint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// More than rounding is an error.
    #[default]
    Checked,
    /// It is moved onto the constraints before the integrals take their values.
    Projected,
    /// It is used as it is, and feedback draws the run towards the constraints.
    AsGiven,
}

/// Which instructions a run may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// The best that the CPU has. Fused multiply-add changes last bits between CPUs. In an
    /// unoptimised build this is the same as `Portable`.
    #[default]
    Fastest,
    /// The same results as `Fastest`, without AVX-512, which slows the clock of some CPUs.
    NoAvx512,
    /// No fused multiply-add and no lanes. Results are the same on every CPU, apart from the
    /// platform's own elementary functions.
    Portable,
}

/// The settings as given.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub feedback: Option<Feedback>,
    pub start: Start,
    pub arithmetic: Arithmetic,
    pub unchecked: bool,
}

impl Settings {
    /// The feedback that will run.
    pub fn feedback_for<S: System>(&self, system: &S) -> Result<Feedback, Fault> {
        let has_gains = system.has_gains();
        let default = if has_gains { Feedback::Declared } else { Feedback::Auto };
        let feedback = self.feedback.unwrap_or(default);
        if let Feedback::Projection(tolerance) = feedback {
            require_positive("the projection's tolerance", tolerance)?;
        }
        let layout = system.layout();
        if layout.quantities.is_empty() {
            return Ok(Feedback::Off);
        }
        if feedback == Feedback::Declared && !has_gains {
            return Err(fault!(
                InvalidSetting,
                "`{}` declares no gains; give each quantity a `gain = ..`, or use `Feedback::Auto`",
                layout.name
            ));
        }
        Ok(feedback)
    }
}

/// The builder methods that `Solver` and `Ensemble` have in common.
macro_rules! shared_settings {
    () => {
        /// Chooses the feedback.
        pub fn feedback(mut self, feedback: $crate::Feedback) -> Self {
            self.settings.feedback = Some(feedback);
            self
        }

        /// Chooses what happens to a start that violates a constraint.
        pub fn start(mut self, start: $crate::Start) -> Self {
            self.settings.start = start;
            self
        }

        /// Chooses which instructions the run may use.
        pub fn arithmetic(mut self, arithmetic: $crate::Arithmetic) -> Self {
            self.settings.arithmetic = arithmetic;
            self
        }

        /// Switches the check that the dynamics conserve each quantity on or off.
        ///
        /// It is on by default, and runs whenever feedback does.
        pub fn check_conservation(mut self, check: bool) -> Self {
            self.settings.unchecked = !check;
            self
        }
    };
}
pub(crate) use shared_settings;
