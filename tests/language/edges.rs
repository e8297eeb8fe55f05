//! Zeros of both signs, NaN, infinities, extreme scales, and the places where Rust panics.

use feedback_runtime::prelude::*;

use crate::harness::{agree, rates};

static TABLE: [f64; 3] = [1.5, 2.5, 3.5];

fn floor(x: f64) -> f64 {
    x.floor()
}

same_at_edges! {
    fn functions_that_jump_see_what_rust_computes(x, y: f64, k: f64 = [49.0, -0.1, 0.0]) {
        x.div_euclid(0.1);
        x.div_euclid(y);
        x.rem_euclid(y);
        (x / 49.0).rem_euclid(1.0);
        (x / k) % 1.0;
        (x / k + 1.0).floor();
        (3.0 * (x / y)).ceil();
        (x / k).abs().trunc();
        (x / 98.0).min(y).round();
        (x * 0.1 * 3.0).fract();
        (if y > 0.0 { x / k } else { y / k }).floor();
        (x / k - 1.0).signum();
        f64::from(x / k * 2.0 >= 2.0);
        f64::from((x / k).powi(2) == 1.0);
        ((x / 49.0 + 2.0) as i32) as f64;
        (Vector2::new(x, y) / k).map(f64::floor).sum();
        SVector::<f64, 49>::ith(0, x).mean().floor();
        floor(x / k);
        (x / x).is_nan() as u8 as f64 + 2.0 * f64::from((x - x).is_finite());
        f64::from((0.0 * x).is_nan());
    }

    fn zeros_keep_their_signs(x, y: f64, n: i32 = [0, -4]) {
        (2.0 * (y - x)).signum();
        (2.0 * (x - y)).signum();
        (-(x - y)).signum();
        (-3.0 * (y - x)).signum();
        (-x - y).signum();
        (x + 0.0).signum();
        (0.0 - x).signum();
        (0.0 * x).signum();
        (0.0 / x).signum();
        (y - x).sin().signum();
        (if x < y { -x } else { 0.0 }).signum();
        (if x < y { -0.0 } else { y * 0.0 }).signum();
        x.sqrt().abs().signum();
        x.copysign(-0.0);
        x.copysign(0.0);
        x.copysign(-1.0 * 0.0);
        (y - x).atan2(-1.0);
        (-0.0f64).atan2(x);
        (-Vector2::<f64>::x()).y.atan2(x);
        f64::from((y - x).is_sign_negative() && !(y - x).is_nan());
        [x, y].iter().sum::<f64>().signum();
        Vector2::new(x, y).sum().signum();
        ((-n) as f64).signum() + 2.0 * ((n % 2) as f64).signum();
        (x as i32 as f64).signum();
        x / -0.0;
    }

    fn poles_and_the_ends_of_domains_are_where_rust_has_them(x, y: f64, k: f64 = [49.0, 0.1]) {
        1.0 / x.sqrt();
        y / x.sqrt();
        x.abs().powf(-1.5);
        1.0 / Vector2::new(x, y).norm();
        k / Vector2::new(x, y).norm().powi(3);
        (-1.0 / Vector2::new(x, y).norm()).exp();
        1.0 / (1.0 + 1.0 / x.sqrt());
        (1.0 / (y - x)).atan();
        (y - x).powi(-3).tanh();
        (x / (k - 49.0)).atan() + (y / (49.0 - k)).atan();
        (x / x).min(5.0);
        (1.0 - x / k).sqrt();
        (x / k).acos();
        (x / k).ln();
        (x / k).atanh();
        x.sqrt().max(-1.0).abs();
        (x * x).max(y).abs();
        (x * x).sqrt().floor();
        x.sqrt().powi(2);
        x.hypot(y);
        x.powf(y);
        x.midpoint(y);
    }

    fn extremes_treat_nan_as_rust_and_nalgebra_do(x, y: f64) {
        x.min(y);
        x.max(y);
        x.max(f64::NAN);
        x.clamp(-1.0, 1.0);
        Vector3::new(1.0, x, y).min();
        Vector3::new(x, 1.0, y).max();
        Vector3::new(x, y, 1.0).amax();
        Vector2::new(x, y).amin();
        Vector1::new(x).inf(&Vector1::new(y)).x;
        Vector1::new(x).sup(&Vector1::new(y)).x;
        Vector1::new(x).sup(&Vector1::new(y)).x.signum();
        Vector2::new(x, 0.0).angle(&Vector2::new(y, y));
    }

    fn a_panic_is_never_hidden(x, y: f64, k: usize = [0, 1, 2, 5]) {
        0.7f64.clamp(x, y);
        if k == 5 { 0.7f64.clamp(2.5, 1.0) } else { x };
        [x, y][k].max(0.0);
        f64::from([true, false][k]);
        { let unused = [x, y][k]; 1.0 };
        if k < 2 { [x, y][k] } else { 1.0 };
        (x > y).then_some(1.0f64).unwrap().min(2.0);
        (if x < 0.0 { panic!() } else { x }).max(1.0);
        Matrix2::new(x, 0.0, 0.0, 1.0).cholesky().unwrap().solve(&Vector2::y()).y.min(0.5);
        Matrix2::new(x, 0.0, 0.0, 1.0).try_inverse().unwrap().m22.max(2.0);
        Vector2::new(x, y).try_normalize(0.5).unwrap().x.max(2.0);
        (7 / k).min(3) as f64;
        (7 % k).min(3) as f64;
        (k + 1).rem_euclid(k).min(3) as f64;
        (k + 1).clamp(k, 1) as f64;
        (k - 1) as f64;
        ((k as u8 + 1) * 50) as f64;
        if k < 3 { TABLE[k - 1] } else { x };
        (0..3).map(|i| [x, y, 1.0][i + k]).fold(0.0, f64::max);
        (0..3).map(|i| [x, y, 1.0][i + k]).take(2).fold(0.0, f64::max);
        f64::from((0..3).map(|i| [x, y, 1.0][i + k]).any(|a| a > 0.0));
        { let mut last = 0.0; for (_, a) in (0..3).map(|i| [x, y, 1.0][i + k]).enumerate() { last = a; if a > 0.0 { break; } } last };
    }

    fn integers_keep_their_types(x, y: f64, n: i32 = [-3, 0, 2, 300], k: usize = [0, 4]) {
        { let i: usize = n.try_into().unwrap_or(0); i as f64 };
        { let i: u8 = (n + 1).try_into().unwrap_or(7); i as f64 };
        { let i: u8 = (n + 1).try_into().unwrap(); i as f64 };
        { let i: u8 = (-3i32).try_into().unwrap_or_default(); i as f64 };
        n.try_into().unwrap_or(9u8) as f64;
        (n - 1).try_into().unwrap_or(9usize) as f64;
        usize::try_from(n).unwrap_or(1) as f64;
        { let twice = |i: u8| 2.0 * i as f64; twice(n.try_into().unwrap_or(1)) };
        (n.abs() + n.pow(2)) as f64;
        (n.signum() * n.min(2) - -n.max(1)) as f64;
        (n.unsigned_abs() / 2 + n.count_ones()) as f64;
        (n + 1).saturating_sub(5) as f64;
        (k + 1).saturating_sub(3) as f64;
        (n + 1).checked_sub(5).unwrap_or(77) as f64;
        (k + 1).abs_diff(3) as f64;
        (i64::from(n) * 1_000_000_000) as f64;
        f64::from((k + 0).is_multiple_of(k)) + 2.0 * f64::from(3usize.is_multiple_of(k));
        f64::from(0u32.is_multiple_of(0));
        { let range = -1.0..x; f64::from(range.contains(&y)) };
        { let range = ..=2; f64::from(range.contains(&n)) };
        { let range = 0..n; f64::from(range.contains(&1)) };
    }

    fn single_precision_has_the_same_edges(x, y: f32, k: f32 = [41.0, 0.1]) {
        x.div_euclid(k);
        (x / 49.0 + y).floor();
        (2.0 * (y - x)).signum();
        1.0 / x.sqrt();
        (-1.0 / Vector2::new(x, y).norm()).exp();
        (1.0 - x / k).sqrt();
    }
}

same_as_rust! {
    f64;
    state { x: f64 = 0.37; }
    parameters {}

    fn a_receiver_is_evaluated_once {
        [f64; 3] => { let (mut a, mut i) = ([[x; 2]; 3], 0); a[{ i += 1; i }].fill(0.0); [a[1][0], a[2][0], i as f64] };
        [f64; 2] => { let (mut a, mut i) = ([Vector2::new(x, 1.0); 3], 0); a[{ i += 1; i }].row_mut(0).fill(2.0); [a[1].x, i as f64] };
        [f64; 2] => { let (mut a, mut i) = ([vec![x], vec![x], vec![x]], 0); a[{ i += 1; i }].push(2.0); [a[1].len() as f64, i as f64] };
    }
}

#[feedback_system]
#[dynamics(x = -x / x.norm().powi(3))]
struct InverseSquare {
    #[state]
    x: Vector3<f64>,
}

#[test]
fn an_inverse_square_force_is_right_wherever_the_cube_is_a_float() {
    for scale in [0.0, 1e-100, 1e-80, 1.0, 1e80, 1e100] {
        let x = Vector3::<f64>::new(2.0, -3.0, 6.0).scale(scale);
        let expected = -x / x.norm().powi(3);
        let found = rates(&InverseSquare { x });
        assert!(found.iter().zip(&expected).all(|(&a, &b)| agree(a, b)), "{found:?} at {scale}");
    }
}

#[feedback_system]
#[dynamics(x = 0.0, y = [(reach * reach - x * x).sqrt(), (x * 10.0 - 1.0).ceil()])]
struct TurningPoint {
    #[state]
    x: f64,
    #[state]
    y: [f64; 2],
    reach: f64,
}

#[test]
fn the_solver_fuses_nothing_before_an_edge() {
    let solver = Solver::new(TurningPoint { x: 0.1, y: [0.0; 2], reach: 0.1 });
    let solution = solver.method(Euler::step(1.0)).solve(0.0, 1.0).unwrap();
    assert_eq!(solution.end_state().y, [0.0; 2]);
}

#[feedback_system]
#[define(picked = [1.0, 2.0][k])]
#[dynamics(x = if is_used { picked.max(0.0) } else { 3.0 })]
struct Picked {
    #[state]
    x: f64,
    k: usize,
    is_used: bool,
}

#[test]
fn a_define_that_panics_is_an_error_only_where_it_is_used() {
    let end = |k, is_used| {
        let solution = Solver::new(Picked { x: 0.0, k, is_used }).solve(0.0, 1.0);
        solution.ok().map(|solution| solution.end_state().x.round())
    };
    assert_eq!([end(1, true), end(2, false), end(2, true)], [Some(2.0), Some(3.0), None]);
}
