//! Systems written by hand, with a size chosen at run time.

use feedback_runtime::prelude::*;

use crate::methods::{FEEDBACKS, Kind, all};
use crate::systems::assert_close;

/// Unit vectors in the plane, of which number i turns at the rate 1 + i/10. Each keeps its length,
/// and shares an integral with its neighbour, which makes J Jᵀ banded.
#[derive(Clone)]
pub struct Chain {
    links: usize,
    invariants: Vec<Invariant>,
    /// A factor on the Jacobian's first entry, which is right at 1.
    slip: f64,
}

impl Chain {
    pub fn new(links: usize) -> Self {
        Self { links, invariants: vec![Invariant::constraint("pairs", links).gain(1.0)], slip: 1.0 }
    }

    fn columns(&self, row: usize) -> std::ops::Range<usize> {
        2 * row..2 * self.links.min(row + 2)
    }
}

impl Equations for Chain {
    fn start(&self) -> Vec<f64> {
        [1.0, 0.0].repeat(self.links)
    }
    fn dynamics(&self, _: f64, x: &[f64], rate: &mut [f64]) {
        for i in 0..self.links {
            let speed = 1.0 + i as f64 / 10.0;
            (rate[2 * i], rate[2 * i + 1]) = (-speed * x[2 * i + 1], speed * x[2 * i]);
        }
    }
    fn positions(&self) -> Option<Vec<bool>> {
        Some([true, false].repeat(self.links))
    }
    fn invariants(&self) -> Vec<Invariant> {
        self.invariants.clone()
    }
    fn values(&self, _: f64, x: &[f64], values: &mut [f64]) {
        for (row, value) in values.iter_mut().enumerate() {
            *value = x[self.columns(row)].iter().map(|x| x * x - 0.5).sum();
        }
    }
    fn pattern(&self, row: usize) -> Option<Vec<usize>> {
        Some(self.columns(row).collect())
    }
    fn jacobian(&self, _: f64, x: &[f64], entries: &mut [f64]) {
        for (entry, column) in
            entries.iter_mut().zip((0..self.links).flat_map(|row| self.columns(row)))
        {
            *entry = 2.0 * x[column];
        }
        entries[0] *= self.slip;
    }
}

#[test]
fn it_gets_the_same_methods_and_feedback() {
    for kind in all() {
        for feedback in FEEDBACKS {
            let outcome =
                kind.usual(Solver::new(Dynamic::new(Chain::new(6))).feedback(feedback), 0.0, 2.0);
            if kind == Kind::Taylor {
                assert_eq!(outcome.unwrap_err().kind(), ErrorKind::UnsuitableMethod);
                continue;
            }
            let solution = outcome.unwrap();
            assert_close(
                solution.end_state()[11],
                3.0_f64.sin(),
                kind.accuracy(),
                (kind, feedback),
            );
            if !matches!(feedback, Feedback::Off | Feedback::Declared) {
                assert!(
                    solution.max_drift("pairs").unwrap() < 1e-6 * kind.accuracy().max(1e-7),
                    "{kind:?}: {solution}"
                );
            }
        }
    }
}

#[test]
fn a_clone_is_solved_alike_and_has_equations_of_its_own() {
    let mut original = Dynamic::new(Chain::new(2));
    let clone = original.clone();
    original.equations_mut().slip = 1.1;
    assert_eq!(Solver::new(original).solve(0.0, 1.0).unwrap_err().kind(), ErrorKind::NotConserved);
    let solution = Solver::new(clone).solve(0.0, 1.0).unwrap();
    assert_close(solution.end_state()[3], 1.1_f64.sin(), 1e-8, &solution);
}

#[test]
fn a_long_chain_of_constraints_is_held() {
    let solver =
        Solver::new(Dynamic::new(Chain::new(2000))).feedback(Feedback::Auto).save(Save::End);
    let solution = Kind::Rk4.solve(1e-3, solver, 0.0, 0.1).unwrap();
    assert!(solution.max_drift("pairs").unwrap() < 1e-7, "{solution}");
}

#[test]
fn the_field_of_a_hand_written_system_follows_its_gains() {
    let field = FeedbackField::new(Dynamic::new(Chain::new(1)), 0.0).unwrap();
    assert_eq!(field.lyapunov(0.0, &vec![2.0, 0.0]), 4.5);
    assert_eq!(field.gradient(0.0, &vec![2.0, 0.0]), [12.0, 0.0]);
    assert_eq!(field.eval(0.0, &vec![2.0, 0.0]), [-12.0, 2.0]);
    let fault = field.eval_flat(0.0, &[1.0], &mut [0.0; 2]).unwrap_err();
    assert_eq!(fault.to_string(), "a state has 2 components, but the slices have 1 and 2");
}

#[test]
fn a_description_that_does_not_fit_together_is_refused() {
    let refusal = |chain| Solver::new(Dynamic::new(chain)).solve(0.0, 1.0).unwrap_err().to_string();
    let with = |invariants| Chain { invariants, ..Chain::new(2) };
    let one = |name| Invariant::integral(name, 1);
    assert!(refusal(Chain::new(0)).contains("0 components"));
    assert!(refusal(with(vec![one("a"), one("a")])).contains("two invariants"));
    assert!(refusal(with(vec![one("a").gain(1.0), one("b")])).contains("`b` has no gain"));
    assert!(refusal(with(vec![one("a").target(vec![])])).contains("one target"));
    assert!(refusal(Chain { slip: 1.1, ..Chain::new(2) }).contains("`pairs` is not conserved"));
    assert!(refusal(Chain { slip: f64::NAN, ..with(vec![one("a")]) }).contains("`a`"));
}

#[test]
fn members_of_an_ensemble_may_differ_in_size() {
    let members: Vec<_> = (0..5).map(|links| Dynamic::new(Chain::new(links))).collect();
    let sizes: Vec<_> = Ensemble::new(members)
        .solve(0.0, 1.0)
        .iter()
        .map(|outcome| outcome.as_ref().ok().map(|solution| solution.end_state().len()))
        .collect();
    assert_eq!(sizes, [None, Some(2), Some(4), Some(6), Some(8)]);
}
