//! Time per step through `Solver`, against loops tuned by hand with gradients derived by hand.
//!
//! Contestants take turns in many short rounds, and each is given its best time.

#[expect(dead_code, reason = "the period is for the other benchmarks")]
mod common;
#[path = "common/planets.rs"]
mod planets;

use std::hint::black_box;

use common::{Kepler, best_times, orbit};
use feedback_runtime::prelude::*;
use planets::{G, MASSES, POSITIONS, VELOCITIES};

type V = Vector3<f64>;

/// Euler's method with the paper's gradient, one square root and one division.
#[inline(never)]
fn kepler_by_hand(Kepler { mut x, mut v, mu }: Kepler, h: f64, steps: u32) -> V {
    let (k1, k2) = (4.0, 2.0);
    let l0 = x.cross(&v);
    let a0 = v.cross(&l0) - mu * x.normalize();
    for _ in 0..steps {
        let square = x.norm_squared();
        let inverse = 1.0 / square;
        let (first, l) = (square.sqrt() * (mu * inverse), x.cross(&v));
        let third = first * inverse;
        let da = k2 * (v.cross(&l) - a0 - first * x);
        // The paper's terms in ΔL and in ΔA × v have the same form.
        let w = k1 * (l - l0) + da.cross(&v);
        let gradient_x = v.cross(&w) - first * da + (third * x.dot(&da)) * x;
        let gradient_v = w.cross(&x) + l.cross(&da);
        (x, v) = (x + h * (v - gradient_x), v - h * (third * x + gradient_v));
    }
    x
}

/// The factor −μ/r³, with the root and the division side by side.
fn pull(x: V, mu: f64) -> f64 {
    let square = x.norm_squared();
    -mu / (square * square) * square.sqrt()
}

/// Störmer–Verlet with one force for each step, and the two half kicks between steps as one.
#[inline(never)]
fn kick_drift_kick(Kepler { mut x, mut v, mu }: Kepler, h: f64, steps: u32) -> V {
    v += pull(x, 0.5 * h * mu) * x;
    for _ in 0..steps {
        x += h * v;
        v += pull(x, h * mu) * x;
    }
    x
}

/// The same with the roles changed.
#[inline(never)]
fn drift_kick_drift(Kepler { mut x, mut v, mu }: Kepler, h: f64, steps: u32) -> V {
    x -= 0.5 * h * v;
    for _ in 0..steps {
        x += h * v;
        v += pull(x, h * mu) * x;
    }
    x + 0.5 * h * v
}

#[feedback_system]
#[define(momentum = inertia.component_mul(&omega))]
#[dynamics(r = r * omega.cross_matrix(), omega = momentum.cross(&omega).component_div(&inertia))]
#[constraint(rotation = r.transpose() * r - Matrix3::identity(), gain = 25.0)]
#[integral(energy = 0.5 * omega.dot(&momentum), gain = 100.0)]
#[integral(spatial_momentum = r * momentum, gain = 50.0)]
#[derive(Clone, Copy)]
struct RigidBody {
    #[state]
    r: Matrix3<f64>,
    #[state]
    omega: Vector3<f64>,
    inertia: Vector3<f64>,
}

/// Euler's method with the paper's gradient, no division, and one matrix product for both RΩ̂ and
/// R(RᵀR − I).
#[inline(never)]
fn rigid_body_by_hand(body: RigidBody, h: f64, steps: u32) -> V {
    let RigidBody { mut r, mut omega, inertia } = body;
    let (k0, k1, k2) = (50.0, 100.0, 50.0);
    let inverse = inertia.map(f64::recip);
    let momentum = inertia.component_mul(&omega);
    let (e0, pi0) = (0.5 * omega.dot(&momentum), r * momentum);
    for _ in 0..steps {
        let momentum = inertia.component_mul(&omega);
        let de = k1 * (0.5 * omega.dot(&momentum) - e0);
        let dpi = k2 * (r * momentum - pi0);
        let turn = omega.cross_matrix() - k0 * (r.transpose() * r - Matrix3::identity());
        let gradient = de * momentum + inertia.component_mul(&r.tr_mul(&dpi));
        r += h * (r * turn - dpi * momentum.transpose());
        omega += h * (momentum.cross(&omega).component_mul(&inverse) - gradient);
    }
    omega
}

#[feedback_system]
#[dynamics(q = v, v = {
    let mut a = [Vector3::zeros(); 6];
    for i in 0..6 {
        for j in 0..i {
            let d = q[j] - q[i];
            let cube = d.norm().powi(3);
            a[i] += g * m[j] * d / cube;
            a[j] -= g * m[i] * d / cube;
        }
    }
    a
})]
#[derive(Clone, Copy)]
struct Planets {
    #[state]
    q: [Vector3<f64>; 6],
    #[state]
    v: [Vector3<f64>; 6],
    m: [f64; 6],
    g: f64,
}

/// The classical Runge–Kutta method, with one square root and one division for each pair.
#[inline(never)]
fn planets_by_hand(Planets { mut q, mut v, m, g }: Planets, h: f64, steps: u32) -> V {
    let gm = m.map(|m| g * m);
    let pull = |q: &[V; 6]| {
        let mut a = [V::zeros(); 6];
        for i in 0..6 {
            for j in 0..i {
                let d = q[j] - q[i];
                let square = d.norm_squared();
                let weight = 1.0 / (square * square.sqrt());
                a[i] += (gm[j] * weight) * d;
                a[j] -= (gm[i] * weight) * d;
            }
        }
        a
    };
    let moved = |x: &[V; 6], h: f64, rate: &[V; 6]| std::array::from_fn(|i| x[i] + h * rate[i]);
    for _ in 0..steps {
        let a1 = pull(&q);
        let (v2, a2) = (moved(&v, 0.5 * h, &a1), pull(&moved(&q, 0.5 * h, &v)));
        let (v3, a3) = (moved(&v, 0.5 * h, &a2), pull(&moved(&q, 0.5 * h, &v2)));
        let (v4, a4) = (moved(&v, h, &a3), pull(&moved(&q, h, &v3)));
        for i in 0..6 {
            q[i] += h / 6.0 * (v[i] + v4[i] + 2.0 * (v2[i] + v3[i]));
            v[i] += h / 6.0 * (a1[i] + a4[i] + 2.0 * (a2[i] + a3[i]));
        }
    }
    q[1]
}

/// Prints both times per step and their ratio, after checking that both reach the same point.
fn compare(name: &str, steps: u32, contestants: [&dyn Fn(u32) -> V; 2]) {
    let [ours, theirs] = contestants.map(|run| run(steps));
    assert!((ours - theirs).norm() < 1e-7 * theirs.norm(), "{name}: {ours} is not {theirs}");
    let [ours, theirs] = contestants.map(|run| move || run(black_box(steps)));
    let best = best_times(200, [&ours, &theirs]);
    let [ours, theirs] = best.map(|seconds| 1e9 * seconds / f64::from(steps));
    println!("{name:<34}{ours:>9.1} ns{theirs:>9.1} ns{:>8.2}", ours / theirs);
}

/// The end of a run of `steps` steps through `Solver`.
macro_rules! solved {
    ($system:expr, $method:ident, $feedback:ident, $h:expr, $steps:expr) => {
        Solver::new(black_box($system))
            .method($method::step(black_box($h)))
            .feedback(Feedback::$feedback)
            .save(Save::End)
            .solve(0.0, $h * f64::from($steps))
            .unwrap()
            .end_state()
    };
}

fn main() {
    println!("{:<34}{:>12}{:>12}{:>8}", "per step", "Solver", "by hand", "ratio");
    let orbit = orbit();
    compare(
        "Kepler, Euler with feedback",
        100_000,
        [&|steps| solved!(orbit, Euler, Declared, 0.005, steps).x, &|steps| {
            kepler_by_hand(black_box(orbit), black_box(0.005), steps)
        }],
    );
    compare(
        "Kepler, VerletA",
        100_000,
        [&|steps| solved!(orbit, VerletA, Off, 0.005, steps).x, &|steps| {
            kick_drift_kick(black_box(orbit), black_box(0.005), steps)
        }],
    );
    compare(
        "Kepler, VerletB",
        100_000,
        [&|steps| solved!(orbit, VerletB, Off, 0.005, steps).x, &|steps| {
            drift_kick_drift(black_box(orbit), black_box(0.005), steps)
        }],
    );
    let body = RigidBody {
        r: Matrix3::identity(),
        omega: V::repeat(1.0),
        inertia: vector![3.0, 2.0, 1.0],
    };
    compare(
        "rigid body, Euler with feedback",
        100_000,
        [&|steps| solved!(body, Euler, Declared, 1e-4, steps).omega, &|steps| {
            rigid_body_by_hand(black_box(body), black_box(1e-4), steps)
        }],
    );
    let planets = Planets { q: POSITIONS, v: VELOCITIES, m: MASSES, g: G };
    compare(
        "outer solar system, Rk4",
        5_000,
        [&|steps| solved!(planets, Rk4, Off, 10.0, steps).q[1], &|steps| {
            planets_by_hand(black_box(planets), black_box(10.0), steps)
        }],
    );
}
