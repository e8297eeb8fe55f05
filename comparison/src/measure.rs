//! Sweeps each solver's tolerance on one problem, then times the points in interleaved rounds.

use crate::crossing::{Crossing, Point, WINDOW, crossing};
use crate::entry::{Entry, Ladder};
use crate::envelope::{Corner, envelope};
use crate::problem::Problem;
use crate::program::{Family, Process, Programs};
use anyhow::{Context, Result, ensure};
use protocol::Request;
use std::collections::{BTreeMap, btree_map};
use std::time::Instant;

/// A sweep ends with the first run that takes longer than this many seconds, if by then its family
/// has reached the target error much sooner. The rest would only lengthen a diagram's slow end.
const SLOW: f64 = 0.25;
/// It ends at this many seconds in any case: several times what any family needs for any target.
const PATIENCE: f64 = 5.0;
/// It also ends at this many times its first run: the error estimate is then mostly rounding.
const SLOWDOWN: f64 = 25.0;
/// IAS15 is still accurate near this setting. The others' errors end their sweeps long before.
const LOOSEST: f64 = 1.1;
/// A short run is repeated for this many seconds in each round, to warm the caches.
const BUDGET: f64 = 0.001;
/// Points that only the diagram needs are timed in one round out of this many.
const STRIDE: usize = 4;
/// A method within this factor of its family's fastest could still prove the faster, so it is swept
/// to the target error and timed in every round.
const CONTENDER: f64 = 2.0;
/// A point that another beats by more than this factor is not on the envelope, whatever the noise.
const NOISE: f64 = 1.3;

#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether to sweep for a diagram, or only around the target error.
    pub whole_curves: bool,
    /// Timing goes on until it has taken both this many rounds and this many seconds.
    pub rounds: usize,
    pub seconds: f64,
    /// But after this many seconds it ends as soon as every point has had a turn.
    pub most_seconds: f64,
}

impl Effort {
    fn wants_more(&self, rounds: usize, seconds: f64) -> bool {
        let spent = rounds >= STRIDE && seconds > self.most_seconds;
        (rounds < self.rounds || seconds < self.seconds) && !spent
    }
}

/// All that was measured on one problem.
pub struct Measured<'a> {
    pub problem: &'a Problem,
    pub curves: Vec<Curve<'a>>,
    /// The families that were asked to solve it, but are not installed.
    pub missing: Vec<Family>,
}

pub struct Curve<'a> {
    pub entry: &'a Entry,
    target_error: f64,
    /// On one core, from loose to tight.
    pub points: Vec<Point>,
    /// In an ensemble, the anchor point again by number of cores, where zero is a plain loop.
    pub variants: BTreeMap<usize, Point>,
    /// Why the solver gave up at its tightest tolerance, if it did.
    pub failure: Option<String>,
}

impl Curve<'_> {
    pub fn crossing(&self) -> Option<Crossing> {
        match self.entry.ladder() {
            Ladder::Geometric { .. } => crossing(&self.points, self.target_error),
            Ladder::FixedStep(_) => None,
        }
    }

    /// The loosest point that reaches the target error, or the one point of a fixed step.
    pub fn anchor(&self) -> Option<&Point> {
        match self.entry.ladder() {
            Ladder::Geometric { .. } => Some(&self.points[self.crossing()?.index]),
            Ladder::FixedStep(_) => self.points.first(),
        }
    }

    /// How many times as long as one core a variant takes.
    fn relative_time(&self, cores: usize) -> Option<f64> {
        match cores {
            1 => Some(1.0),
            _ => Some(self.variants.get(&cores)?.seconds / self.anchor()?.seconds),
        }
    }

    /// The time at the target error.
    pub fn seconds(&self, cores: usize) -> Option<f64> {
        Some(self.crossing()?.seconds * self.relative_time(cores)?)
    }
}

struct Bench<'a> {
    problem: &'a Problem,
    processes: BTreeMap<Family, Process>,
}

pub fn measure<'a>(
    problem: &'a Problem,
    entries: &'a [Entry],
    programs: &mut Programs,
    effort: Effort,
) -> Result<Measured<'a>> {
    let whole_curves = effort.whole_curves && !problem.is_ensemble();
    let mut bench = Bench { problem, processes: BTreeMap::new() };
    let (mut curves, mut missing) = (Vec::new(), Vec::new());
    for entry in entries.iter().filter(|entry| entry.solves(problem)) {
        if let btree_map::Entry::Vacant(slot) = bench.processes.entry(entry.family) {
            let Some(process) = programs.start(entry.family, problem.program())? else {
                missing.push(entry.family);
                continue;
            };
            slot.insert(process);
        }
        curves.push(bench.sweep(entry, whole_curves, fastest(entry, &curves))?);
    }

    let began = Instant::now();
    let mut round = 0;
    while !curves.is_empty() && effort.wants_more(round, began.elapsed().as_secs_f64()) {
        for index in 0..curves.len() {
            if round % STRIDE == 0 || contends(&curves[index], &curves) {
                bench.time_decisive_points(&mut curves[index])?;
            }
        }
        if whole_curves {
            bench.time_diagram_points(&mut curves, round)?;
        }
        round += 1;
    }
    Ok(Measured { problem, curves, missing })
}

/// The least time to the target error among the methods that `entry` competes with.
fn fastest(entry: &Entry, curves: &[Curve]) -> f64 {
    let rivals = curves.iter().filter(|rival| rival.entry.competes_with(entry));
    rivals.filter_map(|rival| rival.seconds(1)).fold(f64::INFINITY, f64::min)
}

fn contends(curve: &Curve, curves: &[Curve]) -> bool {
    curve.seconds(1).is_some_and(|seconds| seconds < CONTENDER * fastest(curve.entry, curves))
}

/// Whether a point could be on its library's envelope once it is timed again.
fn may_show(entry: &Entry, point: &Point, curves: &[Curve]) -> bool {
    let siblings = curves.iter().filter(|sibling| sibling.entry.shares_curve_with(entry));
    let sweeps: Vec<_> = siblings.map(|sibling| &sibling.points[..]).collect();
    let beats =
        |corner: &Corner| corner.error <= point.error && NOISE * corner.seconds < point.seconds;
    !envelope(&sweeps).iter().any(beats)
}

impl Bench<'_> {
    /// The outer error is a broken program; the inner one is a run that the solver gave up.
    fn run(&mut self, entry: &Entry, tolerance: f64, cores: usize) -> Result<Result<Point>> {
        let request =
            Request { cores, budget: BUDGET, ..self.problem.request(entry.name, tolerance) };
        let process = self.processes.get_mut(&entry.family).context("not started")?;
        let reply =
            process.ask(&request).with_context(|| format!("{} at {tolerance:e}", entry.name))?;
        Ok(reply.map_err(anyhow::Error::from_boxed).and_then(|reply| {
            ensure!(reply.seconds > 0.0, "the time is not positive");
            Ok(Point {
                tolerance,
                error: self.problem.error(&reply.end)?,
                seconds: reply.seconds,
                steps: reply.steps,
                order: reply.order,
            })
        }))
    }

    /// Runs a tolerance that has worked before.
    fn rerun(&mut self, entry: &Entry, tolerance: f64, cores: usize) -> Result<Point> {
        let point = self.run(entry, tolerance, cores)?;
        point.with_context(|| format!("{} at {tolerance:e} on {cores} cores", entry.name))
    }

    fn time_again(&mut self, entry: &Entry, point: &mut Point, cores: usize) -> Result<()> {
        point.seconds = point.seconds.min(self.rerun(entry, point.tolerance, cores)?.seconds);
        Ok(())
    }

    /// Times the points that the tables rest on.
    fn time_decisive_points(&mut self, curve: &mut Curve) -> Result<()> {
        let Some(anchor) = curve.anchor().copied() else {
            return Ok(());
        };
        let index = curve.crossing().map_or(0, |crossing| crossing.index);
        for point in &mut curve.points[index.saturating_sub(1)..=index] {
            self.time_again(curve.entry, point, 1)?;
        }
        let variants: &[usize] = match curve.entry.family {
            _ if !self.problem.is_ensemble() => &[],
            Family::Ours => &[2, 0],
            _ => &[2],
        };
        for &cores in variants {
            let point = self.rerun(curve.entry, anchor.tolerance, cores)?;
            let least = curve.variants.entry(cores).or_insert(point);
            least.seconds = least.seconds.min(point.seconds);
        }
        Ok(())
    }

    /// Times this round's share of the points that the diagram rests on.
    fn time_diagram_points(&mut self, curves: &mut [Curve], round: usize) -> Result<()> {
        let errors = self.problem.diagram_errors();
        for which in 0..curves.len() {
            let entry = curves[which].entry;
            for index in (round % STRIDE..curves[which].points.len()).step_by(STRIDE) {
                let point = &curves[which].points[index];
                if errors.contains(&point.error) && may_show(entry, point, curves) {
                    self.time_again(entry, &mut curves[which].points[index], 1)?;
                }
            }
        }
        Ok(())
    }

    /// `rival` is the time to beat, or infinite if there is none yet.
    fn sweep<'a>(&mut self, entry: &'a Entry, whole: bool, rival: f64) -> Result<Curve<'a>> {
        let target_error = self.problem.terms.target_error;
        let mut curve = Curve {
            entry,
            target_error,
            points: Vec::new(),
            variants: BTreeMap::new(),
            failure: None,
        };
        let (first, ratio, least) = match entry.ladder() {
            Ladder::Geometric { first, ratio, least } => (first, ratio, least),
            Ladder::FixedStep(step) => {
                match self.run(entry, step, 1)? {
                    Ok(point) => curve.points.push(point),
                    Err(error) => curve.failure = Some(error.to_string()),
                }
                return Ok(curve);
            }
        };
        let errors =
            if whole { self.problem.diagram_errors() } else { target_error..=10.0 * target_error };
        let rungs = |from: i32, direction: i32| {
            (from..)
                .map(move |rung| first * ratio.powi(direction * rung))
                .take_while(move |tolerance| (least..=LOOSEST).contains(tolerance))
        };

        // An ensemble is slow by design, and its sweep stops soon after the target anyway.
        let slow = if self.problem.is_ensemble() { PATIENCE } else { SLOW };
        // Tighter, until the error has stayed small through a whole window.
        let mut small_since = None;
        for tolerance in rungs(0, -1) {
            // Skip a run whose error would be too large even if it fell as the tolerance's square.
            let too_large =
                |last: &Point| last.error * (tolerance / last.tolerance).powi(2) > *errors.end();
            if curve.points.last().is_some_and(too_large) {
                continue;
            }
            let mut point = match self.run(entry, tolerance, 1)? {
                Ok(point) => point,
                Err(error) => {
                    curve.failure = Some(error.to_string());
                    break;
                }
            };
            let to_beat = curve.seconds(1).map_or(rival, |own| own.min(rival));
            let loosest = curve.points.first().unwrap_or(&point).seconds;
            let limit = (CONTENDER * to_beat).clamp(slow, PATIENCE).min(SLOWDOWN * loosest);
            // A slow run is confirmed, so that one interruption cannot end the sweep.
            if point.seconds > limit {
                self.time_again(entry, &mut point, 1)?;
            }
            curve.points.push(point);
            small_since =
                (point.error <= *errors.start()).then(|| small_since.unwrap_or(tolerance));
            let settled = small_since.is_some_and(|since| tolerance / ratio < WINDOW * since);
            if settled || point.seconds > limit {
                break;
            }
        }
        // Looser, until the error is large.
        for tolerance in rungs(1, 1) {
            if curve.points.first().is_none_or(|point| point.error > *errors.end()) {
                break;
            }
            let Ok(point) = self.run(entry, tolerance, 1)? else {
                break;
            };
            curve.points.insert(0, point);
        }
        Ok(curve)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_rounds_end_early_but_not_before_every_point_has_had_a_turn() {
        let effort = Effort { whole_curves: true, rounds: 8, seconds: 6.0, most_seconds: 40.0 };
        assert!(effort.wants_more(100, 5.0) && effort.wants_more(7, 30.0));
        assert!(!effort.wants_more(8, 30.0));
        assert!(effort.wants_more(STRIDE - 1, 50.0) && !effort.wants_more(STRIDE, 50.0));
    }
}
