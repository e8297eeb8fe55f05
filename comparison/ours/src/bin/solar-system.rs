//! Times the outer solar system, with its integrals or tracking each planet's Kepler energy.

use feedback_runtime::prelude::*;
use protocol::solar::{G, MASSES};
use protocol::{Fallible, Reply, Request};
use std::array::from_fn;

/// The parameters are the products G m, so that they are rounded as they are for every other solver.
macro_rules! solar_system {
    ($name:ident $(#[$quantity:meta])*) => {
        #[feedback_system]
        #[dynamics(x = v, v = {
            let mut acceleration = [Vector3::zeros(); 6];
            for i in 0..6 {
                for j in i + 1..6 {
                    let gap = x[j] - x[i];
                    let pull = gap / gap.norm().powi(3);
                    acceleration[i] += mu[j] * pull;
                    acceleration[j] -= mu[i] * pull;
                }
            }
            acceleration
        })]
        $(#[$quantity])*
        struct $name {
            #[state]
            x: [Vector3<f64>; 6],
            #[state]
            v: [Vector3<f64>; 6],
            mu: [f64; 6],
        }

        impl $name {
            fn new(start: [f64; 36]) -> Self {
                let vector = |index: usize| Vector3::from_column_slice(&start[3 * index..][..3]);
                let mu = MASSES.map(|mass| G * mass);
                Self { x: from_fn(vector), v: from_fn(|body| vector(6 + body)), mu }
            }

            fn answer(request: &Request) -> Fallible<Reply> {
                ours::answer(request, Self::new, |solution| {
                    let end = solution.end_state();
                    end.x.iter().chain(&end.v).flatten().copied().collect()
                })
            }
        }
    };
}

solar_system!(Conserving
    #[integral(energy = {
        let mut energy = 0.0;
        for i in 0..6 {
            energy += 0.5 * mu[i] * v[i].norm_squared();
            for j in i + 1..6 {
                energy -= mu[i] * mu[j] / (x[j] - x[i]).norm();
            }
        }
        energy
    })]
    #[integral(momentum = (0..6).map(|i| mu[i] * v[i]).sum::<Vector3<f64>>())]
    #[integral(angular_momentum = (0..6).map(|i| mu[i] * x[i].cross(&v[i])).sum::<Vector3<f64>>())]
);

solar_system!(Tracking
    #[track(energies = [1, 2, 3, 4, 5].map(|i| {
        0.5 * (v[i] - v[0]).norm_squared() - (mu[0] + mu[i]) / (x[i] - x[0]).norm()
    }))]
);

fn main() {
    protocol::serve(ours::VERSIONS, |request| {
        if ours::tracks(request) { Tracking::answer(request) } else { Conserving::answer(request) }
    });
}
