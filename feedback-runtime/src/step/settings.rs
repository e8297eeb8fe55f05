//! What the user says about steps.

use crate::fault::{Fault, fault, require_positive};
use crate::persist::persist;
use crate::system::Layout;

/// How many fields can have an absolute tolerance of their own. They are stored inline.
const FIELDS: usize = 16;

/// How steps are chosen.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "a stepper has no allocator to box with")]
pub enum Stepping {
    /// They have this length.
    Fixed(f64),
    /// They follow the tolerance.
    Adaptive(StepSettings),
}

impl Stepping {
    pub(crate) fn fixed(step: f64) -> Result<Self, Fault> {
        require_positive("the step", step).map(|()| Self::Fixed(step))
    }
}

/// Tolerances and limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepSettings {
    pub(crate) relative: f64,
    pub(crate) absolute: f64,
    fields: [(&'static str, f64); FIELDS],
    field_count: usize,
    /// Whether the absolute tolerance shrinks with a start whose every field is smaller than 1.
    pub(crate) follows_start: bool,
    pub(crate) first: Option<f64>,
    pub(crate) smallest: Option<f64>,
    pub(crate) largest: Option<f64>,
    pub(crate) steps: Option<u64>,
}

persist!([] StepSettings { relative, absolute, follows_start, first, smallest, largest, steps });

impl StepSettings {
    pub(crate) const fn new(tolerance: f64) -> Self {
        Self {
            relative: tolerance,
            absolute: tolerance,
            fields: [("", 0.0); FIELDS],
            field_count: 0,
            follows_start: false,
            first: None,
            smallest: None,
            largest: None,
            steps: None,
        }
    }

    pub(crate) const fn add_field(&mut self, field: &'static str, tolerance: f64) {
        if self.field_count < FIELDS {
            self.fields[self.field_count] = (field, tolerance);
        }
        self.field_count += 1;
    }

    /// The absolute tolerance that a field has of its own.
    pub(crate) fn absolute_for(&self, field: &str) -> Option<f64> {
        let own = self.fields.iter().take(self.field_count).rfind(|(name, _)| *name == field);
        own.map(|&(_, tolerance)| tolerance)
    }

    /// Writes the absolute tolerance of each state component. The auxiliary numbers get none.
    pub(crate) fn spread_absolute(&self, layout: Layout<'_>, out: &mut [f64]) {
        out[layout.declared()..].fill(f64::INFINITY);
        for (field, range) in layout.field_ranges() {
            out[range].fill(self.absolute_for(field.name).unwrap_or(self.absolute));
        }
    }

    /// Validates the settings, for a method that cannot do better than the tolerance `finest`.
    pub(crate) fn stepping(&self, layout: Layout<'_>, finest: f64) -> Result<Stepping, Fault> {
        require_positive("the tolerance", self.relative)?;
        require_positive("the absolute tolerance", self.absolute)?;
        if self.relative < finest {
            return Err(fault!(
                InvalidSetting,
                "the tolerance {:e} is beyond the precision of the system's floats; use at least {finest:.1e}",
                self.relative
            ));
        }
        if self.relative >= 1.0 {
            return Err(fault!(
                InvalidSetting,
                "a relative tolerance of {:?} allows any answer; use one below 1",
                self.relative
            ));
        }
        let Some(fields) = self.fields.get(..self.field_count) else {
            return Err(fault!(
                InvalidSetting,
                "at most {FIELDS} fields can have a tolerance of their own"
            ));
        };
        for &(name, tolerance) in fields {
            require_positive("the absolute tolerance of a field", tolerance)
                .map_err(|fault| fault.about(name))?;
            if !layout.fields.iter().any(|field| field.name == name) {
                let system = layout.name;
                return Err(fault!(
                    InvalidSetting about name,
                    "`{system}` has no state field `{name}` to give a tolerance"
                ));
            }
        }
        let steps = [
            ("the smallest step", self.smallest),
            ("the first step", self.first),
            ("the largest step", self.largest),
        ];
        let mut below = None;
        for (what, step) in steps {
            let Some(step) = step else { continue };
            require_positive(what, step)?;
            if let Some((other, smaller)) = below.replace((what, step))
                && step < smaller
            {
                return Err(fault!(
                    InvalidSetting,
                    "{other}, {smaller:?}, exceeds {what}, {step:?}"
                ));
            }
        }
        if self.steps == Some(0) {
            return Err(fault!(InvalidSetting, "the limit on steps is zero, but must be positive"));
        }
        Ok(Stepping::Adaptive(*self))
    }
}

/// Declares an adaptive method with its builder.
macro_rules! adaptive_method {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name {
            pub(crate) settings: $crate::step::StepSettings,
        }

        impl $name {
            /// Measures a step's estimated error in each component x against `tolerance` · (1 + |x|).
            ///
            /// `Taylor` keeps each of these ratios within one. `Dopri5` and `Dop853` keep their root
            /// mean square within one, so one component among n can be off by √n times as much.
            pub const fn tolerance(tolerance: f64) -> Self {
                Self { settings: $crate::step::StepSettings::new(tolerance) }
            }

            /// Sets the relative tolerance alone.
            pub const fn relative(mut self, tolerance: f64) -> Self {
                self.settings.relative = tolerance;
                self
            }

            /// Sets the absolute tolerance alone.
            pub const fn absolute(mut self, tolerance: f64) -> Self {
                self.settings.absolute = tolerance;
                self
            }

            /// Sets the absolute tolerance of one state field. Up to 16 fields can have their own.
            pub const fn absolute_for(mut self, field: &'static str, tolerance: f64) -> Self {
                self.settings.add_field(field, tolerance);
                self
            }

            /// Tries this step first, in place of an automatic guess.
            pub const fn first_step(mut self, step: f64) -> Self {
                self.settings.first = Some(step);
                self
            }

            /// Fails where the tolerance needs a shorter step. The last step may be shorter.
            pub const fn min_step(mut self, step: f64) -> Self {
                self.settings.smallest = Some(step);
                self
            }

            /// Takes no longer step.
            pub const fn max_step(mut self, step: f64) -> Self {
                self.settings.largest = Some(step);
                self
            }

            /// Fails after this many accepted steps. A run that is expected to fit within the
            /// limit is not given up as stiff or as too slow.
            pub const fn max_steps(mut self, steps: u64) -> Self {
                self.settings.steps = Some(steps);
                self
            }
        }
    };
}
pub(crate) use adaptive_method;
