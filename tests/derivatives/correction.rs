//! The generated Gauss–Newton step against a dense solve.

use feedback_runtime::__private::{DAMPING_FLOOR_F32, DAMPING_FLOOR_F64, DAMPING_RESIDUAL};
use feedback_runtime::prelude::*;
use nalgebra::{DMatrix, DVector};

use super::probe::{Probe, assert_close, widened};
use super::systems::*;

/// The step as `System::correction` specifies it, and the new weights.
fn dense(
    (errors, jacobian): (Vec<f64>, DMatrix<f64>),
    x: &[f64],
    (noise, floor): (f64, f64),
    blocks: &[(usize, f64)],
) -> (Vec<f64>, Vec<f64>) {
    let (mut weights, mut diagonal) = (Vec::new(), Vec::new());
    for &(len, weight) in blocks {
        let block = &x[diagonal.len()..][..len];
        weights.push(block.iter().map(|x| x * x).sum::<f64>().max(weight));
        diagonal.extend(vec![weights[weights.len() - 1]; len]);
    }
    let residuals = DVector::from(errors).map(|e| e - e.clamp(-noise, noise));
    let weighted = DMatrix::from_diagonal(&DVector::from(diagonal)) * jacobian.transpose();
    let mut gram = jacobian * &weighted;
    for (i, r) in residuals.iter().enumerate() {
        gram[(i, i)] = gram[(i, i)] * (1.0 + floor) + DAMPING_RESIDUAL * r * r + f64::MIN_POSITIVE;
    }
    let step = weighted * gram.cholesky().unwrap().solve(&residuals);
    (step.as_slice().to_vec(), weights)
}

/// `blocks` holds the length and the previous weight of each block.
fn check<S: System<Real = f64>>(system: S, blocks: &[(usize, f64)]) {
    assert!(S::CORRECTS);
    let probe = Probe::new(system);
    for (spread, noise) in [(0.3, 0.0), (1e-3, 1e-3), (1e-7, 0.0), (0.0, 0.0)] {
        for x in probe.nearby(spread) {
            let (errors, jacobian, _) = probe.jacobian(0.0, &x);
            let (noises, mut step) = (vec![noise; errors.len()], x.clone());
            let expected = dense((errors, jacobian), &x, (noise, DAMPING_FLOOR_F64), blocks);
            (probe.system).correction(&probe.constants, 0.0, &x, &noises, &expected.1, &mut step);
            assert_close(&step, &expected.0, 1e-7);
        }
    }
}

#[test]
fn the_step_equals_a_dense_solve_with_dependent_rows() {
    check(kepler(), &[(3, 9.0), (3, 0.1)]);
}

#[test]
fn the_step_equals_a_dense_solve_with_repeated_rows() {
    check(rigid_body(), &[(9, 0.0), (3, 5.0)]);
}

#[test]
fn the_step_equals_a_dense_solve_when_it_is_cut_into_parts() {
    check(bodies(), &[(3, 7.0); 18]);
}

#[feedback_system]
#[dynamics(x = v, v = -x, rest = 0.0)]
#[integral(spin = x * v.transpose() - v * x.transpose())]
#[integral(energy = x.norm_squared() + v.norm_squared())]
#[integral(again = x.norm_squared() + v.norm_squared())]
#[integral(flat = (rest - rest.round()).min(-1.0))]
struct Redundant {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
    #[state]
    rest: f64,
}

#[test]
fn the_step_equals_a_dense_solve_with_opposite_and_vanishing_rows() {
    let Kepler { x, v, .. } = kepler();
    check(Redundant { x, v, rest: 0.0 }, &[(3, 0.0), (3, 0.0), (1, 0.0)]);
}

#[feedback_system]
#[define(r = x.norm(), l = x.cross(&v))]
#[dynamics(x = v, v = -mu * x / r.powi(3))]
#[integral(energy = mass * (0.5 * v.norm_squared() - mu / r))]
#[integral(lenz = v.cross(&l) - mu * x / r)]
struct Earth {
    #[state]
    x: Vector3<f32>,
    #[state]
    v: Vector3<f32>,
    mu: f32,
    mass: f32,
}

#[test]
fn single_precision_in_si_units_does_not_overflow() {
    let (x, v) = (vector![1.5e11, 2e10, 1e10], vector![4e3, 2.5e4, 3e3]);
    let probe = Probe::new(Earth { x, v, mu: 1.327e20, mass: 6e12 });
    let x: Vec<f32> = probe.start.iter().map(|x| x * 1.01).collect();
    let square = |block: &[f32]| block.iter().map(|x| x * x).sum();
    let (weights, mut step) = ([square(&x[..3]), square(&x[3..])], [0.0; 6]);
    (probe.system).correction(&probe.constants, 0.0, &x, &[0.0; 4], &weights, &mut step);
    let (errors, jacobian, _) = probe.jacobian(0.0, &x);
    let damping = (0.0, DAMPING_FLOOR_F32);
    let (expected, _) = dense((errors, jacobian), &widened(&x), damping, &[(3, 0.0); 2]);
    assert_close(&widened(&step[..3]), &expected[..3], 1e-4);
    assert_close(&widened(&step[3..]), &expected[3..], 1e-4);
}
