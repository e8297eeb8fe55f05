//! A block with dry friction, with each method and in the lanes of an ensemble.

use std::f64::consts::{FRAC_PI_6, PI};

use approx::assert_abs_diff_eq;
use feedback_runtime::prelude::*;

use crate::methods::with_each_method;

#[feedback_system]
#[dynamics(x = v, v = -spring * x - friction * v.signum() + pull * t.sin() + if (t - 90.0).abs() < 1e-4 { kick } else { 0.0 })]
#[derive(Clone, Copy, Default)]
struct Block {
    #[state]
    x: f64,
    #[state]
    v: f64,
    spring: f64,
    friction: f64,
    pull: f64,
    kick: f64,
}

const SPRUNG: Block = Block { x: 1.05, v: 0.0, spring: 1.0, friction: 0.1, pull: 0.0, kick: 0.0 };

/// Each half turn takes 0.2 from the amplitude.
#[test]
fn dry_friction_sticks_for_good_in_few_steps() {
    with_each_method!(SPRUNG, |solver| {
        let solution = solver.dense().solve(0.0, 1e9).unwrap();
        for t in [5.0 * PI + 1e-6, 100.0, 1e9] {
            let BlockState { x, v } = solution.at(t).unwrap();
            assert_abs_diff_eq!([x, v][..], [-0.05, 0.0][..], epsilon = 1e-9);
        }
        assert!(solution.times().iter().filter(|&&t| t > 5.0 * PI).count() < 30, "{solution}");
    });
}

/// The kick gives it the speed u, and it slides on for u²/2μ.
#[test]
fn what_sticks_feels_a_short_kick() {
    with_each_method!(Block { friction: 0.5, kick: 5000.5, ..Block::default() }, |solver| {
        assert_abs_diff_eq!(
            solver.solve(0.0, 200.0).unwrap().end_state().x,
            1.0001,
            epsilon = 1e-9
        );
    });
}

/// It breaks loose where sin t = ½.
#[test]
fn it_slips_when_the_force_passes_the_friction() {
    with_each_method!(Block { friction: 0.5, pull: 1.0, ..Block::default() }, |solver| {
        let solution = solver.dense().solve(0.0, 3.0).unwrap();
        assert_abs_diff_eq!(solution.at(0.52).unwrap().x, 0.0, epsilon = 1e-20);
        let speed = FRAC_PI_6.cos() - 3.0_f64.cos() - 0.5 * (3.0 - FRAC_PI_6);
        assert_abs_diff_eq!(solution.end_state().v, speed, epsilon = 1e-9);
    });
}

#[test]
fn ensembles_steppers_and_events_slide_too() {
    let blocks = (0..12).map(|i| Block { pull: 0.02 * f64::from(i), kick: 3000.0, ..SPRUNG });
    let middle = || Event::when(|_, state: &BlockState| state.x);
    for (block, member) in
        blocks.clone().zip(Ensemble::new(blocks).event(middle()).solve(0.0, 150.0))
    {
        let (single, member) =
            (Solver::new(block).event(middle()).solve(0.0, 150.0).unwrap(), member.unwrap());
        assert_eq!((member.states(), member.events()), (single.states(), single.events()));
    }
    let mut stepper = Solver::new(SPRUNG).stepper(0.0).unwrap();
    stepper.advance_to(20.0).unwrap();
    stepper.change_parameters(|block| block.friction = 0.02).unwrap();
    stepper.advance_to(50.0).unwrap();
    assert_abs_diff_eq!(stepper.state().x, 0.01, epsilon = 1e-9);
}
