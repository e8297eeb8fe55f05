//! What feedback costs, what it gains, and why `Feedback::Auto` is what it is.

mod candidates;
#[path = "../common/mod.rs"]
mod common;
mod gains;

use common::{Kepler, PERIOD, best_times, orbit};
use feedback_runtime::prelude::*;

fn cost<M: Method<Kepler> + Copy>(name: &str, method: M, periods: f64) {
    let run = |feedback, check| {
        let solver = Solver::new(orbit()).method(method).feedback(feedback);
        solver.check_conservation(check).save(Save::End).solve(0.0, periods * PERIOD).unwrap()
    };
    let contestants: [&dyn Fn() -> _; 3] =
        [&|| run(Feedback::Off, true), &|| run(Feedback::Auto, false), &|| {
            run(Feedback::Auto, true)
        }];
    // The median of each round's ratio is steadier than a ratio of minima when the machine's speed drifts.
    let rounds: Vec<[f64; 3]> = (0..201).map(|_| best_times(1, contestants)).collect();
    let median = |figure: fn([f64; 3]) -> f64| {
        let mut figures: Vec<f64> = rounds.iter().copied().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2]
    };
    let per_step =
        |seconds: f64, feedback| 1e9 * seconds / run(feedback, true).statistics().steps as f64;
    println!(
        "| {name} | {:.0} ns | {:.0} ns | {:+.0}% | {:+.1}% |",
        per_step(median(|[off, ..]| off), Feedback::Off),
        per_step(median(|[.., auto]| auto), Feedback::Auto),
        median(|[off, _, auto]| 100.0 * (auto / off - 1.0)),
        median(|[_, unchecked, auto]| 100.0 * (auto / unchecked - 1.0))
    );
}

fn main() {
    println!("| Method | Step, `Off` | Step, `Auto` | `Auto` adds | The check adds |");
    println!("|---|---|---|---|---|");
    cost("`Euler`, h = 0.005, 20 periods", Euler::step(0.005), 20.0);
    cost("`Dop853`, 1e-10, 1000 periods", Dop853::tolerance(1e-10), 1000.0);
    cost("`Taylor`, 1e-9, 1000 periods", Taylor::tolerance(1e-9), 1000.0);
    gains::report();
    candidates::report();
}
