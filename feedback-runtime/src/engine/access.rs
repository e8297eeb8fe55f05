//! The engine as the integrator sees it, free of the method's and the numbers' types.

use crate::method::{LastStep, MethodInfo};
use crate::number::{Lanes, Scalar, to_reals};
use crate::step::{Clock, Controller, StepFailure, StepSettings, Stops, Timeline};
use crate::system::{Layout, System};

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
    /// Both ends of the range in which each switch keeps its mode.
    Cells,
    /// The absolute tolerances of the auxiliary numbers.
    Auxiliary,
    /// See `Corrector`.
    Weights,
    /// See `Corrector`.
    Noise,
    /// See `Corrector`.
    Origin,
    /// See `Corrector`.
    Surprise,
    /// See `Corrector`.
    NeedsCare,
}

/// What the engine has to say of a step that it has taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    /// Nothing.
    Plain,
    /// Its correction was surprising.
    Surprising,
    /// Its correction needs more care than the loop can take, and has not been made.
    Deferred,
    /// It may have passed a switch or a pulse, and has not been corrected.
    Doubtful,
}

/// Reads and writes single lanes.
pub trait LaneAccess {
    /// The number of lanes.
    fn width(&self) -> usize;
    /// See `MethodInfo`.
    fn info(&self) -> MethodInfo;
    /// Reads a lane's clock, and how its last step went.
    fn report(&self, lane: usize, clock: &mut Clock) -> Result<Report, StepFailure>;
    /// Tells a lane where it is and where to stop.
    fn schedule(&mut self, lane: usize, timeline: &Timeline, stops: &Stops);
    /// Reads a lane's controller.
    fn controller(&self, lane: usize) -> Controller;
    /// Writes a lane's controller.
    fn set_controller(&mut self, lane: usize, controller: &Controller);
    /// Reads a lane's vector.
    fn read(&mut self, lane: usize, slot: Slot, out: &mut [f64]);
    /// Writes a lane's vector.
    fn write(&mut self, lane: usize, slot: Slot, values: &[f64]);
    /// Puts a lane to use with no history. All lanes in use have the same direction.
    fn restart(&mut self, lane: usize, direction: f64);
    /// Takes a lane out of use.
    #[cfg(feature = "std")]
    fn retire(&mut self, lane: usize);
    /// See `Scheme::dense`.
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize>;
}

/// The lanes and their method.
pub trait Engine<S: System>: LaneAccess {
    /// Steps until some lanes reach a stop, fail or have a report, and returns those lanes' bits.
    fn run(&mut self, system: &S, observer: Option<&mut StepObserver<'_, S::Real>>) -> u32;
}

/// One lane of an engine.
pub struct Lane<'a> {
    /// The engine.
    pub engine: &'a mut dyn LaneAccess,
    /// Which lane.
    pub index: usize,
}

impl Lane<'_> {
    /// Reads a vector.
    #[inline]
    pub fn read(&mut self, slot: Slot, out: &mut [f64]) {
        self.engine.read(self.index, slot, out);
    }

    /// Writes the absolute tolerance of each component.
    pub fn absolute(&mut self, settings: &StepSettings, layout: Layout<'_>, out: &mut [f64]) {
        let scale = self.engine.controller(self.index).tolerance_scale;
        settings.spread_absolute(layout, out);
        out.iter_mut().for_each(|absolute| *absolute *= scale);
        self.read(Slot::Auxiliary, &mut out[layout.declared()..]);
    }

    /// Writes a vector.
    pub fn write(&mut self, slot: Slot, values: &[f64]) {
        self.engine.write(self.index, slot, values);
    }
}

/// Sees the steps of a single lane from within the loop, which is far cheaper than leaving it at each.
pub struct StepObserver<'a, R> {
    /// Room for the state.
    pub x: &'a mut [R],
    /// Takes a time and a state, and returns whether the loop must end there.
    pub see: &'a mut dyn FnMut(f64, &[R]) -> bool,
}

/// Shows a step that does not end the loop to the observer. Returns whether it must end after all.
#[cfg_attr(optimized, inline(always))]
pub fn show<T: Lanes>(
    observer: &mut Option<&mut StepObserver<'_, T::Real>>,
    t: T::Wide,
    x: &[T],
) -> bool {
    let Some(observer) = observer.as_mut().filter(|_| T::WIDTH == 1) else { return false };
    core::hint::cold_path();
    to_reals(x, &mut observer.x[..x.len()]);
    (observer.see)(t.real() + 0.0, observer.x)
}
