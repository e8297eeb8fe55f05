//! Which events fire in a step, and in what order.

use alloc::{vec, vec::Vec};

use super::barrier::{Barrier, Change, Course};
use super::function::{EventFunction, NEGLIGIBLE, Stay, WINDOW, window};
use super::probe::{Probe, ROUNDINGS, SCRATCH_STATES, Sensitivity, Trajectory};
use super::zeno::ZenoDetector;
use crate::fault::{Fault, fault};
use crate::persist::persist;
use crate::roots::{Crossing, INNER, Obstacle, Side, inner_nodes};
use crate::step::{Stepping, Timeline};

/// A function of the time may be rounded on the scale of the run, which is taken as at most this
/// many first steps.
const RUN_STEPS: f64 = 1e5;

/// What is known of one event.
#[derive(Clone)]
struct Watch {
    side: Side,
    /// The time of the start, or of the last jump in its value.
    armed: f64,
    /// Its value where it has just fired and cut a step short.
    fired: Option<f64>,
    zeno: ZenoDetector,
    stay: Stay,
    barrier: Barrier,
}

persist!([] Watch { side, armed, fired, zeno, stay, barrier });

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
    scratch: Vec<f64>,
}

persist!([] EventDetector { direction, began } parts { watches });

impl EventDetector {
    /// For `count` events in a run that sets out now. They have yet to be armed. A state has n
    /// components, and an estimate of one takes `stride` numbers.
    pub fn new(count: usize, timeline: &Timeline, [n, stride]: [usize; 2]) -> Self {
        let began = timeline.clock.time;
        let watch = |_| Watch {
            side: Side::default(),
            armed: 0.0,
            fired: None,
            zeno: ZenoDetector { last: began, ..ZenoDetector::default() },
            stay: Stay::default(),
            barrier: Barrier::new(n),
        };
        let room = |len| vec![0.0; if count == 0 { 0 } else { len }];
        let mut detector = Self {
            watches: (0..count).map(watch).collect(),
            samples: room(2 * INNER * stride),
            scratch: room(SCRATCH_STATES * n),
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

    /// Notes that the state or the parameters have been changed.
    pub fn release(&mut self) {
        self.watches.iter_mut().for_each(|watch| watch.barrier.release());
    }

    /// Takes the side at the state `x` of each event whose value is not the last one seen.
    pub fn arm(
        &mut self,
        trajectory: &mut dyn Trajectory,
        (time, x): (f64, &[f64]),
    ) -> Result<(), Fault> {
        for (index, watch) in self.watches.iter_mut().enumerate() {
            let probe = &mut Probe { trajectory, index, direction: self.direction };
            let value = probe.value(time, x);
            if !value.is_finite() {
                return Err(explain(index, Obstacle::NotFinite(time, value), self.direction));
            } else if value == watch.side.value {
                continue;
            }
            watch.barrier.review(probe, (time, x), &mut self.scratch);
            let point = &mut self.scratch[..x.len()];
            point.copy_from_slice(x);
            let Sensitivity { noise, decides } = probe.sensitivity(time, point, value);
            let fired = watch.fired.take();
            // What a function has left at its root is rounding, unless it jumps there.
            let left = fired.map(f64::abs).filter(|&left| left < NEGLIGIBLE * watch.zeno.peak);
            watch.side = Side::new(value, noise + left.unwrap_or(0.0), fired.is_some());
            let has_fired = value == 0.0 && (fired.is_some() || watch.stay.has_fired);
            watch.stay = Stay { since: time, is_passing: decides, has_fired, noise };
            (watch.armed, watch.zeno.noise) = (time, noise);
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
        let (half, nodes) = (self.samples.len() / 2, inner_nodes(step));
        let (shared, spare) = self.samples.split_at_mut(half);
        trajectory.estimate(&nodes.map(|time| time * direction), shared);
        self.window = WINDOW * window(step[1], step);
        let run = (timeline.stop_time - self.began).min(RUN_STEPS * (step[1] - step[0]));
        let is_adaptive = matches!(timeline.stepping, Stepping::Adaptive(_));
        for (index, watch) in self.watches.iter_mut().enumerate() {
            let mut probe = Probe { trajectory, index, direction };
            let (mut from, last) = (step[0], probe.value(step[1], end));
            if watch.barrier.is_up() {
                match watch.barrier.follow(&mut probe, step, &mut self.scratch) {
                    Course::Returns(time, value) => {
                        (from, watch.side) = (time, Side::new(value, 0.0, false));
                        watch.stay = Stay { since: time, ..Stay::default() };
                    }
                    Course::Stays => {
                        watch.side.value = last;
                        continue;
                    }
                    Course::Sinks(time) => {
                        self.pending.push((time, index));
                        continue;
                    }
                }
            }
            self.crossings.clear();
            let mut event = EventFunction {
                probe,
                step,
                shared: (nodes, shared),
                spare,
                scratch: &mut self.scratch,
                crossings: &mut self.crossings,
                stay: watch.stay,
                size: 0.0,
                settled: (0, watch.stay),
            };
            (event.search(&mut watch.side, [from, last], is_adaptive))
                .map_err(|obstacle| explain(index, obstacle, direction))?;
            watch.stay = event.stay;

            let scale = if watch.armed == self.began { run } else { 0.0 };
            let earliest = watch.armed + ROUNDINGS * f64::EPSILON * scale;
            event.crossings.retain(|found| found.time - earliest > window(found.time, step));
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

    /// The error, if the `group` is not of roots but of a solution that sinks through a barrier.
    pub fn breach(&self) -> Option<Fault> {
        let (index, _) =
            self.group.iter().find(|(index, _)| self.watches[*index].barrier.is_up())?;
        Some(fault!(
            EventsPileUp,
            "event {index} has left the state on its surface with no speed away from it, and the dynamics push it through; \
             stop the run there, model the resting contact, or, if it is meant to pass, have the action move it beyond"
        ))
    }

    /// Notes what the action of event `index`, with any others, has made of the state.
    pub fn note_states(
        &mut self,
        trajectory: &mut dyn Trajectory,
        (index, timeline): (usize, &Timeline),
        [before, after]: [&[f64]; 2],
    ) {
        let (time, step) = (timeline.clock.time, timeline.clock.step);
        let change = Change { time, step, elapsed: time - self.began, before, after };
        let probe = &mut Probe { trajectory, index, direction: self.direction };
        self.watches[index].barrier.consider(probe, &change, &mut self.scratch);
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
