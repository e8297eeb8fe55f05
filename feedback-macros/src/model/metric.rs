//! Builds the metric: the A of X − A∇V.

use quote::ToTokens;
use syn::Expr;

use super::attribute::attempt;
use super::fields::{State, by_field};
use super::potential::check_definite;
use crate::algebra::{Kind, Matrix};
use crate::graph::Id;
use crate::interpret::{
    Context, Outcome, Shape, Value, concrete, convert, evaluate, isolated, mistake,
};
use crate::parse::Declaration;

/// The entries that are not zero, or nothing for the identity.
pub fn build_metric<'a>(
    cx: &mut Context<'a>,
    declaration: &'a Declaration,
    states: &[State<'a>],
    has_potential: bool,
) -> Option<Vec<(usize, usize, Id)>> {
    let attributes = &declaration.attributes;
    let first: &dyn ToTokens = match (&attributes.metric, attributes.field_metrics.first()) {
        (None, None) => return None,
        (Some(whole), Some(_)) => {
            cx.errors.report(
                whole,
                "give one metric for the whole state or one for each field, not both",
            );
            return None;
        }
        (Some(whole), None) => whole,
        (None, Some(entry)) => &entry.name,
    };
    if !has_potential && !cx.errors.is_incomplete {
        cx.errors.report(
            first,
            "a metric is the A of X − A∇V, so it needs a V: give gains, \
             `#[gain_matrix]` or `#[lyapunov]`",
        );
    }
    let (entries, _) = by_field(cx, declaration, &attributes.field_metrics, states, "metric");
    if states.iter().any(|state| state.shape == Shape::Unknown) {
        return None;
    }
    let blocks: Vec<(usize, Option<&'a Expr>)> = match &attributes.metric {
        Some(whole) => vec![(states.iter().map(|state| state.components.len()).sum(), Some(whole))],
        None => (states.iter().zip(entries))
            .map(|(state, entry)| (state.components.len(), entry.map(|entry| &entry.value)))
            .collect(),
    };
    let (mut metric, mut start) = (Vec::new(), 0);
    for (side, block) in blocks {
        let entries = match block {
            Some(block) => {
                attempt(cx, block, |cx| metric_block(cx, block, side)).unwrap_or_default()
            }
            None => (0..side).map(|k| (k, k, Id::ONE)).collect(),
        };
        metric.extend(entries.into_iter().map(|(i, j, entry)| (start + i, start + j, entry)));
        start += side;
    }
    Some(metric)
}

fn metric_block<'a>(
    cx: &mut Context<'a>,
    expression: &'a Expr,
    side: usize,
) -> Outcome<Vec<(usize, usize, Id)>> {
    let mut value = isolated(cx, expression, |cx| evaluate(cx, expression))?;
    if let Value::Pending(pending) = &value
        && pending.constructs_a_matrix()
    {
        value = convert(cx, &value, &Shape::matrix(Kind::Plain, side, side))?;
    }
    match concrete(cx, &value)? {
        Value::Number(number) => {
            check_definite(cx, &Matrix::column(&[number]), "this metric")?;
            Ok((0..side).map(|k| (k, k, number)).collect())
        }
        Value::Matrix(m) if m.size() == (side, side) => {
            let entries = (0..side * side).map(|k| (k % side, k / side, m.entries[k]));
            Ok(entries.filter(|entry| entry.2 != Id::ZERO).collect())
        }
        other => {
            mistake!("this metric is a number or a {side}×{side} matrix, not {}", other.describe())
        }
    }
}
