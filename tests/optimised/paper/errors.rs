//! The paper's experiments at full length give the errors of an independent implementation.
//!
//! That one is plain loops with the paper's hand-derived gradients. True end states are from
//! heyoka 7.13 in extended precision.

use approx::assert_relative_eq;
use feedback_runtime::prelude::*;

use crate::splitting::ThreeRotations;
use crate::systems::{Kepler, PerturbedKepler, Problem, RigidBody};

/// The largest errors over all steps, and the end state.
fn run<P: Problem<N>, const N: usize>(
    method: impl Method<P>,
    feedback: Feedback,
    end: f64,
) -> ([f64; N], P::State) {
    let (problem, mut largest) = (P::paper(), [0.0; N]);
    let record = |_, state: &P::State| {
        for (largest, error) in largest.iter_mut().zip(problem.errors(state)) {
            *largest = error.max(*largest);
        }
    };
    let solver = Solver::new(P::paper()).method(method).feedback(feedback).save(Save::End);
    let state = solver.observe(record).solve(0.0, end).unwrap().end_state().clone();
    (largest, state)
}

fn euler<P: Problem<N>, const N: usize>(feedback: Feedback) -> ([f64; N], P::State) {
    run::<P, N>(Euler::step(P::STEP), feedback, P::END)
}

#[track_caller]
fn assert_four_digits(found: &[f64], expected: &[f64]) {
    assert_relative_eq!(found, expected, epsilon = 0.0, max_relative = 5e-5);
}

#[test]
fn plain_euler_lets_the_rigid_body_drift() {
    assert_four_digits(
        &euler::<RigidBody, 3>(Feedback::Off).0,
        &[1.669859e-1, 1.585147e-1, 4.713005e-1],
    );
}

#[test]
fn the_papers_gains_hold_the_rigid_body() {
    let (errors, end) = euler::<RigidBody, 3>(Feedback::Declared);
    assert_four_digits(&errors, &[1.518256e-6, 4.531274e-6, 1.740691e-5]);
    assert_relative_eq!(
        end.omega,
        vector![1.0647933522, 0.7736460934, -1.1838883285],
        epsilon = 1e-7
    );
}

#[test]
fn the_splitting_is_of_order_two_and_keeps_momentum_and_rotation() {
    let truth = vector![1.0527178899, 0.8217999348, -1.1509321731];
    let [coarse, fine] = [4e-3, 2e-3].map(|h| {
        let method = Custom::step(ThreeRotations, h);
        let ([energy, momentum, rotation], end) = run(method, Feedback::Off, RigidBody::END);
        assert!(momentum < 1e-9 && rotation < 1e-9, "{momentum:e}, {rotation:e}");
        [energy, (end.omega - truth).norm()]
    });
    assert_relative_eq!(coarse[0] / fine[0], 4.0, epsilon = 0.05);
    assert_relative_eq!(coarse[1] / fine[1], 4.0, epsilon = 0.05);
}

#[test]
fn plain_euler_lets_the_kepler_orbit_drift() {
    assert_four_digits(&euler::<Kepler, 2>(Feedback::Off).0, &[2.014716e-1, 2.163521e-1]);
}

#[test]
fn the_papers_gains_hold_the_kepler_ellipse_but_not_the_place_on_it() {
    let (errors, end) = euler::<Kepler, 2>(Feedback::Declared);
    assert_four_digits(&errors, &[4.306929e-4, 4.359908e-4]);
    assert_relative_eq!(end.x, vector![-7.21351, 2.30406, 0.0], epsilon = 1e-4);
}

#[test]
fn the_papers_kepler_gains_are_reported_as_too_large_for_twice_its_step() {
    let solver = Solver::new(Kepler::paper()).method(Euler::step(0.01)).save(Save::End);
    assert_eq!(solver.solve(0.0, Kepler::END).unwrap_err().kind(), ErrorKind::GainTooLarge);
}

/// The two errors differ only in the fourth digit, so each is held to six.
#[test]
fn both_verlet_schemes_keep_keplers_angular_momentum_and_let_the_ellipse_turn() {
    let (a, _) = run::<Kepler, 2>(VerletA::step(Kepler::STEP), Feedback::Off, Kepler::END);
    let (b, _) = run::<Kepler, 2>(VerletB::step(Kepler::STEP), Feedback::Off, Kepler::END);
    assert_relative_eq!(a[0], 6.247666e-3, max_relative = 1e-6);
    assert_relative_eq!(b[0], 6.248336e-3, max_relative = 1e-6);
    assert!(a[1].max(b[1]) < 1e-11, "{a:?}, {b:?}");
}

#[test]
fn plain_euler_lets_the_perturbed_orbit_drift() {
    assert_four_digits(&euler::<PerturbedKepler, 2>(Feedback::Off).0, &[5.626340e-1, 3.283522e-1]);
}

#[test]
fn the_papers_gains_hold_the_perturbed_orbit_only_at_a_smaller_step() {
    for (h, expected) in [(0.03, [4.807645e-1, 2.053755e-1]), (0.01, [5.856225e-3, 4.555608e-3])] {
        let (errors, _) =
            run::<PerturbedKepler, 2>(Euler::step(h), Feedback::Declared, PerturbedKepler::END);
        assert_four_digits(&errors, &expected);
    }
}

#[test]
fn verlet_a_keeps_the_perturbed_orbits_energy_bounded() {
    let method = VerletA::step(PerturbedKepler::STEP);
    let ([energy, momentum], _) =
        run::<PerturbedKepler, 2>(method, Feedback::Off, PerturbedKepler::END);
    assert_four_digits(&[energy], &[3.409626e-3]);
    assert!(momentum < 1e-13, "{momentum:e}");
}

#[test]
fn dormand_prince_serves_as_the_reference_for_the_perturbed_orbit() {
    let (_, end) = run::<PerturbedKepler, 2>(Dopri5::tolerance(1e-10), Feedback::Off, 200.0);
    assert_relative_eq!(end.x, vector![0.1723577916, 1.3619760928, 0.0], epsilon = 1e-4);
}
