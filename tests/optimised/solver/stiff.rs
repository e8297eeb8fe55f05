//! The implicit method and the changes of method, in ensembles and in runs of many steps.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use feedback_runtime::prelude::*;

#[expect(dead_code)]
#[path = "../../../benches/common/stiff.rs"]
mod problems;

use problems::{VAN_DER_POL, VanDerPol};

#[test]
fn members_and_steppers_change_method_as_a_solve_does() {
    let members = [0.5, 1000.0, 5.0, 300.0, 30.0].map(|mu| VanDerPol { mu, ..VAN_DER_POL.0 });
    let zero = || Event::when(|_, state: &problems::VanDerPolState| state.y[0]);
    for (system, member) in
        members.into_iter().zip(Ensemble::new(members).event(zero()).solve(0.0, 900.0))
    {
        let (single, member) =
            (Solver::new(system).event(zero()).solve(0.0, 900.0).unwrap(), member.unwrap());
        assert_eq!((member.states(), member.events()), (single.states(), single.events()));
        assert_eq!(member.statistics(), single.statistics());
        let mut stepper = Solver::new(system).stepper(0.0).unwrap();
        (1..=900).for_each(|tick| stepper.advance_to(f64::from(tick)).unwrap());
        assert_abs_diff_eq!(stepper.state().y[0], single.end_state().y[0], epsilon = 1e-5);
        assert!(
            system.mu < 1000.0 || stepper.statistics().steps < 3000,
            "{:?}",
            stepper.statistics()
        );
    }
}

/// The fast w follows x, and the friction is that of the block that sticks at −0.05.
#[feedback_system]
#[dynamics(x = v, v = -w - friction * v.signum(), w = 1e12 * (x - w))]
#[integral(energy = x * x + v * v, gain = 1e9)]
#[derive(Clone, Copy)]
struct Lagging {
    #[state]
    x: f64,
    #[state]
    v: f64,
    #[state]
    w: f64,
    friction: f64,
}

#[test]
fn implicit_steps_meet_switches_and_every_kind_of_feedback() {
    let block =
        Solver::new(Lagging { x: 1.05, v: 0.0, w: 0.0, friction: 0.1 }).feedback(Feedback::Off);
    assert_abs_diff_eq!(block.solve(0.0, 100.0).unwrap().end_state().x, -0.05, epsilon = 1e-8);
    for feedback in [Feedback::Auto, Feedback::Declared, Feedback::Projection(1e-12)] {
        let solver = || {
            Solver::new(Lagging { x: 1.0, v: 0.0, w: 1.0, friction: 0.0 })
                .feedback(feedback)
                .check_conservation(false)
        };
        let radau = solver().method(Radau::tolerance(1e-9));
        for outcome in [solver().solve(0.0, 2.0 * PI), radau.solve(0.0, 2.0 * PI)] {
            let solution = outcome.unwrap();
            assert_abs_diff_eq!(solution.end_state().v, 0.0, epsilon = 1e-7);
            assert!(solution.max_drift("energy").unwrap() < 1e-11, "{solution}");
        }
    }
}

/// The heat equation on 100 inner points, from its slowest mode.
struct Heat;

impl Equations for Heat {
    fn start(&self) -> Vec<f64> {
        (1..=100).map(|i| (PI * f64::from(i) / 101.0).sin()).collect()
    }

    fn dynamics(&self, _: f64, u: &[f64], rate: &mut [f64]) {
        let at = |i: usize| u.get(i).copied().unwrap_or(0.0);
        (0..100)
            .for_each(|i| rate[i] = 1e6 * (at(i.wrapping_sub(1)) - 2.0 * u[i] + at(i + 1)) + 1.0);
    }
}

#[test]
fn a_system_sized_at_run_time_goes_implicit_too() {
    let solution = Solver::new(Dynamic::new(Heat)).save(Save::End).solve(0.0, 1e3).unwrap();
    assert_relative_eq!(solution.end_state()[49], 0.5e-6 * 50.0 * 51.0, max_relative = 1e-8);
    assert!(solution.statistics().steps < 3000, "{solution}");
}

#[feedback_system]
#[dynamics(x = v, v = -x / x.norm().powi(3))]
struct Plane {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
}

#[test]
fn an_eccentric_orbit_is_not_taken_for_stiff() {
    let orbit = || Solver::new(Plane { x: Vector2::x(), v: 0.1 * Vector2::y() }).save(Save::End);
    let end = orbit().solve(0.0, 5000.0).unwrap().end_state().x;
    assert_abs_diff_eq!(end, vector![0.988_020_04, -0.015_386_46], epsilon = 2e-3);
    assert!(orbit().method(Dop853::tolerance(1e-9)).solve(0.0, 5000.0).is_ok());
}
