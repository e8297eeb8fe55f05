//! Branches and kinks in the dynamics: none is stepped over, and each is passed at full order.

use std::f64::consts::SQRT_2;

use approx::assert_abs_diff_eq;
use feedback_runtime::prelude::*;

use crate::methods::{explicit_steps, with_each_method};

#[feedback_system]
#[dynamics(q = p, p = -q)]
#[dynamics(by_abs = if (t - 3.0).abs() < width { 0.5 / width } else { 0.0 })]
#[dynamics(by_square = if (t - 5.0).powi(2) <= width * width { 0.5 / width } else { 0.0 })]
#[dynamics(by_pole = if width / (t - 6.0).powi(2) > 1.0 / width { 0.5 / width } else { 0.0 })]
#[dynamics(by_pulse = if (-((t - 7.0) / width).powi(2)).exp() > (-1.0_f64).exp() { 0.5 / width } else { 0.0 })]
#[dynamics(tent = (width - (t - 8.0).abs()).max(0.0) / (width * width))]
#[dynamics(crest = if q > width.sqrt().cos() { 0.5 / width.sqrt() } else { 0.0 })]
#[dynamics(flashes = if (40.0 * t).sin() > width.sqrt().cos() { 20.0 / width.sqrt() } else { 0.0 })]
#[derive(Clone, Copy, Default)]
struct Windows {
    #[state]
    q: f64,
    #[state]
    p: f64,
    #[state]
    by_abs: f64,
    #[state]
    by_square: f64,
    #[state]
    by_pole: f64,
    #[state]
    by_pulse: f64,
    #[state]
    tent: f64,
    #[state]
    crest: f64,
    #[state]
    flashes: f64,
    width: f64,
}

/// Each window has the area one. q = sin t has two crests, and sin 40t has 64.
#[test]
fn windows_far_shorter_than_a_step_are_found_however_they_are_written() {
    for width in [1e-1, 1e-3, 1e-5] {
        with_each_method!(Windows { p: 1.0, width, ..Windows::default() }, |solver| {
            let end = solver.solve(0.0, 10.0).unwrap().end_state().clone();
            let areas = [end.by_abs, end.by_square, end.by_pole, end.by_pulse, end.tent];
            assert_abs_diff_eq!(areas[..], [1.0; 5][..], epsilon = 1e-8);
            assert_abs_diff_eq!(end.crest, 2.0, epsilon = 1e-8 / width);
            assert_abs_diff_eq!(end.flashes, 64.0, epsilon = 1e-6);
        });
    }
}

#[feedback_system]
#[dynamics(x = v, v = -x.signum())]
#[integral(energy = 0.5 * v * v + x.abs())]
#[derive(Clone, Copy)]
struct Relay {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

#[test]
fn a_relay_is_right_after_100_periods() {
    for feedback in [Feedback::Off, Feedback::Auto, Feedback::Projection(1e-12)] {
        for start in [Relay { x: 1.0, v: 0.0 }, Relay { x: 0.0, v: -SQRT_2 }] {
            with_each_method!(start, |solver| {
                let solution = solver.feedback(feedback).solve(0.0, 400.0 * SQRT_2).unwrap();
                let RelayState { x, v } = *solution.end_state();
                assert_abs_diff_eq!([x, v][..], [start.x, start.v][..], epsilon = 1e-8);
                assert!(solution.statistics().steps < 700, "{solution}");
            });
        }
    }
}

#[feedback_system]
#[dynamics(floor = t.floor(), ceil = (-t).ceil(), round = t.round(), saw = t % 1.0, fract = (-t).fract())]
#[dynamics(wrap = (-t).rem_euclid(2.0), clamp = t.clamp(1.0, 2.0), least = t.min(4.0 - t), sign = 2.0_f64.copysign(t - 1.0))]
#[dynamics(phase = match t as u32 { 0 => 1.0, 1 | 2 => t, _ => -1.0 })]
#[derive(Clone, Copy, Default)]
struct Kinks {
    #[state]
    floor: f64,
    #[state]
    ceil: f64,
    #[state]
    round: f64,
    #[state]
    saw: f64,
    #[state]
    fract: f64,
    #[state]
    wrap: f64,
    #[state]
    clamp: f64,
    #[state]
    least: f64,
    #[state]
    sign: f64,
    #[state]
    phase: f64,
}

#[test]
fn every_kind_of_kink_is_integrated_to_rounding() {
    with_each_method!(Kinks::default(), |solver| {
        let mut end = [0.0; 10];
        solver.solve(0.0, 4.0).unwrap().end_state().pack(&mut end);
        let exact = [6.0, -6.0, 8.0, 2.0, -2.0, 4.0, 6.5, 4.0, 4.0, 4.0];
        assert_abs_diff_eq!(end[..], exact[..], epsilon = 1e-12);
    });
}

/// A low orbit in kilometres, with sunlight from +x and a cylindrical shadow.
#[feedback_system]
#[define(is_dark = x.x < 0.0 && x.y * x.y + x.z * x.z < 6378.0 * 6378.0)]
#[dynamics(x = v, v = -398600.4418 * x / x.norm().powi(3) - if is_dark { 0.0 } else { 1e-9 } * Vector3::x())]
struct Eclipsed {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
}

/// The expected value is from SciPy's DOP853 at 1e-13, restarted at each edge of the shadow.
#[test]
fn eclipses_cost_no_accuracy() {
    let orbit = Eclipsed { x: vector![7000.0, 0.0, 0.0], v: vector![0.0, 6.0, 4.6] };
    let solution = Solver::new(orbit).method(Taylor::tolerance(1e-11)).solve(0.0, 86400.0).unwrap();
    assert_abs_diff_eq!(
        solution.end_state().x,
        vector![-539.6311573, -5561.6570890, -4263.9371016],
        epsilon = 1e-6
    );
}

fn height(x: f64) -> f64 {
    x * x * x
}

fn is_on(t: f64) -> bool {
    (2.0..4.5).contains(&t)
}

fn root(x: f64) -> f64 {
    assert!(x >= 0.0, "called outside its branch");
    x.sqrt()
}

#[feedback_system]
#[dynamics(x = 1.0, above = if height(x) > 2.0 { 1.0 } else { 0.0 }, on = if is_on(t) { x } else { 0.0 })]
#[dynamics(area = if x < 4.0 { root(4.0 - x) } else { 0.0 })]
#[derive(Clone, Copy, Default)]
struct OwnConditions {
    #[state]
    x: f64,
    #[state]
    above: f64,
    #[state]
    on: f64,
    #[state]
    area: f64,
}

#[test]
fn conditions_may_call_own_functions_and_those_are_called_only_in_their_branch() {
    with_each_method!(OwnConditions::default(), |solver| {
        let end = solver.solve(0.0, 6.0).unwrap().end_state().clone();
        assert_abs_diff_eq!(
            [end.above, end.on][..],
            [6.0 - 2.0_f64.cbrt(), 8.125][..],
            epsilon = 1e-12
        );
        assert_abs_diff_eq!(end.area, 16.0 / 3.0, epsilon = 1e-7);
    });
}

#[feedback_system]
#[dynamics(sinc = if t.abs() < 1e-8 { 1.0 } else { t.sin() / t }, exactly = if t == 0.0 { 1.0 } else { t.sin() / t })]
#[dynamics(entropy = if t < 0.0 { t * (-t).ln() } else { 0.0 })]
#[dynamics(bump = if t.abs() < 1.0 { (-1.0 / (1.0 - t * t)).exp() } else { 0.0 })]
#[derive(Clone, Copy, Default)]
struct Guards {
    #[state]
    sinc: f64,
    #[state]
    exactly: f64,
    #[state]
    entropy: f64,
    #[state]
    bump: f64,
}

/// Si(10) and the bump's area are from mpmath.
#[test]
fn a_branch_need_have_no_value_beyond_its_switch() {
    for (from, share) in [(-10.0, 1.0), (0.0, 0.5)] {
        with_each_method!(Guards::default(), |solver| {
            let solution = solver.solve(from, 10.0).unwrap();
            let GuardsState { sinc, exactly, entropy, bump } = *solution.end_state();
            let exact = [3.316_695_188_437_748, 3.316_695_188_437_748, 0.443_993_816_168_079_4];
            assert_abs_diff_eq!(
                [sinc, exactly, bump][..],
                exact.map(|x| share * x)[..],
                epsilon = 1e-8
            );
            let exact = if from < 0.0 { 25.0 - 50.0 * 10.0_f64.ln() } else { 0.0 };
            assert_abs_diff_eq!(entropy, exact, epsilon = 1e-7);
            assert!(explicit_steps(&solution) < 300, "{solution}");
        });
    }
}

/// Two oscillators that agree up to rounding, and a field that stays zero.
#[feedback_system]
#[dynamics(x = v, v = -x, y = w / 3.0, w = -3.0 * y, z = -z, top = x.max(y) + z.abs() + if z >= 0.0 { 1.0 } else { 0.0 })]
#[derive(Clone, Copy, Default)]
struct Ties {
    #[state]
    x: f64,
    #[state]
    v: f64,
    #[state]
    y: f64,
    #[state]
    w: f64,
    #[state]
    z: f64,
    #[state]
    top: f64,
}

#[test]
fn a_run_that_stays_on_a_kink_takes_no_more_steps_for_it() {
    let solution =
        Solver::new(Ties { x: 1.0, y: 1.0, ..Ties::default() }).solve(0.0, 100.0).unwrap();
    assert_abs_diff_eq!(solution.end_state().top, 100.0 + 100.0_f64.sin(), epsilon = 1e-8);
    assert!(solution.statistics().steps < 80, "{solution}");
}

#[feedback_system]
#[dynamics(saw = t % 2.0, count = t.floor() - start, burn = if t > start + 3.0 && t < start + 3.25 { 4.0 } else { 0.0 })]
#[derive(Clone, Copy, Default)]
struct Late {
    #[state]
    saw: f32,
    #[state]
    count: f32,
    #[state]
    burn: f32,
    start: f32,
}

#[test]
fn single_precision_switches_on_time_however_late_it_is() {
    for start in [0.0, 1e4, 8e8] {
        let solver = Solver::new(Late { start, ..Late::default() });
        let end = solver.solve(start.into(), f64::from(start) + 10.0).unwrap().end_state().clone();
        assert_abs_diff_eq!(
            [end.saw, end.count, end.burn][..],
            [10.0, 45.0, 1.0][..],
            epsilon = 1e-4
        );
    }
}
