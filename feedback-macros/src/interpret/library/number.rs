//! The methods of floats and integers.

use std::f64::consts::PI;

use super::table::Method;
use crate::graph::{Binary, Id, Transcript, Unary};
use crate::interpret::environment::Context;
use crate::interpret::operations::{branch, checked, comparison, extreme, negate, operate};
use crate::interpret::values::{Call, Evaluated, Operator, Shape, Value};

type OnNumber = for<'a> fn(&mut Context<'a>, Id, &Call<'a>) -> Evaluated<'a>;
type OnInteger = for<'a> fn(&mut Context<'a>, &Value<'a>, &Call<'a>) -> Evaluated<'a>;

pub const METHODS: &[Method<OnNumber>] = &[
    Method("sqrt", 0, |cx, x, _| Ok(cx.graph.sqrt(x).into())),
    Method("powi", 1, |cx, x, call| {
        if let Value::Number(_) = call[0].value {
            let message = "`powi` takes an integer; for a float, write `powf`";
            return cx.errors.fail(call[0].source, message);
        }
        let exponent = call[0].convert(cx, &Shape::Integer)?;
        if let Value::Integer(exponent) = exponent
            && let Ok(exponent) = exponent.try_into()
        {
            return Ok(cx.graph.powi(x, exponent).into());
        }
        let exponent = cx.node_of(&exponent).unwrap_or(Id::ZERO);
        Ok(cx.graph.powf(x, exponent).into())
    }),
    Method("powf", 1, |cx, x, call| call[0].number(cx).map(|p| cx.graph.powf(x, p).into())),
    Method(Unary::METHODS, 0, |cx, x, call| {
        let function = Unary::of_method(&call.name).expect("the call has one of these names");
        Ok(cx.graph.unary(function, x).into())
    }),
    Method("atan2", 1, |cx, x, call| binary(cx, Binary::Atan2, x, call)),
    Method("hypot", 1, |cx, x, call| binary(cx, Binary::Hypot, x, call)),
    Method("min", 1, |cx, x, call| binary(cx, Binary::Min, x, call)),
    Method("max", 1, |cx, x, call| binary(cx, Binary::Max, x, call)),
    Method("copysign", 1, |cx, x, call| binary(cx, Binary::Copysign, x, call)),
    Method("recip", 0, |cx, x, _| Ok(cx.graph.div(Id::ONE, x).into())),
    Method("to_radians", 0, |cx, x, _| Ok(cx.graph.scale(PI / 180.0, x).into())),
    Method("to_degrees", 0, |cx, x, _| Ok(cx.graph.scale(180.0 / PI, x).into())),
    Method("sin_cos", 0, |cx, x, _| Ok(Value::tuple(cx.graph.sin_cos(x).map(Value::Number)))),
    Method("fract", 0, |cx, x, _| {
        let whole = cx.graph.unary(Unary::Trunc, x);
        Ok(cx.graph.sub(x, whole).into())
    }),
    Method("log", 1, |cx, x, call| {
        let [x, base] = [x, call[0].number(cx)?].map(|n| cx.graph.unary(Unary::Ln, n));
        Ok(cx.graph.div(x, base).into())
    }),
    Method("mul_add", 2, |cx, x, call| {
        let (factor, term) = (call[0].number(cx), call[1].number(cx));
        Ok(cx.graph.dot_in_order([(x, factor?), (term?, Id::ONE)]).into())
    }),
    Method("midpoint", 1, |cx, x, call| {
        let (y, half) = (call[0].number(cx)?, cx.graph.constant(0.5));
        Ok(cx.graph.dot_in_order([(x, half), (y, half)]).into())
    }),
    Method("clamp", 2, |cx, x, call| {
        let (least, most) = (call[0].number(cx), call[1].number(cx));
        let (least, most) = (least?, most?);
        let is_ordered = cx.graph.binary(Binary::LessEqual, least, most);
        cx.panic_unless(is_ordered);
        Ok(cx.graph.clamp(x, least, most).into())
    }),
    Method("rem_euclid", 1, |cx, x, call| {
        call[0].number(cx).map(|y| cx.graph.rem_euclid(x, y).into())
    }),
    Method("div_euclid", 1, |cx, x, call| {
        call[0].number(cx).map(|y| cx.graph.div_euclid(x, y).into())
    }),
    Method("is_nan", 0, |cx, x, _| operate(cx, Operator::Unequal, &x.into(), &x.into())),
    Method("is_finite", 0, |cx, x, _| against_infinity(cx, Operator::Less, x)),
    Method("is_infinite", 0, |cx, x, _| against_infinity(cx, Operator::Equal, x)),
    Method("is_sign_positive", 0, |cx, x, _| sign_against_zero(cx, Operator::Greater, x)),
    Method("is_sign_negative", 0, |cx, x, _| sign_against_zero(cx, Operator::Less, x)),
];

pub const INTEGERS: &[Method<OnInteger>] = &[
    Method("abs unsigned_abs", 0, |cx, n, _| {
        let negative = negate(cx, n)?;
        extreme(cx, Operator::Greater, n, &negative)
    }),
    Method("signum", 0, |cx, n, _| {
        let at_least = extreme(cx, Operator::Greater, n, &Value::Integer(-1))?;
        extreme(cx, Operator::Less, &at_least, &Value::Integer(1))
    }),
    Method("min", 1, |cx, n, call| extreme(cx, Operator::Less, n, &call[0].value)),
    Method("max", 1, |cx, n, call| extreme(cx, Operator::Greater, n, &call[0].value)),
    Method("clamp", 2, |cx, n, call| {
        let [least, most] = [0, 1].map(|k| call[k].convert(cx, &Shape::Integer));
        let is_ordered = comparison(cx, Operator::LessEqual, &least?, &most?)?;
        cx.panic_unless(is_ordered);
        let at_least = extreme(cx, Operator::Greater, n, &call[0].value)?;
        extreme(cx, Operator::Less, &at_least, &call[1].value)
    }),
    Method("abs_diff", 1, |cx, n, call| {
        let difference = operate(cx, Operator::Sub, n, &call[0].value)?;
        let negative = negate(cx, &difference)?;
        extreme(cx, Operator::Greater, &difference, &negative)
    }),
    // An integer's type is not tracked. These two are taken to be on indices, which are unsigned.
    Method("saturating_sub", 1, |cx, n, call| {
        let difference = operate(cx, Operator::Sub, n, &call[0].value)?;
        extreme(cx, Operator::Greater, &difference, &Value::Integer(0))
    }),
    Method("checked_sub", 1, |cx, n, call| {
        let is_in_range = comparison(cx, Operator::GreaterEqual, n, &call[0].value)?;
        Ok(operate(cx, Operator::Sub, n, &call[0].value)?.some_if(is_in_range))
    }),
    Method("is_multiple_of", 1, |cx, n, call| {
        let is_of_zero = comparison(cx, Operator::Equal, &call[0].value, &Value::Integer(0))?;
        let divide = |cx: &mut _| operate(cx, Operator::Rem, n, &call[0].value);
        let remainder = branch(cx, is_of_zero, |_| Ok(n.clone()), divide)?;
        operate(cx, Operator::Equal, &remainder, &Value::Integer(0))
    }),
    Method("pow", 1, |cx, n, call| {
        let exact = |a: i128, b: i128| a.checked_pow(b.try_into().ok()?);
        integer_method(cx, n, call, exact, Transcript::powf)
    }),
    Method("rem_euclid", 1, |cx, n, call| {
        division(cx, n, call, i128::checked_rem_euclid, Transcript::rem_euclid)
    }),
    Method("div_euclid", 1, |cx, n, call| {
        division(cx, n, call, i128::checked_div_euclid, Transcript::div_euclid)
    }),
];

fn binary<'a>(cx: &mut Context<'a>, function: Binary, x: Id, call: &Call<'a>) -> Evaluated<'a> {
    call[0].number(cx).map(|y| cx.graph.binary(function, x, y).into())
}

fn against_infinity<'a>(cx: &mut Context<'a>, operator: Operator, x: Id) -> Evaluated<'a> {
    let (size, infinity) = (cx.graph.unary(Unary::Abs, x), cx.graph.constant(f64::INFINITY));
    operate(cx, operator, &size.into(), &infinity.into())
}

fn sign_against_zero<'a>(cx: &mut Context<'a>, operator: Operator, x: Id) -> Evaluated<'a> {
    let sign = cx.graph.binary(Binary::Copysign, Id::ONE, x);
    operate(cx, operator, &sign.into(), &Id::ZERO.into())
}

/// An `integer_method` that panics on a divisor of zero.
fn division<'a>(
    cx: &mut Context<'a>,
    receiver: &Value<'a>,
    call: &Call<'a>,
    now: fn(i128, i128) -> Option<i128>,
    at_run_time: fn(&mut Transcript, Id, Id) -> Id,
) -> Evaluated<'a> {
    let divisor = call[0].node(cx, &Shape::Integer)?;
    let is_zero = cx.graph.is_zero(divisor);
    cx.panic_if(is_zero);
    integer_method(cx, receiver, call, now, at_run_time)
}

fn integer_method<'a>(
    cx: &mut Context<'a>,
    receiver: &Value<'a>,
    call: &Call<'a>,
    now: fn(i128, i128) -> Option<i128>,
    at_run_time: fn(&mut Transcript, Id, Id) -> Id,
) -> Evaluated<'a> {
    match (receiver, call[0].convert(cx, &Shape::Integer)?) {
        (&Value::Integer(a), Value::Integer(b)) => checked(now(a, b)),
        (a, b) => {
            let [a, b] = [a, &b].map(|n| cx.node_of(n).unwrap_or(Id::ZERO));
            Ok(Value::Whole(at_run_time(cx.graph, a, b)))
        }
    }
}
