//! What an event costs: a run with one, over the plain run.

#[expect(dead_code, reason = "the Kepler orbit is for the other benchmarks")]
mod common;

use common::best_times;
use feedback_runtime::{Automatic, prelude::*};

#[feedback_system]
#[define(h = 0.5 * (p.norm_squared() + q.norm_squared()) + q.x * q.x * q.y - q.y.powi(3) / 3.0)]
#[dynamics(q = grad(h, p), p = -grad(h, q))]
#[integral(energy = h)]
struct HenonHeiles {
    #[state]
    q: Vector2<f64>,
    #[state]
    p: Vector2<f64>,
}

fn star(share: f64) -> HenonHeiles {
    std::hint::black_box(HenonHeiles { q: vector![0.0, 0.1], p: vector![0.3 * share, 0.0] })
}

/// The plane q.x = `level`.
fn plane(level: f64) -> Event<'static, HenonHeilesState> {
    Event::when(move |_, state: &HenonHeilesState| state.q.x - level)
}

/// Prints the ratios for `run`, which takes an event and returns the numbers of steps and firings.
fn row(name: &str, run: impl Fn(Option<Event<'static, HenonHeilesState>>) -> [usize; 2]) {
    let section = || run(Some(plane(0.0).rising()));
    let [plain, never, one_way, both_ways] = best_times(
        40,
        [&|| run(None), &|| run(Some(plane(9.0))), &section, &|| run(Some(plane(0.0)))],
    );
    let [steps, firings] = section().map(|count| count as f64);
    let [never, one_way, both_ways] = [never, one_way, both_ways].map(|time| time / plain);
    println!("| {name} | {:.1} | {never:.2} | {one_way:.2} | {both_ways:.2} |", steps / firings);
}

fn counts(solution: Solution<HenonHeiles>) -> [usize; 2] {
    [solution.statistics().steps as usize, solution.events().len()]
}

fn single(name: &str, method: impl Method<HenonHeiles> + Copy) {
    row(name, |event| {
        let solver = Solver::new(star(1.0)).method(method).save(Save::End);
        counts(event.into_iter().fold(solver, Solver::event).solve(0.0, 10_000.0).unwrap())
    });
}

fn main() {
    println!("| Run | Steps per turn | A plane never met | A section | Both ways |");
    println!("|---|---|---|---|---|");
    single("The default method", Automatic::default());
    single("`Dop853` at 1e-9", Dop853::tolerance(1e-9));
    single("`Rk4`, steps of 0.1", Rk4::step(0.1));
    row("An ensemble of 32, default method", |event| {
        let stars = (1..=32).map(|i| star(f64::from(i) / 32.0));
        let ensemble = Ensemble::new(stars).save(Save::End).threads(1);
        let outcomes = match event {
            Some(event) => ensemble.event(event).solve(0.0, 1000.0),
            None => ensemble.solve(0.0, 1000.0),
        };
        let all = outcomes.into_iter().map(|outcome| counts(outcome.unwrap()));
        all.fold([0; 2], |sum, one| [sum[0] + one[0], sum[1] + one[1]])
    });
}
