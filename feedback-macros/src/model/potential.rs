//! Builds V from gains, a gain matrix or `#[lyapunov]`.

use syn::Expr;

use super::attribute::{attempt, constant_components};
use super::definition::Potential;
use super::quantities::Held;
use crate::algebra::{Kind, Matrix};
use crate::graph::{Binary, Id, Input};
use crate::interpret::{
    Context, Outcome, Shape, Stop, Value, evaluate, evaluate_as, isolated, mistake,
};
use crate::parse::{Attributes, name_text, peel};

/// Mirrored entries may differ by this share, as literals in single precision do.
const SYMMETRY_TOLERANCE: f64 = 1e-6;

pub fn build_potential<'a>(
    cx: &mut Context<'a>,
    attributes: &'a Attributes,
    held: &[Held<'a>],
) -> Option<Potential> {
    let first_gain = held.iter().find_map(|held| held.gain);
    let ways = [first_gain, attributes.gain_matrix.as_ref(), attributes.lyapunov.as_ref()];
    let mut ways = ways.into_iter().flatten();
    let way = ways.next()?;
    if let Some(second) = ways.next() {
        cx.errors.report(
            second,
            "V is declared twice; choose one of gains, `#[gain_matrix]` and `#[lyapunov]`",
        );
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
pub fn check_definite(cx: &Context, matrix: &Matrix, what: &str) -> Outcome<()> {
    let literal = |i, j| cx.graph.as_constant(matrix.at(i, j));
    for i in 0..matrix.rows {
        if literal(i, i).is_some_and(|entry| entry < 0.0) {
            mistake!("{what} is negative, so feedback would push away from the level set");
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
        let name = held.name;
        gains.push(held.gain.and_then(|gain| attempt(cx, gain, |cx| build_gain(cx, gain, name))));
        if held.gain.is_none() && !held.is_implied && !cx.errors.is_incomplete {
            cx.errors.report(
                name,
                format!(
                    "`{name}` has no gain, but others have; give gains to all \
                 quantities, or to none for automatic feedback"
                ),
            );
        }
    }
    let largest =
        (gains.iter().flatten().copied()).reduce(|a, b| cx.graph.binary(Binary::Max, a, b))?;
    Some(Potential::Gains(gains.iter().map(|gain| gain.unwrap_or(largest)).collect()))
}

fn build_gain<'a>(cx: &mut Context<'a>, gain: &'a Expr, name: &syn::Ident) -> Outcome<Id> {
    let mut literal = peel(gain);
    if let Expr::Unary(unary) = literal {
        literal = peel(&unary.expr);
    }
    let role = format!("the gain of `{name}`");
    let node = match literal {
        Expr::Lit(_) => match evaluate(cx, gain)? {
            Value::Integer(integer) => cx.graph.constant(integer as f64),
            _ => constant_components(cx, gain, &Shape::Number, &role)?[0],
        },
        _ => constant_components(cx, gain, &Shape::Number, &role)?[0],
    };
    match cx.graph.as_constant(node) {
        Some(number) if number < 0.0 => mistake!(
            "{role} is negative, so feedback would push away from the level \
                 set; a gain is positive"
        ),
        _ => Ok(node),
    }
}

fn build_lyapunov<'a>(
    cx: &mut Context<'a>,
    expression: &'a Expr,
    held: &[Held<'a>],
) -> Outcome<Potential> {
    let value = isolated(cx, expression, |cx| {
        let mut next = 0;
        for held in held {
            let residual = match &held.built {
                Some((value, _)) => residual_like(cx, value, &mut next),
                None => Value::Poison,
            };
            cx.names.declare_item(name_text(held.name), residual);
        }
        evaluate_as(cx, expression, &Shape::Number)
    })?;
    let potential = cx.node_of(&value).ok_or(Stop::Reported)?;
    if cx.graph.uses_state(potential) || cx.graph.uses_time(potential) {
        mistake!(
            "`#[lyapunov]` may use the quantities' names, which stand for their \
                 residuals, and parameters, but not the state or the time"
        );
    }
    if !cx.graph.uses_residual(potential) {
        mistake!("`#[lyapunov]` uses no quantity; each one's name stands for its residual");
    }
    Ok(Potential::Custom(potential))
}

/// The residuals from `next` on, in the shape of `value`.
fn residual_like<'a>(cx: &mut Context<'a>, value: &Value<'a>, next: &mut u32) -> Value<'a> {
    let mut input = |_| {
        *next += 1;
        cx.graph.input(Input::Residual(*next - 1))
    };
    match value {
        Value::Number(number) => input(*number).into(),
        Value::Matrix(matrix) => matrix.map(input).into(),
        Value::Array(list) => Value::array(list.iter().map(|v| residual_like(cx, v, next))),
        Value::Tuple(list) => Value::tuple(list.iter().map(|v| residual_like(cx, v, next))),
        _ => Value::Poison,
    }
}
