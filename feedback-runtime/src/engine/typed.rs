//! The engine for one system, one method and one number type.

use super::access::{Engine, LaneAccess, Report, Slot, StepObserver};
use super::lanes::LaneState;
use super::{adaptive, fixed};
use crate::feedback::{Correction, Corrector};
use crate::method::{
    AdaptiveStep, FixedStep, LastStep, Method, MethodInfo, Scheme, Setup, StepLoop,
};
use crate::number::{Lanes, Scalar, read_lane, write_lane};
use crate::persist::persist;
use crate::settings::Feedback;
use crate::step::{Clock, Controller, StepFailure, Stepping, Stops, Timeline};
use crate::system::{Array, Extent, Gains, System};

/// The one implementation of `Engine`.
pub struct TypedEngine<S: System, M: Method<S>, T: Lanes<Real = S::Real>> {
    pub(crate) scheme: M::Scheme<T>,
    core: Core<S, T>,
}

impl<S: System + Clone, M: Method<S>, T: Lanes<Real = S::Real>> Clone for TypedEngine<S, M, T> {
    fn clone(&self) -> Self {
        Self { scheme: self.scheme.clone(), core: self.core.clone() }
    }
}

/// All of it but the method.
#[derive(Clone)]
struct Core<S: System, T: Lanes> {
    lanes: LaneState<S, T>,
    constants: Array<S::Constants, T>,
    corrector: Corrector<S, T>,
    feedback: Feedback,
}

persist!([S: System, T: Lanes] Core<S, T> { lanes, corrector });
persist!([S: System, M: Method<S>, T: Lanes<Real = S::Real>] TypedEngine<S, M, T> { scheme, core });

impl<S: System, M: Method<S>, T: Lanes<Real = S::Real>> TypedEngine<S, M, T> {
    pub(super) fn new(method: &M, setup: &Setup<'_>, stepping: &Stepping, zero: T) -> Self {
        let core = Core {
            lanes: LaneState::new(setup, stepping, zero),
            constants: S::Constants::filled(setup.sizes.constants, zero),
            corrector: Corrector::new(setup.layout, &setup.sizes, zero),
            feedback: setup.feedback,
        };
        Self { scheme: method.scheme(setup, zero), core }
    }

    fn slot(&mut self, slot: Slot) -> &mut [T] {
        let Core { lanes, constants, corrector, .. } = &mut self.core;
        match slot {
            Slot::Start => lanes.start.as_mut(),
            Slot::End => lanes.end.as_mut(),
            Slot::Slope => lanes.slope.as_mut(),
            Slot::Constants => constants.as_mut(),
            Slot::Cells => lanes.cells.as_mut().as_flattened_mut(),
            Slot::Auxiliary => lanes.tolerances.auxiliary(),
            Slot::Weights => corrector.weights.as_mut(),
            Slot::Noise => corrector.noise.as_mut(),
            Slot::Origin => corrector.origin.as_mut(),
            Slot::Surprise => core::slice::from_mut(&mut corrector.surprise),
            Slot::NeedsCare => core::slice::from_mut(&mut corrector.needs_care),
        }
    }
}

impl<S: System, M: Method<S>, T: Lanes<Real = S::Real>> Engine<S> for TypedEngine<S, M, T> {
    fn run(&mut self, system: &S, observer: Option<&mut StepObserver<'_, S::Real>>) -> u32 {
        self.scheme.run((&mut self.core, system, observer))
    }
}

/// Enters a loop beneath the number type's instruction set, with the field that the feedback asks
/// for. The constant conditions keep a field that cannot occur from being compiled.
macro_rules! enter {
    ($run:ident, $arguments:ident, $method:ident, $plain:expr, $declared:expr) => {{
        let (Core { lanes, constants, corrector, feedback }, system, observer) = $arguments;
        if const { $declared && !matches!(S::GAINS, Gains::Undeclared) }
            && *feedback == Feedback::Declared
        {
            return lanes.clock.time.with_target_features(
                #[inline(always)]
                move || {
                    $run::run::<S, T, _, true>(
                        $method,
                        system,
                        constants,
                        Correction::None,
                        corrector,
                        lanes,
                        observer,
                    )
                },
            );
        }
        if const { !$plain } {
            unreachable!("the scheme was made for declared feedback");
        } else {
            let correction = Correction::after_plain_step(*feedback);
            lanes.clock.time.with_target_features(
                #[inline(always)]
                move || {
                    $run::run::<S, T, _, false>(
                        $method, system, constants, correction, corrector, lanes, observer,
                    )
                },
            )
        }
    }};
}

impl<S: System, T: Lanes<Real = S::Real>> StepLoop<S, T>
    for (&mut Core<S, T>, &S, Option<&mut StepObserver<'_, S::Real>>)
{
    fn fixed<F: FixedStep<S, T>>(self, method: &mut F) -> u32 {
        enter!(fixed, self, method, true, F::ANY_FIELD)
    }

    fn adaptive<const PLAIN: bool, const DECLARED: bool>(
        self,
        method: &mut impl AdaptiveStep<S, T>,
    ) -> u32 {
        enter!(adaptive, self, method, PLAIN, DECLARED)
    }
}

impl<S: System, M: Method<S>, T: Lanes<Real = S::Real>> LaneAccess for TypedEngine<S, M, T> {
    fn width(&self) -> usize {
        T::WIDTH
    }
    fn info(&self) -> MethodInfo {
        self.scheme.info()
    }
    fn report(&self, lane: usize, clock: &mut Clock) -> Result<Report, StepFailure> {
        let lanes = &self.core.lanes;
        *clock = lanes.clock.lane(lane);
        match StepFailure::of(lanes.failure.lane(lane)) {
            Some(failure) => Err(failure),
            None if lanes.doubtful.lane(lane) != 0.0 => Ok(Report::Doubtful),
            None if lanes.deferred.lane(lane) != 0.0 => Ok(Report::Deferred),
            None if lanes.surprised.lane(lane) != 0.0 => Ok(Report::Surprising),
            None => Ok(Report::Plain),
        }
    }
    fn schedule(&mut self, lane: usize, timeline: &Timeline, stops: &Stops) {
        self.core.lanes.clock.set_lane(lane, &timeline.clock);
        self.core.lanes.grid.set_lane(lane, &timeline.grid);
        self.core.lanes.stops.set_lane(lane, stops);
    }
    fn controller(&self, lane: usize) -> Controller {
        self.core.lanes.controller.lane(lane)
    }
    fn set_controller(&mut self, lane: usize, controller: &Controller) {
        self.core.lanes.controller.set_lane(lane, controller);
    }
    fn read(&mut self, lane: usize, slot: Slot, out: &mut [f64]) {
        read_lane(self.slot(slot), lane, out);
    }
    fn write(&mut self, lane: usize, slot: Slot, values: &[f64]) {
        write_lane(self.slot(slot), lane, values);
    }
    fn restart(&mut self, lane: usize, direction: f64) {
        self.core.lanes.active |= 1 << lane;
        self.core.lanes.direction = direction;
        self.scheme.restart(lane);
    }
    #[cfg(feature = "std")]
    fn retire(&mut self, lane: usize) {
        self.core.lanes.active &= !(1 << lane);
    }
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize> {
        self.scheme.dense(lane, step, polynomial)
    }
}
