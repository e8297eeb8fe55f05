//! Which events fire in a step, and in what order.

use alloc::{vec, vec::Vec};

use super::crossings::{Crossing, Obstacle, Search, Side, nodes};
use crate::fault::{Fault, fault};

/// The value of event `index` at a time and a flat state.
pub type Condition<'a> = dyn FnMut(usize, f64, &[f64]) -> f64 + 'a;

/// The gaps between one event's changes of state.
#[derive(Clone, Copy, Default)]
struct Rhythm {
    last: f64,
    gap: f64,
    /// The gap with which the gaps began to shrink.
    widest: f64,
    /// How many in a row have been a vanishing share of the run.
    crowded: u32,
    /// The rounding error of the function at the last change.
    noise: f64,
    /// The largest size that the function has had since.
    peak: f64,
}

impl Rhythm {
    /// Whether a change at `time` shows that the changes pile up. That must be said well before
    /// they are too small for floats, or a bouncing ball would fall through its floor.
    fn piles_up(&mut self, time: f64, began: f64) -> bool {
        let (gap, before) = (time - self.last, self.gap);
        let shrinks = gap < before;
        (self.last, self.gap, self.widest) = (time, gap, if shrinks { self.widest } else { gap });
        self.crowded = if gap < 1e-9 * (time - began) { self.crowded + 1 } else { 0 };
        let vanishes = gap < 1e-6 * self.widest || self.peak < 1e5 * self.noise;
        let converges = vanishes && before < 1e-2 * self.widest;
        self.crowded > 50 || shrinks && (converges || gap < 256.0 * f64::EPSILON * time.abs())
    }
}

/// The events of one run. Times here are multiplied by the direction.
pub struct Watch {
    /// For each event, whether it fires on rising or on falling crossings only.
    triggers: Vec<Option<bool>>,
    sides: Vec<Side>,
    rhythms: Vec<Rhythm>,
    direction: f64,
    began: f64,
    span: f64,
    /// The time of the start or of the last change of state.
    restarted: f64,
    /// Roots closer than this are simultaneous.
    window: f64,
    crossings: Vec<Crossing>,
    /// The roots that have yet to fire, the next one last.
    pending: Vec<(f64, usize)>,
    /// The states at the step's nodes, which all events share, and one more.
    samples: Vec<f64>,
}

impl Watch {
    /// Events for a run over this span.
    pub fn new(
        triggers: Vec<Option<bool>>,
        [began, end]: [f64; 2],
        direction: f64,
        dimension: usize,
    ) -> Self {
        Self {
            sides: vec![Side::default(); triggers.len()],
            rhythms: vec![Rhythm { last: began, ..Rhythm::default() }; triggers.len()],
            samples: vec![0.0; if triggers.is_empty() { 0 } else { 10 * dimension }],
            triggers,
            direction,
            began,
            span: end - began,
            restarted: began,
            window: 0.0,
            crossings: Vec::new(),
            pending: Vec::new(),
        }
    }

    fn not_finite(index: usize, time: f64, value: f64) -> Fault {
        fault!(NotFinite, "the function of event {index} is not finite: it returned {value}")
            .at(time)
    }

    /// Takes the events' sides at the state `x`. `fired` lists those that have just fired there,
    /// with their values before the state was changed.
    pub fn restart(
        &mut self,
        condition: &mut Condition<'_>,
        time: f64,
        x: &[f64],
        epsilon: f64,
        fired: &[(usize, f64)],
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
                point[i] *= 1.0 - 4.0 * epsilon;
                quiet += (condition(index, t, point) - value).abs().max(0.0);
                point[i] = x[i];
            }
            let before =
                fired.iter().find(|(other, _)| *other == index).map(|(_, before)| before.abs());
            self.rhythms[index].noise = quiet;
            *side = Side::new(value, quiet + before.unwrap_or(0.0), before.is_some());
        }
        Ok(())
    }

    /// Finds the roots in a step that ends in the state `end`.
    pub fn search(
        &mut self,
        condition: &mut Condition<'_>,
        sample: &mut dyn FnMut(f64, &mut [f64]),
        step: [f64; 2],
        end: &[f64],
    ) -> Result<(), Fault> {
        let (n, times, direction) = (end.len(), nodes(step[0], step[1]), self.direction);
        let (shared, spare) = self.samples.split_at_mut(9 * n);
        for i in 1..8 {
            sample(times[i] * direction, &mut shared[i * n..][..n]);
        }
        shared[8 * n..].copy_from_slice(end);
        let window = |time: f64| 4.0 * f64::EPSILON * (time.abs() + 8.0 * (step[1] - step[0]));
        self.window = 8.0 * window(step[1]);
        // A function of the time may be rounded on the scale of the run, not of its small first step.
        let scale = if self.restarted == self.began {
            self.span.min(1e5 * (step[1] - step[0]))
        } else {
            0.0
        };
        let earliest = self.restarted + 4.0 * f64::EPSILON * scale;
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
                self.rhythms[index].peak = first.peak;
            }
            self.pending.extend(later.map(|crossing| (crossing.time, index)));
        }
        self.pending.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        Ok(())
    }

    /// Takes the next simultaneous roots. Writes their events to `group`, in the order of their
    /// declaration, and returns the time by which all have crossed.
    pub fn next_group(&mut self, group: &mut Vec<(usize, f64)>) -> Option<f64> {
        let (first, mut time) = (self.pending.last()?.0, 0.0);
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
        if !self.rhythms[index].piles_up(time, self.began) {
            return Ok(());
        }
        Err(fault!(
            EventsPileUp,
            "event {index} fires ever more often, last after {:.1e}, and its firings pile up towards this time; stop the run \
             before that with another event, or model the state that follows, such as resting contact",
            self.rhythms[index].gap
        ))
    }
}
