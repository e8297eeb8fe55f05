//! Burns and kinks, with each method and in the lanes of an ensemble.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use feedback_runtime::prelude::*;

use crate::methods::with_each_method;

#[feedback_system]
#[dynamics(x = v, v = -x + if t >= from && t < to { 1.0 } else { 0.0 })]
#[derive(Clone, Copy)]
struct Burn {
    #[state]
    x: f64,
    #[state]
    v: f64,
    from: f64,
    to: f64,
}

impl Burn {
    fn exact(&self, t: f64) -> f64 {
        let response = |start: f64| 1.0 - (t - start).max(0.0).cos();
        t.cos() + response(self.from) - response(self.to)
    }
}

#[test]
fn a_burn_is_never_missed_in_either_direction() {
    for (from, length) in [(50.0, 0.05), (0.0, 1e-3), (99.0, 1.0), (31.4, 1e-6), (7.0, 30.0)] {
        let burn = Burn { x: 1.0, v: 0.0, from, to: from + length };
        with_each_method!(
            burn,
            |solver| {
                let solution = solver.dense().solve(0.0, 100.0).unwrap();
                for t in (0..=200).map(|i| 0.5 * f64::from(i)).chain([from + 0.5 * length]) {
                    assert_abs_diff_eq!(solution.at(t).unwrap().x, burn.exact(t), epsilon = 2e-8);
                }
                let BurnState { x, v } = *solution.end_state();
                let back = Solver::new(Burn { x, v, ..burn }).solve(100.0, 0.0).unwrap();
                assert_abs_diff_eq!(back.end_state().x, 1.0, epsilon = 2e-8);
            },
            Dopri5::tolerance(1e-11)
        );
    }
}

#[test]
fn the_default_method_stays_taylor_and_fixed_steps_stay_as_they_are() {
    let burn = Burn { x: 1.0, v: 0.0, from: 50.0, to: 50.05 };
    let default = Solver::new(burn).solve(0.0, 100.0).unwrap();
    let taylor = Solver::new(burn).method(Taylor::tolerance(1e-9)).solve(0.0, 100.0).unwrap();
    assert_eq!(default.states(), taylor.states());
    assert!(default.statistics().steps < 60, "{default}");
    let fixed = Solver::new(burn).method(Rk4::step(0.8)).solve(0.0, 100.0).unwrap();
    assert_eq!(fixed.statistics().steps, 125);
}

#[test]
fn members_of_an_ensemble_and_steppers_meet_switches_as_a_solve_does() {
    let burns = (0..20).map(|i| f64::from(i) * PI / 7.0).map(|from| Burn {
        x: 1.0,
        v: 0.0,
        from,
        to: from + 0.01,
    });
    let turn =
        || Event::when(|_, state: &BurnState| state.v).rising().apply(|_, state| state.x *= 1.1);
    for (burn, member) in burns.clone().zip(Ensemble::new(burns).event(turn()).solve(0.0, 10.0)) {
        let (single, member) =
            (Solver::new(burn).event(turn()).solve(0.0, 10.0).unwrap(), member.unwrap());
        assert_eq!((member.states(), member.events()), (single.states(), single.events()));
        let mut stepper = Solver::new(burn).stepper(0.0).unwrap();
        for t in [burn.from, burn.to, 10.0, burn.to, 0.0] {
            stepper.advance_to(t).unwrap();
            assert_abs_diff_eq!(stepper.state().x, burn.exact(t), epsilon = 1e-9);
        }
    }
}

/// Slight quadratic drag, which kinks several times in a step, with a stop that is barely touched and a burn.
#[feedback_system]
#[define(rate = |i: usize| 1.0 + 0.02 * i as f64)]
#[dynamics(x = v, v = std::array::from_fn(|i| -rate(i) * rate(i) * x[i]))]
#[dynamics(loss = (0..40).map(|i| drag * v[i] * v[i].abs()).sum::<f64>())]
#[dynamics(graze = (0..40).map(|i| 100.0 * (x[i] - 0.9999).max(0.0)).sum::<f64>())]
#[dynamics(burn = if (t - 30.0).abs() < 1e-4 { 5e3 } else { 0.0 })]
#[derive(Clone, Copy)]
struct Crowd {
    #[state]
    x: [f64; 40],
    #[state]
    v: [f64; 40],
    #[state]
    loss: f64,
    #[state]
    graze: f64,
    #[state]
    burn: f64,
    drag: f64,
}

/// x = cos(ωt + i). Only the first swing is wide enough to graze, which it does ten times.
#[test]
fn a_crowd_of_slight_kinks_costs_few_steps_and_hides_nothing() {
    let swing = |i: usize| (if i == 0 { 1.0 } else { 0.5 }, 1.0 + 0.02 * i as f64, 1.0 + i as f64);
    let x = std::array::from_fn(swing).map(|(size, _, phase)| size * phase.cos());
    let v = std::array::from_fn(swing).map(|(size, rate, phase)| -size * rate * phase.sin());
    let crowd = Crowd { x, v, loss: 0.0, graze: 0.0, burn: 0.0, drag: 1e-5 };
    let solution = Solver::new(crowd).solve(0.0, 20.0 * PI).unwrap();
    // ∫ sin θ |sin θ| dθ from zero.
    let swept = |angle: f64| {
        let angle = PI - (angle.rem_euclid(2.0 * PI) - PI).abs();
        0.5 * angle - 0.25 * (2.0 * angle).sin()
    };
    let loss = |(size, rate, phase): (f64, f64, f64)| {
        1e-5 * size * size * rate * (swept(phase) - swept(phase + 20.0 * PI * rate))
    };
    let (end, half) = (solution.end_state(), 0.9999_f64.acos());
    assert_abs_diff_eq!(end.loss, (0..40).map(swing).map(loss).sum::<f64>(), epsilon = 1e-7);
    assert_abs_diff_eq!(end.graze, 2e3 * (half.sin() - 0.9999 * half), epsilon = 1e-5);
    assert_abs_diff_eq!(end.burn, 1.0, epsilon = 1e-9);
    // There are 1100 kinks.
    assert!(solution.statistics().steps < 600, "{solution}");
    let members = Ensemble::new([Crowd { drag: 10.0, ..crowd }, crowd]).solve(0.0, 20.0 * PI);
    assert_eq!(members[1].as_ref().unwrap().states(), solution.states());
}
