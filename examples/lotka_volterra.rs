//! Lotka and Volterra's predators and prey, whose cycles a first integral keeps closed.

mod common;

use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(prey = prey * (birth - predators), predators = predators * (prey - death))]
#[integral(level = prey - death * prey.ln() + predators - birth * predators.ln())]
struct LotkaVolterra {
    #[state]
    prey: f64,
    #[state]
    predators: f64,
    birth: f64,
    death: f64,
}

fn solve() -> Result<Solution<LotkaVolterra>, Fault> {
    let populations = LotkaVolterra { prey: 10.0, predators: 5.0, birth: 1.5, death: 3.0 };
    Ok(Solver::new(populations).save(Save::Every(0.01)).solve(0.0, 20.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("lotka-volterra")?)?)
}

/// The expected values are from SciPy 1.17's DOP853 at 1e-13.
#[test]
fn the_populations_end_at_their_known_sizes() {
    let LotkaVolterraState { prey, predators } = *solve().unwrap().end_state();
    assert!((prey - 1.9913019251).abs() < 1e-7, "{prey}");
    assert!((predators - 0.0219096485).abs() < 1e-8, "{predators}");
}
