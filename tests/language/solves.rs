//! Linear systems: pivots, scales, sizes, and the derivatives and series of their solutions.

use feedback_runtime::__private::{Series, Smoothness};
use feedback_runtime::prelude::*;
use nalgebra::DMatrix;

use crate::harness::{assert_close, rates};

same_as_rust! {
    f64;
    state {
        x: f64 = 0.37;
        u: Vector3<f64> = Vector3::new(0.3, -1.1, 0.8);
        tiny_corner: Matrix3<f64> = Matrix3::new(1e-20, 1.0, 2.0, 1.0, 1.0, 0.0, -3.0, 0.5, 1.0);
        singular: Matrix3<f64> = Matrix3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0);
        flat: Matrix2<f64> = Matrix2::new(49.0, 7.0, 7.0, 1.0);
    }
    parameters {
        hilbert: Matrix6<f64> = Matrix6::from_fn(|i, j| 1.0 / (i + j + 1) as f64);
        no_first_column: Matrix5<f64> = Matrix5::from_fn(|i, j| (j * (i + j * j)) as f64);
    }

    fn solves_pivot_and_fail_as_nalgebras_do {
        [Vector3<f64>; 2] => [tiny_corner.lu().solve(&u).unwrap(), tiny_corner.qr().solve(&u).unwrap()];
        Matrix3<f64> => tiny_corner.try_inverse().unwrap();
        Matrix3<f64> => tiny_corner.lu().solve(&singular).unwrap();
        Vector3<f64> => Matrix3::new(0.0, x, 0.0, 0.0, 0.0, 2.0, x, 0.0, 0.0).lu().solve(&u).unwrap();
        Vector6<f64> => hilbert.lu().solve(&hilbert.column_sum()).unwrap();
        [f64; 3] => [tiny_corner.lu().determinant(), 1e18 * hilbert.determinant(), no_first_column.determinant()];
        [f64; 3] => [singular.try_inverse().is_some(), flat.cholesky().is_some(), flat.lu().is_invertible()].map(f64::from);
        Matrix2<f64> => (flat + Matrix2::new(x, 100.0, 0.0, x)).cholesky().unwrap().inverse();
        f64 => (flat + Matrix2::identity()).cholesky().unwrap().determinant();
    }
}

#[feedback_system]
#[dynamics(lu = m.lu().solve(&f).unwrap(), cholesky = m.cholesky().unwrap().solve(&f))]
#[dynamics(small = m.fixed_view::<3, 3>(0, 0).try_inverse().unwrap() * f.xyz())]
struct Scaled {
    #[state]
    lu: Vector6<f32>,
    #[state]
    cholesky: Vector6<f32>,
    #[state]
    small: Vector3<f32>,
    m: Matrix6<f32>,
    f: Vector6<f32>,
}

#[test]
fn a_determinant_out_of_range_does_no_harm() {
    for scale in [1e-30, 1e-8, 3e6, 1e30] {
        let (m, f) = (Matrix6::identity() * scale, Vector6::repeat(scale));
        let system = Scaled { lu: f, cholesky: f, small: f.xyz(), m, f };
        assert_close(&rates(&system), &[1.0; 15], "m⁻¹f");
    }
}

type Twelve = SVector<f64, 12>;

/// The solution of a dense system that depends on the state, whose pivots change along the way.
#[feedback_system]
#[dynamics(x = (a + SMatrix::<f64, 12, 12>::from_diagonal(&x)).lu().solve(&b).unwrap())]
#[derive(Clone)]
struct Dense {
    #[state]
    x: SVector<f64, 12>,
    a: SMatrix<f64, 12, 12>,
    b: SVector<f64, 12>,
}

#[test]
fn twelve_equations_are_solved_by_the_taylor_method_in_lanes() {
    assert_eq!(<Dense as System>::PlainSeries::SMOOTHNESS, Smoothness::Analytic);
    const { assert!(Dense::LANES) };
    let mut random = fastrand::Rng::with_seed(1);
    let noise = SMatrix::<f64, 12, 12>::from_fn(|_, _| random.f64() - 0.5);
    // A skew matrix plus a positive diagonal is never singular.
    let (a, x) = (4.0 * (noise - noise.transpose()), Twelve::repeat(1.0));
    let system = Dense { x, a, b: (a + SMatrix::identity()) * Twelve::repeat(1.0) };
    assert_close(&rates(&system), &[1.0; 12], "the first rates");

    // (A + diag x) ẋ = b integrates to Ax + x²/2 = bt + const.
    let potential = |x: Twelve| a * x + 0.5 * x.component_mul(&x);
    let solver = Solver::new(system.clone()).method(Taylor::tolerance(1e-12));
    let end = solver.solve(0.0, 3.0).unwrap().end_state().x;
    assert!((potential(end) - potential(x) - 3.0 * system.b).norm() < 1e-8);
    let pivots = |x| (a + SMatrix::<f64, 12, 12>::from_diagonal(&x)).lu().p().len();
    assert_ne!(pivots(x), pivots(end));
}

/// Hamilton's equations for H = ½ pᵀM⁻¹p with M = B + diag(q²), by both factorisations.
#[feedback_system]
#[define(mass = base + Matrix5::from_diagonal(&q.component_mul(&q)))]
#[define(by_cholesky = 0.5 * p.dot(&mass.cholesky().unwrap().solve(&p)))]
#[integral(by_lu = 0.5 * p.dot(&mass.lu().solve(&p).unwrap()))]
#[dynamics(q = grad(by_cholesky, p), p = -grad(by_lu, q))]
struct Mechanism {
    #[state]
    q: Vector5<f64>,
    #[state]
    p: Vector5<f64>,
    base: Matrix5<f64>,
}

#[test]
fn a_solution_has_its_derivatives() {
    let root = Matrix5::from_fn(|i, j| ((1 + i * i + 3 * j) as f64).sin() * (1 + i) as f64);
    let base = root * root.transpose() + Matrix5::identity();
    let (q, p) = (Vector5::new(0.1, -0.7, 0.4, 1.2, 0.3), Vector5::new(1.0, 2.0, -1.0, 0.5, 3.0));
    let velocity = |q: Vector5<f64>, p| {
        (base + Matrix5::from_diagonal(&q.component_mul(&q))).lu().solve(&p).unwrap()
    };
    // ∂H/∂qᵢ = −½ vᵀ (∂M/∂qᵢ) v = −qᵢ vᵢ².
    let v = velocity(q, p);
    let force = q.component_mul(&v).component_mul(&v);
    let system = Mechanism { q, p, base };
    assert_close(&rates(&system), &[v.as_slice(), force.as_slice()].concat(), "the rates");

    let solver = Solver::new(system).method(Taylor::tolerance(1e-12)).feedback(Feedback::Off);
    let end = solver.solve(0.0, 10.0).unwrap().end_state().clone();
    assert!((end.p.dot(&velocity(end.q, end.p)) / p.dot(&v) - 1.0).abs() < 1e-8);
}

/// A tridiagonal system of this size, with the state on its diagonal and as its right side.
macro_rules! banded {
    ($name:ident, $side:literal) => {
        #[feedback_system]
        #[dynamics(x = SMatrix::<f64, $side, $side>::from_fn(|i, j| match i.abs_diff(j) {
                                                                            0 => x[i],
                                                                            1 => 1.0,
                                                                            _ => 0.0 * x[j],
                                                                        }).lu().solve(&x).unwrap())]
        struct $name {
            #[state]
            x: SVector<f64, $side>,
        }
    };
}

banded!(Short, 8);
banded!(Long, 16);

#[test]
fn the_work_on_a_band_grows_as_its_length() {
    let x = SVector::<f64, 16>::from_fn(|i, _| 2.0 * (i as f64).cos());
    let entry = |i: usize, j| if i == j { x[i] } else { f64::from(i.abs_diff(j) == 1) };
    let right = DMatrix::from_column_slice(16, 1, x.as_slice());
    let expected = DMatrix::from_fn(16, 16, entry).lu().solve(&right).unwrap();
    assert_close(&rates(&Long { x }), expected.as_slice(), "the solution");
    assert_eq!(rates(&Short { x: SVector::zeros() }), [0.0; 8]);
    // Twice the length would take eight times the work if the matrix were full.
    const { assert!(Long::OPERATIONS.dynamics < 3 * Short::OPERATIONS.dynamics) };
}
