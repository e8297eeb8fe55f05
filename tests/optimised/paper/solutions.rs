//! `Solution::plot` finds a picture for any run.

use feedback_runtime::prelude::*;

use super::picture::Picture;
use crate::systems::{Kepler, Problem, RigidBody};

fn picture<S: System>(solution: &Solution<S>) -> Picture {
    Picture::of(|path| solution.plot(path))
}

fn kepler(orbit: Kepler, save: Save, end: f64) -> Picture {
    let solver = Solver::new(orbit).method(Euler::step(0.005)).feedback(Feedback::Off);
    picture(&solver.save(save).solve(0.0, end).unwrap())
}

/// ẋ = −x, in fields of these lengths.
struct Decay(Vec<(&'static str, usize)>);

impl Equations for Decay {
    fn start(&self) -> Vec<f64> {
        vec![1.0; self.0.iter().map(|field| field.1).sum()]
    }
    fn dynamics(&self, _: f64, x: &[f64], rate: &mut [f64]) {
        rate.iter_mut().zip(x).for_each(|(rate, x)| *rate = -x);
    }
    fn fields(&self) -> Vec<(&'static str, usize)> {
        self.0.clone()
    }
}

fn decay(fields: Vec<(&'static str, usize)>, end: f64) -> Picture {
    let solver = Solver::new(Dynamic::new(Decay(fields))).method(Euler::step(1e-4));
    picture(&solver.solve(0.0, end).unwrap())
}

#[test]
fn two_million_points_give_a_small_file_with_the_orbit_and_each_drift() {
    let solver = Solver::new(Kepler::paper()).method(Euler::step(0.005));
    let picture = picture(&solver.solve(0.0, 10_000.0).unwrap());
    assert!(picture.0.len() < 80_000, "{} bytes", picture.0.len());
    for text in ["Kepler", "x[0]", "x[1]", "angular_momentum", "lenz"] {
        assert!(picture.says(text), "{text}");
    }
}

#[test]
fn an_orbit_is_drawn_in_the_plane_where_it_moves() {
    let upright = Kepler { x: Vector3::y(), v: Vector3::z(), mu: 1.0 };
    let picture = kepler(upright, Save::Steps, 7.0);
    assert!(picture.says("x[1]") && picture.says("x[2]") && !picture.says("x[0]"));
}

#[test]
fn motion_along_a_line_is_drawn_against_time_and_zero_drift_is_named() {
    let falling = Kepler { x: Vector3::x(), v: Vector3::zeros(), mu: 1.0 };
    let picture = kepler(falling, Save::Steps, 0.5);
    assert!(picture.says("v[0]") && picture.says("angular_momentum (zero throughout)"));
}

#[test]
fn a_matrix_is_drawn_entry_by_entry() {
    let solver = Solver::new(RigidBody::paper()).method(Euler::step(1e-4));
    let picture = picture(&solver.solve(0.0, 1.0).unwrap());
    assert!(picture.says("r[2][1]") && picture.says("omega[2]") && picture.says("rotation"));
}

#[test]
fn a_run_backwards_is_drawn_at_its_own_times() {
    let points = decay(vec![("y", 1)], -2.0).pieces().concat();
    assert!(points.len() > 200);
    assert!(points.iter().all(|[t, y]| (-2.01..0.01).contains(t) && (y - (-t).exp()).abs() < 0.02));
}

#[test]
fn a_run_that_saved_one_point_or_none_still_has_a_picture() {
    // Six components and two drifts.
    assert_eq!(kepler(Kepler::paper(), Save::Steps, 0.0).dots(), 8);
    assert!(kepler(Kepler::paper(), Save::At(vec![]), 1.0).says("no points to draw"));
    let refused = Solver::new(Kepler::paper()).method(Euler::step(-1.0)).solve(0.0, 1.0);
    assert!(picture(refused.unwrap_err().solution()).says("Kepler, up to its failure"));
}

#[test]
fn a_large_state_is_drawn_in_part_and_the_picture_says_so() {
    assert!(decay(vec![("u", 500)], 0.01).says("u (first 9 of 500)"));
    let names = (0..60).map(|i| (&*format!("u{i}").leak(), 1));
    let picture = decay(names.collect(), 0.01);
    assert!(picture.says("state (first 9 of 10)") && picture.0.len() < 150_000);
}
