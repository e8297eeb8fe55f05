//! A double pendulum derived from its Lagrangian, against the textbook's equations.

#[expect(dead_code, reason = "the Kepler orbit is for the other benchmarks")]
mod common;

use std::hint::black_box;

use feedback_runtime::prelude::*;

macro_rules! pendulum {
    ($name:ident $(#[$equations:meta])*) => {
        #[feedback_system]
        #[define(kinetic = 0.5 * (m[0] + m[1]) * (l[0] * w.x).powi(2) + 0.5 * m[1] * (l[1] * w.y).powi(2)
            + m[1] * l[0] * l[1] * w.x * w.y * (q.x - q.y).cos())]
        #[define(potential = -g * ((m[0] + m[1]) * l[0] * q.x.cos() + m[1] * l[1] * q.y.cos()))]
        $(#[$equations])*
        struct $name {
            #[state]
            q: Vector2<f64>,
            #[state]
            w: Vector2<f64>,
            m: [f64; 2],
            l: [f64; 2],
            g: f64,
        }

        impl $name {
            fn new() -> Self {
                black_box(Self { q: vector![1.0, 0.5], w: Vector2::zeros(), m: [2.0, 1.0], l: [1.0, 0.7], g: 9.81 })
            }
        }
    };
}

pendulum!(Derived #[dynamics(q = w)] #[lagrangian(kinetic - potential)]);

// Cramer's rule, with three sines and one cosine.
pendulum! {
    Textbook
    #[dynamics(q = w, w = {
        let ((sin, cos), total) = ((q.x - q.y).sin_cos(), m[0] + m[1]);
        let upper = -m[1] * l[1] * w.y * w.y * sin - total * g * q.x.sin();
        let lower = l[0] * w.x * w.x * sin - g * q.y.sin();
        vector![(upper - m[1] * cos * lower) / l[0], (total * lower - cos * upper) / l[1]] / (m[0] + m[1] * sin * sin)
    })]
    #[integral(energy = kinetic + potential)]
}

fn compare(name: &str, method: impl Method<Derived> + Method<Textbook> + Copy, feedback: Feedback) {
    macro_rules! end {
        ($system:ident) => {{
            let solver = Solver::new($system::new()).method(method).feedback(feedback);
            solver.save(Save::End).solve(0.0, 100.0).expect("the run ends").end_state().q
        }};
    }
    let (derived, textbook) = (|| end!(Derived), || end!(Textbook));
    assert!((derived() - textbook()).norm() < 1e-5, "they are not the same pendulum");
    let [derived, textbook] = common::best_times(300, [&derived, &textbook]).map(|time| 1e6 * time);
    println!(
        "| {name}, `{feedback:?}` | {derived:.0} µs | {textbook:.0} µs | {:.2} |",
        derived / textbook
    );
}

fn main() {
    println!("| Method and feedback | Derived | By hand | Ratio |\n|---|---|---|---|");
    for feedback in [Feedback::Auto, Feedback::Off] {
        compare("`Taylor`", Taylor::tolerance(1e-9), feedback);
        compare("`Dop853`", Dop853::tolerance(1e-9), feedback);
        compare("`Rk4`", Rk4::step(0.01), feedback);
    }
}
