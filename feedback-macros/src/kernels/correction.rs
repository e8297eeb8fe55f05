//! The damped Gauss–Newton step of the runtime's `System::correction`, solved symbolically.

use std::collections::BTreeMap;

use super::jacobian::Jacobians;
use crate::algebra::{Symmetric, Triangle};
use crate::differentiate::{Scaling, Sparse};
use crate::graph::{Binary, Graph, Id, Input, Map, Precision, Unary};
use crate::model::Model;
use crate::program::Program;

/// Beyond this many instructions the runtime's loops serve about as well, and compile at once.
const MOST_INSTRUCTIONS: usize = 3000;

/// One distinct row of J d = r.
#[derive(Clone)]
struct Equation {
    entries: Vec<(usize, Id)>,
    residual: Id,
    /// How many rows it stands for. Their joint solution is that of one row with less damping.
    copies: f64,
}

/// The matrix D.
struct Metric {
    /// The block of each component.
    blocks: Vec<usize>,
    /// The weight of each block.
    weights: Vec<Id>,
}

/// The kernel, unless it would be too large.
pub fn kernel(model: &mut Model, jacobians: &Jacobians) -> Option<Program> {
    if model.residuals.is_empty() || jacobians.derivative.len() > MOST_INSTRUCTIONS {
        return None;
    }
    let metric = Metric::new(model);
    let mut programs = Vec::new();
    for jacobian in &jacobians.candidates {
        let (equations, graph) = (equations(model, jacobian), &mut model.graph);
        let displacements = match graph.precision() {
            Precision::Single => vec![equilibrated(graph, equations, &metric)],
            Precision::Double => [true, false]
                .map(|by_block| displacement(graph, &equations, &metric, by_block))
                .to_vec(),
        };
        for displacement in displacements.into_iter().flatten() {
            programs.push(Program::of(graph, &displacement));
        }
    }
    programs.retain(|program| program.steps.len() <= MOST_INSTRUCTIONS);
    programs.into_iter().min_by_key(Program::cost)
}

impl Metric {
    fn new(model: &mut Model) -> Metric {
        let graph = &mut model.graph;
        let (mut blocks, mut weights) = (Vec::new(), Vec::new());
        for field in &model.fields {
            for _ in 0..field.blocks() {
                blocks.extend(std::iter::repeat_n(weights.len(), field.block_len()));
                weights.push(graph.input(Input::Weight(weights.len() as u32)));
            }
        }
        for _ in 0..model.auxiliary.targets {
            blocks.push(weights.len());
            weights.push(graph.input(Input::Weight(weights.len() as u32)));
        }
        Metric { blocks, weights }
    }

    fn weight(&self, component: usize) -> Id {
        self.weights[self.blocks[component]]
    }
}

fn equations(model: &mut Model, jacobian: &[Sparse]) -> Vec<Equation> {
    let (graph, rows, len) = (&mut model.graph, &model.residuals, model.dynamics.len());
    let mut equations: Vec<Equation> = Vec::new();
    let mut positions = Map::default();
    for (index, (row, gradient)) in rows.iter().zip(jacobian).enumerate() {
        let entries: Vec<_> = (gradient.iter())
            .filter(|entry| (entry.0 as usize) < len)
            .map(|&(column, term)| (column as usize, term.value(graph, Scaling::Shared)))
            .collect();
        if entries.is_empty() {
            continue;
        }
        let position = *positions.entry(row.exact.unsigned()).or_insert(equations.len());
        if let Some(equation) = equations.get_mut(position) {
            equation.copies += 1.0;
            continue;
        }
        let noise = graph.input(Input::Noise(index as u32));
        let above = graph.binary(Binary::Larger, row.exact, -noise);
        let clamped = graph.binary(Binary::Smaller, above, noise);
        equations.push(Equation { entries, residual: graph.sub(row.exact, clamped), copies: 1.0 });
    }
    equations
}

/// The same step from J √D with rows of about unit size. In single precision and SI units,
/// J D Jᵀ itself would overflow.
fn equilibrated(graph: &mut Graph, mut rows: Vec<Equation>, metric: &Metric) -> Option<Vec<Id>> {
    let lengths: Vec<Id> =
        (0..metric.blocks.len()).map(|component| graph.sqrt(metric.weight(component))).collect();
    for row in &mut rows {
        let mut sizes = vec![tiny(graph), graph.unary(Unary::Abs, row.residual)];
        for (column, entry) in &mut row.entries {
            *entry = graph.mul(*entry, lengths[*column]);
            sizes.push(graph.unary(Unary::Abs, *entry));
        }
        let size = graph.sum(sizes);
        row.residual = graph.div(row.residual, size);
        for (_, entry) in &mut row.entries {
            *entry = graph.div(*entry, size);
        }
    }
    let identity = Metric { blocks: vec![0; lengths.len()], weights: vec![Id::ONE] };
    let scaled = displacement(graph, &rows, &identity, false)?.into_iter();
    Some(scaled.zip(lengths).map(|(d, l)| graph.mul(d, l)).collect())
}

/// D Jᵀ G⁻¹ r. The weights multiply either each block's share of a sum, or each entry of J.
fn displacement(
    graph: &mut Graph,
    equations: &[Equation],
    metric: &Metric,
    by_block: bool,
) -> Option<Vec<Id>> {
    // The entries of each column: the row, J, and J or J D.
    let mut columns = vec![Vec::new(); metric.blocks.len()];
    for (row, equation) in equations.iter().enumerate() {
        for &(column, entry) in &equation.entries {
            let weight = if by_block { Id::ONE } else { metric.weight(column) };
            columns[column].push((row, entry, graph.mul(entry, weight)));
        }
    }
    // A column of n entries adds about n²/2 products to G.
    if columns.iter().map(|c| c.len().pow(2)).sum::<usize>() > 2 * MOST_INSTRUCTIONS {
        return None;
    }
    let mut shares: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (column, entries) in columns.iter().enumerate() {
        let block = by_block.then_some(metric.blocks[column]);
        for (position, &(i, _, weighted)) in entries.iter().enumerate() {
            for &(j, entry, _) in &entries[position..] {
                let share = shares.entry((i, j, block)).or_default();
                share.push(graph.mul(weighted, entry));
            }
        }
    }
    let mut gram = Triangle::new();
    for ((i, j, block), mut terms) in shares {
        if let Some(block) = block {
            let share = graph.sum(terms);
            terms = vec![graph.mul(share, metric.weights[block])];
        }
        terms.retain(|&term| term != Id::ZERO);
        if !terms.is_empty() {
            gram.entry((i, j)).or_default().extend(terms);
        }
    }
    for (i, equation) in equations.iter().enumerate() {
        let diagonal = gram.entry((i, i)).or_default();
        *diagonal = damped(graph, std::mem::take(diagonal), equation);
    }
    let residuals = equations.iter().map(|row| vec![row.residual]).collect();
    let mut system = Symmetric::new(gram, residuals, MOST_INSTRUCTIONS);
    system.eliminate(graph, 0..equations.len(), |graph, _, pivot| graph.power(pivot, -1.0))?;
    let multipliers = system.solution(graph);
    let component = |(column, entries): (usize, &Vec<(usize, Id, Id)>)| {
        let sum = graph.dot(entries.iter().map(|&(row, _, a)| (a, multipliers[row])));
        if by_block { graph.mul(sum, metric.weight(column)) } else { sum }
    };
    Some(columns.iter().enumerate().map(component).collect())
}

/// The terms of Gᵢᵢ (1 + floor) + damping · rᵢ² + tiny.
fn damped(graph: &mut Graph, diagonal: Vec<Id>, equation: &Equation) -> Vec<Id> {
    let [floor, damping] = [Input::DampingFloor, Input::DampingResidual].map(|input| {
        let value = graph.input(input);
        graph.scale(1.0 / equation.copies, value)
    });
    let (diagonal, growth) = (graph.sum(diagonal), graph.add(Id::ONE, floor));
    let damping = graph.mul(damping, equation.residual);
    vec![graph.mul(diagonal, growth), graph.mul(damping, equation.residual), tiny(graph)]
}

fn tiny(graph: &mut Graph) -> Id {
    graph.constant(graph.precision().pick(f32::MIN_POSITIVE, f64::MIN_POSITIVE))
}
