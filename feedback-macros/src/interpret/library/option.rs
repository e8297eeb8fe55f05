//! The methods of `Option` and `bool`.

use super::table::Method;
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::operations::{branch, defer};
use crate::interpret::values::{Call, Evaluated, Form, Outcome, Shape, Value, mistake};

type OnBool = for<'a> fn(&mut Context<'a>, Id, &Call<'a>) -> Evaluated<'a>;
type OnOption = for<'a> fn(&mut Context<'a>, Id, Option<&Value<'a>>, &Call<'a>) -> Evaluated<'a>;

pub const BOOLS: &[Method<OnBool>] = &[
    Method("then_some", 1, |_, truth, call| Ok(call[0].value.clone().some_if(truth))),
    Method("then", 1, |cx, truth, call| {
        branch(cx, truth, |cx| Ok(call[0].apply(cx, [])?.some_if(Id::ONE)), |_| Ok(Value::none()))
    }),
];

pub const METHODS: &[Method<OnOption>] = &[
    Method("unwrap", 0, unwrap),
    Method("expect", 1, unwrap),
    Method("is_some", 0, |_, is_some, _, _| Ok(Value::Bool(is_some))),
    Method("is_none", 0, |cx, is_some, _, _| Ok(Value::Bool(cx.graph.not(is_some)))),
    Method("copied cloned", 0, |cx, is_some, content, _| match content {
        Some(content) => Ok(cx.referent(content)?.some_if(is_some)),
        None => Ok(Value::none()),
    }),
    Method("unwrap_or", 1, |cx, is_some, content, call| {
        unwrap_or(cx, is_some, content, |_| Ok(call[0].value.clone()))
    }),
    Method("unwrap_or_else", 1, |cx, is_some, content, call| {
        unwrap_or(cx, is_some, content, |cx| call[0].apply(cx, []))
    }),
    Method("unwrap_or_default", 0, |cx, is_some, content, _| {
        unwrap_or(cx, is_some, content, |cx| defer(cx, Form::Default))
    }),
    Method("map", 1, |cx, is_some, content, call| {
        let map = |cx: &mut _| Ok(call[0].apply(cx, [held(content)])?.some_if(Id::ONE));
        branch(cx, is_some, map, |_| Ok(Value::none()))
    }),
    Method("map_or", 2, |cx, is_some, content, call| {
        branch(cx, is_some, |cx| call[1].apply(cx, [held(content)]), |_| Ok(call[0].value.clone()))
    }),
    Method("and_then", 1, |cx, is_some, content, call| {
        branch(cx, is_some, |cx| call[0].apply(cx, [held(content)]), |_| Ok(Value::none()))
    }),
    Method("filter", 1, |cx, is_some, content, call| {
        let test = |cx: &mut _| {
            let passes = call[0].apply(cx, [held(content).borrowed()])?;
            Ok(held(content).some_if(call[0].with(passes).condition(cx)?))
        };
        branch(cx, is_some, test, |_| Ok(Value::none()))
    }),
    Method("is_some_and is_none_or", 1, |cx, is_some, content, call| {
        let otherwise = |_: &mut _| Ok(Value::boolean(call.name == "is_none_or"));
        let truth = branch(cx, is_some, |cx| call[0].apply(cx, [held(content)]), otherwise)?;
        call[0].with(truth).convert(cx, &Shape::Bool)
    }),
    Method("or", 1, |cx, is_some, content, call| {
        parts(cx, &call[0].value)?;
        branch(cx, is_some, |_| Ok(held(content).some_if(Id::ONE)), |_| Ok(call[0].value.clone()))
    }),
    Method("or_else", 1, |cx, is_some, content, call| {
        branch(cx, is_some, |_| Ok(held(content).some_if(Id::ONE)), |cx| call[0].apply(cx, []))
    }),
];

/// The condition that an `Option` is `Some`, and its content unless that never holds.
pub fn parts<'a>(cx: &Context<'a>, option: &Value<'a>) -> Outcome<(Id, Option<Value<'a>>)> {
    match cx.referent(option)? {
        Value::Optional(is_some, content) => Ok((is_some, content.first().cloned())),
        other => mistake!("expected an `Option`, found {}", other.describe()),
    }
}

fn held<'a>(content: Option<&Value<'a>>) -> Value<'a> {
    content.cloned().unwrap_or(Value::Poison)
}

fn unwrap_or<'a>(
    cx: &mut Context<'a>,
    is_some: Id,
    content: Option<&Value<'a>>,
    fallback: impl FnOnce(&mut Context<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    if let Some(Value::Pending(pending)) = content
        && let (Form::Narrowed(integer, None), Id::ONE) = (&pending.form, is_some)
    {
        let fallback = fallback(cx)?;
        return defer(cx, Form::Narrowed(integer.clone(), Some(fallback)));
    }
    branch(cx, is_some, |_| Ok(held(content)), fallback)
}

fn unwrap<'a>(
    cx: &mut Context<'a>,
    is_some: Id,
    content: Option<&Value<'a>>,
    call: &Call<'a>,
) -> Evaluated<'a> {
    if is_some == Id::ZERO && cx.guard == Id::ONE {
        mistake!("this calls `{}` on `None`", call.name);
    }
    cx.panic_unless(is_some);
    content.cloned().map_or_else(|| defer(cx, Form::Undefined), Ok)
}
