//! Keeps integers within their types.

use super::arithmetic::comparison;
use super::branch::merge;
use super::convert::convert;
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::values::{Evaluated, Operator, Outcome, Shape, Typed, Value};

/// The condition that an integer is a value of this type.
pub fn fits<'a>(cx: &mut Context<'a>, integer: &Value<'a>, ty: Typed) -> Outcome<Id> {
    let Some((least, most)) = ty.map(|ty| ty.bounds()) else {
        return Ok(Id::ONE);
    };
    let from = comparison(cx, Operator::GreaterEqual, integer, &Value::integer(least))?;
    let to = comparison(cx, Operator::LessEqual, integer, &Value::integer(most))?;
    Ok(cx.graph.and(from, to))
}

/// An integer as one of this type. Where it is out of range, it is `fallback`, or else a panic.
pub fn narrow<'a>(
    cx: &mut Context<'a>,
    integer: &Value<'a>,
    ty: Typed,
    fallback: Option<&Value<'a>>,
) -> Evaluated<'a> {
    let is_in_range = fits(cx, integer, ty)?;
    let result = match fallback {
        Some(fallback) if is_in_range == Id::ZERO => fallback.clone(),
        Some(fallback) if is_in_range != Id::ONE => merge(cx, is_in_range, integer, fallback)?,
        _ => {
            cx.panic_unless(is_in_range);
            integer.clone()
        }
    };
    Ok(convert(cx, &result, &Shape::INTEGER)?.with_type(ty))
}
