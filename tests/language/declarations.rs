//! Where a declaration may stand, and what its struct may hold.
#![deny(warnings, clippy::pedantic)]

use feedback_runtime::prelude::*;

use crate::harness::{TIME, assert_close, flat, quantities, rates};

#[test]
fn defines_may_come_in_any_order_and_be_functions() {
    #[feedback_system]
    #[dynamics(x = spring(stretch) + t)]
    #[define(stretch = x - rest, spring = |d: f64| -k * d)]
    #[define(rest = 2.0 * k)]
    struct Spring {
        #[state]
        x: f64,
        k: f64,
    }
    assert_close(&rates(&Spring { x: 1.0, k: 3.0 }), &[15.0 + TIME], "rate");
}

#[test]
fn grad_gives_hamiltons_equations_for_any_shape() {
    #[feedback_system]
    #[dynamics(q = grad(energy, p), p = grad(energy, q).map(|force| -force), m = grad(m.determinant(), m))]
    #[dynamics(s = grad(slope, s) + grad(potential, q[1].y))]
    #[define(potential = 0.5 * (q[0] - q[1]).norm_squared(), slope = grad(s.powi(4), s))]
    #[integral(energy = p.iter().map(|p| p.norm_squared() / 4.0).sum::<f64>() + potential)]
    struct Pair {
        #[state]
        q: [Vector2<f64>; 2],
        #[state]
        p: [Vector2<f64>; 2],
        #[state]
        m: Matrix2<f64>,
        #[state]
        s: f64,
    }
    let (q, p) = ([vector![1.0, 2.0], vector![4.0, 7.0]], [vector![2.0, 4.0], vector![6.0, 8.0]]);
    let system = Pair { q, p, m: matrix![1.0, 2.0; 3.0, 4.0], s: 2.0 };
    let expected = [
        flat(&p.map(|p| p / 2.0)),
        vec![3.0, 5.0, -3.0, -5.0],
        flat(&matrix![4.0, -3.0; -2.0, 1.0]),
        vec![48.0 + 5.0],
    ];
    assert_close(&rates(&system), &expected.concat(), "rates");
}

#[test]
fn a_stated_shape_reveals_aliases_and_named_lengths() {
    const N: usize = 2;
    type Point = Vector2<f64>;
    type Float = f64;

    #[feedback_system]
    #[dynamics(q = std::array::from_fn(|i| q[N - 1 - i] * mass[i] * k + Point::x()), w = w)]
    struct Chain {
        #[state]
        #[shape([Vector2<f64>; 2])]
        q: [Point; N],
        #[state]
        w: SVector<Float, N>,
        mass: [f64; N],
        k: Float,
    }
    let system = Chain {
        q: [vector![1.0, 2.0], vector![3.0, 4.0]],
        w: vector![5.0, 6.0],
        mass: [1.0, 10.0],
        k: 2.0,
    };
    assert_close(&rates(&system), &[7.0, 8.0, 21.0, 40.0, 5.0, 6.0], "rates");
}

#[test]
fn generics_and_unused_parameters_pass_through() {
    #[feedback_system]
    #[derive(Clone, Debug)]
    #[dynamics(x = force(x) + Self::OFFSET)]
    struct Forced<'a, F, Tag, const N: usize>
    where
        F: Fn(f64) -> f64,
    {
        #[state]
        x: f64,
        force: F,
        label: &'a str,
        tags: [Tag; N],
    }
    impl<F: Fn(f64) -> f64, Tag, const N: usize> Forced<'_, F, Tag, N> {
        const OFFSET: f64 = 0.5;
    }
    let system = Forced { x: 2.0, force: |x| x * x, label: "square", tags: ['a'] }.clone();
    assert_close(&rates(&system), &[4.5], "rate");
    assert_eq!((system.label, system.tags), ("square", ['a']));
}

#[test]
fn fields_may_have_the_names_that_generated_code_uses() {
    fn out(x: f64) -> f64 {
        x + 1.0
    }

    #[feedback_system]
    #[dynamics(t = c * x, x = t + out(r#fn), r#fn = feedback_system_self, grad = grad(grad * gain, grad))]
    #[dynamics(state = out(feedback_system_arguments) + direction)]
    #[integral(gain = t + x, gain = gain)]
    #[integral(target = x, target = target, gain = 1.0)]
    #[allow(clippy::struct_field_names)]
    struct T {
        #[state]
        t: f64,
        #[state]
        x: f64,
        #[state]
        r#fn: f64,
        #[state]
        grad: f64,
        #[state]
        state: f64,
        c: f64,
        gain: f64,
        target: f64,
        direction: f64,
        feedback_system_self: f64,
        feedback_system_arguments: f64,
    }
    let system = T {
        t: 1.0,
        x: 2.0,
        r#fn: 3.0,
        grad: 4.0,
        state: 5.0,
        c: 6.0,
        gain: 7.0,
        target: 8.0,
        direction: 9.0,
        feedback_system_self: 10.0,
        feedback_system_arguments: 11.0,
    };
    assert_close(&rates(&system), &[12.0, 5.0, 10.0, 7.0, 21.0], "rates");
    assert_close(&quantities(&system), &[3.0, 2.0], "quantities");
}

mod bare {
    #![no_implicit_prelude]

    use ::feedback_runtime as renamed;

    fn double(x: f64, flag: bool) -> f64 {
        if flag { 2.0 * x } else { x }
    }

    /// Exponential growth.
    #[renamed::feedback_system(crate = renamed)]
    #[dynamics(x = double(x, x > 0.0) * rate.powi(n))]
    pub struct Growth {
        /// The amount.
        #[state]
        pub x: f64,
        pub rate: f64,
        pub n: i32,
    }
}

#[test]
fn a_declaration_needs_no_imports_and_keeps_its_visibility() {
    assert_close(&rates(&bare::Growth { x: 3.0, rate: 2.0, n: 2 }), &[24.0], "rate");
    assert_eq!(format!("{:?}", bare::GrowthState { x: 1.0 }), "GrowthState { x: 1.0 }");
}

#[test]
fn macro_rules_may_supply_names_types_lengths_and_expressions() {
    macro_rules! decay {
        ($name:ident, $field:ident: [$float:ty; $len:expr], $rate:expr, $(#[$more:meta])*) => {
            #[feedback_system]
            #[dynamics($field = SVector::<$float, $len>::from_fn(|i, _| -$field[i] * $rate * <$float>::sqrt(k)))]
            $(#[$more])*
            struct $name {
                #[state]
                $field: SVector<$float, $len>,
                k: $float,
            }
        };
    }
    decay!(Decay, amount: [f32; 2], 1.0 + k, #[integral(ratio = amount.x / amount.y)]);
    let system = Decay { amount: vector![1.0, 2.0], k: 4.0 };
    assert_close(&rates(&system), &[-10.0, -20.0], "rates");
    assert_close(&quantities(&system), &[0.5], "quantities");
}
