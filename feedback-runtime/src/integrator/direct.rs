//! The steps that the integrator takes or finishes itself, one lane at a time: those that may have
//! passed a switch or a pulse, those along a switch, those where a series fails, and implicit ones.

use super::run::Run;
use super::settle::{RETRY, Settled, take_back};
use crate::engine::{Lane, Slot};
use crate::feedback::{Evaluate, Kernel, Linearization};
use crate::method::{DENSE_SCRATCH, DirectMethod, DirectPair, LastStep, MAX_ORDER, hermite};
use crate::number::{carve, finite};
use crate::step::{Interval, StepFailure, StepLimits, StepSettings};
use crate::switch::{Modes, Passage, Path, Switched, Verdict, walk};
use crate::system::Layout;
#[cfg(feature = "alloc")]
use {
    super::run::Reload,
    crate::{method::Implicit, monitor::spectrum_of, number::Scalar},
};

/// After a cut the next step is at most the longer of this multiple of what stood, and this share of
/// what was tried. A frozen field may allow any step, but the switches must still be resolved.
const AFTER_CUT: (f64, f64) = (2.0, 1.0 / 6.0);
/// A step of no more than this many of the shortest gets nowhere.
const CRAWL: f64 = 16.0;
/// The share of its absolute tolerance by which a small component is moved to find an eigenvalue. The
/// field may be far from linear over the whole of it.
#[cfg(feature = "alloc")]
const SHIFT: f64 = 0.1;
/// A step across the edge of a domain is at most this many of the shortest.
#[cfg(feature = "alloc")]
const OVERSTEP: f64 = 1e6;

/// What has become of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    /// It stands, and its polynomial is at the front of the scratch.
    Taken { is_surprising: bool },
    /// The run is where it was before.
    Undone,
}

/// The vectors of states and of watched numbers that a step needs on this many surfaces.
pub const fn scratch(surfaces: usize) -> [usize; 2] {
    let (own, walk) = (Switched::scratch(surfaces), Verdict::scratch(surfaces));
    [MAX_ORDER + 3 + own[0] + DENSE_SCRATCH + walk[0], own[1] + walk[1]]
}

/// One step of one lane.
pub struct Direct<'a, 'l> {
    run: &'a mut Run,
    lane: &'a mut Lane<'l>,
    settings: &'a StepSettings,
    limits: StepLimits,
    switched: Switched<'a>,
    layout: Layout<'a>,
    noise: &'a [f64],
    /// Whether a step may go on past a switch that changes nothing.
    may_pass: bool,
    start: &'a mut [f64],
    /// The error allowed in each component, beside the relative one.
    absolute: &'a mut [f64],
    polynomial: &'a mut [f64],
    states: &'a mut [f64],
    values: &'a mut [f64],
}

impl<'a, 'l> Direct<'a, 'l> {
    /// The fields of two sets of modes can be compared unless the system `calls_user`.
    pub fn new(
        (run, lane, linear): (&'a mut Run, &'a mut Lane<'l>, &'a mut Linearization),
        (settings, limits, calls_user): (&'a StepSettings, StepLimits, bool),
        switches: Modes<'a>,
        [states, mut values]: [&'a mut [f64]; 2],
    ) -> Self {
        let (n, feedback) = (linear.scales.len(), run.monitor.feedback());
        let (polynomial, states) = states.split_at_mut((lane.engine.info().degree + 1) * n);
        let ([start, absolute], mut states) = carve(states, n);
        lane.absolute(settings, linear.layout, absolute);
        let kernel =
            if run.regime.is_frozen() { Kernel::frozen(feedback) } else { Kernel::of(feedback) };
        let (system, numbers) = (&mut *linear.system, [run.timeline.direction, linear.epsilon]);
        let switched = Switched::new(
            (system, kernel, switches),
            numbers,
            linear.layout,
            [&mut states, &mut values],
        );
        let (noise, may_pass) = (&*linear.noise, !calls_user);
        Self {
            run,
            lane,
            settings,
            limits,
            switched,
            layout: linear.layout,
            noise,
            may_pass,
            start,
            absolute,
            polynomial,
            states,
            values,
        }
    }

    /// Takes a Runge–Kutta step from `x`, explicit or implicit.
    pub fn step(&mut self, x: &mut [f64]) -> Result<Outcome, StepFailure> {
        self.start.copy_from_slice(x);
        self.lane.write(Slot::Start, x);
        let (t, time) = (self.run.timeline.now(), self.run.timeline.clock.time);
        if !self.switched.prepare(t, x) {
            self.run.regime.unfreeze();
            return Ok(self.load(x, Outcome::Undone));
        }
        let is_implicit = self.run.is_implicit();
        if !self.switched.slides() && !self.run.regime.is_direct() && !is_implicit {
            return Ok(self.load(x, Outcome::Undone));
        }
        let Self {
            run, lane, settings, limits, switched, start, absolute, polynomial, states, ..
        } = self;
        let (info, timeline) = (lane.engine.info(), &mut run.timeline);
        let method: &mut dyn DirectMethod = &mut DirectPair(info.degree);
        #[cfg(feature = "alloc")]
        let method = run.handover.running().map_or(method, |method| method);
        let allowed = |i: usize, size: f64| absolute[i] + settings.relative * size;
        let field = &mut |t: f64, x: &[f64], out: &mut [f64]| switched.field(t, x, out);
        field(t, start, &mut states[..x.len()]);
        let mut controller = lane.engine.controller(lane.index);
        let mut step = LastStep { interval: timeline.last_step(), start, field, scratch: states };
        loop {
            let trial = limits.trial(time, controller.next, timeline.stop_time);
            let [from, to, length] =
                [time, trial.end, trial.length].map(|time| time * timeline.direction);
            step.interval = Interval { from, to, length };
            let error = method.attempt(step.again(), x, &allowed);
            controller.update(&trial, error, f64::from(error <= 1.0), method.error_order());
            (timeline.clock.previous, timeline.clock.step) = (time, trial.length);
            if error <= 1.0 {
                (timeline.clock.time, timeline.clock.steps) =
                    (trial.end, timeline.clock.steps + 1.0);
                break;
            }
            timeline.clock.rejections += 1.0;
            if trial.is_shortest() != 0.0 {
                x.copy_from_slice(step.start);
                return Err(if error.is_finite() {
                    StepFailure::Inaccurate
                } else {
                    StepFailure::NotFinite
                });
            }
        }
        method.accept(step.again(), polynomial, &mut controller.next);
        if finite(polynomial, 0.0) == 0.0 {
            hermite(step, x, polynomial);
        }
        let (growth, was_frozen) = (controller.next / timeline.clock.step, run.regime.is_frozen());
        #[cfg(feature = "alloc")]
        if info.implicit == Implicit::WhereStiff {
            run.handover.review(timeline.clock.steps, &mut controller.next, info.stability);
        }
        lane.engine.set_controller(lane.index, &controller);
        run.regime.note_step(growth);
        let outcome = self.conclude(x, was_frozen)?;
        self.run.direct_steps[usize::from(is_implicit)] += f64::from(outcome != Outcome::Undone);
        Ok(outcome)
    }

    /// Goes over to the implicit method if an eigenvalue at `x` limits steps of the length that was
    /// last proposed.
    #[cfg(feature = "alloc")]
    pub fn go_implicit(&mut self, x: &[f64]) -> bool {
        let Self { run, lane, switched, absolute, states, .. } = self;
        let (t, ([shifts], scratch)) = (run.timeline.now(), carve(states, x.len()));
        let delta = Scalar::sqrt(switched.epsilon);
        (0..x.len()).for_each(|i| shifts[i] = delta * x[i].abs() + SHIFT * absolute[i]);
        switched.prepare(t, x);
        let direction = switched.direction;
        let mut field = |x: &[f64], out: &mut [f64]| {
            switched.field(t, x, out);
            out.iter_mut().for_each(|rate| *rate *= direction);
        };
        let spectrum = spectrum_of(&mut field, x, shifts, scratch);
        let step = lane.engine.controller(lane.index).next.max(run.timeline.clock.step);
        switched.system.set_modes(switched.switches.modes);
        run.handover.enter(run.timeline.clock.steps, spectrum.radius * step, spectrum.cosine)
    }

    /// Ends a run that has failed at the edge of its domain with a straight step so short that its error
    /// does not matter, if `is_wanted` says so of its end.
    #[cfg(feature = "alloc")]
    pub fn overstep(
        &mut self,
        x: &mut [f64],
        is_wanted: &mut dyn FnMut(f64, &[f64]) -> bool,
    ) -> bool {
        let Self {
            run: Run { timeline, reload, direct_steps, .. },
            lane,
            settings,
            limits,
            switched,
            absolute,
            polynomial,
            states,
            ..
        } = self;
        let (n, time) = (x.len(), timeline.clock.time);
        polynomial.fill(0.0);
        let (([start, rise], _), end) = (carve(polynomial, n), &mut states[..n]);
        switched.system.eval(switched.kernel, timeline.now(), x, rise);
        let reach = |i: usize| (absolute[i] + settings.relative * x[i].abs()) / rise[i].abs();
        let length = (0..n).map(reach).fold(OVERSTEP * limits.floor(time.abs().max(1.0)), f64::min);
        let trial = limits.trial(time, length.max(CRAWL * limits.floor(time)), timeline.stop_time);
        for i in 0..n {
            (start[i], rise[i]) = (x[i], rise[i] * trial.length * timeline.direction);
            end[i] = x[i] + rise[i];
        }
        if finite(end, 0.0) == 0.0 || !is_wanted(timeline.true_time(trial.end), end) {
            return false;
        }
        lane.write(Slot::Start, x);
        x.copy_from_slice(end);
        lane.write(Slot::End, x);
        let clock = &mut timeline.clock;
        (clock.previous, clock.time, clock.step, clock.steps) =
            (time, trial.end, trial.length, clock.steps + 1.0);
        (*reload, direct_steps[0]) = (Reload::State, direct_steps[0] + 1.0);
        true
    }

    /// Finishes the engine's last step, which has ended in the uncorrected state `x`.
    pub fn finish(&mut self, x: &mut [f64]) -> Result<Outcome, StepFailure> {
        let Self { run, lane, switched, start, polynomial, states, .. } = self;
        lane.read(Slot::Start, start);
        run.crowd.looks += 1.0;
        let interval = run.timeline.last_step();
        let mut field = |t: f64, x: &[f64], out: &mut [f64]| switched.field(t, x, out);
        let step = LastStep { interval, start, field: &mut field, scratch: states };
        if lane.engine.dense(lane.index, step, polynomial).is_none()
            || finite(polynomial, 0.0) == 0.0
        {
            hermite(
                LastStep { interval, start, field: &mut field, scratch: states },
                x,
                polynomial,
            );
        }
        self.conclude(x, true)
    }

    /// Cuts the last step at its first switch, and corrects its end.
    fn conclude(&mut self, x: &mut [f64], was_frozen: bool) -> Result<Outcome, StepFailure> {
        let (clock, n, m) =
            (self.run.timeline.clock, x.len(), self.switched.switches.watches.len());
        let (span, floor) = ([clock.previous, clock.time], self.limits.floor(clock.previous));
        let path = Path {
            polynomial: self.polynomial,
            span,
            direction: self.switched.direction,
            floor,
            tolerance: self.settings.relative,
            absolute: self.absolute,
            may_pass: self.may_pass,
        };
        let verdict = match was_frozen && m > 0 {
            true => walk(&mut self.switched, &path, n, [self.states, self.values]),
            false => Verdict::Whole,
        };
        match verdict {
            Verdict::Whole => self.run.regime.note_progress(false, m),
            Verdict::Retake(time) => return Ok(self.undo(x, time - clock.previous)),
            Verdict::Impulse => {
                self.undo(x, clock.step);
                return Err(StepFailure::Impulse);
            }
            Verdict::Freeze => {
                self.reset_at_start();
                let outcome = self.undo(x, clock.step);
                self.run.crowd.restart(&self.run.timeline.clock);
                return Ok(outcome);
            }
            Verdict::Cut(time, passage) => {
                self.run.crowd.kinks += f64::from(passage == Passage::Kink);
                if time < clock.time {
                    path.at(time, x);
                }
                let allowed = |i: usize| self.absolute[i] + self.settings.relative * x[i].abs();
                let has_moved = (0..n).any(|i| (x[i] - self.start[i]).abs() > allowed(i));
                let is_stalled = time - clock.previous <= CRAWL * floor
                    || !has_moved && (passage == Passage::Contact || self.has_state_switched(time));
                self.run.regime.note_progress(is_stalled, m);
                let state = if time == clock.previous { &mut *self.start } else { &mut *x };
                if !self.switched.saltate(self.run.timeline.true_time(time), state) {
                    self.run.regime.unfreeze();
                }
                if time == clock.previous {
                    return Ok(self.undo(x, clock.step));
                }
                self.cut(time, n);
            }
        }
        let (t, step) = (self.run.timeline.now(), self.run.timeline.clock.step);
        let settled = self.run.correct(
            self.switched.system,
            (self.layout, self.noise),
            self.lane,
            (x, step > floor),
            self.states,
        );
        if matches!(verdict, Verdict::Whole) {
            self.switched.project(t, x);
        }
        if !was_frozen {
            self.switched.switches.reset(self.switched.system, (t, x), &mut self.values[..m]);
        }
        if let Settled::Kept { is_surprising } = settled {
            let outcome = self.load(x, Outcome::Taken { is_surprising });
            if self.states[..n].iter().all(|rate| rate.is_finite()) {
                return Ok(outcome);
            }
        }
        self.reset_at_start();
        let outcome = self.undo(x, RETRY * step);
        let failure = if settled == Settled::Unprojected {
            StepFailure::Unprojected
        } else {
            StepFailure::NotFinite
        };
        if step > floor { Ok(outcome) } else { Err(failure) }
    }

    /// Whether it is the state, and not the time alone, that has changed a mode by `time`.
    fn has_state_switched(&mut self, time: f64) -> bool {
        let Switched { system, switches, .. } = &mut self.switched;
        system.set_modes(switches.modes);
        system.watched(self.run.timeline.true_time(time), self.start, None, self.values);
        let agrees = |i: usize| switches.watches[i].agree(switches.modes[i], self.values[i]);
        (0..switches.modes.len()).any(|i| switches.is_free(i) && !agrees(i))
    }

    /// Freezes the switches as they were at the start of the last step.
    fn reset_at_start(&mut self) {
        let (Switched { system, switches, .. }, t) =
            (&mut self.switched, self.run.timeline.last_step().from);
        switches.reset(*system, (t, self.start), &mut self.values[..switches.modes.len()]);
    }

    /// Ends the last step at `time`.
    fn cut(&mut self, time: f64, n: usize) {
        let (clock, mut power) = (&mut self.run.timeline.clock, 1.0);
        let (tried, stood) = (clock.step, time - clock.previous);
        for terms in self.polynomial.chunks_exact_mut(n) {
            terms.iter_mut().for_each(|term| *term *= power);
            power *= stood / tried;
        }
        (clock.time, clock.step) = (time, stood);
        self.run.monitor.stiffness.cuts += 1.0;
        #[cfg(feature = "alloc")]
        self.run.handover.running().into_iter().for_each(|method| method.forget());
        let mut controller = self.lane.engine.controller(self.lane.index);
        controller.next = controller.next.min((AFTER_CUT.0 * stood).max(AFTER_CUT.1 * tried));
        self.lane.engine.set_controller(self.lane.index, &controller);
    }

    /// Takes back the last step, and has the next attempt be no longer than `length`.
    fn undo(&mut self, x: &mut [f64], length: f64) -> Outcome {
        take_back(&mut self.run.timeline, self.lane, length);
        x.copy_from_slice(self.start);
        self.load(x, Outcome::Undone)
    }

    /// Tells the lane of the state and the modes, and leaves the slope at the front of the scratch.
    pub fn load(&mut self, x: &mut [f64], outcome: Outcome) -> Outcome {
        let Self { run, lane, switched, states, values, .. } = self;
        if !run.regime.is_frozen() {
            switched.switches.leaders.fill(0.0);
        }
        lane.engine.restart(lane.index, run.timeline.direction);
        lane.write(Slot::End, x);
        lane.read(Slot::End, x);
        load_modes(lane, switched.system, &switched.switches, values);
        switched.system.eval(switched.kernel, run.timeline.now(), x, &mut states[..x.len()]);
        lane.write(Slot::Slope, states);
        run.timeline.clock.evaluations += 1.0 + core::mem::take(&mut switched.evaluations);
        outcome
    }
}

/// Freezes the system and the lane by these modes. It uses two vectors of watched numbers.
pub fn load_modes(
    lane: &mut Lane,
    system: &mut dyn Evaluate,
    switches: &Modes,
    scratch: &mut [f64],
) {
    system.set_modes(switches.modes);
    system.set_live(*switches.is_live);
    lane.write(Slot::Constants, system.constants());
    let cells = scratch.as_chunks_mut().0.iter_mut();
    for (cell, (watch, &mode)) in cells.zip(switches.watches.iter().zip(&*switches.modes)) {
        *cell = watch.cell(mode);
    }
    lane.write(Slot::Cells, scratch);
}
