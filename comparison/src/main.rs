//! The work-precision benchmark: the time that feedback-runtime and other solvers take to reach
//! a given error.
//!
//! ```text
//! cargo run --release --manifest-path comparison/Cargo.toml
//! cargo run --release --manifest-path comparison/Cargo.toml -- -p kepler -s ours,heyoka --quick
//! ```
//!
//! It prints its tables as Markdown, and writes them, every point (CSV) and the diagrams (SVG) to
//! the output directory. Boost.Odeint needs g++ and the Boost headers, and heyoka needs
//! `pip install --only-binary :all: heyoka`. A peer that is not installed is reported as missing.
//! `particles.py` times systems of many particles against REBOUND.
//!
//! # Method
//!
//! **Error** is the Euclidean distance of the end position (for the rigid body, the rotation
//! matrix; for the transition matrix, that and the state) from a solution in quadruple precision, which `peers/heyoka/reference.py` computes.
//! Every solver gets the same variables and start, with equal relative and absolute tolerances.
//!
//! **Equal error.** Tolerances are swept at three to a decade, and heyoka's at one per order,
//! which is all that its tolerance sets. Errors can cancel by luck, so a tolerance is credited
//! with the largest error found from it down to a tenth of it. The time at 1e-6 is interpolated,
//! on logarithmic axes, where that credited error first falls to 1e-6; if a tighter tolerance is
//! faster and also reaches 1e-6, its time counts. A sweep ends once a run takes half a second
//! (an ensemble, five), or 25 times as long as at a tolerance of 1e-9.
//!
//! **Time** is the least over rounds that visit all solvers in turn. Each solver is a long-lived
//! child process that times itself, one request at a time. A run includes setting up the solver
//! and keeps only the end state, except in ode_solvers, which always stores its steps. heyoka's
//! compilation, construction and Python calls are left out.
//!
//! **Builds.** Our side is a default release build, with parameters given at run time. The peers
//! have hand-tuned right-hand sides with constant parameters and are built for the processor at
//! hand: Rust with `target-cpu=native`, link-time optimisation and more unrolling, C++ with
//! `-O3 -march=native`, and heyoka with `fast_math`.
//!
//! **The ensembles** are 128 Kepler orbits over 1000 periods, and 2048 over only 20, in order of
//! eccentricity from 0 to 0.7, so that the lanes of heyoka's batches finish together. The error is
//! that of the worst member.
//! Each method is swept on one core, then timed on two cores and (ours) as a plain loop over
//! `Solver`, at the loosest tolerance that reaches 1e-6. Rk4 takes 200 steps per period.

mod crossing;
mod diagram;
mod entry;
mod measure;
mod problem;
mod program;
mod report;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use measure::Effort;
use program::Programs;
use std::fs;
use std::path::PathBuf;

/// The error at which solvers are compared.
const TARGET_ERROR: f64 = 1e-6;

/// Times feedback-runtime and other ODE solvers at equal error.
#[derive(Parser)]
struct Options {
    /// Only problems whose names hold one of these: kepler, rigid-body, henon-heiles, arenstorf,
    /// solar-system, transition, ensemble, ensemble-short
    #[arg(short, long, value_delimiter = ',')]
    problems: Vec<String>,
    /// Only solvers whose names hold one of these, such as ours, ours/taylor+feedback, heyoka,
    /// odeint, ode_solvers, differential-equations, diffsol, dop853
    #[arg(short, long, value_delimiter = ',')]
    solvers: Vec<String>,
    /// Sweep only as far as the tables need, take fewer rounds, and draw no diagrams
    #[arg(short, long)]
    quick: bool,
    /// Time this many rounds at least [default: 8, or 3 with --quick]
    #[arg(short, long)]
    rounds: Option<usize>,
    /// Where the diagrams, points.csv and results.md go
    #[arg(short, long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/target/results"))]
    output: PathBuf,
}

/// The items that `filters` select, or all if there are none. A filter must match something.
fn select<T>(mut items: Vec<T>, filters: &[String], name: impl Fn(&T) -> &str) -> Result<Vec<T>> {
    for filter in filters {
        let names: Vec<_> = items.iter().map(&name).collect();
        let known = names.iter().any(|name| name.contains(filter));
        ensure!(known, "`{filter}` matches none of {}", names.join(", "));
    }
    items.retain(|item| filters.is_empty() || filters.iter().any(|part| name(item).contains(part)));
    Ok(items)
}

fn main() -> Result<()> {
    let options = Options::parse();
    let problems = select(problem::all()?, &options.problems, |problem| &problem.name)?;
    let entries = select(entry::all(), &options.solvers, |entry| entry.name)?;
    let output = &options.output;
    fs::create_dir_all(output).with_context(|| format!("cannot create {}", output.display()))?;
    let effort = Effort {
        whole_curves: !options.quick,
        rounds: options.rounds.unwrap_or(if options.quick { 3 } else { 8 }),
        seconds: if options.quick { 1.0 } else { 6.0 },
    };

    let mut programs = Programs::build(&problems, &entries)?;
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
    fs::write(output.join("points.csv"), report::csv(&results)?)?;
    eprintln!("Wrote the results to {}", output.display());
    Ok(())
}
