//! Where feedback makes the solution more accurate, and where it does not.

use feedback_runtime::prelude::*;

use crate::common::{PERIOD, orbit};

#[feedback_system]
#[dynamics(angle = rate, rate = -angle.sin())]
#[integral(energy = 0.5 * rate * rate - angle.cos())]
#[derive(Clone)]
struct Pendulum {
    #[state]
    angle: f64,
    #[state]
    rate: f64,
}

#[feedback_system]
#[define(h = 0.5 * (p.norm_squared() + q.norm_squared()) + q.x * q.x * q.y - q.y.powi(3) / 3.0)]
#[dynamics(q = grad(h, p), p = -grad(h, q))]
#[integral(energy = h)]
#[derive(Clone)]
struct HenonHeiles {
    #[state]
    q: Vector2<f64>,
    #[state]
    p: Vector2<f64>,
}

/// A Fermi–Pasta–Ulam–Tsingou ring.
#[feedback_system]
#[define(potential = (0..12).map(|i| q[(i + 1) % 12] - q[i]).map(|d| 0.5 * d * d + 0.25 * d.powi(4)).sum::<f64>())]
#[dynamics(q = p, p = -grad(potential, q))]
#[integral(energy = 0.5 * p.norm_squared() + potential)]
#[derive(Clone)]
struct Ring {
    #[state]
    q: SVector<f64, 12>,
    #[state]
    p: SVector<f64, 12>,
}

/// The end error of `Dop853` at 1e-9, against `Taylor` at 1e-15 with feedback.
fn row<S: System<Real = f64> + Clone>(name: &str, system: S, end: f64) {
    let flat = |solution: Solution<S>| {
        let mut x = SVector::<f64, 24>::zeros();
        solution.end_state().pack(x.as_mut_slice());
        x
    };
    let solver = |feedback| Solver::new(system.clone()).feedback(feedback).save(Save::End);
    let exact =
        flat(solver(Feedback::Auto).method(Taylor::tolerance(1e-15)).solve(0.0, end).unwrap());
    let [off, auto] = [Feedback::Off, Feedback::Auto].map(|feedback| {
        (flat(solver(feedback).method(Dop853::tolerance(1e-9)).solve(0.0, end).unwrap()) - exact)
            .norm()
    });
    let Diagnosis { rank, dimension, .. } = Diagnosis::of(system.clone(), 0.0, 1.0).unwrap();
    println!(
        "| {name} | {} of {dimension} | {off:.1e} | {auto:.1e} | {:.1e} |",
        rank.1,
        off / auto
    );
}

pub fn report() {
    println!("\n| System | Directions held | Error, `Off` | Error, `Auto` | Ratio |");
    println!("|---|---|---|---|---|");
    row("Kepler, 1000 periods", orbit(), 1000.0 * PERIOD);
    row("Pendulum, t = 10,000", Pendulum { angle: 2.0, rate: 0.0 }, 1e4);
    let star = |y, speed| HenonHeiles { q: Vector2::new(0.0, y), p: Vector2::new(speed, 0.0) };
    row("Hénon–Heiles, regular, t = 1000", star(0.1, 0.3), 1000.0);
    row("Hénon–Heiles, chaotic, t = 100", star(-0.25, 0.49), 100.0);
    row("Hénon–Heiles, chaotic, t = 150", star(-0.25, 0.49), 150.0);
    let q = SVector::from_fn(|i, _| 0.3 * ((i * i) as f64).sin());
    row("Ring of 12 nonlinear springs, t = 200", Ring { q, p: SVector::zeros() }, 200.0);
}
