//! Which events fire in a step, and in what order.

use alloc::{vec, vec::Vec};

use super::zeno::ZenoDetector;
use crate::fault::{Fault, fault};
use crate::persist::persist;
use crate::roots::{Crossing, INNER, Obstacle, Search, Side, StepFunction, inner_nodes};
use crate::step::Timeline;

/// The share of itself to which a time, or a component of the state, is uncertain.
const ROUNDINGS: f64 = 4.0;
/// A root is as uncertain as a time this many steps long, and roots within this many of those
/// uncertainties are simultaneous.
const WINDOW: f64 = 8.0;
/// A function of the time may be rounded on the scale of the run, which is taken as at most this
/// many first steps.
const RUN_STEPS: f64 = 1e5;

/// The events, and the solution within the last step. Times here are true times.
pub trait Trajectory {
    /// Whether event `index` fires on rising, or on falling, crossings only.
    fn rising(&self, index: usize) -> Option<bool>;
    /// Writes its values at these times and flat states.
    fn conditions(&mut self, index: usize, times: &[f64], states: &[f64], values: &mut [f64]);
    /// Writes the state at time `t`.
    fn sample(&mut self, t: f64, x: &mut [f64]);
    /// Writes the states at these times without the correction, which is most of their cost.
    fn estimate(&mut self, times: &[f64; INNER], states: &mut [f64]);

    /// The value of event `index` at one state.
    fn condition(&mut self, index: usize, t: f64, x: &[f64]) -> f64 {
        let mut value = [0.0];
        self.conditions(index, &[t], x, &mut value);
        value[0]
    }
}

/// What is known of one event.
#[derive(Clone, Copy, Default)]
struct Watch {
    side: Side,
    /// The time of the start, or of the last jump in its value.
    armed: f64,
    /// Its value where it has just fired and cut a step short.
    fired: Option<f64>,
    zeno: ZenoDetector,
}

persist!([] Watch { side, armed, fired, zeno });

/// The events of one run in one direction. Times here are multiplied by that.
#[derive(Clone, Default)]
pub struct EventDetector {
    watches: Vec<Watch>,
    pub direction: f64,
    began: f64,
    /// Roots closer than this are simultaneous.
    window: f64,
    crossings: Vec<Crossing>,
    /// The roots that have yet to fire, the next one last.
    pending: Vec<(f64, usize)>,
    /// The events that fire together, in the order of their declaration, with their values.
    pub group: Vec<(usize, f64)>,
    /// The states at the step's nodes, which all events share, and as many more.
    samples: Vec<f64>,
}

persist!([] EventDetector { direction, began } parts { watches });

impl EventDetector {
    /// For `count` events in a run that sets out now. They have yet to be armed. An estimate of a
    /// state takes `stride` numbers.
    pub fn new(count: usize, timeline: &Timeline, stride: usize) -> Self {
        let began = timeline.clock.time;
        let zeno = ZenoDetector { last: began, ..ZenoDetector::default() };
        let mut detector = Self {
            watches: vec![Watch { zeno, ..Watch::default() }; count],
            samples: vec![0.0; if count == 0 { 0 } else { 2 * INNER * stride }],
            direction: timeline.direction,
            began,
            ..Self::default()
        };
        detector.disarm();
        detector
    }

    /// The number of events.
    pub fn count(&self) -> usize {
        self.watches.len()
    }

    /// Forgets what the last search has found, in a step that `group` has then cut short.
    pub fn disarm(&mut self) {
        self.pending.clear();
        self.watches.iter_mut().for_each(|watch| watch.side.value = f64::NAN);
        for &(index, value) in &self.group {
            self.watches[index].fired = Some(value);
        }
    }

    /// Takes the side at the state `x` of each event whose value is not the last one seen.
    pub fn arm(
        &mut self,
        trajectory: &mut impl Trajectory,
        (time, x): (f64, &[f64]),
        epsilon: f64,
    ) -> Result<(), Fault> {
        let t = time * self.direction;
        for (index, watch) in self.watches.iter_mut().enumerate() {
            let value = trajectory.condition(index, t, x);
            if !value.is_finite() {
                return Err(explain(index, Obstacle::NotFinite(time, value), self.direction));
            } else if value == watch.side.value {
                continue;
            }
            let (point, mut quiet) = (&mut self.samples[..x.len()], 0.0);
            point.copy_from_slice(x);
            for i in 0..x.len() {
                point[i] *= 1.0 - ROUNDINGS * epsilon;
                quiet += (trajectory.condition(index, t, point) - value).abs().max(0.0);
                point[i] = x[i];
            }
            let fired = watch.fired.take();
            watch.side = Side::new(value, quiet + fired.map_or(0.0, f64::abs), fired.is_some());
            (watch.armed, watch.zeno.noise) = (time, quiet);
        }
        self.group.clear();
        Ok(())
    }

    /// Finds the roots in a step that ends in the state `end`.
    pub fn search(
        &mut self,
        trajectory: &mut dyn Trajectory,
        timeline: &Timeline,
        end: &[f64],
    ) -> Result<(), Fault> {
        let (step, direction) = ([timeline.clock.previous, timeline.clock.time], self.direction);
        let (half, n) = (self.samples.len() / 2, end.len());
        let ((shared, spare), nodes) = (self.samples.split_at_mut(half), inner_nodes(step));
        trajectory.estimate(&nodes.map(|time| time * direction), shared);
        let window =
            |time: f64| ROUNDINGS * f64::EPSILON * (time.abs() + WINDOW * (step[1] - step[0]));
        self.window = WINDOW * window(step[1]);
        let run = (timeline.stop_time - self.began).min(RUN_STEPS * (step[1] - step[0]));
        let (shared, crossings) = ((nodes, &*shared), &mut self.crossings);
        let mut event =
            EventFunction { trajectory, index: 0, n, direction, shared, spare, crossings };
        for (index, watch) in self.watches.iter_mut().enumerate() {
            event.index = index;
            event.forget();
            let last = event.trajectory.condition(index, step[1] * direction, end);
            let from = (&mut watch.side, event.trajectory.rising(index));
            Search::run(&mut event, from, step, last)
                .map_err(|obstacle| explain(index, obstacle, direction))?;

            let scale = if watch.armed == self.began { run } else { 0.0 };
            let earliest = watch.armed + ROUNDINGS * f64::EPSILON * scale;
            event.crossings.retain(|crossing| crossing.time - earliest > window(crossing.time));
            if let Some(first) = event.crossings.first() {
                watch.zeno.peak = first.peak;
                self.pending.extend(event.crossings.iter().map(|crossing| (crossing.time, index)));
            }
        }
        self.pending.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        Ok(())
    }

    /// Makes the next simultaneous roots the `group`, and returns the time by which all have crossed.
    pub fn next_group(&mut self) -> Option<f64> {
        self.group.clear();
        let (first, mut time, group) = (self.pending.last()?.0, 0.0, &mut self.group);
        while let Some((later, index)) =
            self.pending.pop_if(|(later, _)| *later - first <= self.window)
        {
            group.push((index, 0.0));
            time = later;
        }
        group.sort_unstable_by_key(|&(index, _)| index);
        group.dedup();
        Some(time)
    }

    /// Notes that event `index` has changed the state.
    pub fn note_change(&mut self, index: usize, time: f64) -> Result<(), Fault> {
        let zeno = &mut self.watches[index].zeno;
        if !zeno.piles_up(time, self.began) {
            return Ok(());
        }
        Err(fault!(
            EventsPileUp,
            "event {index} fires ever more often, last after {:.1e}, and its firings pile up towards this time; stop the run \
             before that with another event, or model the state that follows, such as resting contact",
            zeno.gap
        ))
    }
}

fn explain(index: usize, obstacle: Obstacle, direction: f64) -> Fault {
    match obstacle {
        Obstacle::NotFinite(time, value) => {
            fault!(NotFinite, "the function of event {index} is not finite: it returned {value}")
                .at(time * direction)
        }
        Obstacle::Unresolved => fault!(
            EventsPileUp,
            "the function of event {index} changes sign too often in one step to be resolved; use a smaller step or \
             `max_step`, unless the function is only rounding noise here"
        ),
    }
}

/// One event's function along the last step.
struct EventFunction<'a> {
    trajectory: &'a mut dyn Trajectory,
    index: usize,
    /// The length of a state.
    n: usize,
    direction: f64,
    /// The nodes of the whole step, and the estimates of the state there.
    shared: ([f64; INNER], &'a [f64]),
    spare: &'a mut [f64],
    crossings: &'a mut Vec<Crossing>,
}

impl StepFunction for EventFunction<'_> {
    fn at(&mut self, time: f64) -> f64 {
        let (t, x) = (time * self.direction, &mut self.spare[..self.n]);
        self.trajectory.sample(t, x);
        self.trajectory.condition(self.index, t, x)
    }

    #[inline]
    fn estimate(&mut self, nodes: &[f64; INNER]) -> [f64; INNER] {
        let (times, mut values) = (nodes.map(|time| time * self.direction), [0.0; INNER]);
        let mut states = self.shared.1;
        if *nodes != self.shared.0 {
            self.trajectory.estimate(&times, self.spare);
            states = self.spare;
        }
        self.trajectory.conditions(self.index, &times, states, &mut values);
        values
    }

    fn found(&mut self, crossing: Crossing) {
        self.crossings.push(crossing);
    }

    fn forget(&mut self) {
        self.crossings.clear();
    }
}
