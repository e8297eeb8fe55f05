//! The methods that compare two numbers. An `Ordering` is the integer −1, 0 or 1.

use super::table::Method;
use crate::graph::{Binary, Id};
use crate::interpret::environment::Context;
use crate::interpret::operations::{branch, comparison};
use crate::interpret::values::{Call, Evaluated, Operator, Value};

type OnScalar = for<'a> fn(&mut Context<'a>, &Value<'a>, &Call<'a>) -> Evaluated<'a>;

pub const OF_INTEGERS: &[Method<OnScalar>] = &[
    Method("cmp", 1, |cx, a, call| order(cx, a, &call[0].value, Value::integer(0))),
    Method("partial_cmp", 1, partial),
];

pub const OF_NUMBERS: &[Method<OnScalar>] = &[
    Method("partial_cmp", 1, partial),
    Method("total_cmp", 1, |cx, a, call| {
        let [a, b] = [call.operand(a.clone()).number(cx)?, call[0].number(cx)?];
        let [first, second] = [a, b].map(|number| rank(cx, number));
        let difference = cx.graph.sub(first, second);
        let (is_tied, sign) =
            (cx.graph.is_zero(difference), cx.graph.binary(Binary::Copysign, Id::ONE, difference));
        let tie = cx.graph.select(is_tied, Id::ZERO, sign);
        let tie = Value::Whole(cx.graph.frozen(tie), None);
        order(cx, &a.into(), &b.into(), tie)
    }),
];

/// Orders what `<` does not: −NaN, −0, +0, +NaN.
fn rank(cx: &mut Context, number: Id) -> Id {
    let (is_number, two) = (cx.graph.binary(Binary::Equal, number, number), cx.graph.constant(2.0));
    let size = cx.graph.select(is_number, Id::ONE, two);
    cx.graph.binary(Binary::Copysign, size, number)
}

fn partial<'a>(cx: &mut Context<'a>, a: &Value<'a>, call: &Call<'a>) -> Evaluated<'a> {
    let b = call[0].convert(cx, &a.shape())?;
    let first = comparison(cx, Operator::Equal, a, a)?;
    let second = comparison(cx, Operator::Equal, &b, &b)?;
    let are_numbers = cx.graph.and(first, second);
    Ok(order(cx, a, &b, Value::integer(0))?.some_if(are_numbers))
}

fn order<'a>(cx: &mut Context<'a>, a: &Value<'a>, b: &Value<'a>, tie: Value<'a>) -> Evaluated<'a> {
    let is_less = comparison(cx, Operator::Less, a, b)?;
    let is_greater = comparison(cx, Operator::Greater, a, b)?;
    let otherwise = |cx: &mut _| branch(cx, is_greater, |_| Ok(Value::integer(1)), |_| Ok(tie));
    branch(cx, is_less, |_| Ok(Value::integer(-1)), otherwise)
}
