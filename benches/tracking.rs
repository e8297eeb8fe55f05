//! What tracking gains in the end's error at equal tolerance, and what a tracked step costs.
//!
//! The right answers are from heyoka 7.13 in extended precision.

#[expect(dead_code, reason = "the Kepler orbit is for the other benchmarks")]
mod common;
#[path = "common/planets.rs"]
mod planets;

use feedback_runtime::prelude::*;
use planets::{G, MASSES, POSITIONS, VELOCITIES};

const MU: f64 = 398_600.441_8;
const RADIUS: f64 = 6378.137;
const J2: f64 = 1.082_626_68e-3;
const DAY: f64 = 86_400.0;
/// The tolerances are ten to the minus these, in steps of a half.
const DIGITS: [f64; 7] = [8.0, 8.5, 9.0, 9.5, 10.0, 10.5, 11.0];

/// An orbit with J₂, drag and the Moon, in kilometres and seconds.
macro_rules! satellite {
    ($name:ident $(#[$quantity:meta])?) => {
        #[feedback_system]
        #[define(r = x.norm(), oblateness = J2 * (RADIUS / r).powi(2) * (1.5 * (x.z / r).powi(2) - 0.5))]
        #[define(potential = -MU / r * (1.0 - oblateness))]
        #[define(drag = -11.0 * 3.725e-12 * (-(r - RADIUS - 400.0) / 58.515).exp() * v.norm() * v)]
        #[define(moon = 384_400.0 * vector![(2.6617e-6 * t).cos(), (2.6617e-6 * t).sin(), 0.0])]
        #[define(tide = 4902.8 * ((moon - x) / (moon - x).norm().powi(3) - moon / 384_400.0_f64.powi(3)))]
        #[dynamics(x = v, v = drag + tide - grad(potential, x))]
        $(#[$quantity])?
        #[derive(Clone)]
        struct $name {
            #[state]
            x: Vector3<f64>,
            #[state]
            v: Vector3<f64>,
        }

        impl $name {
            fn launched(speed: f64) -> Self {
                Self { x: vector![6778.137, 0.0, 0.0], v: speed * vector![0.0, 0.9_f64.cos(), 0.9_f64.sin()] }
            }
        }
    };
}

satellite!(Plain);
satellite!(Satellite #[track(energy = 0.5 * v.norm_squared() + potential)]);

#[feedback_system]
#[dynamics(q = v, v = -q.sin() - 1e-4 * v)]
#[track(energy = 0.5 * v * v - q.cos())]
#[derive(Clone)]
struct Pendulum {
    #[state]
    q: f64,
    #[state]
    v: f64,
}

#[feedback_system]
#[dynamics(x = v, v = {
    let mut acceleration = [Vector3::zeros(); 6];
    for (i, j) in (0..6).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let pull = G * (x[j] - x[i]) / (x[j] - x[i]).norm().powi(3);
        acceleration[i] += mass[j] * pull;
        acceleration[j] -= mass[i] * pull;
    }
    acceleration
})]
#[track(energies = [1, 2, 3, 4, 5].map(|i| {
    0.5 * (v[i] - v[0]).norm_squared() - G * (mass[0] + mass[i]) / (x[i] - x[0]).norm()
}))]
#[derive(Clone)]
struct Planets {
    #[state]
    x: [Vector3<f64>; 6],
    #[state]
    v: [Vector3<f64>; 6],
    mass: [f64; 6],
}

fn solve<S: System>(
    system: S,
    method: impl Method<S>,
    feedback: Feedback,
    span: f64,
) -> Solution<S> {
    let solver = Solver::new(system).method(method).feedback(feedback).save(Save::End);
    solver.solve(0.0, span).expect("the run ends")
}

/// Prints, as geometric means over the tolerances, the error without tracking over that with it, and the
/// steps with it over those without.
fn gains<S: System + Clone>(name: &str, system: S, span: f64, error: impl Fn(&S::State) -> f64) {
    let compare = |run: &dyn Fn(f64, Feedback) -> Solution<S>| {
        let (mut gain, mut steps) = (1.0, 1.0);
        for digits in DIGITS {
            let [plain, tracked] =
                [Feedback::Off, Feedback::Auto].map(|one| run(10_f64.powf(-digits), one));
            gain *= error(plain.end_state()) / error(tracked.end_state());
            steps *= tracked.statistics().steps as f64 / plain.statistics().steps as f64;
        }
        [gain, steps].map(|product: f64| product.powf(1.0 / DIGITS.len() as f64))
    };
    let dop853 =
        compare(&|e, feedback| solve(system.clone(), Dop853::tolerance(e), feedback, span));
    let taylor =
        compare(&|e, feedback| solve(system.clone(), Taylor::tolerance(e), feedback, span));
    println!(
        "| {name} | {:.0}× ({:.2}) | {:.0}× ({:.2}) |",
        dop853[0], dop853[1], taylor[0], taylor[1]
    );
}

fn cost(name: &str, method: impl Method<Plain> + Method<Satellite> + Copy) {
    let plain =
        || solve(Plain::launched(7.67), method, Feedback::Off, 5.0 * DAY).statistics().steps;
    let tracked =
        || solve(Satellite::launched(7.67), method, Feedback::Auto, 5.0 * DAY).statistics().steps;
    let times = common::best_times(300, [&plain, &tracked]);
    let [plain, tracked] = [times[0] / plain() as f64, times[1] / tracked() as f64];
    println!(
        "a tracked step of {name} takes {:.2} times the plain {:.0} ns",
        tracked / plain,
        plain * 1e9
    );
}

fn main() {
    println!("| Gain in error (and steps) | `Dop853` | `Taylor` |\n|---|---|---|");
    let low = vector![-3_371.317_854_843_16, -4_847.593_632_929_49, 3_294.636_837_905];
    gains("Low satellite", Satellite::launched(7.67), 30.0 * DAY, |end| (end.x - low).norm());
    let high = vector![-29_835.515_344_412_4, 15_563.320_071_600_4, -879.463_584_295_827];
    gains("High satellite", Satellite::launched(10.0), 100.0 * DAY, |end| (end.x - high).norm());
    gains("Damped pendulum", Pendulum { q: 2.0, v: 0.0 }, 1e4, |end| {
        (end.q + 0.768_687_250_409_642).abs()
    });
    let jupiter = vector![125.920_070_445, -53.140_248_165_1, -26.417_035_557_8];
    let planets = Planets { x: POSITIONS, v: VELOCITIES, mass: MASSES };
    gains("Outer solar system", planets, 2e7, |end| (end.x[1] - jupiter).norm());
    cost("Dop853", Dop853::tolerance(1e-10));
    cost("Taylor", Taylor::tolerance(1e-10));
}
