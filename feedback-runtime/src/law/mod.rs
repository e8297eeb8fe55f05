//! Feedback laws: the field that a method sees, and what follows each of its steps.

mod settle;
mod sparse;

pub use settle::{Settle, Settled, Settler};
pub use sparse::{Damping, GaussNewton, envelope_starts};

use crate::model::System;
use crate::number::Lanes;

/// The most operations that a field may have and still be copied into every stage of a method.
const INLINED_OPERATIONS: usize = 64;

/// All that a method knows of a system.
pub trait VectorField<S: System, T: Lanes<Real = S::Real>>: Copy {
    /// Which of the system's two fields it is, and so which Taylor recurrences it has.
    const HAS_FEEDBACK: bool;
    /// The cost of one evaluation.
    const OPERATIONS: usize;

    /// The system.
    fn system(&self) -> &S;
    /// The system's constants.
    fn constants(&self) -> &[T];
    /// Evaluates the field in place, for a method with a single stage.
    fn eval_inline(&self, t: T, x: &[T], out: &mut [T]);

    /// Evaluates the field.
    #[cfg_attr(optimized, inline(always))]
    fn eval(&self, t: T::Wide, x: &[T], out: &mut [T]) {
        if const { T::FAST && Self::OPERATIONS <= INLINED_OPERATIONS } {
            self.eval_inline(T::narrow(t), x, out);
        } else {
            eval_outlined(*self, T::narrow(t), x, out);
        }
    }
}

#[inline(never)]
fn eval_outlined<S: System, T: Lanes<Real = S::Real>>(
    field: impl VectorField<S, T>,
    t: T,
    x: &[T],
    out: &mut [T],
) {
    t.tuned(
        #[inline(always)]
        move || field.eval_inline(t, x, out),
    );
}

macro_rules! field {
    ($(#[$doc:meta])* $name:ident, $kernel:ident, $has_feedback:literal) => {
        $(#[$doc])*
        pub struct $name<'a, S, T>(pub &'a S, pub &'a [T]);

        impl<S, T> Clone for $name<'_, S, T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<S, T> Copy for $name<'_, S, T> {}

        impl<S: System, T: Lanes<Real = S::Real>> VectorField<S, T> for $name<'_, S, T> {
            const HAS_FEEDBACK: bool = $has_feedback;
            const OPERATIONS: usize = S::OPERATIONS.$kernel;
            #[cfg_attr(optimized, inline(always))]
            fn system(&self) -> &S {
                self.0
            }
            #[cfg_attr(optimized, inline(always))]
            fn constants(&self) -> &[T] {
                self.1
            }
            #[cfg_attr(optimized, inline(always))]
            fn eval_inline(&self, t: T, x: &[T], out: &mut [T]) {
                self.0.$kernel(self.1, t, x, out);
            }
        }
    };
}

field!(
    /// X.
    Plain, dynamics, false
);
field!(
    /// X − A∇V, with the sign that attracts in the direction of the run.
    Declared, field, true
);
