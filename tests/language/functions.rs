//! Functions that the macro sees inside, and `grad` of vectors and by parameters.

use feedback_runtime::prelude::*;

use crate::harness::{TIME, assert_close, flat, quantities, rates};

/// Everything here that has the name of something in `planet` is a decoy.
const MU: f64 = -1.0;
const PI: f64 = 3.0;
const N: usize = 2;

fn density(_: f64) -> f64 {
    -1.0
}

mod planet {
    use std::f64::consts::PI;

    use feedback_runtime::prelude::*;

    const MU: f64 = 2.5;
    const AXIS: Vector3<f64> = Vector3::new(0.0, 0.6, 0.8);
    const TERMS: [f64; 3] = [0.5, -0.25, 0.125];
    const ORDER: i32 = 3;
    const N: usize = 3;
    pub const EARTH: Planet = Planet { mu: 1.5, moon: Moon { mass: 0.2 }, mode: Mode::Burn };

    type Point = Vector3<f64>;

    #[derive(Clone, Copy)]
    pub struct Moon {
        mass: f64,
    }

    #[derive(Clone, Copy, PartialEq)]
    enum Mode {
        Coast,
        Burn,
    }

    #[derive(Clone, Copy)]
    pub struct Planet {
        mu: f64,
        pub moon: Moon,
        mode: Mode,
    }

    impl Planet {
        fn radius(&self) -> f64 {
            self.mu.cbrt()
        }
    }

    fn density(height: f64) -> f64 {
        (-height).exp()
    }

    fn split<const D: usize>(v: &SVector<f64, D>) -> (f64, SVector<f64, D>) {
        (v.norm(), v.normalize())
    }

    #[feedback_function]
    fn square(a: f64) -> f64 {
        a * a
    }

    #[feedback_function]
    #[uses(square)]
    pub fn potential(x: Vector3<f64>, mu: f64) -> f64 {
        -mu * MU / (square(x.x) + square(x.y) + square(x.z)).sqrt()
    }

    #[feedback_function]
    #[uses(square)]
    pub fn constants(x: &Vector3<f64>) -> Vector3<f64> {
        use std::f64::consts::E;
        const HALF_TURN: f64 = PI / 2.0;
        let series: f64 = (0..3).map(|k| TERMS[k] * x[k]).sum();
        AXIS.cross(x) * series.powi(ORDER) + AXIS * square(HALF_TURN * E * EARTH.mu)
    }

    #[feedback_function]
    fn tide(moon: &Moon, r: f64) -> f64 {
        moon.mass / r
    }

    #[feedback_function]
    #[uses(tide, self::potential)]
    pub fn fields(planet: &Planet, x: Vector3<f64>) -> f64 {
        let home: Planet = EARTH;
        let thrust = match planet.mode {
            Mode::Coast => 0.0,
            Mode::Burn => 2.0,
        };
        let drift = if planet.mode == Mode::Coast { 5.0 } else { 7.0 };
        let (r, moons) = (x.norm() * planet.radius(), tide(&home.moon, 3.0));
        let far = if x.x > 0.0 { planet.mu * MU } else { 0.0 };
        potential(x, planet.mu) + tide(&planet.moon, r) + thrust + drift + moons + far
    }

    #[feedback_function]
    pub fn drag(x: Vector3<f64>, v: &Vector3<f64>) -> Vector3<f64> {
        let x = x.norm();
        let x = x - 1.0;
        let (speed, direction): (f64, Vector3<f64>) = split(v);
        let mut sum: f64 = 0.0;
        for component in v.iter() {
            let height: f64 = *component;
            sum += density(height + sum);
        }
        -density(x) * speed * sum * direction
    }

    #[feedback_function]
    pub fn centre(points: &[Point; N]) -> Point {
        let mut sum = Point::zeros();
        for k in (0..N).rev() {
            sum += points[k] / N as f64;
        }
        sum
    }
}

mod other {
    use feedback_runtime::prelude::*;

    pub use super::planet::potential as renamed;

    #[feedback_function]
    pub(crate) fn potential(x: f64) -> f64 {
        #[cfg(not(test))]
        let x = 0.0;
        if cfg!(test) { x * super::MU } else { x }
    }

    #[feedback_function]
    pub fn weighted<const D: usize>(a: &[f64; D], law: impl Fn(f64) -> f64) -> f64 {
        (0..D).map(|k| law(a[k]) * super::PI).sum()
    }

    #[feedback_function]
    pub fn mixed((a, b): (f64, f64), n: usize, flip: bool, samples: &[f64]) -> (f64, f64) {
        if flip {
            return (b, a);
        }
        (a * n as f64, samples.iter().sum::<f64>() * b)
    }

    #[feedback_function]
    pub fn power(x: f64, n: u32) -> f64 {
        if n == 0 { 1.0 } else { x * power(x, n - 1) }
    }
}

/// Equal tokens in two modules, with an expression that has to stay in one piece.
macro_rules! scaled {
    ($($module:ident $factor:literal)*; $sum:expr) => {$(
        mod $module {
            const FACTOR: f64 = $factor;

            #[feedback_runtime::feedback_function]
            pub fn scaled(x: f64) -> f64 {
                $sum * x * FACTOR
            }
        }
    )*};
}
scaled!(twice 2.0 thrice 3.0; 1.0 + 4.0);

#[test]
fn a_function_has_its_own_value_and_keeps_the_lanes() {
    use other::{renamed, weighted};
    use planet::{EARTH, Planet, centre, constants, fields};

    #[feedback_function]
    pub fn mu(t: f64) -> f64 {
        t + MU
    }

    macro_rules! system {
        ($sum:expr) => {
            #[feedback_system]
            #[uses(planet::potential, other::potential, renamed, constants, fields, centre, mu)]
            #[uses(weighted, other::mixed, other::power, twice::scaled, thrice::scaled)]
            #[define(fields = fields(&earth, x), square = 9.0)]
            #[dynamics(x = constants(&x) + centre(&[x, 2.0 * x, x.zyx()]))]
            #[dynamics(pair = [mixed((x.x, mu), 3, x.y > 0.0, &pair).1, $sum * power(x.x, 3)])]
            #[dynamics(values = [
                                        planet::potential(x, mu) + other::potential(square),
                                        fields,
                                        mu(mu * t) + pair.map(mu)[1],
                                        weighted(&pair, |a| a * mu * PI + grad(x.x * x.x, x.x)),
                                        twice::scaled(x.x) - thrice::scaled(x.y),
                                    ])]
            #[dynamics(force = -grad(renamed(x, mu), x))]
            #[integral(renamed = renamed(x, mu))]
            struct Smooth {
                #[state]
                x: Vector3<f64>,
                #[state]
                #[shape([f64; 2])]
                pair: [f64; N],
                #[state]
                values: [f64; 5],
                #[state]
                force: Vector3<f64>,
                mu: f64,
                earth: Planet,
            }
        };
    }
    system!(1.0 + 2.0);

    let (x, pair) = (Vector3::new(0.3, -1.1, 0.8), [0.5, -1.5]);
    let system = Smooth { x, pair, values: [0.0; 5], force: x, mu: 0.7, earth: EARTH };
    let expected = [
        flat(&(constants(&x) + centre(&[x, 2.0 * x, x.zyx()]))),
        vec![other::mixed((x.x, 0.7), 3, false, &pair).1, 3.0 * other::power(x.x, 3)],
        vec![renamed(x, 0.7) + other::potential(9.0), fields(&EARTH, x)],
        vec![mu(0.7 * TIME) + mu(pair[1]), weighted(&pair, |a| a * 0.7 * PI + 2.0 * x.x)],
        vec![10.0 * x.x - 15.0 * x.y],
        flat(&(-0.7 * 2.5 * x / x.norm().powi(3))),
    ];
    assert_close(&rates(&system), &expected.concat(), "rates");
    assert_close(&quantities(&system), &[renamed(x, 0.7)], "quantities");
    assert_close(&[twice::scaled(1.0), thrice::scaled(1.0)], &[10.0, 15.0], "plain calls");
    const { assert!(Smooth::LANES) };
    type Series = <Smooth as System>::PlainSeries;
    let smoothness = <Series as feedback_runtime::__private::Series<f64>>::SMOOTHNESS;
    assert!(!matches!(smoothness, feedback_runtime::__private::Smoothness::Not(_)));
}

#[test]
fn a_function_calls_the_opaque_code_of_its_own_module() {
    #[feedback_system]
    #[uses(planet::drag)]
    #[dynamics(x = v * density(x.z), v = drag(x, &v))]
    struct Falling {
        #[state]
        x: Vector3<f64>,
        #[state]
        v: Vector3<f64>,
    }

    let (x, v) = (Vector3::new(0.3, -1.1, 0.8), Vector3::new(0.5, 0.1, -0.2));
    assert_close(&rates(&Falling { x, v }), &flat(&[-v, planet::drag(x, &v)]), "rates");
}

#[test]
fn grad_takes_vectors_and_parameters() {
    #[feedback_system]
    #[uses(planet::potential)]
    #[dynamics(x = grad(k * k * x, k) + grad(x.dot(&w).sin(), w))]
    #[dynamics(square = grad(w.cross(&x), x), wide = grad(vector![x.x * x.y, w.z * x.z], x))]
    #[dynamics(by_array = grad(x * masses[0] / masses[1], masses))]
    #[dynamics(numbers = [
        grad(potential(x, k), k),
        grad(grad(x.x.powf(k), x.x), k),
        grad(masses[1].sqrt() * density(w.x), masses[1]),
        grad(if k > 0.0 { w.y * w.y } else { 0.0 }, w.y),
    ])]
    struct Slopes {
        #[state]
        x: Vector3<f64>,
        #[state]
        square: Matrix3<f64>,
        #[state]
        wide: Matrix2x3<f64>,
        #[state]
        by_array: Matrix3x2<f64>,
        #[state]
        numbers: [f64; 4],
        k: f64,
        w: Vector3<f64>,
        masses: [f64; 2],
    }

    let (x, w, k) = (Vector3::new(0.3, -1.1, 0.8), Vector3::new(0.5, 0.1, -0.2), 1.7);
    let (square, wide, by_array, numbers) = Default::default();
    let system = Slopes { x, square, wide, by_array, numbers, k, w, masses: [3.0, 4.0] };
    let expected = [
        flat(&(2.0 * k * x + x.dot(&w).cos() * x)),
        flat(&w.cross_matrix()),
        flat(&Matrix2x3::new(x.y, x.x, 0.0, 0.0, 0.0, w.z)),
        flat(&[x / 4.0, -x * 3.0 / 16.0]),
        vec![-2.5 / x.norm(), x.x.powf(k - 1.0) * (1.0 + k * x.x.ln()), -0.25, 2.0 * w.y],
    ];
    assert_close(&rates(&system), &expected.concat(), "rates");
}
