//! The methods of `Option` and `bool`.

use super::Method;
use crate::graph::Id;
use crate::lower::call::Call;
use crate::lower::interpreter::{Interpreter, Outcome, mistake};
use crate::lower::pending::Form;
use crate::lower::value::Value;

type OnBool = for<'a> fn(&mut Interpreter<'a>, Id, &Call<'a>) -> Outcome<Value<'a>>;
type OnOption =
    for<'a> fn(&mut Interpreter<'a>, Id, Option<&Value<'a>>, &Call<'a>) -> Outcome<Value<'a>>;

pub const BOOLS: &[Method<OnBool>] = &[
    Method("then_some", 1, |_, truth, call| Ok(call[0].value.clone().some_if(truth))),
    Method("then", 1, |s, truth, call| {
        s.branch(truth, |s| Ok(s.apply(&call[0], [])?.some_if(Id::ONE)), |_| Ok(Value::none()))
    }),
];

pub const METHODS: &[Method<OnOption>] = &[
    Method("unwrap", 0, unwrap),
    Method("expect", 1, unwrap),
    Method("is_some", 0, |_, is_some, _, _| Ok(Value::Bool(is_some))),
    Method("is_none", 0, |s, is_some, _, _| Ok(Value::Bool(s.not(is_some)))),
    Method("copied cloned", 0, |s, is_some, content, _| match content {
        Some(content) => Ok(s.plain(content)?.some_if(is_some)),
        None => Ok(Value::none()),
    }),
    Method("unwrap_or", 1, |s, is_some, content, call| {
        s.branch(is_some, |_| Ok(held(content)), |_| Ok(call[0].value.clone()))
    }),
    Method("unwrap_or_else", 1, |s, is_some, content, call| {
        s.branch(is_some, |_| Ok(held(content)), |s| s.apply(&call[0], []))
    }),
    Method("unwrap_or_default", 0, |s, is_some, content, _| {
        s.branch(is_some, |_| Ok(held(content)), |s| s.defer(Form::Default))
    }),
    Method("map", 1, |s, is_some, content, call| {
        s.branch(
            is_some,
            |s| Ok(s.apply(&call[0], [held(content)])?.some_if(Id::ONE)),
            |_| Ok(Value::none()),
        )
    }),
    Method("map_or", 2, |s, is_some, content, call| {
        s.branch(is_some, |s| s.apply(&call[1], [held(content)]), |_| Ok(call[0].value.clone()))
    }),
];

fn held<'a>(content: Option<&Value<'a>>) -> Value<'a> {
    content.cloned().unwrap_or(Value::Poison)
}

/// Where Rust would panic, this gives NaN.
fn unwrap<'a>(
    s: &mut Interpreter<'a>,
    is_some: Id,
    content: Option<&Value<'a>>,
    call: &Call<'a>,
) -> Outcome<Value<'a>> {
    if is_some == Id::ZERO && s.guard == Id::ONE {
        mistake!("this calls `{}` on `None`", call.name);
    }
    match content {
        Some(content @ Value::Factors(_)) => Ok(content.clone()),
        Some(content) if s.undefined_when_absent.contains_key(&is_some) => Ok(content.clone()),
        _ => s.branch(is_some, |_| Ok(held(content)), |s| s.defer(Form::Undefined)),
    }
}
