//! Standard problems against independently computed answers.
//!
//! End states are from heyoka 7.13 in extended precision; step counts are SciPy's for DOP853.

use feedback_runtime::prelude::*;

use crate::methods::Kind;
use crate::systems::{RigidBody, assert_close};

#[feedback_system]
#[define(earth = Vector2::new(x.x + mu, x.y), moon = Vector2::new(x.x + mu - 1.0, x.y))]
#[dynamics(
    x = v,
    v = x + 2.0 * Vector2::new(v.y, -v.x) - (1.0 - mu) * earth / earth.norm().powi(3) - mu * moon / moon.norm().powi(3)
)]
#[integral(jacobi = x.norm_squared() + 2.0 * ((1.0 - mu) / earth.norm() + mu / moon.norm()) - v.norm_squared())]
#[derive(Clone)]
struct Arenstorf {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
    mu: f64,
}

#[test]
fn the_arenstorf_orbit_closes_in_about_as_many_steps_as_scipy_takes() {
    let orbit = Arenstorf {
        x: Vector2::new(0.994, 0.0),
        v: Vector2::new(0.0, -2.001_585_106_379_082_5),
        mu: 0.012_277_471,
    };
    for kind in [Kind::Dop853, Kind::Taylor] {
        for feedback in [Feedback::Off, Feedback::Auto] {
            let solution = kind
                .adaptive(
                    1e-10,
                    Solver::new(orbit.clone()).feedback(feedback),
                    0.0,
                    17.065_216_560_157_964,
                )
                .unwrap();
            // SciPy: 176 steps, 8.3e-9.
            assert!(solution.statistics().steps <= 200, "{solution}");
            assert_close((solution.end_state().x - orbit.x).norm(), 0.0, 2e-8, (kind, feedback));
        }
    }
}

#[feedback_system]
#[dynamics(x = v, v = std::array::from_fn(|i| {
    let mut pull = Vector2::zeros();
    for j in 0..7 {
        if j != i {
            pull += (j + 1) as f64 * (x[j] - x[i]) / (x[j] - x[i]).norm().powi(3);
        }
    }
    pull
}))]
struct Pleiades {
    #[state]
    x: [Vector2<f64>; 7],
    #[state]
    v: [Vector2<f64>; 7],
}

#[test]
fn the_pleiades_end_where_they_should_in_about_as_many_steps_as_scipy_takes() {
    let zip = |x: [f64; 7], y: [f64; 7]| std::array::from_fn(|i| Vector2::new(x[i], y[i]));
    let stars = Pleiades {
        x: zip([3.0, 3.0, -1.0, -3.0, 2.0, -2.0, 2.0], [3.0, -3.0, 2.0, 0.0, 0.0, -4.0, 4.0]),
        v: zip([0.0, 0.0, 0.0, 0.0, 0.0, 1.75, -1.5], [0.0, 0.0, 0.0, -1.25, 1.0, 0.0, 0.0]),
    };
    let expected: [Vector2<f64>; 7] = zip(
        [
            0.3706139144,
            3.2372840921,
            -3.2225590324,
            0.6597091456,
            0.3425581707,
            1.5621721014,
            -0.7003092922,
        ],
        [
            -3.9434375855,
            -3.2713809740,
            5.2250818435,
            -2.5906124350,
            1.1982136934,
            -0.2429682345,
            1.0914492404,
        ],
    );
    let solution = Solver::new(stars).method(Dop853::tolerance(1e-10)).solve(0.0, 3.0).unwrap();
    // SciPy: 226 steps, 2.6e-8.
    assert!(solution.statistics().steps <= 260, "{solution}");
    for (x, expected) in solution.end_state().x.iter().zip(expected) {
        assert_close((x - expected).amax(), 0.0, 5e-8, expected);
    }
}

#[test]
fn the_rigid_body_ends_where_it_should_with_the_default_method() {
    for feedback in [Feedback::Declared, Feedback::Auto] {
        let solution = Solver::new(RigidBody::default())
            .feedback(feedback)
            .save(Save::End)
            .solve(0.0, 1000.0)
            .unwrap();
        let expected = Vector3::new(1.0527178899, 0.8217999348, -1.1509321731);
        assert_close((solution.end_state().omega - expected).norm(), 0.0, 1e-7, feedback);
    }
}

#[feedback_system]
#[dynamics(x = v, v = -mu * x / x.norm().powi(3))]
#[integral(energy = mass * (0.5 * v.norm_squared() - mu / x.norm()), momentum = mass * x.perp(&v))]
#[derive(Clone)]
struct Single {
    #[state]
    x: Vector2<f32>,
    #[state]
    v: Vector2<f32>,
    mu: f32,
    mass: f32,
}

#[test]
fn single_precision_works_with_the_defaults_in_any_units() {
    for (length, time, mass) in [(1.0, 1.0, 1.0), (7e6, 900.0, 1e12), (1.5e11, 5e6, 1.0)] {
        let speed: f32 = length / time;
        let orbit = Single {
            x: Vector2::x() * length,
            v: Vector2::y() * 1.5_f32.sqrt() * speed,
            mu: length * speed * speed,
            mass,
        };
        let end = 20.0 * crate::systems::Kepler::period(0.5) * f64::from(time);
        let solution = Solver::new(orbit.clone()).solve(0.0, end).unwrap();
        assert!((solution.end_state().x - orbit.x).norm() < 3e-3 * length, "{solution}");
        assert!(
            solution.max_drift("energy").unwrap() < 2e-6 * f64::from(mass * speed * speed),
            "{solution}"
        );

        let members = Ensemble::new(vec![orbit.clone(); 3]).solve(0.0, end);
        assert_eq!(members[2].as_ref().unwrap().end_state(), solution.end_state());
        let refused =
            Solver::new(orbit).method(Taylor::tolerance(1e-9)).solve(0.0, end).unwrap_err();
        assert!(refused.to_string().contains("beyond the precision"), "{refused}");
    }
}
