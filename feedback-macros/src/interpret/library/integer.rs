//! The methods of integers.

use super::table::Method;
use crate::graph::{Id, Transcript};
use crate::interpret::environment::Context;
use crate::interpret::operations::{
    branch, checked, comparison, extreme, fits, narrow, negate, operate,
};
use crate::interpret::values::{Call, Evaluated, IntegerType, Operator, Outcome, Shape, Value};

type OnInteger = for<'a> fn(&mut Context<'a>, &Value<'a>, &Call<'a>) -> Evaluated<'a>;

pub const METHODS: &[Method<OnInteger>] = &[
    Method("abs", 0, |cx, n, _| {
        let size = magnitude(cx, n)?;
        narrow(cx, &size, n.integer_type(), None)
    }),
    Method("unsigned_abs", 0, |cx, n, _| {
        Ok(magnitude(cx, n)?.with_type(n.integer_type().and_then(IntegerType::unsigned)))
    }),
    Method("signum", 0, |cx, n, _| clamp(cx, n, &Value::integer(-1), &Value::integer(1))),
    Method("min", 1, |cx, n, call| extreme(cx, Operator::Less, n, &call[0].value)),
    Method("max", 1, |cx, n, call| extreme(cx, Operator::Greater, n, &call[0].value)),
    Method("clamp", 2, |cx, n, call| {
        let [least, most] = [0, 1].map(|k| call[k].convert(cx, &Shape::INTEGER));
        let (least, most) = (least?, most?);
        let is_ordered = comparison(cx, Operator::LessEqual, &least, &most)?;
        cx.panic_unless(is_ordered);
        clamp(cx, n, &least, &most)
    }),
    Method("abs_diff", 1, |cx, n, call| {
        let (difference, _) = unbounded_difference(cx, n, call)?;
        Ok(magnitude(cx, &difference)?.with_type(n.integer_type().and_then(IntegerType::unsigned)))
    }),
    Method("saturating_sub", 1, |cx, n, call| {
        let (difference, ty) = unbounded_difference(cx, n, call)?;
        let (least, most) = ty.bounds();
        let clamped = clamp(cx, &difference, &Value::integer(least), &Value::integer(most))?;
        Ok(clamped.with_type(n.integer_type()))
    }),
    Method("checked_sub", 1, |cx, n, call| {
        let (difference, ty) = unbounded_difference(cx, n, call)?;
        let is_in_range = fits(cx, &difference, Some(ty))?;
        Ok(difference.with_type(n.integer_type()).some_if(is_in_range))
    }),
    Method("is_multiple_of", 1, |cx, n, call| {
        let is_of_zero = comparison(cx, Operator::Equal, &call[0].value, &Value::integer(0))?;
        let divide = |cx: &mut _| operate(cx, Operator::Rem, n, &call[0].value);
        let remainder = branch(cx, is_of_zero, |_| Ok(n.clone()), divide)?;
        operate(cx, Operator::Equal, &remainder, &Value::integer(0))
    }),
    Method("pow", 1, |cx, n, call| {
        let exact = |a: i128, b: i128| a.checked_pow(b.try_into().ok()?);
        now_or_later(cx, n, call, exact, Transcript::powf)
    }),
    Method("rem_euclid", 1, |cx, n, call| {
        check_divisor(cx, call)?;
        now_or_later(cx, n, call, i128::checked_rem_euclid, Transcript::rem_euclid)
    }),
    Method("div_euclid", 1, |cx, n, call| {
        check_divisor(cx, call)?;
        now_or_later(cx, n, call, i128::checked_div_euclid, Transcript::div_euclid)
    }),
];

fn magnitude<'a>(cx: &mut Context<'a>, n: &Value<'a>) -> Evaluated<'a> {
    let negative = negate(cx, n)?;
    extreme(cx, Operator::Greater, n, &negative)
}

fn clamp<'a>(
    cx: &mut Context<'a>,
    n: &Value<'a>,
    least: &Value<'a>,
    most: &Value<'a>,
) -> Evaluated<'a> {
    let at_least = extreme(cx, Operator::Greater, n, least)?;
    Ok(extreme(cx, Operator::Less, &at_least, most)?.with_type(n.integer_type()))
}

/// The difference, which does not overflow, and the operands' type. Where neither shows one, they
/// are taken to be indices.
fn unbounded_difference<'a>(
    cx: &mut Context<'a>,
    n: &Value<'a>,
    call: &Call<'a>,
) -> Outcome<(Value<'a>, IntegerType)> {
    let other = call[0].convert(cx, &Shape::INTEGER)?;
    let ty = n.integer_type().or(other.integer_type()).unwrap_or(IntegerType::INDEX);
    Ok((operate(cx, Operator::Sub, &n.clone().with_type(None), &other.with_type(None))?, ty))
}

fn check_divisor<'a>(cx: &mut Context<'a>, call: &Call<'a>) -> Outcome<()> {
    let divisor = call[0].node(cx, &Shape::INTEGER)?;
    let is_zero = cx.graph.is_zero(divisor);
    cx.panic_if(is_zero);
    Ok(())
}

/// A function of two integers, on the integers themselves if both are known, and else on nodes.
fn now_or_later<'a>(
    cx: &mut Context<'a>,
    receiver: &Value<'a>,
    call: &Call<'a>,
    now: fn(i128, i128) -> Option<i128>,
    later: fn(&mut Transcript, Id, Id) -> Id,
) -> Evaluated<'a> {
    let result = match (receiver, call[0].convert(cx, &Shape::INTEGER)?) {
        (&Value::Integer(a, _), Value::Integer(b, _)) => checked(now(a, b))?,
        (a, b) => {
            let [a, b] = [a, &b].map(|n| cx.node_of(n).unwrap_or(Id::ZERO));
            Value::Whole(later(cx.graph, a, b), None)
        }
    };
    narrow(cx, &result, receiver.integer_type(), None)
}
