//! Inputs at which a solver can easily be wrong without saying so, or give the wrong advice.

use feedback_runtime::prelude::*;

use crate::systems::assert_close;

/// x = x₀ cos t, in both precisions, by the default's two methods.
macro_rules! oscillators {
    ($($name:ident: $float:ident, $force:expr;)*) => {$(
        #[feedback_system]
        #[dynamics(x = v, v = $force(x))]
        struct $name {
            #[state]
            x: $float,
            #[state]
            v: $float,
        }
    )*};
}

fn opposite<R: std::ops::Neg>(x: R) -> R::Output {
    -x
}

oscillators! {
    Series: f64, (|x: f64| -x);
    Staged: f64, (|x: f64| opposite(x));
    SingleSeries: f32, (|x: f32| -x);
    SingleStaged: f32, (|x: f32| opposite(x));
}

#[test]
fn an_oscillator_is_right_at_any_scale_that_fits_its_floats() {
    let expected = 100.0_f64.cos();
    for x in [3e-308, 1e-300, -1e-200, 1e-160, 1e160, 1e200, -1e300, 1e305] {
        let series = Solver::new(Series { x, v: 0.0 }).solve(0.0, 100.0).unwrap().end_state().x;
        let staged = Solver::new(Staged { x, v: 0.0 }).solve(0.0, 100.0).unwrap().end_state().x;
        assert_close(series / x, expected, 1e-6, x);
        assert_close(staged / x, expected, 1e-6, x);
    }
    for x in [2e-38, 1e-35, 1e-25, 1e25, 1e35] {
        let series = Solver::new(SingleSeries { x, v: 0.0 }).solve(0.0, 100.0).unwrap();
        let staged = Solver::new(SingleStaged { x, v: 0.0 }).solve(0.0, 100.0).unwrap();
        assert_close((series.end_state().x / x).into(), expected, 1e-2, x);
        assert_close((staged.end_state().x / x).into(), expected, 1e-2, x);
    }
}

#[feedback_system]
#[integral(energy = 0.5 * p * p + 0.25 * (q * q - 1.0).powi(2))]
#[dynamics(q = grad(energy, p), p = -grad(energy, q))]
#[derive(Clone)]
struct DoubleWell {
    #[state]
    q: f64,
    #[state]
    p: f64,
}

#[test]
fn the_drift_stays_within_a_loose_tolerance() {
    for tolerance in [1e-2, 1e-3, 1e-4, 3e-5, 1e-6] {
        for p in [0.8, 2.0, 5.0] {
            for save in [Save::Steps, Save::Every(0.37)] {
                let solver = || Solver::new(DoubleWell { q: 0.0, p }).save(save.clone());
                let solutions = [
                    solver().method(Dopri5::tolerance(tolerance)).solve(0.0, 5000.0),
                    solver().method(Dop853::tolerance(tolerance)).solve(0.0, 5000.0),
                ];
                for (index, solution) in solutions.into_iter().enumerate() {
                    let drift = solution.unwrap().max_drift("energy").unwrap();
                    assert_close(drift, 0.0, tolerance, (p, &save, index));
                }
            }
        }
    }
}

#[test]
fn repeated_corrections_are_the_same_in_lanes() {
    let wells = (1..=9).map(|i| DoubleWell { q: 0.0, p: 0.5 * f64::from(i) });
    let method = Dopri5::tolerance(1e-3);
    let outcomes = Ensemble::new(wells.clone()).method(method).solve(0.0, 100.0);
    for (well, outcome) in wells.zip(outcomes) {
        let alone = Solver::new(well).method(method).solve(0.0, 100.0).unwrap();
        assert_eq!(outcome.unwrap().end_state(), alone.end_state());
    }
}

#[test]
fn a_field_without_gains_is_pointed_to_the_plain_one() {
    let fault = FeedbackField::new(DoubleWell { q: 0.0, p: 1.0 }, 0.0).err().unwrap();
    assert!(fault.to_string().contains("`FeedbackField::plain`"), "{fault}");
}

/// A rotation, whose invariant has no Jacobian and whose fields have these names.
struct Unfinished([&'static str; 2]);

impl Equations for Unfinished {
    fn start(&self) -> Vec<f64> {
        vec![1.0, 0.0]
    }
    fn dynamics(&self, _: f64, x: &[f64], rate: &mut [f64]) {
        rate.copy_from_slice(&[x[1], -x[0]]);
    }
    fn fields(&self) -> Vec<(&'static str, usize)> {
        self.0.map(|name| (name, 1)).into()
    }
    fn invariants(&self) -> Vec<Invariant> {
        vec![Invariant::integral("square", 1)]
    }
    fn values(&self, _: f64, x: &[f64], values: &mut [f64]) {
        values[0] = x[0] * x[0] + x[1] * x[1];
    }
}

#[test]
fn a_missing_jacobian_is_named_where_feedback_needs_it() {
    let solver = || Solver::new(Dynamic::new(Unfinished(["x", "v"])));
    let error = solver().solve(0.0, 1.0).unwrap_err();
    assert!(error.to_string().contains("does not implement `Equations::jacobian`"), "{error}");
    assert!(solver().feedback(Feedback::Off).solve(0.0, 1.0).is_ok());
}

#[test]
fn no_name_in_a_csv_header_is_a_formula() {
    for (names, header) in [
        (["=1+1", "@a"], "t,'=1+1,'@a"),
        (["+a,b", " -c"], "t,\"'+a,b\",' -c"),
        (["a;=b", "a-b"], "t,\"a;=b\",a-b"),
    ] {
        let mut bytes = Vec::new();
        let solver = Solver::new(Dynamic::new(Unfinished(names))).feedback(Feedback::Off);
        solver.stream_csv(&mut bytes).solve(0.0, 1.0).unwrap();
        assert_eq!(String::from_utf8(bytes).unwrap().lines().next(), Some(header));
    }
}
