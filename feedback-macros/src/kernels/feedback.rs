//! A declared V, its gradient and the field X − A∇V.

use super::error::KernelError;
use super::jacobian::Jacobians;
use crate::differentiate::{Columns, Derivative, Scaling, Sparse, Term, value_at};
use crate::graph::{Graph, Id, Input, Node};
use crate::model::{Model, Potential, Residual};
use crate::program::Program;

/// How many nested sums are searched for a common factor. The bound keeps the recursion off the
/// graph's depth.
const FACTORING_DEPTH: u32 = 3;

pub struct DeclaredField {
    pub lyapunov: Id,
    pub gradient: Vec<Id>,
    /// A∇V, if there is a metric.
    pub pull: Option<Vec<Id>>,
    /// X − direction · A∇V, in the form that is quickest to evaluate.
    pub field: Vec<Id>,
    /// The same from the transposed program alone, which is the form to differentiate further.
    pub smallest_field: Vec<Id>,
}

impl DeclaredField {
    pub fn new(model: &mut Model, jacobians: &mut Jacobians) -> Result<Option<Self>, KernelError> {
        let exact = potential(model, |row| row.exact)?;
        let early = potential(model, |row| row.early)?;
        // V pulls at the declared fields, and leaves the targets to their rates.
        let declared = model.declared() as u32;
        let pulled = |mut terms: Columns| {
            terms.retain(|&column, _| column < declared);
            terms
        };
        let (graph, rows) = (&mut model.graph, &model.residuals);
        let (Some((lyapunov, slopes)), Some((_, early_slopes))) = (exact, early) else {
            return Ok(None);
        };
        let metric = model.metric.as_deref();
        let zeros = vec![Id::ZERO; model.dynamics.len()];
        let weights: Vec<_> = rows.iter().map(|row| row.value).zip(slopes).collect();
        let terms = pulled(jacobians.derivative.transpose(graph, &weights, Scaling::Shared));
        let gradient = add_terms(graph, &zeros, &terms, None, Scaling::Shared);
        let pull = metric.map(|_| add_terms(graph, &zeros, &terms, metric, Scaling::Shared));

        let direction = graph.input(Input::Direction);
        let against = Term::of(graph, -direction);
        let weights: Vec<_> = (rows.iter().zip(early_slopes))
            .map(|(row, slope)| (row.value, slope.times(graph, against, Scaling::Shared)))
            .collect();
        let field = |graph: &mut Graph, terms: Columns, scaling| {
            add_terms(graph, &model.dynamics, &terms, metric, scaling)
        };
        let terms = pulled(jacobians.derivative.transpose(graph, &weights, Scaling::Shared));
        let smallest_field = field(graph, terms.clone(), Scaling::Shared);
        let mut fields = vec![smallest_field.clone()];
        if jacobians.is_small() {
            if metric.is_none() {
                fields.push(factored_field(graph, &model.dynamics, terms));
            }
            let terms = pulled(jacobians.derivative.transpose(graph, &weights, Scaling::Early));
            fields.push(field(graph, terms, Scaling::Early));
            for jacobian in &jacobians.candidates {
                for scaling in [Scaling::Shared, Scaling::Early] {
                    let terms = pulled(weighted_rows(graph, jacobian, &weights, scaling));
                    fields.push(field(graph, terms, scaling));
                }
            }
            fields.sort_by_cached_key(|field| Program::of(graph, field).cost());
        }
        let field = fields.swap_remove(0);
        Ok(Some(DeclaredField { lyapunov, gradient, pull, field, smallest_field }))
    }
}

/// V and its derivative by each residual.
fn potential(
    model: &mut Model,
    residual: fn(&Residual) -> Id,
) -> Result<Option<(Id, Vec<Term>)>, KernelError> {
    let (graph, rows) = (&mut model.graph, &model.residuals);
    let slopes: Vec<Term> = match &model.potential {
        Potential::Undeclared => return Ok(None),
        Potential::Custom(function) => return custom(graph, *function, rows, residual).map(Some),
        Potential::Gains(gains) => {
            rows.iter().map(|row| Term::scaled(graph, gains[row.quantity], residual(row))).collect()
        }
        Potential::Matrix(gains) => {
            let slope = |column: &[Id]| {
                let term = |(&k, row): (&Id, &Residual)| Term::scaled(graph, k, residual(row));
                let terms: Vec<Term> = column.iter().zip(rows).map(term).collect();
                Term::sum(graph, &terms, Scaling::Shared)
            };
            gains.chunks(rows.len().max(1)).map(slope).collect()
        }
    };
    let pairs: Vec<_> = (slopes.iter().zip(rows))
        .map(|(slope, row)| (slope.value(graph, Scaling::Shared), residual(row)))
        .collect();
    let twice = graph.dot(pairs);
    Ok(Some((graph.scale(0.5, twice), slopes)))
}

fn custom(
    graph: &mut Graph,
    function: Id,
    rows: &[Residual],
    residual: fn(&Residual) -> Id,
) -> Result<(Id, Vec<Term>), KernelError> {
    let mut derivative = Derivative::new(graph, &[function], |input| match input {
        Input::Residual(row) => Some(row),
        _ => None,
    })
    .map_err(KernelError::External)?;
    let slopes = derivative.row(graph, function, Scaling::Shared);
    let mut roots: Vec<Id> = (0..rows.len() as u32).map(|k| value_at(graph, &slopes, k)).collect();
    roots.push(function);
    let roots = graph.rewrite(&roots, |graph, id, _| match graph.node(id) {
        Node::Input(Input::Residual(row)) => Some(residual(&rows[row as usize])),
        _ => None,
    });
    let slopes = roots[..rows.len()].iter();
    let slopes = slopes.map(|&slope| Term::of(graph, slope)).collect();
    Ok((roots[rows.len()], slopes))
}

/// The terms of Jᵀw. They take more operations than the transposed program, but J does not have
/// to wait for w.
fn weighted_rows(
    graph: &mut Graph,
    jacobian: &[Sparse],
    weights: &[(Id, Term)],
    scaling: Scaling,
) -> Columns {
    let mut columns = Columns::new();
    for (row, (_, weight)) in jacobian.iter().zip(weights) {
        for &(column, entry) in row {
            let entry = entry.multiplied_out(graph);
            let term = weight.times(graph, entry, scaling);
            columns.entry(column).or_default().push(term);
        }
    }
    columns
}

/// base + A · (the vector whose components are the sums of `columns`).
fn add_terms(
    graph: &mut Graph,
    base: &[Id],
    columns: &Columns,
    metric: Option<&[(usize, usize, Id)]>,
    scaling: Scaling,
) -> Vec<Id> {
    let column = |index: usize| columns.get(&(index as u32)).cloned().unwrap_or_default();
    let mut terms: Vec<Vec<Term>> = (0..base.len()).map(column).collect();
    if let Some(metric) = metric {
        let sums: Vec<Term> = (terms.iter_mut())
            .map(|terms| Term::sum(graph, &std::mem::take(terms), scaling))
            .collect();
        for &(row, column, entry) in metric {
            let entry = Term::of(graph, entry);
            terms[row].push(sums[column].times(graph, entry, scaling));
        }
    }
    let total = |(mut terms, &base): (Vec<Term>, &Id)| {
        terms.push(Term::of(graph, base));
        Term::sum(graph, &terms, scaling).value(graph, scaling)
    };
    terms.into_iter().zip(base).map(total).collect()
}

/// X plus the sums of `columns`, where a term joins a product in X with which it shares a factor.
/// That turns RΩ̂ − R·S into R(Ω̂ − S), whose bracket serves every row.
fn factored_field(graph: &mut Graph, dynamics: &[Id], mut columns: Columns) -> Vec<Id> {
    let mut rates = dynamics.to_vec();
    for (&column, terms) in &mut columns {
        if let Some(rate) = rates.get_mut(column as usize) {
            *rate = factor_into(graph, *rate, terms, FACTORING_DEPTH);
        }
    }
    add_terms(graph, &rates, &columns, None, Scaling::Shared)
}

/// `id` plus those `terms` that fit a product at most `depth` sums down. They are removed.
fn factor_into(graph: &mut Graph, id: Id, terms: &mut Vec<Term>, depth: u32) -> Id {
    match graph.node(id) {
        Node::Add(a, b) if depth > 0 => {
            let [a, b] =
                [a, b].map(|x| factor_into(graph, x.negated_if(id.is_negated()), terms, depth - 1));
            graph.add(a, b)
        }
        Node::Mul(a, b) => {
            for (common, other) in [(a, b), (b, a)] {
                let mut bracket = vec![other.negated_if(id.is_negated())];
                for term in terms.extract_if(.., |term| term.a == common || term.b == common) {
                    let rest = if term.a == common { term.b } else { term.a };
                    bracket.push(graph.mul(term.scale, rest));
                }
                if bracket.len() > 1 {
                    let bracket = graph.sum(bracket);
                    return graph.mul(common, bracket);
                }
            }
            id
        }
        _ => id,
    }
}
