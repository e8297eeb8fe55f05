//! Motion along a switch into which both sides push.

use approx::assert_abs_diff_eq;
use feedback_runtime::prelude::*;

use crate::methods::{explicit_steps, with_each_method};

/// A stack of three blocks on the ground, the lowest of which is pulled. Each contact is written in
/// two ways.
#[feedback_system]
#[define(low = 0.4 * (v[1] - v[0]).signum(), high = if v[2] > v[1] { 0.1 } else if 3.0 * v[2] < 3.0 * v[1] { -0.1 } else { 0.0 })]
#[dynamics(v = [pull * t + low, 0.4 * (2.0 * (v[0] - v[1])).signum() + high, -high])]
#[derive(Clone, Copy)]
struct Stack {
    #[state]
    v: [f64; 3],
    pull: f64,
}

/// They move as one until t = 0.3. Then the top one slips, and from t = 0.7 the middle one too.
#[test]
fn several_contacts_stick_and_slip_in_turn() {
    with_each_method!(Stack { v: [0.0; 3], pull: 1.0 }, |solver| {
        let solution = solver.dense().solve(0.0, 1.0).unwrap();
        assert_abs_diff_eq!(solution.at(0.3).unwrap().v[..], [0.015; 3][..], epsilon = 1e-12);
        assert_abs_diff_eq!(
            solution.at(0.7).unwrap().v[..],
            [0.095, 0.095, 0.055][..],
            epsilon = 1e-12
        );
        assert_abs_diff_eq!(solution.end_state().v[..], [0.23, 0.185, 0.085][..], epsilon = 1e-12);
        assert!(solution.statistics().steps < 60, "{solution}");
    });
}

fn radius(x: Vector2<f64>) -> f64 {
    x.norm()
}

/// Inside the unit circle it turns at the rate 1 and grows at the rate 1; outside it turns at the
/// rate 5 and shrinks at the rate 3. On the circle it turns at ¾ · 1 + ¼ · 5.
#[feedback_system]
#[define(turned = vector![-x.y, x.x], is_inside = if own { radius(x) < 1.0 } else { x.norm_squared() < 1.0 })]
#[dynamics(x = sense * if is_inside { x + turned } else { (5.0 * turned - 3.0 * x) })]
#[derive(Clone, Copy)]
struct Ring {
    #[state]
    x: Vector2<f64>,
    own: bool,
    sense: f64,
}

#[test]
fn it_slides_along_a_curved_switch_also_backwards_and_by_an_own_function() {
    for (own, sense) in [(false, 1.0), (false, -1.0), (true, 1.0)] {
        with_each_method!(Ring { x: vector![(-1.0_f64).exp(), 0.0], own, sense }, |solver| {
            let solution = solver.solve(0.0, 11.0 * sense).unwrap();
            assert_abs_diff_eq!(
                solution.end_state().x,
                vector![21.0_f64.cos(), 21.0_f64.sin()],
                epsilon = 3e-8
            );
            assert!(explicit_steps(&solution) < 400, "{solution}");
        });
    }
}

/// The two signs act together, so many mixtures would hold the run at the origin.
#[feedback_system]
#[dynamics(x = -x.signum() * (2.0 + y.signum()), y = -y.signum())]
struct Corner {
    #[state]
    x: f64,
    #[state]
    y: f64,
}

#[test]
fn where_sliding_is_not_defined_a_short_run_finishes_and_a_long_one_is_refused() {
    let corner = || Solver::new(Corner { x: 1.0, y: 1.0 }).save(Save::End);
    let end = corner().method(Dop853::tolerance(1e-5)).solve(0.0, 1.1).unwrap().end_state().clone();
    assert_abs_diff_eq!([end.x, end.y][..], [0.0; 2][..], epsilon = 1e-3);
    assert_eq!(corner().solve(0.0, 100.0).unwrap_err().kind(), ErrorKind::TooManySteps);
}

#[feedback_system]
#[dynamics(x = v, v = -x - 0.1 * v.signum() + if t > 40.0 && t < 40.01 { 1.0 } else { 0.0 })]
struct Single {
    #[state]
    x: f32,
    #[state]
    v: f32,
}

/// The kick of 0.95 for 0.01 and the 0.05 of friction that remain move it by 0.95e-4 · (½ + 9.5).
#[test]
fn single_precision_sticks_too() {
    let solution = Solver::new(Single { x: 1.05, v: 0.0 }).dense().solve(0.0, 100.0).unwrap();
    assert_abs_diff_eq!(solution.at(39.0).unwrap().x, -0.05, epsilon = 2e-5);
    assert_abs_diff_eq!(solution.end_state().x, -0.04905, epsilon = 4e-5);
    assert!(solution.statistics().steps < 100, "{solution}");
}

/// Three bodies, each of which rubs on both others. The first pair's friction is written as a quotient.
#[feedback_system]
#[define(first = (v[1] - v[0]) / (v[1] - v[0]).abs(), rub = |i: usize, j: usize| (v[j] - v[i]).signum())]
#[dynamics(v = [first + rub(0, 2), rub(1, 2) - first, rub(2, 0) + rub(2, 1)])]
#[derive(Clone, Copy)]
struct Loop {
    #[state]
    v: [f64; 3],
}

#[test]
fn a_ring_of_contacts_comes_to_rest_at_its_mean() {
    for v in [[0.0, 1.0, 5.0], [0.0, 2.0, 7.0], [0.0, 1.0, 8.0], [-1.0, 0.0, 1.0], [0.3, -2.0, 0.9]]
    {
        with_each_method!(Loop { v }, |solver| {
            let solution = solver.solve(0.0, 10.0).unwrap();
            assert_abs_diff_eq!(
                solution.end_state().v[..],
                [v.iter().sum::<f64>() / 3.0; 3][..],
                epsilon = 1e-9
            );
            assert!(solution.statistics().steps < 60, "{solution}");
        });
    }
}
