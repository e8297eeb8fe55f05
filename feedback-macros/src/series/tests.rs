//! Recurrences against num-dual's third derivatives.

use fastrand::Rng;
use num_dual::Dual3_64;

use super::{Factor, Instructions, Operation, expand};
use crate::graph::{Graph, Id, Input, Node, Precision};
use crate::testing::{assert_close, at, compiled, random_expressions};

/// Order k of the field from order k of the state, which is zero beyond `x`. `rows` has the k − 1
/// orders before, and gains this one. Lanes without a meaning are NaN, so none may reach a result.
fn next(code: &Instructions, saved: &[f64], x: &[f64], rows: &mut Vec<Vec<[f64; 4]>>) -> Vec<f64> {
    let (k, mut results) = (rows.len() + 1, vec![[f64::NAN; 4]; code.instructions.len()]);
    for &index in code.steps.iter().flatten() {
        let lane = |lane: usize| match &code.instructions[index].operation {
            _ if lane >= code.width => f64::NAN,
            Operation::Zero | Operation::Time => 0.0,
            Operation::Factor(Factor::Ramp) => k as f64,
            Operation::Factor(Factor::InverseRamp) => 1.0 / k as f64,
            Operation::Factor(_) => 1.0,
            Operation::Saved(place) => saved[*place],
            Operation::Weights(group) => saved[code.weights[group * code.width + lane]],
            Operation::State(group) => (code.state[*group].get(lane))
                .map_or(f64::NAN, |&component| x.get(component).copied().unwrap_or(0.0)),
            Operation::Sum([a, b]) => {
                (1..k).map(|j| rows[j - 1][*a][lane] * rows[k - j - 1][*b][lane]).sum()
            }
            Operation::Lane(group, lane) => results[*group][*lane],
            Operation::Splat(scalar) => results[*scalar][0],
            Operation::Gather(scalars) => results[scalars[lane]][0],
            Operation::Combination(products) => products.iter().fold(0.0, |sum, product| {
                let weight = product.weight.map_or(1.0, |weight| results[weight][lane]);
                let weight = if product.is_negated { -weight } else { weight };
                weight.mul_add(results[product.value][lane], sum)
            }),
            Operation::Choice([condition, then, otherwise]) => {
                results[*if results[*condition][lane] != 0.0 { then } else { otherwise }][lane]
            }
        };
        results[index] = [0, 1, 2, 3].map(lane);
    }
    rows.push(code.row.iter().map(|&result| results[result]).collect());
    let mut rates = vec![f64::NAN; code.state.iter().map(Vec::len).sum()];
    for (components, &result) in code.state.iter().zip(&code.next) {
        components.iter().zip(results[result]).for_each(|(&i, rate)| rates[i] = rate);
    }
    rates
}

#[test]
fn coefficients_of_random_expressions_equal_num_duals_whether_packed_or_not() {
    for seed in 0..1000 {
        let (mut rng, graph) = (Rng::with_seed(seed), &mut Graph::new(Precision::Double));
        // The coefficients of a cubic curve, by order and component.
        let x = [2.0, 0.5, 0.5, 0.5].map(|size| [(); 3].map(|()| size * (2.0 * rng.f64() - 1.0)));
        let curve =
            [0, 1, 2].map(|i| Dual3_64::new(x[0][i], x[1][i], 2.0 * x[2][i], 6.0 * x[3][i]));
        let samples = random_expressions(graph, &mut rng, [curve; 3], true);
        let original: Vec<Id> = samples.iter().map(|sample| sample.0).collect();
        // Copies on further components, which follow the same curve, give the packs something to hold.
        let (mut field, copies) = (Vec::new(), 1 + seed as usize % 5);
        for copy in 0..copies as u32 {
            field.extend(graph.rewrite(&original, |graph, id, _| match graph.node(id) {
                Node::Input(Input::State(i)) => Some(graph.input(Input::State(3 * copy + i))),
                _ => None,
            }));
        }
        let x = x.map(|term| term.repeat(copies));
        let series = expand(graph, &field, &[]).unwrap();

        let point = at(&x[0]);
        let [first, saved] = [&series.rates, &series.saved].map(|ids| compiled(graph, ids, &point));
        let [single, packed] = [&series.single, &series.packed].map(|code| {
            let mut rows = Vec::new();
            [1, 2, 3].map(|k| next(code, &saved, &x[k], &mut rows))
        });
        assert_eq!(single, packed, "seed {seed}");
        for (index, (_, [dual, ..])) in samples.iter().cycle().take(field.len()).enumerate() {
            let expected = [dual.re, dual.v1, dual.v2 / 2.0, dual.v3 / 6.0];
            for (rates, expected) in [&first].into_iter().chain(&packed).zip(expected) {
                assert_close(rates[index], expected, seed);
            }
        }
    }
}
