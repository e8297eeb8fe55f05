//! Writes the tables as Markdown and the points as CSV.

use crate::TARGET_ERROR;
use crate::measure::{Curve, Measured};
use crate::program::{Family, Programs};
use anyhow::Result;
use std::fmt::Write;
use std::process::Command;

/// The speed-ups that a comparison must reach and aims for.
#[derive(Clone, Copy)]
struct Goal(f64, f64);

const KEPLER_RUST: Goal = Goal(3.0, 10.0);
const KEPLER_HEYOKA: Goal = Goal(1.5, 3.0);
const OTHER_RUST: Goal = Goal(1.0, 3.0);
const OTHER_HEYOKA: Goal = Goal(1.0 / 1.5, 1.0);
const TRANSITION_HEYOKA: Goal = Goal(1.0, 2.0);
const ENSEMBLE_LOOP: Goal = Goal(2.5, 3.8);
const ENSEMBLE_CORES: Goal = Goal(1.8, 2.0);
const ENSEMBLE_HEYOKA: Goal = Goal(1.5, 3.0);

pub fn markdown(results: &[Measured], programs: &Programs) -> Result<String> {
    let mut text = format!("## Speed-ups at a position error of {TARGET_ERROR:e}\n\n");
    header(&mut text, "Problem|Ours|Against|Speed-up|Must reach|Aim|Result")?;
    for result in results {
        speed_ups(&mut text, result, programs)?;
    }
    writeln!(text, "\nHardware: {}.", hardware())?;
    let versions: Vec<_> = programs.versions.values().cloned().chain(rustc()).collect();
    writeln!(text, "Software: {}.", versions.join("; "))?;
    for (family, reason) in &programs.missing {
        writeln!(text, "\n**Missing:** {} ({reason}).", family.name())?;
    }
    for result in results.iter().filter(|result| !result.curves.is_empty()) {
        times(&mut text, result)?;
    }
    Ok(text)
}

fn row(text: &mut String, cells: &[&str]) -> Result<()> {
    Ok(writeln!(text, "| {} |", cells.join(" | "))?)
}

fn header(text: &mut String, columns: &str) -> Result<()> {
    let columns: Vec<_> = columns.split('|').collect();
    row(text, &columns)?;
    Ok(writeln!(text, "{}|", "|---".repeat(columns.len()))?)
}

/// A time to three significant digits.
fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (scale, unit) =
        units.into_iter().find(|&(scale, _)| seconds >= scale).unwrap_or((1e-9, "ns"));
    let value = seconds / scale;
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {unit}")
}

/// One side of a comparison: its description, and its time if it has one.
struct Side(String, Option<f64>);

impl Side {
    fn timed(name: &str, seconds: f64) -> Self {
        Self(format!("{name}: {}", duration(seconds)), Some(seconds))
    }

    /// The fastest solver of a family, or `None` if the family was not asked for.
    fn fastest(
        result: &Measured,
        family: Family,
        cores: usize,
        programs: &Programs,
    ) -> Option<Self> {
        let untimed = |why| Some(Self(format!("{}: {why}", family.name()), None));
        if programs.missing.contains_key(&family) {
            return untimed("missing");
        }
        let mut curves =
            result.curves.iter().filter(|curve| curve.entry.family == family).peekable();
        curves.peek()?;
        let times = curves.filter_map(|curve| Some((curve.entry, curve.seconds(cores)?)));
        match times.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((entry, seconds)) if family == Family::Ours => {
                Some(Self::timed(entry.label, seconds))
            }
            Some((entry, seconds)) => Some(Self::timed(&entry.title(), seconds)),
            None => untimed("error not reached"),
        }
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
        (Some(speed_up), Some(Goal(_, aim))) if speed_up >= aim => "aim met",
        (Some(speed_up), Some(Goal(must, _))) if speed_up >= must => "met",
        (Some(_), Some(_)) => "**missed**",
        _ => "",
    };
    let [speed_up, must, aim] = [speed_up, goal.map(|goal| goal.0), goal.map(|goal| goal.1)]
        .map(|ratio| ratio.map_or(String::new(), |ratio| format!("{ratio:.2}×")));
    row(text, &[title, &ours.0, &other.0, &speed_up, &must, &aim, verdict])
}

fn speed_ups(text: &mut String, result: &Measured, programs: &Programs) -> Result<()> {
    use Family::{Heyoka, Odeint, Ours, Rust};
    let title = result.problem.title.as_str();
    let (one_core, two_cores) = (format!("{title}, one core"), format!("{title}, two cores"));
    let comparisons = if result.problem.is_ensemble() {
        vec![
            (one_core.as_str(), Heyoka, 1, Some(ENSEMBLE_HEYOKA)),
            (two_cores.as_str(), Heyoka, 2, Some(ENSEMBLE_HEYOKA)),
        ]
    } else if result.problem.needs_sensitivities() {
        vec![(title, Heyoka, 1, Some(TRANSITION_HEYOKA))]
    } else {
        let (rust, heyoka) = match result.problem.name.as_str() {
            "kepler" => (KEPLER_RUST, KEPLER_HEYOKA),
            _ => (OTHER_RUST, OTHER_HEYOKA),
        };
        vec![
            (title, Rust, 1, Some(rust)),
            (title, Heyoka, 1, Some(heyoka)),
            (title, Odeint, 1, None),
        ]
    };
    for (title, family, cores, goal) in comparisons {
        let ours =
            Side::fastest(result, Ours, cores, programs).unwrap_or(Side("not run".into(), None));
        if let Some(peer) = Side::fastest(result, family, cores, programs) {
            compare(text, title, &ours, &peer, goal)?;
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
    header(text, &format!("Solver|Time at {TARGET_ERROR:e}|Tolerance|Error|Order|Time|{last}"))?;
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
    for Measured { problem, curves } in results {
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
