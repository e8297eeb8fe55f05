//! The three experiments of the paper on feedback integrators, at full length, with its ten figures.
//!
//!     cargo run --release --example paper [DIRECTORY]     errors, times and figures
//!     cargo run --release --example paper -- --timings    times alone, from more rounds

#[path = "../common/mod.rs"]
mod common;
mod experiment;
mod splitting;
mod systems;

use std::error::Error;

use feedback_runtime::prelude::*;

use experiment::{Experiment, Run};
use splitting::ThreeRotations;
use systems::{Kepler, PerturbedKepler, PerturbedKeplerState, Problem, RigidBody, lenz};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments == ["--timings"] {
        println!("| Problem | Method | ns per step | Relative to feedback |\n|---|---|--:|--:|");
        rigid_body().print_step_times()?;
        kepler().print_step_times()?;
        return Ok(perturbed_kepler().print_step_times()?);
    }
    if arguments.len() > 1 || arguments.iter().any(|word| word.to_string_lossy().starts_with('-')) {
        return Err("usage: paper [DIRECTORY | --timings]".into());
    }
    rigid_body().reproduce()?;
    kepler().reproduce()?;
    perturbed_kepler().reproduce()?;
    Ok(print_precession()?)
}

fn rigid_body() -> Experiment<RigidBody, 3> {
    let (h, euler) = (RigidBody::STEP, Euler::step(RigidBody::STEP));
    Experiment {
        title: "Free rigid body",
        file: "rigid-body",
        // Ω circles the body's first axis.
        project: |state| [state.omega.y, state.omega.z],
        axes: ["Ω₂", "Ω₃"],
        errors: [("energy", "|ΔE|"), ("momentum", "|Δπ|"), ("rotation", "‖RᵀR − I‖")],
        runs: vec![
            Run::new("Euler with feedback", euler, Feedback::Declared),
            Run::new("Euler with projection", euler, Feedback::Projection(1e-4)),
            Run::new("Splitting", Custom::step(ThreeRotations, h), Feedback::Off),
            Run::new("Plain Euler", euler, Feedback::Off),
            Run::new("Euler with projection, 1e-10", euler, Feedback::Projection(1e-10)),
            Run::new("Euler with Auto", euler, Feedback::Auto),
        ],
    }
}

fn kepler() -> Experiment<Kepler, 2> {
    let (h, euler) = (Kepler::STEP, Euler::step(Kepler::STEP));
    Experiment {
        title: "Kepler",
        file: "kepler",
        project: |state| [state.x.x, state.x.y],
        axes: ["x₁", "x₂"],
        errors: [("Lenz vector", "|ΔA|"), ("momentum", "|ΔL|")],
        runs: vec![
            Run::new("Euler with feedback", euler, Feedback::Declared),
            Run::new("Euler with projection", euler, Feedback::Projection(0.005)),
            Run::new("Störmer–Verlet A", VerletA::step(h), Feedback::Off),
            Run::new("Störmer–Verlet B", VerletB::step(h), Feedback::Off),
            Run::new("Plain Euler", euler, Feedback::Off),
            Run::new("Euler with projection, 1e-10", euler, Feedback::Projection(1e-10)),
            Run::new("Euler with Auto", euler, Feedback::Auto),
        ],
    }
}

fn perturbed_kepler() -> Experiment<PerturbedKepler, 2> {
    let (h, euler) = (PerturbedKepler::STEP, Euler::step(PerturbedKepler::STEP));
    Experiment {
        title: "Perturbed Kepler",
        file: "perturbed-kepler",
        project: |state| [state.x.x, state.x.y],
        axes: ["x₁", "x₂"],
        errors: [("energy", "|ΔE|"), ("momentum", "|ΔL|")],
        runs: vec![
            Run::new("Euler with feedback", euler, Feedback::Declared),
            Run::new("Euler with projection", euler, Feedback::Projection(1e-8)),
            Run::new("Störmer–Verlet A", VerletA::step(h), Feedback::Off),
            Run::new("Dormand–Prince", Dopri5::tolerance(1e-10), Feedback::Off),
            Run::new("Plain Euler", euler, Feedback::Off),
            Run::new("Euler with feedback, h = 0.01", Euler::step(0.01), Feedback::Declared),
            Run::new("Euler with Auto", euler, Feedback::Auto),
        ],
    }
}

/// Puts numbers to what the paper judges by eye: the typical energy error, and the turn of the orbit.
fn print_precession() -> Result<(), Fault> {
    let problem = PerturbedKepler::paper();
    println!(
        "\n{:30}{:>14}{:>22}{:>24}",
        "", "median |ΔE|", "largest after t = 1", "precession, rad/orbit"
    );
    for run in perturbed_kepler().runs {
        let (mut errors, mut late, mut receding) = (Vec::new(), 0.0, true);
        let (mut apsis, mut turn, mut passages) =
            (lenz(problem.mu, &problem.x, &problem.v), 0.0, 0);
        let mut record = |t, state: &PerturbedKeplerState| {
            let [error, _] = problem.errors(state);
            errors.push(error);
            late = if t > 1.0 { error.max(late) } else { late };
            let outward = state.x.dot(&state.v) >= 0.0;
            if std::mem::replace(&mut receding, outward) && !outward {
                let next = lenz(problem.mu, &state.x, &state.v);
                turn += apsis.cross(&next).z.atan2(apsis.dot(&next));
                (apsis, passages) = (next, passages + 1);
            }
        };
        (run.solve)(PerturbedKepler::END, Some(&mut record))?;
        errors.sort_by(f64::total_cmp);
        // The run starts at pericentre, half an orbit before its first apocentre.
        let (median, rate) = (errors[errors.len() / 2], turn / (f64::from(passages) - 0.5));
        println!("{:30}{median:>14.2e}{late:>22.2e}{rate:>24.4}", run.label);
    }
    Ok(())
}
