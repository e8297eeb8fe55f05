//! Single-precision systems at times that an `f32` cannot hold.

use std::f32::consts::TAU;

use feedback_runtime::prelude::*;

use crate::systems::assert_close;

/// An `f32` has a spacing of 64 here.
const LATE: f64 = 8e8;

/// The end of a run from `LATE` for 10, by the default and by each of these methods.
macro_rules! ends {
    ($system:expr, $($method:expr),*) => {
        [
            Solver::new($system).solve(LATE, LATE + 10.0),
            $(Solver::new($system).method($method).solve(LATE, LATE + 10.0)),*
        ]
        .map(|outcome| outcome.unwrap().end_state().clone())
    };
}

#[feedback_system]
#[dynamics(x = t.cos(), y = t.sin())]
#[integral(phase = y + t.cos())]
#[derive(Clone)]
struct Wave {
    #[state]
    x: f32,
    #[state]
    y: f32,
}

#[test]
fn every_method_sees_the_whole_time() {
    let (wave, end) = (Wave { x: 0.0, y: 0.0 }, LATE + 10.0);
    let ends = ends!(
        wave.clone(),
        Euler::step(1e-3),
        Rk4::step(0.01),
        AdamsBashforthMoulton::step(0.01),
        Dopri5::tolerance(1e-5),
        Dop853::tolerance(1e-5)
    );
    for (index, state) in ends.iter().enumerate() {
        assert_close(state.x.into(), end.sin() - LATE.sin(), 1e-3, index);
        assert_close(state.y.into(), LATE.cos() - end.cos(), 1e-5, index);
    }
    for outcome in Ensemble::new(vec![wave.clone(); 5]).solve(LATE, end) {
        assert_eq!(outcome.unwrap().end_state(), &ends[0]);
    }
    let field = FeedbackField::plain(wave, LATE).unwrap();
    assert_eq!(field.eval(end, &field.start()).x, end.cos() as f32);
}

#[feedback_system]
#[dynamics(x = v + t.cos(), v = t.sin())]
struct Driven {
    #[state]
    x: f32,
    #[state]
    v: f32,
}

#[test]
fn both_halves_of_a_verlet_step_see_the_whole_time() {
    for end in ends!(Driven { x: 0.0, v: 0.0 }, VerletA::step(0.01), VerletB::step(0.01)) {
        assert_close(end.x.into(), 10.0 * LATE.cos(), 1e-3, "x");
        assert_close(end.v.into(), LATE.cos() - (LATE + 10.0).cos(), 1e-3, "v");
    }
}

#[feedback_system]
#[define(age = t - start)]
#[dynamics(a = (TAU * t / period).cos(), b = (t / 3.0 + 0.5).cos(), c = age * age)]
#[dynamics(d = (t - d).cos() - (t - d).cos().powi(2) + 1.0, e = (-age / period).exp())]
#[derive(Clone, Default)]
struct Phases {
    #[state]
    a: f32,
    #[state]
    b: f32,
    #[state]
    c: f32,
    #[state]
    d: f32,
    #[state]
    e: f32,
    period: f32,
    start: f32,
}

#[test]
fn phases_keep_their_digits_through_parameters_and_the_state() {
    let system = Phases { period: 7.0, start: LATE as f32, ..Phases::default() };
    let integral = |rate: f64, shift: f64| {
        ((rate * (LATE + 10.0) + shift).sin() - (rate * LATE + shift).sin()) / rate
    };
    // u = t − d has u′ = cos²u − cos u, here by the midpoint rule.
    let rate = |u: f64| u.cos().powi(2) - u.cos();
    let first = LATE.sin().atan2(LATE.cos());
    let last = (0..10_000).fold(first, |u, _| u + 1e-3 * rate(u + 5e-4 * rate(u)));
    for (index, end) in ends!(system.clone(), Dop853::tolerance(1e-6)).iter().enumerate() {
        assert_close(end.a.into(), integral(f64::from(TAU) / 7.0, 0.0), 1e-4, index);
        assert_close(end.b.into(), integral(1.0 / 3.0, 0.5), 1e-4, index);
        assert_close(end.c.into(), 1000.0 / 3.0, 1e-3, index);
        assert_close(end.d.into(), 10.0 - (last - first), 1e-3, index);
        assert_close(end.e.into(), 7.0 * (1.0 - (-10.0_f64 / 7.0).exp()), 1e-4, index);
    }
}

/// Long enough to be cut into parts, between which the phase has to pass.
#[feedback_system]
#[define(phase = 0.75 * t)]
#[dynamics(x = (1..=400).map(|k| (phase + k as f32 * x).sin()).sum::<f32>() / 400.0)]
#[dynamics(on = if t > start + 2.0 { 1.0 } else { 0.0 })]
struct Long {
    #[state]
    x: f32,
    #[state]
    on: f32,
    start: f32,
}

#[test]
fn a_long_kernel_and_a_comparison_see_the_whole_time() {
    let field = FeedbackField::plain(Long { x: 0.0, on: 0.0, start: LATE as f32 }, LATE).unwrap();
    for (t, on) in [(LATE + 1.0, 0.0), (LATE + 3.0, 1.0)] {
        let rates = field.eval(t, &field.start());
        assert_close(rates.x.into(), (0.75 * t).sin(), 1e-6, t);
        assert_eq!(rates.on, on);
    }
}

fn own_cosine(t: f32) -> f32 {
    t.cos()
}

#[feedback_system]
#[dynamics(x = own_cosine(t - start) + 1e-9 * own_cosine(t.sin()))]
struct Called {
    #[state]
    x: f32,
    start: f32,
}

#[test]
fn a_time_that_is_too_coarse_for_own_code_is_refused() {
    let solver = |start| Solver::new(Called { x: 0.0, start });
    let error = solver(0.0).solve(LATE, LATE + 10.0).unwrap_err();
    assert!(error.to_string().contains("`t - t0`"), "{error}");
    let fault = solver(0.0).stepper(LATE).unwrap().step().unwrap_err();
    assert_eq!(fault.kind(), ErrorKind::InvalidSetting);
    for (start, t0) in [(LATE, LATE), (0.0, 100.0)] {
        let end = solver(start as f32).solve(t0, t0 + 10.0).unwrap().end_state().x;
        assert_close(end.into(), (t0 + 10.0 - start).sin() - (t0 - start).sin(), 1e-4, t0);
    }
}
