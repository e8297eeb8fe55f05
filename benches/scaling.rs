//! Time and memory against the length of a run, and against the size of an ensemble.

mod common;

use common::{Kepler, PERIOD, best_times, orbit};
use feedback_runtime::prelude::*;

fn peak_bytes<T>(work: impl FnOnce() -> T) -> u64 {
    allocation_counter::measure(|| drop(work())).bytes_max
}

fn span<M: Method<Kepler> + Copy>(name: &str, method: M, periods: f64) {
    let run = |periods: f64| {
        let solver = Solver::new(orbit()).method(method).feedback(Feedback::Auto);
        solver.save(Save::End).solve(0.0, periods * PERIOD).unwrap()
    };
    let [short, long] = best_times(20, [&|| run(periods), &|| run(10.0 * periods)]);
    let [few, many] = [periods, 10.0 * periods].map(|periods| peak_bytes(|| run(periods)));
    println!("| {name} | {periods} | {:.2} | {few} | {many} |", long / short);
}

fn main() {
    println!("| Method | Periods | Time of 10× the span | Peak bytes | At 10× the span |");
    println!("|---|---|---|---|---|");
    span("Euler", Euler::step(0.005), 10.0);
    span("Dop853", Dop853::tolerance(1e-10), 1000.0);
    span("Taylor", Taylor::tolerance(1e-10), 1000.0);

    println!("\n| Members folded on one thread | Peak bytes | Time per member |\n|---|---|---|");
    for members in [100_000, 10_000_000] {
        let start = std::time::Instant::now();
        let bytes = peak_bytes(|| {
            let ensemble = Ensemble::new((0..members).map(|_| orbit())).method(Euler::step(0.005));
            let ensemble = ensemble.feedback(Feedback::Off).save(Save::End).threads(1);
            ensemble.fold(0.0, 0.005, 0.0, |sum, outcome| sum + outcome.unwrap().end_state().x.y)
        });
        println!("| {members} | {bytes} | {:.1?} |", start.elapsed() / members);
    }
}
