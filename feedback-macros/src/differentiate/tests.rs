//! Derivatives against num-dual, and at points where a naive rule gives NaN.

use fastrand::Rng;
use num_dual::Dual3_64;

use super::derivative::{Derivative, gradient};
use super::term::Scaling;
use crate::graph::{Binary, Graph, Id, Input, Precision, Unary};
use crate::testing::{assert_close, at, compiled, random_expressions};

#[test]
fn values_and_gradients_of_random_expressions_equal_num_duals() {
    for seed in 0..1500 {
        let (mut rng, graph) = (Rng::with_seed(seed), &mut Graph::new(Precision::Double));
        let x = [(); 3].map(|()| 4.0 * rng.f64() - 2.0);
        let along = |axis| [0, 1, 2].map(|i| Dual3_64::new(x[i], f64::from(i == axis), 0.0, 0.0));
        let samples = random_expressions(graph, &mut rng, [0, 1, 2].map(along), false);
        let roots: Vec<Id> = samples.iter().map(|sample| sample.0).collect();
        let mut derivative = Derivative::new(graph, &roots, Input::state).unwrap();
        let scaling = [Scaling::Shared, Scaling::Early][rng.usize(..2)];
        let forward = derivative.rows(graph, &roots, scaling);
        for ((root, duals), forward) in samples.into_iter().zip(forward) {
            for row in [forward, derivative.row(graph, root, scaling)] {
                let mut nodes = [Id::ZERO, Id::ZERO, Id::ZERO, root];
                for (column, term) in row {
                    nodes[column as usize] = term.value(graph, scaling);
                }
                let expected = [duals[0].v1, duals[1].v1, duals[2].v1, duals[0].re];
                for (actual, expected) in compiled(graph, &nodes, &at(&x)).into_iter().zip(expected)
                {
                    assert_close(actual, expected, seed);
                }
            }
        }
    }
}

/// The gradient at `point` of a function of x, y and their norm.
fn gradient_at(point: [f64; 2], function: impl Fn(&mut Graph, [Id; 3]) -> Id) -> Vec<f64> {
    let graph = &mut Graph::new(Precision::Double);
    let [x, y] = [0, 1].map(|i| graph.input(Input::State(i)));
    let squares = graph.sum_of_squares(x, y);
    let norm = graph.sqrt(squares);
    let scalar = function(graph, [x, y, norm]);
    let gradient = gradient(graph, scalar, &[0, 1].map(Input::State)).unwrap();
    compiled(graph, &gradient, &at(&point))
}

#[test]
fn powers_of_a_norm_above_one_are_flat_at_the_origin() {
    for p in [1.25, 1.5, 2.0, 3.0, 4.0] {
        assert_eq!(gradient_at([0.0; 2], |g, [.., r]| g.power(r, p)), [0.0; 2]);
    }
    assert_eq!(gradient_at([0.0; 2], |g, [x, _, r]| g.mul(r, x)), [0.0; 2]);
    let hypot_times_x = |g: &mut Graph, [x, y, _]: [Id; 3]| {
        let hypot = g.binary(Binary::Hypot, x, y);
        g.mul(hypot, x)
    };
    assert_eq!(gradient_at([0.0; 2], hypot_times_x), [0.0; 2]);
}

#[test]
fn the_branch_not_taken_leaks_no_nan() {
    // y · (if x < 0 { x } else { √x })
    let function = |g: &mut Graph, [x, y, _]: [Id; 3]| {
        let (negative, root) = (g.binary(Binary::Less, x, Id::ZERO), g.sqrt(x));
        let chosen = g.select(negative, x, root);
        g.mul(chosen, y)
    };
    assert_eq!(gradient_at([-2.0, 3.0], function), [3.0, -2.0]);
    assert_eq!(gradient_at([4.0, 3.0], function), [0.75, 2.0]);
}

#[test]
fn an_external_is_in_the_way_only_if_its_derivative_is_needed() {
    let graph = &mut Graph::new(Precision::Double);
    let [x, y] = [0, 1].map(|i| graph.input(Input::State(i)));
    let result = graph.call(7, Id::ONE, &[x], 1)[0];
    let product = graph.mul(result, y);
    assert_eq!(gradient(graph, product, &[Input::State(0)]), Err(7));
    assert_eq!(gradient(graph, product, &[Input::State(1)]), Ok(vec![result]));
    let step = graph.unary(Unary::Floor, result);
    assert_eq!(gradient(graph, step, &[Input::State(0)]), Ok(vec![Id::ZERO]));
}
