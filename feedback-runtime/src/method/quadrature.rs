//! Moves the targets for a method that knows only the declared fields.

use super::Setup;
use crate::fault::{Fault, fault};
use crate::feedback::VectorField;
use crate::number::{Lanes, Scalar};
use crate::step::Interval;
use crate::system::{Extent, System};

/// Completes the `end` of a step by the midpoint rule, and returns how often it evaluated the field.
#[cfg_attr(optimized, inline(always))]
pub fn advance_targets<S: System, T: Lanes<Real = S::Real>>(
    field: impl VectorField<S, T>,
    interval: Interval<T::Wide>,
    start: &[T],
    end: &mut [T],
) -> T::Wide {
    if const { S::AUXILIARY.targets == 0 } {
        return interval.length.constant(0.0);
    }
    let h = T::narrow(interval.length);
    let (mut middle, mut rate) = (S::Dimension::filled(0, h), S::Dimension::filled(0, h));
    for (i, middle) in middle.as_mut().iter_mut().enumerate() {
        *middle = (start[i] + end[i]) * h.constant(0.5);
    }
    field.eval(interval.at(0.5), middle.as_ref(), rate.as_mut());
    for i in field.system().layout().targets() {
        end[i] = rate.as_ref()[i].mul_add(h, start[i]);
    }
    interval.length.constant(1.0)
}

/// Sensitivities are no mere integrals, so such a method cannot give them.
pub fn refuse_sensitivities(setup: &Setup<'_>) -> Result<(), Fault> {
    if setup.layout.auxiliary.sensitivities == 0 {
        return Ok(());
    }
    Err(fault!(
        UnsuitableMethod,
        "this method gives no sensitivities; use `Rk4` or an adaptive method"
    ))
}
