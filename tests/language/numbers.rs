//! Floats, integers and conditions.

use std::f64::consts::TAU;

use feedback_runtime::prelude::*;

const GRAVITY: f64 = 9.81;
const COUNT: usize = 7;
const POWER: i32 = 3;
static SCALE: f64 = 1.5;

same_as_rust! {
    f64;
    state { x: f64 = 0.37; y: f64 = -1.9; z: f64 = 2.6; }
    parameters { k: f64 = 1.3; n: i32 = -7; size: usize = 49; on: bool = true; r#type: f64 = 0.2; single: f32 = 0.1; }

    fn float_methods_match_the_standard_library {
        [f64; 6] => [x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), y.atan()];
        [f64; 6] => [y.sinh(), y.cosh(), y.tanh(), y.asinh(), z.acosh(), x.atanh()];
        [f64; 8] => [y.exp(), y.exp2(), x.exp_m1(), z.ln(), z.log2(), z.log10(), x.ln_1p(), z.log(k)];
        [f64; 8] => [z.sqrt(), y.cbrt(), y.powi(3), y.powi(-2), z.powf(x), y.powf(2.0), z.powf(1.5), y.recip()];
        [f64; 7] => [y.abs(), y.signum(), y.floor(), y.ceil(), y.round(), y.trunc(), y.fract()];
        [f64; 6] => [y.atan2(x), x.hypot(y), x.min(y), x.max(y), z.copysign(y), x.midpoint(y)];
        [f64; 4] => [y.clamp(-1.0, 1.0), x.clamp(-1.0, 1.0), z.clamp(-k, k), x.mul_add(y, z)];
        [f64; 5] => [y % x, y.rem_euclid(x), y.div_euclid(x), z.rem_euclid(y), z.div_euclid(y)];
        [f64; 4] => [x.to_radians(), x.to_degrees(), x.sin_cos().0, x.sin_cos().1];
        [f64; 4] => [f64::sin(x), f64::atan2(y, x), <f64>::powi(y, 2), f64::max(x, 1.0)];
        [f64; 5] => [y.is_nan(), y.ln().is_nan(), y.is_finite(), y.is_infinite(), y.is_sign_negative()].map(f64::from);
        f64 => f64::from(x.is_sign_positive());
    }

    fn operators_keep_their_precedence_and_literals_their_types {
        f64 => -y.powi(2) + x * y / z - x / y / z - (x - y - z);
        f64 => -2.0f64.powi(2) * x + 1e-3 + 1_000.5 + 2f64 + 3. + 1.5e2_f64;
        f64 => &x * &y + *&z - -&k;
        [f64; 4] => [(1 / 2) as f64, (7 / 2) as f64, (-7 / 2) as f64, (-7 % 3) as f64];
        [f64; 4] => [(1 << 4 | 3) as f64, (0xff & 0b110 ^ 1) as f64, (37 >> 2) as f64, 1 as f64 / 2 as f64];
        [f64; 4] => [300i32 as u8 as f64, -1i32 as u16 as f64, 2.9 as i32 as f64, -2.9 as u8 as f64];
        [f64; 4] => [y as i32 as f64, y as usize as f64, (z * 200.0) as u8 as f64, (y as i32 as u8) as f64];
        [f64; 4] => [2i32.pow(5), (-3i32).abs(), (-3i32).signum(), (-7i32).rem_euclid(3)].map(|i| i as f64);
        [f64; 5] => [3usize.min(2), 3usize.max(5), 2usize.saturating_sub(3), 2usize.abs_diff(9), std::cmp::max(1, 4)].map(|i| i as f64);
        [f64; 3] => [(x > y) as i32 as f64, f64::from(x <= y), f64::from(3)];
        f64 => x * r#type;
    }

    fn integer_and_bool_parameters_behave_as_in_rust {
        [f64; 4] => [n as f64, (n / 2) as f64, (n % 4) as f64, (n * n - 1) as f64];
        [f64; 3] => [(size / 49) as f64, (size / size) as f64, n.rem_euclid(4) as f64];
        [f64; 4] => [y.powi(n), y.powi(-n), y.powi(n + 1), z.powi(size as i32 / 20)];
        [f64; 3] => [f64::from(n), n.abs() as f64, n.div_euclid(2) as f64];
        [f64; 3] => [if on { x } else { y }, if !on || n > 0 { x } else { y }, on as u8 as f64];
        f64 => [x, y, z][size % 3];
        f64 => match n { 0 => x, -9..=-5 => y, _ => z };
        f64 => single as f64 * x + f64::from(single) + (x as f32) as f64;
    }

    fn constants_in_scope_are_read {
        f64 => GRAVITY * x + TAU / SCALE - std::f64::consts::PI;
        f64 => GRAVITY.sqrt() * GRAVITY.powf(x) + -GRAVITY * TAU;
        f64 => COUNT as f64 + (COUNT / 2) as f64 + y.powi(POWER) + y.powi(-POWER);
        f64 => [x, y, z].into_iter().fold(f64::INFINITY, f64::min) + f64::EPSILON * 1e15;
        f64 => if GRAVITY > TAU { self::GRAVITY } else { x };
    }
}

same_as_rust! {
    f32;
    state { x: f32 = 0.37; v: Vector3<f32> = Vector3::new(0.3, -1.1, 0.8); }
    parameters { k: f32 = 1.3; n: u8 = 3; }

    fn single_precision_matches_too {
        f32 => x.sin() * k + f32::exp(x) / 3.0 + 0.1f32 + n as f32 + std::f32::consts::PI;
        f32 => GRAVITY as f32 * x + (x as f64).sqrt() as f32 + f32::EPSILON * 1e6;
        Vector3<f32> => v.cross(&Vector3::<f32>::x()) / v.norm().powi(3);
    }
}

same_as_rust! {
    f64;
    state { x: f64 = 49.0; y: f64 = -98.0; }
    parameters { period: f64 = 49.0; }

    fn a_whole_quotient_is_whole_where_a_function_jumps {
        [f64; 4] => [(x / period).floor(), (y / period).ceil(), (x / -49.0).trunc(), (y / x).fract()];
        [f64; 3] => [x / period < 1.0, x / period == 1.0, -2.0 >= y / x].map(f64::from);
        f64 => ((x / period) as i32) as f64;
    }
}
