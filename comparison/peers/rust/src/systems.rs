//! The right-hand sides, tuned by hand: fixed sizes, constant parameters, fused products.

use protocol::solar::{G, MASSES};
use std::array::from_fn;

/// A system of `N` equations, with positions before velocities.
pub trait System<const N: usize>: Copy + 'static {
    fn rate(time: f64, state: &[f64; N]) -> [f64; N];
}

/// `scale / |d|³`, from `|d|²`. The division and the square root run side by side.
#[inline(always)]
fn over_cube(scale: f64, square: f64) -> f64 {
    scale / (square * square) * square.sqrt()
}

#[inline(always)]
fn norm_squared([x, y, z]: [f64; 3]) -> f64 {
    x.mul_add(x, y.mul_add(y, z * z))
}

#[derive(Clone, Copy)]
pub struct Kepler;

impl System<6> for Kepler {
    #[inline(always)]
    fn rate(_: f64, &[x, y, z, vx, vy, vz]: &[f64; 6]) -> [f64; 6] {
        let pull = over_cube(-1.0, norm_squared([x, y, z]));
        [vx, vy, vz, pull * x, pull * y, pull * z]
    }
}

/// R by columns, then the angular velocity; the inertia is (3, 2, 1).
#[derive(Clone, Copy)]
pub struct RigidBody;

impl System<12> for RigidBody {
    #[inline(always)]
    fn rate(_: f64, state: &[f64; 12]) -> [f64; 12] {
        let [.., wx, wy, wz] = *state;
        let mut rate = [0.0; 12];
        for i in 0..3 {
            let (a, b, c) = (state[i], state[3 + i], state[6 + i]);
            rate[i] = b.mul_add(wz, -c * wy);
            rate[3 + i] = c.mul_add(wx, -a * wz);
            rate[6 + i] = a.mul_add(wy, -b * wx);
        }
        rate[9..].copy_from_slice(&[wy * wz * (1.0 / 3.0), -wz * wx, wx * wy]);
        rate
    }
}

#[derive(Clone, Copy)]
pub struct HenonHeiles;

impl System<4> for HenonHeiles {
    #[inline(always)]
    fn rate(_: f64, &[x, y, px, py]: &[f64; 4]) -> [f64; 4] {
        [px, py, (-2.0 * x).mul_add(y, -x), y.mul_add(y, -x.mul_add(x, y))]
    }
}

#[derive(Clone, Copy)]
pub struct Arenstorf;

impl System<4> for Arenstorf {
    #[inline(always)]
    fn rate(_: f64, &[x, y, vx, vy]: &[f64; 4]) -> [f64; 4] {
        const MOON: f64 = 0.012277471;
        const EARTH: f64 = 1.0 - MOON;
        let (from_earth, from_moon) = (x + MOON, x - EARTH);
        let earth = over_cube(-EARTH, from_earth.mul_add(from_earth, y * y));
        let moon = over_cube(-MOON, from_moon.mul_add(from_moon, y * y));
        let ax = moon.mul_add(from_moon, earth.mul_add(from_earth, vy.mul_add(2.0, x)));
        [vx, vy, ax, (earth + moon).mul_add(y, vx.mul_add(-2.0, y))]
    }
}

#[derive(Clone, Copy)]
pub struct SolarSystem;

/// Runs `$body` once per pair of bodies, unrolled, so that every index is a constant.
macro_rules! each_pair {
    (|$pair:ident, $i:ident, $j:ident| $body:block) => {
        each_pair!($pair $i $j $body; 0 0 1, 1 0 2, 2 0 3, 3 0 4, 4 0 5, 5 1 2, 6 1 3, 7 1 4,
            8 1 5, 9 2 3, 10 2 4, 11 2 5, 12 3 4, 13 3 5, 14 4 5)
    };
    ($pair:ident $i:ident $j:ident $body:block; $($index:literal $first:literal $second:literal),*) => {
        $({
            let ($pair, $i, $j): (usize, usize, usize) = ($index, $first, $second);
            $body
        })*
    };
}

impl System<36> for SolarSystem {
    /// Each pair is visited once, and the roots and divisions of all pairs form one vector loop.
    #[inline]
    fn rate(_: f64, state: &[f64; 36]) -> [f64; 36] {
        let gap = |i: usize, j: usize| [0, 1, 2].map(|k| state[3 * j + k] - state[3 * i + k]);
        let mut squares = [1.0; 16];
        each_pair!(|pair, i, j| { squares[pair] = norm_squared(gap(i, j)) });
        let pulls = squares.map(|square| over_cube(1.0, square));
        let mut rate = [0.0; 36];
        rate[..18].copy_from_slice(&state[18..]);
        each_pair!(|pair, i, j| {
            let (on_i, on_j) = (G * MASSES[j] * pulls[pair], -G * MASSES[i] * pulls[pair]);
            for (k, gap) in gap(i, j).into_iter().enumerate() {
                rate[18 + 3 * i + k] = gap.mul_add(on_i, rate[18 + 3 * i + k]);
                rate[18 + 3 * j + k] = gap.mul_add(on_j, rate[18 + 3 * j + k]);
            }
        });
        rate
    }
}

/// J₂, drag and the Moon, in kilometres and seconds. All forces along x share one factor.
#[derive(Clone, Copy)]
pub struct Satellite;

impl System<6> for Satellite {
    #[inline(always)]
    fn rate(time: f64, &[x, y, z, vx, vy, vz]: &[f64; 6]) -> [f64; 6] {
        const MU: f64 = 398600.4418;
        const RADIUS: f64 = 6378.137;
        const OBLATENESS: f64 = 1.5 * 1.08262668e-3 * RADIUS * RADIUS;
        const MOON_MU: f64 = 4902.8;
        const MOON_DISTANCE: f64 = 384400.0;
        let square = norm_squared([x, y, z]);
        let (r, inverse_square) = (square.sqrt(), square.recip());
        let density = ((RADIUS + 400.0 - r) * (1.0 / 58.515)).exp();
        let drag = -11.0 * 3.725e-12 * norm_squared([vx, vy, vz]).sqrt() * density;
        let (sin, cos) = (2.6617e-6 * time).sin_cos();
        let (moon_x, moon_y) = (MOON_DISTANCE * cos, MOON_DISTANCE * sin);
        let moon_pull = over_cube(MOON_MU, norm_squared([moon_x - x, moon_y - y, z]));
        let tide = moon_pull - MOON_MU / MOON_DISTANCE.powi(3);
        let central = -MU * r * (inverse_square * inverse_square);
        let bulge = OBLATENESS * inverse_square * central;
        let pull = bulge.mul_add(inverse_square.mul_add(-5.0 * z * z, 1.0), central - moon_pull);
        let ax = drag.mul_add(vx, tide.mul_add(moon_x, pull * x));
        let ay = drag.mul_add(vy, tide.mul_add(moon_y, pull * y));
        [vx, vy, vz, ax, ay, drag.mul_add(vz, bulge.mul_add(2.0, pull) * z)]
    }
}

#[derive(Clone, Copy)]
pub struct Toda;

impl System<16> for Toda {
    #[inline(always)]
    fn rate(_: f64, state: &[f64; 16]) -> [f64; 16] {
        let push: [f64; 8] = from_fn(|i| (state[(i + 7) % 8] - state[i]).exp());
        let mut rate = [0.0; 16];
        for i in 0..8 {
            (rate[i], rate[8 + i]) = (state[8 + i], push[i] - push[(i + 1) % 8]);
        }
        rate
    }
}

#[derive(Clone, Copy)]
pub struct Pendulums;

impl System<12> for Pendulums {
    /// The sine of a difference comes from the angles' own sines and cosines, which halves the calls.
    #[inline(always)]
    fn rate(_: f64, state: &[f64; 12]) -> [f64; 12] {
        let waves: [_; 6] = from_fn(|i| state[i].sin_cos());
        let twist: [f64; 6] = from_fn(|i| {
            let ((sin, cos), (sin_before, cos_before)) = (waves[i], waves[(i + 5) % 6]);
            sin.mul_add(cos_before, -cos * sin_before)
        });
        let mut rate = [0.0; 12];
        for i in 0..6 {
            rate[i] = state[6 + i];
            rate[6 + i] = (twist[(i + 1) % 6] - twist[i]).mul_add(0.5, -waves[i].0);
        }
        rate
    }
}
