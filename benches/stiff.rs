//! Stiff problems at equal error: `Radau`, the default method, and diffsol's implicit methods.

#[expect(dead_code, reason = "the Kepler orbit is for the other benchmarks")]
mod common;
#[path = "common/stiff.rs"]
mod problems;

use common::best_times;
use feedback_runtime::diffsol::{NalgebraLU, OdeSolverMethod, OdeSolverStopReason};
use feedback_runtime::prelude::*;

const SOLVERS: [&str; 4] = ["Radau", "BDF", "ESDIRK34", "TR-BDF2"];
/// The absolute tolerance over the relative one. Each problem has components this small that matter.
const ABSOLUTE: f64 = 1e-4;

/// The end of a run by one of `SOLVERS`. diffsol has exact Jacobians, and keeps no points.
fn run<S: System<Real = f64> + Copy + 'static, const N: usize>(
    solver: usize,
    system: S,
    span: f64,
    tolerance: f64,
) -> Option<[f64; N]> {
    let mut end = [0.0; N];
    if solver == 0 {
        let method = Radau::tolerance(tolerance).absolute(ABSOLUTE * tolerance);
        Solver::new(system)
            .method(method)
            .save(Save::End)
            .solve(0.0, span)
            .ok()?
            .end_state()
            .pack(&mut end);
        return Some(end);
    }
    let field = FeedbackField::plain(system, 0.0).ok()?;
    let mut problem =
        field.diffsol().ok()?.rtol(tolerance).atol([ABSOLUTE * tolerance]).build().ok()?;
    problem.ode_options.max_nonlinear_solver_failures = usize::MAX;
    macro_rules! finish {
        ($method:ident) => {{
            let mut method = problem.$method::<NalgebraLU<f64>>().ok()?;
            method.set_stop_time(span).ok()?;
            while method.step().ok()? != OdeSolverStopReason::TstopReached {}
            end.copy_from_slice(method.state().y.batch_as_slice(0));
        }};
    }
    match solver {
        1 => finish!(bdf),
        2 => finish!(esdirk34),
        _ => finish!(tr_bdf2),
    }
    Some(end)
}

fn rows<S: System<Real = f64> + Copy + 'static, const N: usize>(
    name: &str,
    (system, span, exact): (S, f64, [f64; N]),
) {
    let error = |end: [f64; N]| (0..N).map(|i| (end[i] / exact[i] - 1.0).abs()).fold(0.0, f64::max);
    // Each tolerance is credited with the largest error down to a tenth of it, so a lucky dip earns nothing.
    let tolerance = |solver: usize, goal: f64| {
        let meets = |&tolerance: &f64| {
            let near = [1.0, 0.5, 0.2, 0.1].map(|share| share * tolerance);
            near.iter().all(|&tolerance| {
                run(solver, system, span, tolerance).is_some_and(|end| error(end) <= goal)
            })
        };
        (8..48).map(|quarter| 10.0_f64.powf(-0.25 * f64::from(quarter))).find(meets)
    };
    let default = || {
        let mut end = [0.0; N];
        Solver::new(system).save(Save::End).solve(0.0, span).ok()?.end_state().pack(&mut end);
        Some(end)
    };
    let own = error(default().unwrap());
    for goal in [1e-4, 1e-7, own] {
        let tolerances = [0, 1, 2, 3]
            .map(|solver| tolerance(solver, goal).filter(|_| solver == 0 || goal != own));
        let [a, b, c, d] = [0, 1, 2, 3]
            .map(|solver| move || run::<S, N>(solver, system, span, tolerances[solver]?));
        let [radau, peers @ .., default] = best_times(25, [&a, &b, &c, &d, &default]);
        let best = (1..4)
            .filter(|&solver| tolerances[solver].is_some())
            .min_by(|&a, &b| peers[a - 1].total_cmp(&peers[b - 1]));
        let (other, time) =
            best.map_or(("no choice of method", default), |best| (SOLVERS[best], peers[best - 1]));
        if best.is_some() || goal == own {
            println!(
                "| {name} | {goal:.0e} | {:.0} µs | {other} | {:.2} |",
                1e6 * radau,
                time / radau
            );
        }
    }
}

fn main() {
    println!("| Problem | Error | `Radau` | Against | Its time over `Radau`'s |");
    println!("|---|---|---|---|---|");
    rows("Robertson", problems::ROBERTSON);
    rows("Van der Pol", problems::VAN_DER_POL);
    rows("HIRES", problems::HIRES);
}
