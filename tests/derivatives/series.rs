//! Generated Taylor recurrences against known expansions.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10};

use feedback_runtime::__private::{Order, Recurrences, Row, Series, Smoothness, Tables};
use feedback_runtime::prelude::*;

use super::probe::{Probe, assert_close, zeros};
use super::systems::*;

struct NoTables;

impl Tables for NoTables {
    fn rows(&self, _: usize) -> &[Row] {
        &[]
    }
}

/// The coefficients, by component and order, of the field along the solution from `start`.
fn expand<Z: Series<f64>>(c: &[f64], start: &[f64], orders: usize) -> Vec<Vec<f64>> {
    let (mut saved, mut weights) =
        (zeros::<Z::Saved, _>(), zeros::<<Z::Single as Recurrences<f64>>::Weights, f64>());
    let mut rows = zeros::<<Z::Single as Recurrences<f64>>::Row, f64>().repeat(orders);
    let mut rates = vec![start.to_vec(); orders];
    Z::start((&NoTables, c), 0.0, start, &mut rates[0], &mut saved);
    for (weight, &place) in weights.iter_mut().zip(Z::Single::WEIGHTS) {
        *weight = saved[place];
    }
    for index in 1..orders {
        let (k, time) = (index as f64, f64::from(index == 1));
        let order = Order { index, ramp: k, inverse_ramp: 1.0 / k, integral: 1.0, time };
        let x: Vec<f64> = rates[index - 1].iter().map(|rate| rate / k).collect();
        Z::Single::next(&saved, &mut weights, &order, &x, &mut rates[index], &mut rows);
    }
    (0..start.len()).map(|i| rates.iter().map(|rate| rate[i]).collect()).collect()
}

fn plain<S: System<Real = f64>>(system: S, orders: usize) -> Vec<Vec<f64>> {
    let probe = Probe::new(system);
    expand::<S::PlainSeries>(&probe.constants, &probe.start, orders)
}

fn factorial(k: usize) -> f64 {
    (1..=k).map(|i| i as f64).product()
}

fn binomial(p: f64, k: usize) -> f64 {
    (0..k).map(|i| p - i as f64).product::<f64>() / factorial(k)
}

/// The coefficients of ∫ (1 + sign · t²)ᵖ dt.
fn integral_of_quadratic(sign: f64, p: f64, k: usize) -> f64 {
    match k % 2 {
        0 => 0.0,
        _ => binomial(p, k / 2) * sign.powi(k as i32 / 2) / k as f64,
    }
}

fn logarithm(k: usize) -> f64 {
    if k == 0 { 0.0 } else { -(-1f64).powi(k as i32) / k as f64 }
}

fn tangent(sign: f64, k: usize) -> f64 {
    let odd = [1.0, 1.0 / 3.0, 2.0 / 15.0, 17.0 / 315.0, 62.0 / 2835.0];
    (k % 2) as f64 * odd[k / 2] * sign.powi(k as i32 / 2)
}

/// Declares a system with one rate for each function of `t`, and compares ten coefficients of each.
macro_rules! expansions {
    ($t:ident, $p:ident, $k:ident: $($function:expr => $coefficient:expr,)*) => {{
        const COUNT: usize = [$(stringify!($function)),*].len();
        #[feedback_system]
        #[dynamics(y = [$($function),*])]
        struct Functions {
            #[state]
            y: [f64; 30],
            $p: f64,
        }
        let expected: [fn(usize) -> f64; COUNT] = [$(|$k| $coefficient),*];
        for (actual, expected) in plain(Functions { y: [0.0; COUNT], $p: 1.7 }, 10).iter().zip(expected) {
            assert_close(actual, &(0..10).map(expected).collect::<Vec<_>>(), 1e-14);
        }
    }};
}

#[test]
fn every_function_has_its_textbook_series() {
    expansions! { t, p, k:
        t.exp() => 1.0 / factorial(k),
        t.exp2() => LN_2.powi(k as i32) / factorial(k),
        t.exp_m1() => f64::from(k > 0) / factorial(k),
        p.powf(t) => 1.7f64.ln().powi(k as i32) / factorial(k),
        t.ln_1p() => logarithm(k),
        (1.0 - t).ln() => -logarithm(k).abs(),
        (1.0 + t).log2() => logarithm(k) / LN_2,
        (1.0 + t).log10() => logarithm(k) / LN_10,
        t.sin() => [0.0, 1.0, 0.0, -1.0][k % 4] / factorial(k),
        (2.0 * t).cos() => [1.0, 0.0, -1.0, 0.0][k % 4] * 2f64.powi(k as i32) / factorial(k),
        t.tan() => tangent(1.0, k),
        t.sinh() => (k % 2) as f64 / factorial(k),
        t.cosh() => (1 - k % 2) as f64 / factorial(k),
        t.tanh() => tangent(-1.0, k),
        t.asin() => integral_of_quadratic(-1.0, -0.5, k),
        t.acos() => f64::from(k == 0) * FRAC_PI_2 - integral_of_quadratic(-1.0, -0.5, k),
        t.atan() => integral_of_quadratic(1.0, -1.0, k),
        (t * t.exp()).atan2(t.exp()) => integral_of_quadratic(1.0, -1.0, k),
        t.asinh() => integral_of_quadratic(1.0, -0.5, k),
        t.atanh() => integral_of_quadratic(-1.0, -1.0, k),
        (t + 2.0).cosh().acosh() => [2.0, 1.0, 0.0][k.min(2)],
        (1.0 + t).sqrt() => binomial(0.5, k),
        (1.0 + t).powf(1.5) => binomial(1.5, k),
        (1.0 + t).powf(-0.5) => binomial(-0.5, k),
        (-1.0 - t).cbrt() => -binomial(1.0 / 3.0, k),
        (1.0 + t).powf(p) => binomial(1.7, k),
        (1.0 + t).powi(-3) => binomial(-3.0, k),
        t / (1.0 - t) => f64::from(k > 0),
        t.hypot(1.0) => (1 - k % 2) as f64 * binomial(0.5, k / 2),
        if p > 0.0 { t.powi(7) } else { (t - p).ln() } => f64::from(k == 7),
    }
}

#[test]
fn a_circular_orbit_expands_to_sine_and_cosine_with_or_without_feedback() {
    let probe = Probe::new(Kepler { x: Vector3::x(), v: Vector3::y(), mu: 1.0 });
    let (c, x) = (&probe.constants, &probe.start);
    let cosine: Vec<f64> = (0..16).map(|k| [1.0, 0.0, -1.0, 0.0][k % 4] / factorial(k)).collect();
    assert_close(&expand::<<Kepler as System>::PlainSeries>(c, x, 16)[1], &cosine, 1e-15);
    assert_close(&expand::<<Kepler as System>::FeedbackSeries>(c, x, 16)[1], &cosine, 1e-12);
}

/// Checks that the field's series sums to the field at the point that the solution's series gives.
fn check_consistency<S: System<Real = f64>>(system: S, step: f64) {
    let probe = Probe::new(system);
    let start = &probe.nearby(0.1)[0];
    let check = |rates: Vec<Vec<f64>>, kernel: fn(&S, &[f64], f64, &[f64], &mut [f64])| {
        let sum = |series: &Vec<f64>| series.iter().rfold(0.0, |sum, term| sum * step + term);
        let integral = |(x, series): (&f64, &Vec<f64>)| {
            x + step * sum(&(1..).zip(series).map(|(k, term)| term / f64::from(k)).collect())
        };
        let x: Vec<f64> = start.iter().zip(&rates).map(integral).collect();
        assert_close(&rates.iter().map(sum).collect::<Vec<_>>(), &probe.vector(kernel, &x), 1e-11);
    };
    check(expand::<S::PlainSeries>(&probe.constants, start, 40), S::dynamics);
    check(expand::<S::FeedbackSeries>(&probe.constants, start, 40), S::field);
}

#[test]
fn the_series_solves_the_differential_equation() {
    check_consistency(kepler(), 1e-2);
    check_consistency(perturbed_kepler(), 1e-2);
    check_consistency(rigid_body(), 2e-4);
    check_consistency(bodies(), 2e-5);
}

fn convolutions<S: System>() -> usize {
    S::PlainSeries::CONVOLUTIONS
}

#[feedback_system]
#[dynamics(x = v, v = -x.normalize() * mu / x.norm() / x.norm())]
struct Respelled {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
    mu: f64,
}

#[test]
fn an_inverse_square_force_takes_eight_convolutions_however_it_is_written() {
    assert_eq!(convolutions::<Kepler>(), 8);
    assert_eq!(convolutions::<Respelled>(), 8);
    assert_eq!(convolutions::<Bodies>(), 8 * 36);
    assert_eq!(convolutions::<PerturbedKepler>(), 9);
}

fn table(x: f64) -> f64 {
    x
}

macro_rules! smoothness {
    ($y:ident, $p:ident: $rate:expr) => {{
        #[feedback_system]
        #[dynamics($y = $rate)]
        struct Scalar {
            #[state]
            $y: f64,
            $p: f64,
        }
        <Scalar as System>::PlainSeries::SMOOTHNESS
    }};
}

#[test]
fn smoothness_depends_only_on_what_varies() {
    assert_eq!(smoothness!(y, p: p.abs().sqrt() * table(p) / y.sqrt()), Smoothness::Analytic);
    assert_eq!(smoothness!(y, p: p * y.sqrt()), Smoothness::Mostly);
    assert_eq!(smoothness!(y, p: y.powf(p)), Smoothness::Mostly);
    assert_eq!(smoothness!(y, p: y.max(p)), Smoothness::Analytic);
    assert_eq!(smoothness!(y, p: if table(y) < p { y } else { 0.0 }), Smoothness::Analytic);
    let opaque = smoothness!(y, p: p * table(y));
    assert!(matches!(opaque, Smoothness::Not(reason) if reason.contains("`table`")));
}
