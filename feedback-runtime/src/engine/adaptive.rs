//! The loop of adaptive steps: propose, attempt, screen, correct, accept or reject.

use super::access::{StepObserver, show};
use super::lanes::LaneState;
use super::screen::doubts;
use crate::feedback::{Correction, Corrector, Field, Frozen, VectorField};
use crate::method::AdaptiveStep;
use crate::number::{Lanes, Scalar, copy, finite, not};
use crate::step::{Interval, StepFailure, Trial};
use crate::system::{Array, System};

/// See `StepLoop`. As arguments, the references are known not to overlap, which they are not as
/// fields or captures. That keeps the state in registers.
#[cfg_attr(optimized, inline(always))]
pub fn run<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>, const FEEDBACK: bool>(
    method: &mut A,
    system: &S,
    constants: &Array<S::Constants, T>,
    correction: Correction,
    corrector: &mut Corrector<S, T>,
    lanes: &mut LaneState<S, T>,
    mut observer: Option<&mut StepObserver<'_, S::Real>>,
) -> u32 {
    let field = Frozen(Field::<S, T, FEEDBACK>(system, constants.as_ref()));
    let zero = lanes.clock.time.constant(0.0);
    let (one, direction) = (zero.constant(1.0), zero.constant(lanes.direction));
    lanes.tolerances.rescale(lanes.controller.tolerance_scale);
    loop {
        let LaneState { clock, controller, tolerances, limits, .. } = lanes;
        let (start, end, time) = (lanes.start.as_mut(), lanes.end.as_mut(), clock.time);
        copy(end, start);
        let suggestion = controller.next.larger(limits.floor(time));
        let suggestion = [time * direction, suggestion * direction, controller.rejected];
        let proposal = method.propose(field, suggestion, start, tolerances);
        let trial = limits.trial(time, system.limit_step(start, proposal), lanes.stops.time);
        let interval = Interval {
            from: time * direction,
            to: trial.end * direction,
            length: trial.length * direction,
        };
        let error = method.attempt(field, interval, (start, lanes.slope.as_ref(), end), tolerances);

        // Lanes cannot branch apart. A single lane does, which frees the CPU to run ahead.
        let mut accepted = error.less_equal(one) * finite(end, T::narrow(zero)).widen();
        let (mut unprojected, mut evaluations) = (zero, zero.constant(A::EVALUATIONS as f64));
        if T::WIDTH > 1 || accepted.bits() != 0 {
            let mut live = T::narrow(if T::WIDTH > 1 { accepted } else { one });
            if const { !S::WATCHES.is_empty() } {
                // A step that may have passed a switch is corrected once that is known.
                let (system, cells) = ((system, field.constants()), lanes.cells.as_ref());
                let doubtful = doubts(method, system, cells, interval, [start, end]);
                (live, lanes.doubtful) = (live * not(doubtful), doubtful.widen());
            }
            let at = (interval.to, [T::narrow(interval.length), live]);
            let corrected = corrector.apply(correction, (system, field.constants()), at, end);
            if S::HAS_QUANTITIES && corrected.coarse.bits() != 0 {
                core::hint::cold_path();
                corrector.refine((system, field.constants()), (interval.to, corrected.coarse), end);
            }
            (unprojected, lanes.surprised) =
                (corrected.failed.widen(), corrected.surprising.widen());
            lanes.deferred = corrected.deferred.widen();
            if A::USES_SLOPE {
                let slope = lanes.trial_slope.as_mut();
                match method.end_slope() {
                    Some(known) if correction == Correction::None => copy(known, slope),
                    _ => {
                        field.eval(interval.to, end, slope);
                        evaluations = evaluations + accepted;
                    }
                }
                // A step that ends outside the field's domain is retried too.
                accepted = accepted * finite(slope, live).widen();
            }
            accepted = accepted * not(unprojected);
        }
        clock.evaluations = clock.evaluations + evaluations;

        if T::WIDTH > 1 {
            conclude(method, lanes, &trial, [error, unprojected, accepted]);
        } else if accepted.bits() != 0 {
            conclude(method, lanes, &trial, [error, unprojected, one]);
        } else {
            conclude(method, lanes, &trial, [error, unprojected, zero]);
        }
        let doubtful = if const { S::WATCHES.is_empty() } { 0 } else { lanes.doubtful.bits() };
        let wanted = lanes.surprised.bits()
            | doubtful
            | lanes.stops.output.less_equal(lanes.clock.time).bits()
            | lanes.stops.steps.less_equal(lanes.clock.steps).bits();
        let attention = (wanted & accepted.bits() | lanes.failure.bits()) & lanes.active;
        if attention != 0 {
            return attention;
        }
        if accepted.bits() != 0 && show(&mut observer, interval.to, lanes.end.as_ref()) {
            return lanes.active;
        }
    }
}

/// Keeps or undoes the attempt, and has the controller choose the next step.
#[cfg_attr(optimized, inline(always))]
fn conclude<S: System, T: Lanes<Real = S::Real>, A: AdaptiveStep<S, T>>(
    method: &mut A,
    lanes: &mut LaneState<S, T>,
    trial: &Trial<T::Wide>,
    [error, unprojected, accepted]: [T::Wide; 3],
) {
    let (keep, one) = (T::narrow(accepted), accepted.constant(1.0));
    for (end, &start) in lanes.end.as_mut().iter_mut().zip(lanes.start.as_ref()) {
        *end = keep.select(*end, start);
    }
    if A::USES_SLOPE {
        for (slope, &trial) in lanes.slope.as_mut().iter_mut().zip(lanes.trial_slope.as_ref()) {
            *slope = keep.select(trial, *slope);
        }
    }
    method.commit(keep);
    let is_retry = lanes.controller.rejected;
    lanes.controller.update(trial, error, accepted, A::ERROR_ORDER);

    let clock = &mut lanes.clock;
    (clock.previous, clock.step) = (clock.time, trial.length);
    clock.time = accepted.select(trial.end, clock.time);
    clock.steps = clock.steps + accepted;
    clock.rejections = clock.rejections + not(accepted);

    let inaccurate = one.less(error) * error.less(one.constant(f64::INFINITY));
    let cause =
        inaccurate.select(StepFailure::Inaccurate.code(one), StepFailure::NotFinite.code(one));
    let cause = unprojected.select(StepFailure::Unprojected.code(one), cause);
    let twice = is_retry * cause.equal(StepFailure::NotFinite.code(one));
    let fails = trial.is_shortest().larger(method.gives_up(twice));
    lanes.failure = accepted.select(one.constant(0.0), fails * cause);
}
