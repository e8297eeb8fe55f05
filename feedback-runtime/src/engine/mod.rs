//! The hot loop: it steps all lanes until one of them needs the driver.
//!
//! Everything here is generic over the system, the method and the number type, and is inlined
//! beneath one choice of instruction set. The driver sees it only through `Engine`.

mod adapt;
mod clock;
mod dispatch;
mod march;

pub use adapt::{Adapting, AdaptiveStep, Tolerances};
pub use clock::{Clock, Trouble};
pub use dispatch::ScalarEngine;
#[cfg(feature = "std")]
pub use dispatch::widest;
pub use march::{FixedStep, Marching};

use crate::law::{Declared, Plain, Settle, Settler, VectorField};
use crate::method::{FieldFn, Method, Setup};
use crate::model::{Array, Extent, Gains, System, Vector};
use crate::number::{Lanes, Scalar, to_reals};
use crate::settings::Feedback;

/// One step in time, in every lane.
#[derive(Clone, Copy)]
pub struct Interval<W> {
    /// Where it begins.
    pub from: W,
    /// Where it ends.
    pub to: W,
    /// Its signed length, which can differ from `to − from` by the rounding of times.
    pub length: W,
}

impl<W: Scalar> Interval<W> {
    /// The time at a fraction of the step. It is never outside the step.
    #[cfg_attr(optimized, inline(always))]
    pub fn at(&self, fraction: f64) -> W {
        if fraction >= 1.0 {
            return self.to;
        }
        self.from + (self.to - self.from) * self.to.constant(fraction)
    }
}

/// The last step of one lane, as dense output needs it.
pub struct LastStep<'a> {
    /// Its times.
    pub interval: Interval<f64>,
    /// The state before it.
    pub start: &'a [f64],
    /// The field.
    pub field: &'a mut FieldFn<'a, f64>,
    /// Room for `DENSE_SCRATCH` state vectors.
    pub scratch: &'a mut [f64],
}

/// The number of state vectors that a method may use to build its dense output.
pub const DENSE_SCRATCH: usize = 17;

/// What the driver needs to know of a method.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    /// The method is stable for y′ = −λy while hλ is below this.
    pub stability: f64,
    /// The degree of its dense output.
    pub degree: usize,
    /// The order of its error estimate, from which the first step is guessed; `None` if it finds
    /// its steps by itself.
    pub error_order: Option<usize>,
}

/// Sees the steps within a burst of a single lane, which is far cheaper than ending the burst at each.
pub struct Watcher<'a, R> {
    /// Room for the state.
    pub x: &'a mut [R],
    /// Takes a time and a state, and returns whether the burst must end there.
    pub see: &'a mut dyn FnMut(f64, &[R]) -> bool,
}

/// The watcher of a burst, if it has one.
pub type Watching<'a, 'b, S> = Option<&'a mut Watcher<'b, <S as System>::Real>>;

/// Shows a step that does not end the burst to the watcher. Returns whether it must end after all.
#[cfg_attr(optimized, inline(always))]
fn show<T: Lanes>(watcher: &mut Option<&mut Watcher<'_, T::Real>>, t: T::Wide, x: &[T]) -> bool {
    let Some(watcher) = watcher.as_mut().filter(|_| T::WIDTH == 1) else { return false };
    core::hint::cold_path();
    to_reals(x, &mut watcher.x[..x.len()]);
    (watcher.see)(t.real() + 0.0, watcher.x)
}

/// A method with its storage and its step controller.
pub trait Scheme<S: System, T: Lanes<Real = S::Real>> {
    /// Steps until some lane needs the driver, and returns those lanes' bits.
    fn burst(&mut self, core: &mut Core<S, T>, system: &S, watcher: Watching<'_, '_, S>) -> u32;
    /// See `Traits`.
    fn traits(&self) -> Traits;
    /// Forgets a lane's history.
    fn restart(&mut self, lane: usize);
    /// Writes the last step as a polynomial in the fraction of the step, one state vector for each
    /// power. Returns how often it evaluated the field, or `None` if it has no dense output.
    fn dense(&self, _lane: usize, _step: LastStep<'_>, _polynomial: &mut [f64]) -> Option<usize> {
        None
    }
}

/// A loop of steps on a given field.
pub trait Pace<S: System, T: Lanes<Real = S::Real>> {
    /// Whether the method can integrate X − ∇V as one field.
    const ANY_FIELD: bool;
    /// See `Scheme::burst`.
    fn run(
        &mut self,
        field: impl VectorField<S, T>,
        law: Law<'_, S, T>,
        run: &mut Run<S, T>,
        watcher: Watching<'_, '_, S>,
    ) -> u32;
}

/// The split-off part of the feedback.
pub struct Law<'a, S: System, T: Lanes> {
    how: Settle,
    settler: &'a mut Settler<S, T>,
}

/// The moving part of the lanes.
pub struct Run<S: System, T: Lanes> {
    clock: Clock<T::Wide>,
    /// The state before the last attempt.
    start: Vector<S, T>,
    /// The current state.
    end: Vector<S, T>,
    /// Adaptive: the field at the current state.
    slope: Vector<S, T>,
    direction: f64,
    /// One bit for each lane that is in use.
    active: u32,
}

/// The lanes, without the method.
pub struct Core<S: System, T: Lanes> {
    run: Run<S, T>,
    constants: Array<S::Constants, T>,
    settler: Settler<S, T>,
    feedback: Feedback,
}

impl<S: System, T: Lanes<Real = S::Real>> Core<S, T> {
    /// Puts the feedback law around a loop of steps.
    pub fn burst<P: Pace<S, T>>(
        &mut self,
        pace: &mut P,
        system: &S,
        watcher: Watching<'_, '_, S>,
    ) -> u32 {
        if const { P::ANY_FIELD && !matches!(S::GAINS, Gains::Undeclared) }
            && self.feedback == Feedback::Declared
        {
            self.burst_declared(pace, system, watcher)
        } else {
            self.burst_plain(pace, system, watcher)
        }
    }

    /// The same where the field is known to be X − A∇V.
    pub fn burst_declared(
        &mut self,
        pace: &mut impl Pace<S, T>,
        system: &S,
        watcher: Watching<'_, '_, S>,
    ) -> u32 {
        let Self { run, constants, settler, .. } = self;
        run.clock.time.tuned(
            #[inline(always)]
            move || run_declared(pace, system, constants, settler, run, watcher),
        )
    }

    /// The same where it is known to be X, with any feedback split off.
    pub fn burst_plain(
        &mut self,
        pace: &mut impl Pace<S, T>,
        system: &S,
        watcher: Watching<'_, '_, S>,
    ) -> u32 {
        let Self { run, constants, settler, feedback } = self;
        let how =
            if *feedback == Feedback::Declared { Settle::Pull } else { Settle::of(*feedback) };
        run.clock.time.tuned(
            #[inline(always)]
            move || run_plain(pace, system, constants, Law { how, settler }, run, watcher),
        )
    }
}

// As arguments of a function, the references are known not to overlap, which they are not as
// captures of a closure. That keeps the state in registers.
#[cfg_attr(optimized, inline(always))]
fn run_declared<S: System, T: Lanes<Real = S::Real>>(
    pace: &mut impl Pace<S, T>,
    system: &S,
    constants: &Array<S::Constants, T>,
    settler: &mut Settler<S, T>,
    run: &mut Run<S, T>,
    watcher: Watching<'_, '_, S>,
) -> u32 {
    pace.run(
        Declared(system, constants.as_ref()),
        Law { how: Settle::Nothing, settler },
        run,
        watcher,
    )
}

#[cfg_attr(optimized, inline(always))]
fn run_plain<S: System, T: Lanes<Real = S::Real>>(
    pace: &mut impl Pace<S, T>,
    system: &S,
    constants: &Array<S::Constants, T>,
    law: Law<'_, S, T>,
    run: &mut Run<S, T>,
    watcher: Watching<'_, '_, S>,
) -> u32 {
    pace.run(Plain(system, constants.as_ref()), law, run, watcher)
}

/// A vector that each lane has.
#[derive(Clone, Copy)]
pub enum Slot {
    /// The state before the last step.
    Start,
    /// The current state.
    End,
    /// The field at the current state.
    Slope,
    /// The system's constants.
    Constants,
    /// See `Settler`.
    Weights,
    /// See `Settler`.
    Noise,
    /// See `Settler`.
    Origin,
    /// See `Settler`.
    Bar,
}

/// The driver's access to the lanes, free of the system's and the method's types.
pub trait Controls {
    /// The number of lanes.
    fn width(&self) -> usize;
    /// See `Traits`.
    fn traits(&self) -> Traits;
    /// Reads a lane's clock.
    fn clock(&self, lane: usize) -> Clock;
    /// Writes a lane's clock.
    fn set_clock(&mut self, lane: usize, clock: &Clock);
    /// Reads a lane's vector.
    fn read(&mut self, lane: usize, slot: Slot, out: &mut [f64]);
    /// Writes a lane's vector.
    fn write(&mut self, lane: usize, slot: Slot, values: &[f64]);
    /// Puts a lane to use with no history. All lanes in use have the same direction.
    fn restart(&mut self, lane: usize, direction: f64);
    /// Takes a lane out of use.
    fn retire(&mut self, lane: usize);
    /// See `Scheme::dense`.
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize>;
}

/// The lanes and their method.
pub trait Engine<S: System>: Controls {
    /// See `Scheme::burst`.
    fn burst(&mut self, system: &S, watcher: Watching<'_, '_, S>) -> u32;
}

/// The one implementation of `Engine`.
pub struct Machine<S: System, M: Method<S>, T: Lanes<Real = S::Real>> {
    core: Core<S, T>,
    scheme: M::Scheme<T>,
}

impl<S: System, M: Method<S>, T: Lanes<Real = S::Real>> Machine<S, M, T> {
    fn new(system: &S, method: &M, setup: &Setup<'_>, zero: T) -> Self {
        let sizes = &setup.sizes;
        let run = Run {
            clock: Clock::filled(zero.widen()),
            start: sizes.vector::<S, _>(zero),
            end: sizes.vector::<S, _>(zero),
            slope: sizes.vector::<S, _>(zero),
            direction: 1.0,
            active: 0,
        };
        let core = Core {
            run,
            constants: S::Constants::filled(sizes.constants, zero),
            settler: Settler::new(system, sizes, zero),
            feedback: setup.feedback,
        };
        Self { core, scheme: method.scheme(setup, zero) }
    }

    fn slot(&mut self, slot: Slot) -> &mut [T] {
        match slot {
            Slot::Start => self.core.run.start.as_mut(),
            Slot::End => self.core.run.end.as_mut(),
            Slot::Slope => self.core.run.slope.as_mut(),
            Slot::Constants => self.core.constants.as_mut(),
            Slot::Weights => self.core.settler.weights.as_mut(),
            Slot::Origin => self.core.settler.origin.as_mut(),
            Slot::Bar => &mut self.core.settler.bar,
            Slot::Noise => self.core.settler.noise.as_mut(),
        }
    }
}

/// Copies one lane of a vector.
pub fn read_lane<T: Lanes>(values: &[T], lane: usize, out: &mut [f64]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = value.lane(lane);
    }
}

/// Overwrites one lane of a vector.
pub fn write_lane<T: Lanes>(values: &mut [T], lane: usize, source: &[f64]) {
    for (value, &source) in values.iter_mut().zip(source) {
        value.set_lane(lane, source);
    }
}

impl<S: System, M: Method<S>, T: Lanes<Real = S::Real>> Controls for Machine<S, M, T> {
    fn width(&self) -> usize {
        T::WIDTH
    }
    fn traits(&self) -> Traits {
        self.scheme.traits()
    }
    fn clock(&self, lane: usize) -> Clock {
        self.core.run.clock.lane(lane)
    }
    fn set_clock(&mut self, lane: usize, clock: &Clock) {
        self.core.run.clock.set_lane(lane, clock);
    }
    fn read(&mut self, lane: usize, slot: Slot, out: &mut [f64]) {
        read_lane(self.slot(slot), lane, out);
    }
    fn write(&mut self, lane: usize, slot: Slot, values: &[f64]) {
        write_lane(self.slot(slot), lane, values);
    }
    fn restart(&mut self, lane: usize, direction: f64) {
        self.core.run.active |= 1 << lane;
        self.core.run.direction = direction;
        self.scheme.restart(lane);
    }
    fn retire(&mut self, lane: usize) {
        self.core.run.active &= !(1 << lane);
    }
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize> {
        self.scheme.dense(lane, step, polynomial)
    }
}

impl<S: System, M: Method<S>, T: Lanes<Real = S::Real>> Engine<S> for Machine<S, M, T> {
    fn burst(&mut self, system: &S, watcher: Watching<'_, '_, S>) -> u32 {
        self.scheme.burst(&mut self.core, system, watcher)
    }
}
