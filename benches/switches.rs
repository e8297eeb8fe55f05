//! What switches cost: a formula that the macro sees, over the same one hidden in a function, which
//! only the error control of `Dop853` meets.

#[expect(dead_code, reason = "the Kepler orbit is for the other benchmarks")]
mod common;

use common::best_times;
use feedback_runtime::prelude::*;

/// Prints the row of `$n` oscillators with this acceleration.
macro_rules! row {
    ($name:literal, $n:literal, $span:literal, |$x:ident, $v:ident| $force:expr) => {{
        fn force($x: f64, $v: f64) -> f64 {
            $force
        }

        #[feedback_system]
        #[define(seen = |$x: f64, $v: f64| $force)]
        #[dynamics(q = p, p = std::array::from_fn(|i| (1.0 + 0.01 * i as f64) * seen(q[i], p[i])))]
        struct Seen {
            #[state]
            q: [f64; $n],
            #[state]
            p: [f64; $n],
        }

        #[feedback_system]
        #[dynamics(q = p, p = std::array::from_fn(|i| (1.0 + 0.01 * i as f64) * force(q[i], p[i])))]
        struct Hidden {
            #[state]
            q: [f64; $n],
            #[state]
            p: [f64; $n],
        }

        let (q, p) = std::hint::black_box((std::array::from_fn(|i| (i as f64).cos()), [0.1; $n]));
        let (seen, hidden) = (|| steps(Seen { q, p }, $span), || steps(Hidden { q, p }, $span));
        let times = best_times(15, [&seen, &hidden]);
        println!("| {} | {:.2} | {} | {} |", $name, times[0] / times[1], seen(), hidden());
    }};
}

fn steps(system: impl System, span: f64) -> u64 {
    let outcome = Solver::new(system).save(Save::End).solve(0.0, span);
    outcome.map_err(Fault::from).unwrap().statistics().steps
}

fn main() {
    println!("| System | Time, seen over hidden | Steps, seen | hidden |");
    println!("|---|---|---|---|");
    row!("A relay", 1, 1000.0, |x, _v| -x.signum());
    row!("A guard that never acts", 1, 1000.0, |x, _v| if x < 9.0 { -x.sin() } else { 0.0 });
    row!("A guard at each passage through zero", 1, 1000.0, |x, _v| {
        -x - 0.1 * if x.abs() < 1e-8 { 1.0 } else { x.sin() / x }
    });
    row!("Quadratic drag", 1, 1000.0, |x, v| -x - 0.001 * v * v.abs());
    row!("200 stops that are never met", 200, 20.0, |x, _v| -x - 5.0 * (x - 9.0).max(0.0));
    row!("200 stops that are met", 200, 20.0, |x, _v| -x - 5.0 * (x - 0.5).max(0.0));
    row!("200 quadratic drags", 200, 20.0, |x, v| -x - 0.01 * v * v.abs());
    row!("200 relays", 200, 5.0, |x, _v| -x.signum());
}
