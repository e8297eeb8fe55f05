//! The implicit method, and the default's changes of method.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use feedback_runtime::prelude::*;

#[path = "../../benches/common/stiff.rs"]
mod problems;

use problems::{HIRES, ROBERTSON, VAN_DER_POL};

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
