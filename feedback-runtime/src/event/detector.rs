//! Which events fire in a step, and in what order.

use alloc::{vec, vec::Vec};

use super::crossings::{Crossing, Obstacle, Search, Side, nodes};
use super::{Event, zeno::ZenoDetector};
use crate::fault::{Fault, fault};
use crate::step::Timeline;

/// The share of itself to which a time, or a component of the state, is uncertain.
const ROUNDINGS: f64 = 4.0;
/// A root is as uncertain as a time this many steps long, and roots within this many of those
/// uncertainties are simultaneous.
const WINDOW: f64 = 8.0;
/// A function of the time may be rounded on the scale of the run, which is taken as at most this
/// many first steps.
const RUN_STEPS: f64 = 1e5;

/// The value of event `index` at a time and a flat state.
pub type Condition<'a> = dyn FnMut(usize, f64, &[f64]) -> f64 + 'a;

/// The events of one run. Times here are multiplied by the direction.
#[derive(Clone, Default)]
pub struct EventDetector {
    /// For each event, whether it fires on rising or on falling crossings only.
    triggers: Vec<Option<bool>>,
    sides: Vec<Side>,
    zeno: Vec<ZenoDetector>,
    direction: f64,
    began: f64,
    /// The time of the start or of the last change of state.
    restarted: f64,
    /// Roots closer than this are simultaneous.
    window: f64,
    crossings: Vec<Crossing>,
    /// The roots that have yet to fire, the next one last.
    pending: Vec<(f64, usize)>,
    /// The events that fire together, in the order of their declaration, with their values.
    pub group: Vec<(usize, f64)>,
    /// The states at the step's nodes, which all events share, and one more.
    samples: Vec<f64>,
}

impl EventDetector {
    /// For a run that sets out now.
    pub fn new<X>(events: &[Event<X>], timeline: &Timeline, dimension: usize) -> Self {
        let began = timeline.clock.time;
        Self {
            triggers: events.iter().map(|event| event.rising).collect(),
            sides: vec![Side::default(); events.len()],
            zeno: vec![ZenoDetector { last: began, ..ZenoDetector::default() }; events.len()],
            samples: vec![0.0; if events.is_empty() { 0 } else { 10 * dimension }],
            direction: timeline.direction,
            began,
            ..Self::default()
        }
    }

    fn not_finite(index: usize, time: f64, value: f64) -> Fault {
        fault!(NotFinite, "the function of event {index} is not finite: it returned {value}")
            .at(time)
    }

    /// Takes the events' sides at the state `x`, where those of `group` have just fired.
    pub fn restart(
        &mut self,
        condition: &mut Condition<'_>,
        (time, x): (f64, &[f64]),
        epsilon: f64,
    ) -> Result<(), Fault> {
        let t = time * self.direction;
        self.restarted = time;
        self.pending.clear();
        for (index, side) in self.sides.iter_mut().enumerate() {
            let value = condition(index, t, x);
            if !value.is_finite() {
                return Err(Self::not_finite(index, t, value));
            }
            let (point, mut quiet) = (&mut self.samples[..x.len()], 0.0);
            point.copy_from_slice(x);
            for i in 0..x.len() {
                point[i] *= 1.0 - ROUNDINGS * epsilon;
                quiet += (condition(index, t, point) - value).abs().max(0.0);
                point[i] = x[i];
            }
            let before = self
                .group
                .iter()
                .find(|(other, _)| *other == index)
                .map(|(_, before)| before.abs());
            self.zeno[index].noise = quiet;
            *side = Side::new(value, quiet + before.unwrap_or(0.0), before.is_some());
        }
        Ok(())
    }

    /// Finds the roots in a step that ends in the state `end`.
    pub fn search(
        &mut self,
        condition: &mut Condition<'_>,
        sample: &mut dyn FnMut(f64, &mut [f64]),
        timeline: &Timeline,
        end: &[f64],
    ) -> Result<(), Fault> {
        let step = [timeline.clock.previous, timeline.clock.time];
        let (n, times, direction) = (end.len(), nodes(step[0], step[1]), self.direction);
        let (shared, spare) = self.samples.split_at_mut(9 * n);
        for i in 1..8 {
            sample(times[i] * direction, &mut shared[i * n..][..n]);
        }
        shared[8 * n..].copy_from_slice(end);
        let window =
            |time: f64| ROUNDINGS * f64::EPSILON * (time.abs() + WINDOW * (step[1] - step[0]));
        self.window = WINDOW * window(step[1]);
        let run = (timeline.stop_time - self.began).min(RUN_STEPS * (step[1] - step[0]));
        let scale = if self.restarted == self.began { run } else { 0.0 };
        let earliest = self.restarted + ROUNDINGS * f64::EPSILON * scale;
        for (index, (trigger, side)) in self.triggers.iter().zip(&mut self.sides).enumerate() {
            let mut function = |time: f64| match times[1..].iter().rposition(|&node| node == time) {
                Some(node) => condition(index, time * direction, &shared[(node + 1) * n..][..n]),
                None => {
                    sample(time * direction, spare);
                    condition(index, time * direction, spare)
                }
            };
            self.crossings.clear();
            Search::run(&mut function, step, side, &mut self.crossings).map_err(|obstacle| match obstacle {
                Obstacle::NotFinite(time, value) => Self::not_finite(index, time * direction, value),
                Obstacle::Unresolved => fault!(
                    EventsPileUp,
                    "the function of event {index} changes sign too often in one step to be resolved; use a smaller step or \
                     `max_step`, unless the function is only rounding noise here"
                ),
            })?;
            let wanted = self
                .crossings
                .iter()
                .filter(|crossing| trigger.is_none_or(|rising| rising == crossing.rising));
            let later = wanted.filter(|crossing| crossing.time - earliest > window(crossing.time));
            if let Some(first) = later.clone().next() {
                self.zeno[index].peak = first.peak;
            }
            self.pending.extend(later.map(|crossing| (crossing.time, index)));
        }
        self.pending.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        Ok(())
    }

    /// Makes the next simultaneous roots the `group`, and returns the time by which all have crossed.
    pub fn next_group(&mut self) -> Option<f64> {
        let (first, mut time, group) = (self.pending.last()?.0, 0.0, &mut self.group);
        group.clear();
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
        if !self.zeno[index].piles_up(time, self.began) {
            return Ok(());
        }
        Err(fault!(
            EventsPileUp,
            "event {index} fires ever more often, last after {:.1e}, and its firings pile up towards this time; stop the run \
             before that with another event, or model the state that follows, such as resting contact",
            self.zeno[index].gap
        ))
    }
}
