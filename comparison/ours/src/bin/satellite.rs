//! Times a low satellite with J₂, drag and the Moon, in kilometres and seconds.

use feedback_runtime::prelude::*;
use protocol::{Fallible, Reply, Request};

const MU: f64 = 398_600.441_8;
const RADIUS: f64 = 6378.137;
const J2: f64 = 1.082_626_68e-3;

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
        struct $name {
            #[state]
            x: Vector3<f64>,
            #[state]
            v: Vector3<f64>,
        }

        impl $name {
            fn new([x, y, z, vx, vy, vz]: [f64; 6]) -> Self {
                Self { x: vector![x, y, z], v: vector![vx, vy, vz] }
            }

            fn answer(request: &Request) -> Fallible<Reply> {
                ours::answer(request, Self::new, |solution| {
                    let end = solution.end_state();
                    [end.x.as_slice(), end.v.as_slice()].concat()
                })
            }
        }
    };
}

satellite!(Plain);
satellite!(Tracking #[track(energy = 0.5 * v.norm_squared() + potential)]);

fn main() {
    protocol::serve(ours::VERSIONS, |request| {
        if ours::tracks(request) { Tracking::answer(request) } else { Plain::answer(request) }
    });
}
