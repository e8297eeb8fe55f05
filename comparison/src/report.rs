//! Writes the tables as Markdown and the points as CSV.

use crate::entry::Entry;
use crate::markdown::{duration, header, row};
use crate::measure::{Curve, Measured};
use crate::problem::{Goal, Problem};
use crate::program::Family::{self, Heyoka, Odeint, Ours, Rebound, Rust};
use crate::program::Programs;
use anyhow::Result;
use std::fmt::Write;
use std::process::Command;

const PEERS: [Family; 4] = [Heyoka, Rust, Odeint, Rebound];
const GENERAL_SOLVERS: Goal = Goal { must: 1.3, aim: 5.0 };
const ENSEMBLE_LOOP: Goal = Goal { must: 2.5, aim: 3.8 };
const ENSEMBLE_CORES: Goal = Goal { must: 1.8, aim: 2.0 };

fn goal(problem: &Problem, peer: Family) -> Option<Goal> {
    match peer {
        Heyoka => Some(problem.terms.against_heyoka),
        Rust | Odeint => Some(GENERAL_SOLVERS),
        Ours | Rebound => None,
    }
}

pub fn markdown(results: &[Measured], programs: &Programs) -> Result<String> {
    let mut text = String::from("## Time to the target error\n\n");
    writeln!(
        text,
        "On one core. Each peer has its fastest method, and its time over ours in brackets.\n"
    )?;
    let peers = PEERS.map(Family::name).join("|");
    header(&mut text, &format!("Problem|Error|Ours|Ours without feedback|{peers}"))?;
    for result in results {
        summary(&mut text, result)?;
    }
    writeln!(text, "\n## Goals\n")?;
    header(&mut text, "Problem|Ours|Against|Speed-up|Must reach|Aim|Result")?;
    for result in results {
        speed_ups(&mut text, result)?;
    }
    setting(&mut text, programs)?;
    for result in results.iter().filter(|result| !result.curves.is_empty()) {
        times(&mut text, result)?;
    }
    Ok(text)
}

/// What the figures were measured on and with.
pub fn setting(text: &mut String, programs: &Programs) -> Result<()> {
    writeln!(text, "\nHardware: {}.", hardware())?;
    let versions: Vec<_> = programs.versions.values().cloned().chain(rustc()).collect();
    writeln!(text, "Software: {}.", versions.join("; "))?;
    for (family, reason) in &programs.missing {
        writeln!(text, "\n**Missing:** {} ({reason}).", family.name())?;
    }
    Ok(())
}

/// The fastest of some solvers and its time, or why there is none.
type Best<'a> = Result<(&'a Entry, f64), &'static str>;

/// The best of a family's solvers that `admits`, or `None` if none was asked for.
fn best<'a>(
    result: &Measured<'a>,
    family: Family,
    cores: usize,
    admits: fn(&Entry) -> bool,
) -> Option<Best<'a>> {
    if result.missing.contains(&family) {
        return Some(Err("missing"));
    }
    let wanted = |curve: &&Curve| curve.entry.family == family && admits(curve.entry);
    let mut curves = result.curves.iter().filter(wanted).peekable();
    curves.peek()?;
    let times = curves.filter_map(|curve| Some((curve.entry, curve.seconds(cores)?)));
    Some(times.min_by(|a, b| a.1.total_cmp(&b.1)).ok_or("error not reached"))
}

fn summary(text: &mut String, result: &Measured) -> Result<()> {
    let cell = |best: Option<Best>, timed: &dyn Fn(&Entry, f64) -> String| match best {
        Some(Ok((entry, seconds))) => timed(entry, seconds),
        Some(Err(why)) => why.into(),
        None => String::new(),
    };
    let ours = best(result, Ours, 1, |_| true);
    let named = cell(ours, &|entry, seconds| format!("{}, {}", duration(seconds), entry.label));
    let plain = best(result, Ours, 1, |entry| !entry.has_feedback());
    let plain = cell(plain, &|_, seconds| duration(seconds));
    let with_ratio = |_: &Entry, seconds| match ours {
        Some(Ok((_, ours))) => format!("{} ({:.2})", duration(seconds), seconds / ours),
        _ => duration(seconds),
    };
    let peers = PEERS.map(|peer| cell(best(result, peer, 1, |_| true), &with_ratio));
    let error = format!("{:e}", result.problem.terms.target_error);
    let cells = [&result.problem.title, &error, &named, &plain].into_iter().chain(&peers);
    row(text, &cells.map(String::as_str).collect::<Vec<_>>())
}

/// One side of a comparison: its description, and its time if it has one.
struct Side(String, Option<f64>);

impl Side {
    fn timed(name: &str, seconds: f64) -> Self {
        Self(format!("{name}: {}", duration(seconds)), Some(seconds))
    }

    /// The fastest solver of a family, or `None` if the family was not asked for.
    fn fastest(result: &Measured, family: Family, cores: usize) -> Option<Self> {
        Some(match best(result, family, cores, |_| true)? {
            Ok((entry, seconds)) if family == Ours => Self::timed(entry.label, seconds),
            Ok((entry, seconds)) => Self::timed(&entry.title(), seconds),
            Err(why) => Self(format!("{}: {why}", family.name()), None),
        })
    }
}

fn compare(
    text: &mut String,
    title: &str,
    ours: &Side,
    other: &Side,
    goal: Option<Goal>,
) -> Result<()> {
    let speed_up = ours.1.zip(other.1).map(|(ours, other)| other / ours);
    let verdict = match (speed_up, goal) {
        (Some(speed_up), Some(Goal { aim, .. })) if speed_up >= aim => "aim met",
        (Some(speed_up), Some(Goal { must, .. })) if speed_up >= must => "met",
        (Some(_), Some(_)) => "**missed**",
        _ => "",
    };
    let [speed_up, must, aim] = [speed_up, goal.map(|goal| goal.must), goal.map(|goal| goal.aim)]
        .map(|ratio| ratio.map_or(String::new(), |ratio| format!("{ratio:.2}×")));
    row(text, &[title, &ours.0, &other.0, &speed_up, &must, &aim, verdict])
}

fn speed_ups(text: &mut String, result: &Measured) -> Result<()> {
    let title = &result.problem.title;
    let (one_core, two_cores) = (format!("{title}, one core"), format!("{title}, two cores"));
    let rows: &[_] = if result.problem.is_ensemble() {
        &[(&one_core, 1), (&two_cores, 2)]
    } else {
        &[(title, 1)]
    };
    for &(title, cores) in rows {
        let ours = Side::fastest(result, Ours, cores).unwrap_or(Side("not run".into(), None));
        for family in PEERS {
            if let Some(peer) = Side::fastest(result, family, cores) {
                compare(text, title, &ours, &peer, goal(result.problem, family))?;
            }
        }
    }
    for curve in result.curves.iter().filter(|curve| curve.entry.family == Ours) {
        let (Some(one), Some(two), Some(plain)) =
            (curve.anchor(), curve.variants.get(&2), curve.variants.get(&0))
        else {
            continue;
        };
        let ours = |seconds| Side::timed(curve.entry.label, seconds);
        let plain = Side::timed("our scalar loop", plain.seconds);
        compare(text, one_core.as_str(), &ours(one.seconds), &plain, Some(ENSEMBLE_LOOP))?;
        let one = Side::timed("one core", one.seconds);
        compare(text, two_cores.as_str(), &ours(two.seconds), &one, Some(ENSEMBLE_CORES))?;
    }
    Ok(())
}

fn times(text: &mut String, result: &Measured) -> Result<()> {
    writeln!(text, "\n## {}\n", result.problem.title)?;
    writeln!(
        text,
        "From the tolerance on, the columns show the loosest run that reaches the error.\n"
    )?;
    let last =
        if result.problem.is_ensemble() { "Two cores|Scalar loop" } else { "Steps|Per step" };
    let target = result.problem.terms.target_error;
    header(text, &format!("Solver|Time at {target:e}|Tolerance|Error|Order|Time|{last}"))?;
    for curve in &result.curves {
        let Some(point) = curve.anchor() else {
            row(text, &[&curve.entry.title(), &shortfall(curve), "", "", "", "", "", ""])?;
            continue;
        };
        let last = if result.problem.is_ensemble() {
            [2, 0].map(|cores| curve.variants.get(&cores).map(|point| duration(point.seconds)))
        } else {
            [point.steps.to_string(), duration(point.seconds / point.steps as f64)].map(Some)
        };
        let [first, second] = last.map(Option::unwrap_or_default);
        row(
            text,
            &[
                &curve.entry.title(),
                &curve.seconds(1).map_or("fixed step".into(), duration),
                &format!("{:.1e}", point.tolerance),
                &format!("{:.1e}", point.error),
                &if point.order > 0 { point.order.to_string() } else { String::new() },
                &duration(point.seconds),
                &first,
                &second,
            ],
        )?;
    }
    Ok(())
}

/// How far a solver got that did not reach the target error.
fn shortfall(curve: &Curve) -> String {
    let last = curve.points.last().map(|point| {
        format!("not reached: the sweep ends at {:.1e} in {}", point.error, duration(point.seconds))
    });
    let failure = curve.failure.as_ref().map(|why| format!("failed: {}", why.replace('|', "\\|")));
    last.into_iter().chain(failure).collect::<Vec<_>>().join("; ")
}

fn hardware() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        let mut fields = info.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    let mut parts = vec![field("model name").unwrap_or(std::env::consts::ARCH).to_string()];
    if let (Some(family), Some(model)) = (field("cpu family"), field("model")) {
        parts[0] += &format!(" (family {family}, model {model})");
    }
    parts.extend(std::thread::available_parallelism().map(|cores| format!("{cores} cores")));
    let flags: Vec<_> = field("flags").unwrap_or_default().split(' ').collect();
    let notable =
        [("avx2", "AVX2"), ("fma", "FMA"), ("avx512f", "AVX-512"), ("hypervisor", "virtual")];
    parts.extend(
        notable.iter().filter(|(flag, _)| flags.contains(flag)).map(|(_, name)| name.to_string()),
    );
    parts.join(", ")
}

fn rustc() -> Option<String> {
    let output = Command::new("rustc").arg("--version").output().ok()?;
    Some(String::from_utf8_lossy(&output.stdout).split(" (").next()?.trim().into())
}

/// Every point. Zero cores is a plain loop over an ensemble; zero steps or order is not reported.
pub fn csv(results: &[Measured]) -> Result<String> {
    let mut text = String::from("problem,solver,cores,tolerance,error,seconds,steps,order\n");
    for Measured { problem, curves, .. } in results {
        for curve in curves {
            for (cores, point) in
                curve.points.iter().map(|point| (&1, point)).chain(&curve.variants)
            {
                write!(text, "{},{},{cores},", problem.name, curve.entry.name)?;
                write!(text, "{:.3e},{:.3e},{:.4e},", point.tolerance, point.error, point.seconds)?;
                writeln!(text, "{},{}", point.steps, point.order)?;
            }
        }
    }
    Ok(text)
}
