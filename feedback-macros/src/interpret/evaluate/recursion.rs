//! Evaluates a subexpression, within the limits on depth and size.

use syn::Expr;

use crate::graph::Id;
use crate::interpret::environment::{Context, Jump};
use crate::interpret::operations::{convert, jump_target};
use crate::interpret::values::{Evaluated, Operand, Outcome, Shape};
use crate::limits;

/// The value of an expression. A mistake in it is reported, and gives poison.
pub fn evaluate<'a>(cx: &mut Context<'a>, expression: &'a Expr) -> Evaluated<'a> {
    nested(cx, expression, |cx| (cx.callbacks.evaluate)(cx, expression, &Shape::Unknown))
}

/// The same, for a place that asks for this shape.
pub fn evaluate_as<'a>(cx: &mut Context<'a>, expression: &'a Expr, shape: &Shape) -> Evaluated<'a> {
    nested(cx, expression, |cx| {
        let value = (cx.callbacks.evaluate)(cx, expression, shape)?;
        convert(cx, &value, shape)
    })
}

pub fn evaluate_operand<'a>(cx: &mut Context<'a>, source: &'a Expr) -> Outcome<Operand<'a>> {
    Ok(Operand { value: evaluate(cx, source)?, source })
}

pub fn nested<'a>(
    cx: &mut Context<'a>,
    expression: &'a Expr,
    body: impl FnOnce(&mut Context<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    cx.spend(1)?;
    let outcome = cx.deeper(body);
    if let Ok(value) = &outcome {
        let (size, depth) = value.extent();
        cx.budget.within(&limits::VALUE, size)?;
        cx.budget.within(&limits::DEPTH, depth)?;
        return outcome;
    }
    cx.errors.recover(expression, outcome)
}

/// Evaluates an attribute's expression, which sees nothing of the one that is in progress.
pub fn isolated<'a>(
    cx: &mut Context<'a>,
    source: &'a Expr,
    body: impl FnOnce(&mut Context<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    let scope = cx.names.scope.take();
    let mutable = std::mem::take(&mut cx.names.mutable);
    let guard = std::mem::replace(&mut cx.guard, Id::ONE);
    let outcome = jump_target(cx, Jump::Return, None, body);
    (cx.names.scope, cx.names.mutable, cx.guard) = (scope, mutable, guard);
    cx.errors.recover(source, outcome)
}
