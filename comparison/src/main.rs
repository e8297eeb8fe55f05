//! The work-precision benchmark: the time that feedback-runtime and other solvers take to reach
//! a given error. Two subcommands study the error that rounding leaves.
//!
//! ```text
//! cargo run --release --manifest-path comparison/Cargo.toml
//! cargo run --release --manifest-path comparison/Cargo.toml -- -p kepler -s ours,heyoka --quick
//! cargo run --release --manifest-path comparison/Cargo.toml -- rounding
//! cargo run --release --manifest-path comparison/Cargo.toml -- brouwer
//! ```
//!
//! It prints its tables as Markdown, and writes them, every point (CSV) and the diagrams (SVG) to
//! the output directory. `particles.py` times systems of many particles against REBOUND.
//!
//! A peer that is not installed is reported as missing. Boost.Odeint needs g++ and the Boost
//! headers, and the others need:
//!
//! ```text
//! pip install --only-binary :all: heyoka
//! CFLAGS="-O3 -march=native -fno-math-errno" pip install --no-cache-dir --no-binary rebound rebound
//! ```
//!
//! # Method
//!
//! **Error** is the Euclidean distance of the end position (for the rigid body, the rotation
//! matrix; for the transition matrix, that and the state) from a solution in quadruple precision,
//! which `peers/heyoka/reference.py` computes. Every solver gets the same variables and start, with
//! equal relative and absolute tolerances. The target error is 1e-6, and for the satellite 1e-5 km.
//!
//! **Equal error.** Tolerances are swept at three to a decade, and heyoka's at one per order,
//! which is all that its tolerance sets. In their place IAS15 has its `epsilon`, and WHFast
//! the fourth power of the step over Jupiter's period. Errors can cancel by luck,
//! so a tolerance is credited with the largest error found from it down to a tenth of it. The time at
//! the target is interpolated, on logarithmic axes, where that credited error first falls to it; if
//! a tighter tolerance is faster and also reaches the target, its time counts.
//!
//! **A sweep ends** once a run takes both a quarter of a second and twice the best time to the
//! target in its family (ours with feedback, ours without, heyoka, the Rust peers, Odeint or
//! REBOUND). It also ends at five seconds, which is an ensemble's limit, or at 25 times its first run.
//!
//! **Time** is the least over rounds that visit all solvers in turn: eight or more, but only four if
//! they take over 40 seconds. A method that takes twice the best time in its family, or has a fixed
//! step in an ensemble, is visited in every fourth, as are the points that only a diagram needs. Each
//! solver is a long-lived child process that times itself, one request at a time. A run includes
//! setting up the solver and keeps only the end state, except in ode_solvers, which always stores its
//! steps. heyoka's compilation, construction and Python calls are left out, as is REBOUND's setup.
//!
//! **Feedback** holds the integrals. On the satellite it tracks the energy, and on the planets it
//! may track each one's Kepler energy instead. The runs that do not track use a system without targets.
//!
//! **Builds.** Our side is a default release build, with parameters given at run time except for the
//! satellite's. The peers have hand-tuned right-hand sides with constant parameters and are built for
//! the processor at hand: Rust with `target-cpu=native`, link-time optimisation and more unrolling,
//! C and C++ with `-O3 -march=native`, and heyoka with `fast_math`.
//!
//! **A diagram** has a curve for each library, and two for ours: the runs of any of its methods
//! that no other beats in both time and credited error. Each must halve the error of the one before,
//! and the tightest of a sweep, which nothing confirms, is left out.
//!
//! **The ensembles** are 128 Kepler orbits over 1000 periods, and 2048 over only 20, in order of
//! eccentricity from 0 to 0.7, so that the lanes of heyoka's batches finish together. The error is
//! that of the worst member.
//! Each method is swept on one core, then timed on two cores and (ours) as a plain loop over
//! `Solver`, at the loosest tolerance that reaches the target. Rk4 takes 200 steps per period.
//!
//! **The studies of rounding** are described in [`rounding`] and [`brouwer`].

mod brouwer;
mod crossing;
mod diagram;
mod energy;
mod entry;
mod envelope;
mod markdown;
mod measure;
mod plot;
mod problem;
mod program;
mod report;
mod rounding;
mod statistics;

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser, Subcommand};
use measure::Effort;
use program::Programs;
use std::fs;
use std::path::{Path, PathBuf};

/// Times feedback-runtime and other ODE solvers at equal error.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Options {
    #[command(subcommand)]
    study: Option<Study>,
    #[command(flatten)]
    selection: Selection,
    /// Sweep only as far as the tables need, take fewer rounds, and draw no diagrams
    #[arg(short, long)]
    quick: bool,
    /// Time this many rounds at least [default: 8, or only 4 if they are slow; 3 with --quick]
    #[arg(short, long)]
    rounds: Option<usize>,
    /// Where the diagrams, tables and points go
    #[arg(short, long, global = true)]
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/target/results"))]
    output: PathBuf,
}

#[derive(Subcommand)]
enum Study {
    /// The least error at any setting, on kepler, satellite and solar-system
    Rounding(Selection),
    /// The growth of the energy error over many Kepler periods
    Brouwer(brouwer::Options),
}

#[derive(Args)]
struct Selection {
    /// Only the problems with these names, or else with names that hold them: kepler, rigid-body,
    /// henon-heiles, arenstorf, solar-system, solar-system-long, satellite, toda, pendulums,
    /// transition, ensemble, ensemble-short
    #[arg(short, long, value_delimiter = ',')]
    problems: Vec<String>,
    /// Likewise for solvers, such as ours, ours/taylor+feedback, tracking, heyoka, odeint,
    /// ode_solvers, differential-equations, diffsol, rebound, dop853
    #[arg(short, long, value_delimiter = ',')]
    solvers: Vec<String>,
}

/// The items that `filters` select, or all if there are none. A filter selects the items of that
/// name, or failing those the ones whose names hold it, and must select something.
fn select<T>(mut items: Vec<T>, filters: &[String], name: impl Fn(&T) -> &str) -> Result<Vec<T>> {
    let mut names: Vec<_> = items.iter().map(|item| name(item).to_owned()).collect();
    names.dedup();
    let selects = |filter: &String, name: &str| {
        if names.contains(filter) { name == filter } else { name.contains(filter) }
    };
    for filter in filters {
        let known = names.iter().any(|name| selects(filter, name));
        ensure!(known, "`{filter}` matches none of {}", names.join(", "));
    }
    items.retain(|item| filters.is_empty() || filters.iter().any(|one| selects(one, name(item))));
    Ok(items)
}

fn compare(options: &Options, output: &Path) -> Result<()> {
    let problems = select(problem::all()?, &options.selection.problems, |problem| &problem.name)?;
    let entries = select(entry::all(), &options.selection.solvers, |entry| entry.name)?;
    let effort = Effort {
        whole_curves: !options.quick,
        rounds: options.rounds.unwrap_or(if options.quick { 3 } else { 8 }),
        seconds: if options.quick { 1.0 } else { 6.0 },
        most_seconds: if options.rounds.is_some() { f64::INFINITY } else { 40.0 },
    };

    let mut programs = Programs::for_problems(&problems, &entries)?;
    let mut results = Vec::new();
    for problem in &problems {
        eprintln!("Timing {}", problem.title);
        let result = measure::measure(problem, &entries, &mut programs, effort)?;
        if effort.whole_curves && !problem.is_ensemble() {
            diagram::draw(&result, &output.join(format!("work-precision-{}.svg", problem.name)))?;
        }
        results.push(result);
    }

    let tables = report::markdown(&results, &programs)?;
    print!("{tables}");
    fs::write(output.join("results.md"), tables)?;
    Ok(fs::write(output.join("points.csv"), report::csv(&results)?)?)
}

fn main() -> Result<()> {
    let options = Options::parse();
    let output = &options.output;
    fs::create_dir_all(output).with_context(|| format!("cannot create {}", output.display()))?;
    match &options.study {
        None => compare(&options, output),
        Some(Study::Rounding(selection)) => rounding::run(selection, output),
        Some(Study::Brouwer(options)) => brouwer::run(options, output),
    }?;
    eprintln!("Wrote the results to {}", output.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_name_selects_only_itself_and_a_part_all_that_hold_it() {
        let chosen = |filter: &str| {
            select(vec!["solar-system", "solar-system-long", "toda"], &[filter.into()], |name| name)
        };
        assert_eq!(chosen("solar-system").unwrap(), ["solar-system"]);
        assert_eq!(chosen("solar").unwrap(), ["solar-system", "solar-system-long"]);
        assert!(chosen("lunar").is_err());
    }
}
