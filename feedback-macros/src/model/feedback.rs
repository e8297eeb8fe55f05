//! Builds the V and the A of X − A∇V, from gains, a gain matrix or `#[lyapunov]`, and `#[metric]`.

use quote::ToTokens;
use syn::Expr;

use super::attribute::{attempt, constant_components, results};
use super::definition::{Entries, Potential};
use super::fields::{State, by_field};
use super::quantities::Held;
use crate::algebra::{Kind, Matrix};
use crate::graph::{Binary, Id, Input};
use crate::interpret::{
    Context, Outcome, Shape, Stop, Value, concrete, convert, evaluate, evaluate_as, isolated,
    mistake,
};
use crate::parse::{Attributes, Declaration, name_text, peel};

/// Mirrored entries may differ by this share, as literals in single precision do.
const SYMMETRY_TOLERANCE: f64 = 1e-6;

const NEGATIVE: &str = "is negative, so feedback would push away from the level set";

pub fn build_potential<'a>(
    cx: &mut Context<'a>,
    attributes: &'a Attributes,
    held: &[Held<'a>],
) -> Option<Potential> {
    let first_gain = held.iter().find_map(|held| held.gain);
    let mut ways =
        first_gain.into_iter().chain(&attributes.gain_matrix).chain(&attributes.lyapunov);
    let way = ways.next()?;
    if let Some(second) = ways.next() {
        let message =
            "V is declared twice; choose one of gains, `#[gain_matrix]` and `#[lyapunov]`";
        cx.errors.report(second, message);
        return None;
    }
    if held.is_empty() && !cx.errors.is_incomplete {
        cx.errors.report(way, "there is no integral or constraint for this to act on");
        return None;
    }
    if first_gain.is_some() {
        return build_gains(cx, held);
    }
    if attributes.lyapunov.is_some() {
        return attempt(cx, way, |cx| build_lyapunov(cx, way, held));
    }
    let lens = held.iter().map(|held| Some(held.built.as_ref()?.1.components.len()));
    let side = lens.sum::<Option<usize>>().filter(|_| !cx.errors.is_incomplete)?;
    attempt(cx, way, |cx| {
        let role = format!(
            "the gain matrix, which has a row for each of the quantities' {side} components"
        );
        let entries = constant_components(cx, way, &Shape::matrix(Kind::Plain, side, side), &role)?;
        check_definite(cx, &Matrix::new(side, side, entries.clone()), "the gain matrix")?;
        Ok(Potential::Matrix(entries))
    })
}

/// Catches what literals show of a matrix not being symmetric and positive.
fn check_definite(cx: &Context, matrix: &Matrix, what: &str) -> Outcome<()> {
    let literal = |i, j| cx.graph.as_constant(matrix.at(i, j));
    for i in 0..matrix.rows {
        if literal(i, i).is_some_and(|entry| entry < 0.0) {
            mistake!("{what} {NEGATIVE}");
        }
        for j in 0..i {
            if let (Some(a), Some(b)) = (literal(i, j), literal(j, i))
                && (a - b).abs() > SYMMETRY_TOLERANCE * a.abs().max(b.abs())
            {
                mistake!("{what} is not symmetric: entry ({i}, {j}) is {a}, and ({j}, {i}) is {b}");
            }
        }
    }
    Ok(())
}

fn build_gains<'a>(cx: &mut Context<'a>, held: &[Held<'a>]) -> Option<Potential> {
    let mut gains = Vec::new();
    for held in held {
        let name = &held.name;
        gains.push(held.gain.and_then(|gain| attempt(cx, gain, |cx| build_gain(cx, gain, name))));
        if held.gain.is_none() && !held.is_implied && !cx.errors.is_incomplete {
            let advice = "give gains to all quantities, or to none for automatic feedback";
            cx.errors.report(name, format!("`{name}` has no gain, but others have; {advice}"));
        }
    }
    let largest = (gains.iter().flatten().copied())
        .reduce(|a, b| cx.graph.graph_mut().binary(Binary::Max, a, b))?;
    Some(Potential::Gains(gains.iter().map(|gain| gain.unwrap_or(largest)).collect()))
}

fn build_gain<'a>(cx: &mut Context<'a>, gain: &'a Expr, name: &syn::Ident) -> Outcome<Id> {
    let mut literal = peel(gain);
    if let Expr::Unary(unary) = literal {
        literal = peel(&unary.expr);
    }
    let role = format!("the gain of `{name}`");
    let node = match literal {
        Expr::Lit(_) if let Value::Integer(n, _) = evaluate(cx, gain)? => {
            cx.graph.constant(n as f64)
        }
        _ => constant_components(cx, gain, &Shape::Number, &role)?[0],
    };
    if cx.graph.as_constant(node).is_some_and(|number| number < 0.0) {
        mistake!("{role} {NEGATIVE}; a gain is positive");
    }
    Ok(node)
}

fn build_lyapunov<'a>(cx: &mut Context<'a>, v: &'a Expr, held: &[Held<'a>]) -> Outcome<Potential> {
    let value = isolated(cx, v, |cx| {
        let mut next = 0;
        for held in held {
            let residual = match &held.built {
                Some((value, quantity)) => {
                    let rows = next..next + quantity.components.len() as u32;
                    next = rows.end;
                    let residuals: Vec<Id> =
                        rows.map(|row| cx.graph.input(Input::Residual(row))).collect();
                    value.with_numbers(&mut &residuals[..])
                }
                None => Value::Poison,
            };
            cx.names.declare_item(name_text(&held.name), residual);
        }
        evaluate_as(cx, v, &Shape::Number)
    })?;
    let potential = cx.node_of(&value).ok_or(Stop::Reported)?;
    let potential = results(cx, &[potential])[0];
    if cx.graph.uses_state(potential) || cx.graph.uses_time(potential) {
        mistake!(
            "`#[lyapunov]` may use the quantities' names, which stand for their residuals, and \
             parameters, but not the state or the time"
        );
    }
    if !cx.graph.uses_residual(potential) {
        mistake!("`#[lyapunov]` uses no quantity; each one's name stands for its residual");
    }
    Ok(Potential::Custom(potential))
}

/// Nothing stands for the identity.
pub fn build_metric<'a>(
    cx: &mut Context<'a>,
    declaration: &'a Declaration,
    states: &[State<'a>],
    held: &[Held],
) -> Option<Entries> {
    let attributes = &declaration.attributes;
    let has_potential = attributes.gain_matrix.is_some()
        || attributes.lyapunov.is_some()
        || held.iter().any(|held| held.gain.is_some());
    let first: &dyn ToTokens = match (&attributes.metric, attributes.field_metrics.first()) {
        (None, None) => return None,
        (Some(whole), Some(_)) => {
            let message = "give one metric for the whole state or one for each field, not both";
            cx.errors.report(whole, message);
            return None;
        }
        (Some(whole), None) => whole,
        (None, Some(entry)) => &entry.name,
    };
    if !has_potential && !cx.errors.is_incomplete {
        let message = "a metric is the A of X − A∇V, so it needs a V: give gains, \
                       `#[gain_matrix]` or `#[lyapunov]`";
        cx.errors.report(first, message);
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

fn metric_block<'a>(cx: &mut Context<'a>, block: &'a Expr, side: usize) -> Outcome<Entries> {
    let mut value = isolated(cx, block, |cx| evaluate(cx, block))?;
    if let Value::Pending(pending) = &value
        && pending.constructs_a_matrix()
    {
        value = convert(cx, &value, &Shape::matrix(Kind::Plain, side, side))?;
    }
    match concrete(cx, &value)? {
        Value::Number(number) => {
            check_definite(cx, &Matrix::column(&[number]), "this metric")?;
            let number = results(cx, &[number])[0];
            Ok((0..side).map(|k| (k, k, number)).collect())
        }
        Value::Matrix(m) if m.size() == (side, side) => {
            let entries = results(cx, &m.entries);
            let nonzero =
                (0..side * side).filter(|&k| cx.graph.simplified(m.entries[k]) != Id::ZERO);
            Ok(nonzero.map(|k| (k % side, k / side, entries[k])).collect())
        }
        other => {
            mistake!("this metric is a number or a {side}×{side} matrix, not {}", other.describe())
        }
    }
}
