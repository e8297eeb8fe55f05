//! The vector field that a method integrates: X, or X − A∇V.

use crate::number::{Lanes, Scalar, finite, not, with_target_features};
use crate::system::{Extent, System, has_crowd, has_switches};

/// The most operations that a field may have and still be copied into every stage of a method.
pub const INLINED_OPERATIONS: usize = 64;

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

/// The condition that the frozen kernels are set aside, since the switches come too thick.
#[cfg_attr(optimized, inline(always))]
pub fn is_live<S: System, T: Scalar>(constants: &[T]) -> T {
    if const { has_crowd::<S>() } {
        constants[S::MODES + S::WATCHES.len()]
    } else {
        constants[0].constant(0.0)
    }
}

/// A field with its switches frozen. Beyond a switch a frozen branch may have no value, like the root
/// of a negative number; the branch that holds there stands in for it.
#[derive(Clone, Copy)]
pub struct Frozen<F>(pub F);

impl<S: System, T: Lanes<Real = S::Real>, F: VectorField<S, T>> VectorField<S, T> for Frozen<F> {
    const HAS_FEEDBACK: bool = F::HAS_FEEDBACK;
    #[cfg_attr(optimized, inline(always))]
    fn system(&self) -> &S {
        self.0.system()
    }
    #[cfg_attr(optimized, inline(always))]
    fn constants(&self) -> &[T] {
        self.0.constants()
    }

    #[cfg_attr(optimized, inline(always))]
    fn eval_inline(&self, t: T::Wide, x: &[T], out: &mut [T]) {
        if const { !has_switches::<S>() } {
            return self.0.eval_inline(t, x, out);
        }
        let is_live = is_live::<S, T>(self.constants());
        if const { has_crowd::<S>() } && not(is_live).bits() == 0 {
            return eval_outlined(self.0, t, x, out);
        } else if const { F::HAS_FEEDBACK } {
            self.system().frozen_field(self.constants(), t, x, out);
        } else {
            self.system().frozen_dynamics(self.constants(), t, x, out);
        }
        let lacks_value = not(finite(out, is_live)).larger(is_live);
        if lacks_value.bits() != 0 {
            core::hint::cold_path();
            let mut live = S::Dimension::filled(0, is_live);
            eval_outlined(self.0, t, x, live.as_mut());
            for (out, &live) in out.iter_mut().zip(live.as_ref()) {
                *out = lacks_value.select(live, *out);
            }
        }
    }
}
