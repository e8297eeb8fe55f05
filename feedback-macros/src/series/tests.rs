//! Recurrences against num-dual's third derivatives.

use fastrand::Rng;
use num_dual::Dual3_64;

use super::layout::{expand, padded};
use crate::graph::{Graph, Id, Input, Precision};
use crate::program::Buffer;
use crate::testing::{assert_close, at, compiled, random_expressions, run};

#[test]
fn coefficients_of_random_expressions_equal_num_duals() {
    for seed in 0..1000 {
        let (mut rng, graph) = (Rng::with_seed(seed), &mut Graph::new(Precision::Double));
        // The coefficients of a cubic curve, by order and component.
        let x = [2.0, 0.5, 0.5, 0.5].map(|size| [(); 3].map(|()| size * (2.0 * rng.f64() - 1.0)));
        let curve =
            [0, 1, 2].map(|i| Dual3_64::new(x[0][i], x[1][i], 2.0 * x[2][i], 6.0 * x[3][i]));
        let samples = random_expressions(graph, &mut rng, [curve; 3], true);
        let field: Vec<Id> = samples.iter().map(|sample| sample.0).collect();
        let series = expand(graph, &field, &[]).unwrap();

        let point = at(&x[0]);
        let mut rates = vec![compiled(graph, &series.rates, &point)];
        let mut rows = vec![vec![0.0; series.row()]; 4];
        let width = padded(series.products);
        for k in 1..=3 {
            let input = |input| match input {
                Input::Coefficient(i) => x[k][i as usize],
                Input::Order => k as f64,
                Input::InverseOrder => 1.0 / k as f64,
                Input::Sum(slot) => {
                    let right = slot as usize + width;
                    let left = if right < 2 * width { right - width } else { right };
                    (1..k).map(|j| rows[j][left] * rows[k - j][right]).sum()
                }
                _ => point(input),
            };
            let values = run(&series.next, graph, &point, &input);
            for (store, &value) in series.next.stores.iter().zip(&values) {
                if store.buffer == Buffer::Row {
                    rows[k][store.index] = value;
                }
            }
            rates.push(values);
        }
        for (index, (_, [dual, ..])) in samples.iter().enumerate() {
            let expected = [dual.re, dual.v1, dual.v2 / 2.0, dual.v3 / 6.0];
            for (rates, expected) in rates.iter().zip(expected) {
                assert_close(rates[index], expected, seed);
            }
        }
    }
}
