//! Finds the least error that each solver reaches at any setting.
//!
//! One run's rounding errors can cancel by luck, so a setting's error is the root mean square over
//! the nearby starts of `nearby.json`, each with its own end in quadruple precision. Truncation errors
//! are alike for all of them, and at one setting may cancel a bias of rounding. So the table also
//! has the least error that is credited as in the timings: the largest down to a tenth of a setting.
//!
//! All sides solve the same equations. A change in the last bit of the central body's G m moves an end
//! about as far as a whole run's rounding does, so the parameters of the planets are the products
//! G m, rounded once.
//! The satellite's μ is one double. The sides round other products of its constants differently, but
//! those scale forces a thousand times weaker or more.

use crate::crossing::{Point, credited_error};
use crate::entry::{self, Entry, HEYOKA_RATIO};
use crate::markdown::{duration, header, row};
use crate::problem::{self, Problem};
use crate::program::{Family, Process, Programs};
use crate::statistics::root_mean_square;
use crate::{Selection, report, select};
use anyhow::Result;
use protocol::Fallible;
use std::fmt::Write;
use std::fs;
use std::path::Path;

/// A million times below a double's precision, where a tighter tolerance only adds terms to round.
const TIGHTEST: f64 = 1e-22;
/// IAS15 is converged at 1e-9, and here it takes four times the steps.
const TIGHTEST_EPSILON: f64 = 0.99e-13;

/// From where truncation still decides the error. Each method gets about ten, since the least of
/// more would be luckier.
fn settings(family: Family) -> impl Iterator<Item = f64> {
    let (first, ratio, last) = match family {
        Family::Heyoka => (1e-13, HEYOKA_RATIO, TIGHTEST),
        Family::Rebound => (1e-5, 10.0, TIGHTEST_EPSILON),
        // Powers of two meet our least tolerances exactly.
        _ => (4f64.powi(8) * f64::EPSILON, 4.0, TIGHTEST),
    };
    (0..).map(move |rung| first / ratio.powi(rung)).take_while(move |&setting| setting >= last)
}

/// One method's settings, from loose to tight.
struct Sweep<'a> {
    entry: &'a Entry,
    points: Vec<Point>,
}

/// One setting over all starts, with the least time and the steps of the last.
/// The outer error is a broken program; the inner one is a setting that the solver refused or gave up.
fn trial(
    process: &mut Process,
    entry: &Entry,
    tolerance: f64,
    starts: &[Problem],
) -> Result<Fallible<Point>> {
    let (mut errors, mut seconds, mut steps, mut order) = (Vec::new(), f64::INFINITY, 0, 0);
    for start in starts {
        let reply = match process.ask(&start.request(entry.name, tolerance))? {
            Ok(reply) => reply,
            Err(reason) => return Ok(Err(reason)),
        };
        errors.push(start.error(&reply.end)?);
        (seconds, steps, order) = (seconds.min(reply.seconds), reply.steps, reply.order);
    }
    Ok(Ok(Point { tolerance, error: root_mean_square(&errors), seconds, steps, order }))
}

fn sweep<'a>(process: &mut Process, entry: &'a Entry, starts: &[Problem]) -> Result<Sweep<'a>> {
    let mut points = Vec::new();
    for setting in settings(entry.family) {
        match trial(process, entry, setting, starts)? {
            Ok(point) => points.push(point),
            Err(reason) => {
                eprintln!("{} ends before {setting:.1e}: {reason}", entry.name);
                break;
            }
        }
    }
    Ok(Sweep { entry, points })
}

/// The least of the errors that `judge` gives each point and the tighter ones, and where it is.
fn least(sweeps: &[Sweep], judge: fn(&[Point]) -> f64) -> [String; 2] {
    let judged = sweeps.iter().flat_map(|Sweep { entry, points }| {
        (0..points.len()).map(move |index| (judge(&points[index..]), entry, points[index]))
    });
    let Some((error, entry, point)) = judged.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return ["failed".into(), String::new()];
    };
    let run = format!("{} at {:.1e}: {}", entry.label, point.tolerance, duration(point.seconds));
    [format!("{error:.1e}"), run]
}

pub fn run(selection: &Selection, output: &Path) -> Result<()> {
    let problems = select(problem::nearby()?, &selection.problems, |problem| &problem.name)?;
    let entries = select(entry::precise(), &selection.solvers, |entry| entry.name)?;
    let mut programs = Programs::for_problems(&problems, &entries)?;

    let mut table = String::from("## Least RMS position error at any setting\n\n");
    header(&mut table, "Problem|Solver|Least|Its run|Least credited|Its run")?;
    let mut csv = String::from("problem,solver,setting,error,seconds,steps,order\n");
    for starts in problems.chunk_by(|a, b| a.name == b.name) {
        let problem = &starts[0];
        eprintln!("Sweeping {}, from {} starts", problem.title, starts.len());
        let mut sweeps = Vec::new();
        for entry in entries.iter().filter(|entry| entry.solves(problem)) {
            if let Some(mut process) = programs.start(entry.family, problem.program())? {
                sweeps.push(sweep(&mut process, entry, starts)?);
            }
        }
        for side in sweeps.chunk_by(|a, b| a.entry.competes_with(b.entry)) {
            let feedback = if side[0].entry.has_feedback() { " with feedback" } else { "" };
            let solver = format!("{}{feedback}", side[0].entry.library());
            let [error, run] = least(side, |points| points[0].error);
            let [credited, credited_run] = least(side, credited_error);
            row(&mut table, &[&problem.title, &solver, &error, &run, &credited, &credited_run])?;
        }
        for Sweep { entry, points } in sweeps {
            for Point { tolerance, error, seconds, steps, order } in points {
                write!(csv, "{},{},{tolerance:.3e},", problem.name, entry.name)?;
                writeln!(csv, "{error:.3e},{seconds:.3e},{steps},{order}")?;
            }
        }
    }
    report::setting(&mut table, &programs)?;
    print!("{table}");
    fs::write(output.join("rounding.md"), table)?;
    Ok(fs::write(output.join("rounding.csv"), csv)?)
}
