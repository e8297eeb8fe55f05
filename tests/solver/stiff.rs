//! The implicit method, and the default's changes of method.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use feedback_runtime::prelude::*;

#[path = "../../benches/common/stiff.rs"]
mod problems;

use problems::{HIRES, ROBERTSON, VAN_DER_POL, VanDerPol};

#[test]
fn the_standard_problems_are_solved_with_and_without_a_choice_of_method() {
    fn check<S: System<Real = f64> + Copy, const N: usize>(
        (system, span, exact): (S, f64, [f64; N]),
        most: u64,
    ) {
        let solver = || Solver::new(system).save(Save::End);
        for outcome in
            [solver().solve(0.0, span), solver().method(Radau::tolerance(1e-9)).solve(0.0, span)]
        {
            let (solution, mut end) = (outcome.map_err(Fault::from).unwrap(), [0.0; N]);
            solution.end_state().pack(&mut end);
            assert_relative_eq!(end[..], exact[..], max_relative = 1e-6, epsilon = 0.0);
            assert!(solution.statistics().steps < most, "{solution}");
        }
    }
    check(ROBERTSON, 700);
    check(VAN_DER_POL, 6000);
    check(HIRES, 700);
}

/// y = cos t, plus a transient. The rate −λ rises to its peak and falls again.
#[feedback_system]
#[dynamics(y = -(1.0 + peak * (0.5 * t).sin().powi(8)) * sense * (y - t.cos()) - t.sin())]
#[derive(Clone, Copy)]
struct Passing {
    #[state]
    y: f64,
    peak: f64,
    sense: f64,
}

#[test]
fn any_stiffness_is_passed_in_either_direction() {
    for (peak, sense) in [(1e4, 1.0), (1e9, -1.0), (1e20, 1.0)] {
        let solution =
            Solver::new(Passing { y: 1.0, peak, sense }).dense().solve(0.0, 20.0 * sense).unwrap();
        for t in (0..=200).map(|i| 0.1 * f64::from(i) * sense) {
            assert_abs_diff_eq!(solution.at(t).unwrap().y, t.cos(), epsilon = 3e-8);
        }
        assert!(solution.statistics().steps < 3000, "{solution}");
    }
}

#[test]
fn the_default_comes_back_from_each_method_and_counts_its_steps() {
    let mut stepper = Solver::new(VAN_DER_POL.0).stepper(0.0).unwrap();
    let mut counts = |t: f64| {
        stepper.advance_to(t).unwrap();
        let all = stepper.statistics();
        assert_eq!(all.taylor_steps + all.explicit_steps + all.implicit_steps, all.steps);
        [all.taylor_steps, all.implicit_steps]
    };
    // It jumps at t = 807.
    let [creeping, before, after, again] = [100.0, 700.0, 900.0, 1500.0].map(&mut counts);
    assert!(creeping[0] == before[0] && before[0] + 20 < after[0] && after[0] == again[0]);
    assert!(creeping[1] < before[1] && after[1] < again[1]);
}

#[test]
fn radau_has_order_five() {
    let error = |step: f64| {
        let solver = Solver::new(Passing { y: 1.0, peak: 0.0, sense: 1.0 });
        let method = Radau::tolerance(1e-12).absolute(1e-2).first_step(step).max_step(step);
        solver.method(method).solve(0.0, 4.0).unwrap().end_state().y - 4.0_f64.cos()
    };
    assert_abs_diff_eq!((error(0.125) / error(0.0625)).log2(), 5.0, epsilon = 0.1);
}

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

#[feedback_system]
#[define(opening = |scale: f64, u: f64| scale * u / (1.0 - (-u / 10.0).exp()))]
#[dynamics(v = 10.0 - 120.0 * m.powi(3) * h * (v - 50.0) - 36.0 * n.powi(4) * (v + 77.0) - 0.3 * (v + 54.387))]
#[dynamics(m = opening(0.1, v + 40.0) * (1.0 - m) - 4.0 * (-(v + 65.0) / 18.0).exp() * m)]
#[dynamics(h = 0.07 * (-(v + 65.0) / 20.0).exp() * (1.0 - h) - h / (1.0 + (-(v + 35.0) / 10.0).exp()))]
#[dynamics(n = opening(0.01, v + 55.0) * (1.0 - n) - 0.125 * (-(v + 65.0) / 80.0).exp() * n)]
struct Neuron {
    #[state]
    v: f64,
    #[state]
    m: f64,
    #[state]
    h: f64,
    #[state]
    n: f64,
}

#[feedback_system]
#[define(step = 1.0 / (1.0 + (-slope * (x - 1.0)).exp()))]
#[dynamics(x = 1.0, sinc = (t - 1.0).sin() / (t - 1.0), area = step, rise = grad(step, x))]
#[derive(Default)]
struct Seriesless {
    #[state]
    x: f64,
    #[state]
    sinc: f64,
    #[state]
    area: f64,
    #[state]
    rise: f64,
    slope: f64,
}

/// The neuron's voltage is from SciPy, and Si(1) from mpmath.
#[test]
fn a_removable_singularity_or_a_harmless_overflow_is_passed() {
    let neuron = Solver::new(Neuron { v: -65.0, m: 0.05, h: 0.6, n: 0.32 }).solve(0.0, 100.0);
    assert_abs_diff_eq!(neuron.unwrap().end_state().v, -62.193_473, epsilon = 2e-6);
    for slope in [300.0, 710.0, 1e6] {
        let end = Solver::new(Seriesless { slope, ..Seriesless::default() })
            .solve(0.0, 2.0)
            .unwrap()
            .end_state()
            .clone();
        let exact = [2.0 * 0.946_083_070_367_183, 1.0, 1.0];
        assert_abs_diff_eq!([end.sinc, end.area, end.rise][..], exact[..], epsilon = 2e-8);
    }
}

#[feedback_system]
#[dynamics(h = -leak - h.powf(power))]
struct Tank {
    #[state]
    h: f64,
    leak: f64,
    power: f64,
}

#[test]
fn an_event_on_the_edge_of_the_domain_is_reached() {
    for (leak, power, exact, epsilon) in [(1.0, 1.5, 0.747_101_46, 2e-8), (0.0, 0.5, 2.0, 1e-4)] {
        let tank = || {
            Solver::new(Tank { h: 1.0, leak, power })
                .event(Event::when(|_, state: &TankState| state.h).stop())
        };
        for outcome in
            [tank().solve(0.0, 5.0), tank().method(Radau::tolerance(1e-9)).solve(0.0, 5.0)]
        {
            let solution = outcome.unwrap();
            assert_eq!(solution.ending(), Ending::Event(0));
            assert_abs_diff_eq!(solution.end_time(), exact, epsilon = epsilon);
        }
    }
    assert_eq!(
        Solver::new(Tank { h: 1.0, leak: 1.0, power: 1.5 }).solve(0.0, 5.0).unwrap_err().kind(),
        ErrorKind::NotFinite
    );
}
