//! The vector field that a method integrates: X, or X − A∇V.

use crate::number::{Lanes, Scalar, with_target_features};
use crate::system::System;

/// The most operations that a field may have and still be copied into every stage of a method.
const INLINED_OPERATIONS: usize = 64;

/// All that a method knows of a system.
pub trait VectorField<S: System, T: Lanes<Real = S::Real>>: Copy {
    /// Which of the system's two fields it is, and so which Taylor recurrences it has.
    const HAS_FEEDBACK: bool;

    fn system(&self) -> &S;
    fn constants(&self) -> &[T];

    /// Evaluates the field in place, for a method with a single stage.
    #[cfg_attr(optimized, inline(always))]
    fn eval_inline(&self, t: T::Wide, x: &[T], out: &mut [T]) {
        if const { Self::HAS_FEEDBACK } {
            self.system().field(self.constants(), t, x, out);
        } else {
            self.system().dynamics(self.constants(), t, x, out);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn eval(&self, t: T::Wide, x: &[T], out: &mut [T]) {
        if const {
            let cost =
                if Self::HAS_FEEDBACK { S::OPERATIONS.field } else { S::OPERATIONS.dynamics };
            T::FAST && cost <= INLINED_OPERATIONS
        } {
            self.eval_inline(t, x, out);
        } else {
            eval_outlined(*self, t, x, out);
        }
    }
}

#[inline(never)]
fn eval_outlined<S: System, T: Lanes<Real = S::Real>>(
    field: impl VectorField<S, T>,
    t: T::Wide,
    x: &[T],
    out: &mut [T],
) {
    with_target_features!(t, field.eval_inline(t, x, out));
}

/// A system and its constants. `FEEDBACK` adds −A∇V, with the sign that attracts in the direction
/// of the run.
pub struct Field<'a, S, T, const FEEDBACK: bool>(pub &'a S, pub &'a [T]);

impl<S, T, const FEEDBACK: bool> Clone for Field<'_, S, T, FEEDBACK> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, T, const FEEDBACK: bool> Copy for Field<'_, S, T, FEEDBACK> {}

impl<S: System, T: Lanes<Real = S::Real>, const FEEDBACK: bool> VectorField<S, T>
    for Field<'_, S, T, FEEDBACK>
{
    const HAS_FEEDBACK: bool = FEEDBACK;
    #[cfg_attr(optimized, inline(always))]
    fn system(&self) -> &S {
        self.0
    }
    #[cfg_attr(optimized, inline(always))]
    fn constants(&self) -> &[T] {
        self.1
    }
}
