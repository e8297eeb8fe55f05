//! Evaluates one entry of an attribute, and reports what goes wrong with it.

use quote::ToTokens;
use syn::{Error, Expr};

use crate::graph::{Id, Level, Unary};
use crate::interpret::{
    Context, Outcome, Shape, Stop, Value, convert, evaluate, flatten, isolated,
};
use crate::parse::peel;

/// Does one attribute entry's work, and reports a mistake or a refusal on `tokens`.
pub fn attempt<'a, T>(
    cx: &mut Context<'a>,
    tokens: &dyn ToTokens,
    work: impl FnOnce(&mut Context<'a>) -> Outcome<T>,
) -> Option<T> {
    if cx.budget.exceeded.is_some() {
        return None;
    }
    (cx.errors.assumed, cx.panics) = (None, Id::ZERO);
    let outcome = work(cx).and_then(|result| cx.spend(0).map(|()| result));
    let outcome = cx.errors.blame(tokens, outcome);
    if let Some(refusal) = &cx.budget.exceeded {
        cx.errors.list.push(Error::new_spanned(tokens, refusal));
    } else if outcome.is_err() && cx.errors.list.is_empty() && !cx.errors.is_incomplete {
        cx.errors.report(tokens, "the macro cannot give this a value");
    }
    outcome.ok()
}

/// The components of an attribute's expression, which has to have this shape.
pub fn components_of<'a>(
    cx: &mut Context<'a>,
    expression: &'a Expr,
    shape: &Shape,
    role: &str,
    check: fn(&Value) -> Outcome<()>,
) -> Outcome<Vec<Id>> {
    let value = isolated(cx, expression, |cx| match peel(expression) {
        Expr::Call(_) => (cx.callbacks.evaluate)(cx, expression, shape),
        _ => evaluate(cx, expression),
    })?;
    let outcome = (convert(cx, &value, shape)).and_then(|value| flatten(cx, &value));
    let outcome = outcome.and_then(|components| check(&value).map(|()| components));
    let outcome = outcome.map_err(|stop| match stop {
        Stop::Mistake(message) => Stop::Mistake(format!("{role}: {message}")),
        stop => stop,
    });
    let components = cx.errors.blame(expression, outcome)?;
    Ok(results(cx, &components))
}

/// The nodes that stand in the model for these values of the current entry: simplified, and NaN
/// where Rust would have panicked.
pub fn results(cx: &mut Context, values: &[Id]) -> Vec<Id> {
    let values: Vec<Id> = values.iter().map(|&value| cx.graph.simplified(value)).collect();
    if cx.panics == Id::ZERO {
        return values;
    }
    let graph = cx.graph.graph_mut();
    let undefined = graph.constant(f64::NAN);
    let term = graph.select(cx.panics, undefined, Id::ZERO);
    let term = graph.unary(Unary::Frozen, term);
    values.into_iter().map(|value| graph.add(value, term)).collect()
}

/// The components of an expression that may use parameters alone.
pub fn constant_components<'a>(
    cx: &mut Context<'a>,
    expression: &'a Expr,
    shape: &Shape,
    role: &str,
) -> Outcome<Vec<Id>> {
    let components = components_of(cx, expression, shape, role, |_| Ok(()))?;
    if components.iter().any(|&node| cx.graph.level(node) > Level::Run) {
        let message = format!("{role} may use parameters, but not the state or the time");
        return cx.errors.fail(expression, message);
    }
    Ok(components)
}
