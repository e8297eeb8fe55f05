//! The methods of floats.

use std::f64::consts::PI;

use super::table::Method;
use crate::graph::{Binary, Id, Unary};
use crate::interpret::environment::Context;
use crate::interpret::operations::operate;
use crate::interpret::values::{Call, Evaluated, IntegerType, Operator, Shape, Value};

type OnNumber = for<'a> fn(&mut Context<'a>, Id, &Call<'a>) -> Evaluated<'a>;

pub const METHODS: &[Method<OnNumber>] = &[
    Method("sqrt", 0, |cx, x, _| Ok(cx.graph.sqrt(x).into())),
    Method("powi", 1, |cx, x, call| {
        if let Value::Number(_) = call[0].value {
            let message = "`powi` takes an integer; for a float, write `powf`";
            return cx.errors.fail(call[0].source, message);
        }
        let exponent = call[0].convert(cx, &Shape::Integer(Some(IntegerType::EXPONENT)))?;
        if let Value::Integer(exponent, _) = exponent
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
        let x = cx.graph.as_written(x);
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
