//! The orbit and the timing method that the benchmarks share.

use std::hint::black_box;
use std::time::Instant;

use feedback_runtime::prelude::*;

#[feedback_system]
#[define(r = x.norm(), l = x.cross(&v))]
#[dynamics(x = v, v = -mu * x / r.powi(3))]
#[integral(angular_momentum = l, gain = 4.0)]
#[integral(lenz = v.cross(&l) - mu * x / r, gain = 2.0)]
#[derive(Clone, Copy)]
pub struct Kepler {
    #[state]
    pub x: Vector3<f64>,
    #[state]
    pub v: Vector3<f64>,
    pub mu: f64,
}

/// The period of `orbit`.
pub const PERIOD: f64 = 70.248_147_310_407_3;

/// The paper's orbit, of eccentricity 0.8.
pub fn orbit() -> Kepler {
    black_box(Kepler { x: Vector3::x(), v: Vector3::y() * 1.8_f64.sqrt(), mu: 1.0 })
}

/// The best time in seconds of each contestant, over rounds in which they take turns.
pub fn best_times<T, const N: usize>(rounds: usize, contestants: [&dyn Fn() -> T; N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..rounds {
        for (best, run) in best.iter_mut().zip(contestants) {
            let start = Instant::now();
            black_box(run());
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    best
}
