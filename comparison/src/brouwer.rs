//! Measures how the energy error of a Kepler orbit grows once truncation is out of the way.
//!
//! Unbiased rounding makes it a random walk, which grows as √t: Brouwer, *Astronomical Journal* 46,
//! 149 (1937). Any bias grows as t. Each curve is the root mean square over the starts of
//! `nearby.json`, each start being one unbroken run. Ours run as an `Ensemble`, whose results are
//! those of `Solver` bit for bit, and heyoka's as a batch. IAS15 has no lanes, and one of its runs
//! takes longer than all the others together, so most of its starts end early.

use crate::entry::HEYOKA_CONVERGED;
use crate::markdown::{header, row};
use crate::plot::{Axis, Pen, Plot, Series};
use crate::problem::{self, Kind};
use crate::program::{self, Family, Programs};
use crate::statistics::{root_mean_square, slope};
use crate::{energy, report, select};
use anyhow::{Context, Result, ensure};
use protocol::Request;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, thread};

/// 2π a^(3/2), for a = 5.
const PERIOD: f64 = 70.248_147_310_407_3;
const SAMPLES_PER_DECADE: f64 = 4.0;
/// Slopes are fitted from this many periods on. Before, the rounding of the sampled state still shows.
const SETTLED: f64 = 50.0;
/// IAS15's default, at which it is converged.
const IAS15_EPSILON: f64 = 1e-9;
/// The samples that IAS15's short runs leave out, which makes each a thirtieth of a long one.
const LEFT_OUT: usize = 6;
/// Which of our programs runs members in lanes.
const PROGRAM: &str = "ensemble";

#[derive(clap::Args)]
pub struct Options {
    /// The length of each run
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1000..))]
    periods: u32,
    /// Run only these: ours, ours/taylor, ours/taylor+feedback, heyoka, rebound. The others are
    /// shown from their last run of as many periods
    #[arg(short, long, value_delimiter = ',')]
    solvers: Vec<String>,
    /// Our tolerance
    #[arg(long, default_value_t = f64::EPSILON / 4.0)]
    tolerance: f64,
    /// How many of IAS15's starts go the whole way. The others go a thirtieth of it
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    ias15_starts: u8,
    /// How many runs go on at once
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..))]
    cores: u8,
}

#[derive(Clone, Copy)]
struct Solver {
    name: &'static str,
    label: &'static str,
    family: Family,
    setting: f64,
}

/// What is kept of a solver's runs.
#[derive(Serialize, Deserialize)]
struct Growth {
    setting: f64,
    /// How many starts reach each of the points.
    starts: Vec<usize>,
    /// Periods, and the root mean square of the relative energy error.
    points: Vec<(f64, f64)>,
}

impl Growth {
    /// Each run has the errors of a leading part of `samples`, and one has them all.
    fn new(setting: f64, samples: &[f64], runs: &[Errors]) -> Self {
        let at = |(index, &periods): (usize, &f64)| {
            let errors: Vec<_> = runs.iter().filter_map(|run| run.get(index).copied()).collect();
            (errors.len(), (periods, root_mean_square(&errors)))
        };
        let (starts, points) = samples.iter().enumerate().map(at).unzip();
        Self { setting, starts, points }
    }

    /// Such as "8", or "8, but 1 beyond 31623".
    fn describe_starts(&self) -> String {
        let all = self.starts[0];
        let Some(index) = self.starts.iter().position(|&count| count < all) else {
            return all.to_string();
        };
        format!("{all}, but {} beyond {}", self.starts[index], self.points[index - 1].0.ceil())
    }

    fn slope(&self) -> f64 {
        slope(&self.points[self.points.partition_point(|point| point.0 < SETTLED)..])
    }
}

type State = [f64; 6];
/// One start's relative energy error at each sample.
type Errors = Vec<f64>;

impl Options {
    fn all_solvers(&self) -> Vec<Solver> {
        use Family::{Heyoka, Ours, Rebound};
        let solvers = [
            ("ours/taylor+feedback", "Taylor with feedback", Ours, self.tolerance),
            ("ours/taylor", "Taylor", Ours, self.tolerance),
            ("heyoka/high-accuracy-batch", "high_accuracy", Heyoka, HEYOKA_CONVERGED),
            ("rebound/ias15", "IAS15", Rebound, IAS15_EPSILON),
        ];
        solvers.map(|(name, label, family, setting)| Solver { name, label, family, setting }).into()
    }

    fn cache(&self, solver: &Solver) -> PathBuf {
        let name = solver.name.replace('/', "-");
        program::path("target/brouwer").join(format!("{name}-{}.json", self.periods))
    }
}

/// The times of the samples, in periods. They are at apocentre, where rounding the state changes
/// the energy least.
fn samples(periods: u32) -> Vec<f64> {
    let back = |count| f64::from(periods) * 10f64.powf(-f64::from(count) / SAMPLES_PER_DECADE);
    let whole = (0..).map(|count| back(count).round()).take_while(|&periods| periods >= 1.0);
    let mut samples: Vec<_> = whole.map(|periods| periods - 0.5).collect();
    samples.dedup();
    samples.reverse();
    samples
}

/// Runs some starts in one process. There are no errors if the solver is missing.
fn follow(
    solver: &Solver,
    starts: &[State],
    samples: &[f64],
    programs: &Mutex<Programs>,
) -> Result<Vec<Errors>> {
    let started = programs.lock().expect("no worker panics").start(solver.family, PROGRAM)?;
    let Some(mut process) = started else {
        return Ok(Vec::new());
    };
    let mut stops: Vec<_> = samples.iter().map(|periods| periods * PERIOD).collect();
    let request = Request {
        system: "kepler".into(),
        method: solver.name.into(),
        tolerance: solver.setting,
        cores: 1,
        budget: 0.0,
        end_time: stops.pop().context("there are no samples")?,
        stops,
        start: starts.concat(),
    };
    let reply = process.ask(&request)?.map_err(anyhow::Error::from_boxed)?;
    let (states, count) = (reply.end.as_chunks().0, starts.len());
    ensure!(states.len() == samples.len() * count, "the answer has the wrong length");
    eprintln!("{} took {:.1} s for {count} of its starts", solver.name, reply.seconds);
    let errors = |(index, &start)| {
        let states = states.iter().skip(index).step_by(count);
        states.map(|&state| energy::relative_error(start, state)).collect()
    };
    Ok(starts.iter().enumerate().map(errors).collect())
}

/// Does `work` for each job, last job first, on so many threads. The results are in no order.
fn share<J: Send, T: Send>(jobs: Vec<J>, threads: u8, work: impl Fn(J) -> T + Sync) -> Vec<T> {
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().expect("no worker panics").pop();
    thread::scope(|scope| {
        let worker = || std::iter::from_fn(next).map(&work).collect::<Vec<_>>();
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("no worker panics")).collect()
    })
}

/// Runs the selected solvers, and caches their results.
fn measure(options: &Options) -> Result<Programs> {
    let solvers = select(options.all_solvers(), &options.solvers, |solver| solver.name)?;
    let orbits = problem::nearby()?.into_iter().filter(|orbit| orbit.terms.kind == Kind::TwoBody);
    let starts: Vec<State> =
        orbits.map(|orbit| orbit.start[..].try_into()).collect::<Result<_, _>>()?;
    let samples = samples(options.periods);
    let programs = Programs::build(solvers.iter().map(|solver| solver.family), &[PROGRAM])?;
    let programs = Mutex::new(programs);

    // IAS15's long runs are the last jobs, so they begin first and the threads end together.
    let mut jobs = Vec::new();
    for solver in &solvers {
        if solver.family != Family::Rebound {
            jobs.push((solver, &starts[..], &samples[..]));
            continue;
        }
        for (index, start) in starts.chunks(1).enumerate().rev() {
            let left_out = if index < options.ias15_starts.into() { 0 } else { LEFT_OUT };
            jobs.push((solver, start, &samples[..samples.len() - left_out]));
        }
    }
    let mut results = share(jobs, options.cores, |(solver, starts, samples)| {
        (solver.name, follow(solver, starts, samples, &programs).context(solver.name))
    });

    // The peers are stored first, so that a failure of ours does not lose their long runs.
    for solver in solvers.iter().rev() {
        let own = results.extract_if(.., |(name, _)| *name == solver.name);
        let runs = own.map(|(_, runs)| runs).collect::<Result<Vec<_>>>()?.concat();
        if runs.is_empty() {
            continue;
        }
        let growth = Growth::new(solver.setting, &samples, &runs);
        fs::write(options.cache(solver), serde_json::to_string(&growth)?)?;
    }
    Ok(programs.into_inner().expect("no worker panics"))
}

fn draw(curves: &[(Solver, Growth)], file: &Path) -> Result<()> {
    let series = |(solver, growth): &(Solver, Growth)| Series {
        name: solver.family.name().into(),
        notes: vec![
            solver.label.into(),
            format!("Slope: {:.2}", growth.slope()),
            format!("Starts: {}", growth.describe_starts()),
        ],
        pen: Pen::of(solver.family, solver.family.name(), solver.name.ends_with("+feedback")),
        points: growth.points.clone(),
    };
    let mut series: Vec<_> = curves.iter().map(series).collect();
    let guide = |&(periods, _): &(f64, f64)| (periods, f64::EPSILON * periods.sqrt());
    series.push(Series {
        name: "√t".into(),
        notes: vec!["2⁻⁵² at one period".into()],
        pen: Pen::GUIDE,
        points: series[0].points.iter().map(guide).collect(),
    });
    let points = || series.iter().flat_map(|series| &series.points);
    let x = Axis::around("Periods", points().map(|point| point.0));
    let y = Axis::around("RMS relative energy error", points().map(|point| point.1));
    Plot { title: "Kepler, eccentricity 0.8", x, y, level: None, series }.write(file)
}

pub fn run(options: &Options, output: &Path) -> Result<()> {
    fs::create_dir_all(program::path("target/brouwer"))?;
    let programs = measure(options)?;

    let mut table = format!("## Relative energy error after {} periods\n\n", options.periods);
    header(&mut table, "Solver|Setting|Starts|RMS error|Slope")?;
    let mut curves = Vec::new();
    for solver in options.all_solvers() {
        let file = options.cache(&solver);
        if !file.exists() {
            continue;
        }
        let growth: Growth = serde_json::from_str(&fs::read_to_string(&file)?)
            .with_context(|| format!("cannot read {}", file.display()))?;
        let title = format!("{}, {}", solver.family.name(), solver.label);
        let last = growth.points.last().context("there are no samples")?.1;
        let [setting, error] = [growth.setting, last].map(|value| format!("{value:.1e}"));
        let (starts, slope) = (growth.describe_starts(), format!("{:.2}", growth.slope()));
        row(&mut table, &[&title, &setting, &starts, &error, &slope])?;
        curves.push((solver, growth));
    }
    report::setting(&mut table, &programs)?;
    print!("{table}");
    fs::write(output.join("brouwer.md"), table)?;
    if curves.is_empty() { Ok(()) } else { draw(&curves, &output.join("brouwer.svg")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_rise_through_apocentres_to_the_last_period() {
        assert_eq!(samples(100), [0.5, 1.5, 2.5, 5.5, 9.5, 17.5, 31.5, 55.5, 99.5]);
    }

    #[test]
    fn a_short_run_counts_as_far_as_it_goes() {
        let growth = Growth::new(1e-9, &[9.5, 99.5], &[vec![1.0, -2.0], vec![7.0]]);
        assert_eq!(growth.points, [(9.5, 5.0), (99.5, 2.0)]);
        assert_eq!(growth.describe_starts(), "2, but 1 beyond 10");
    }

    #[test]
    fn threads_do_each_job_once() {
        let mut squares = share(vec![1, 2, 3, 4, 5], 2, |job| job * job);
        squares.sort();
        assert_eq!(squares, [1, 4, 9, 16, 25]);
    }
}
