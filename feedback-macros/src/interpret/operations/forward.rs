//! Keeps the names in a function's body in its own module, by calling its sites in their place.

use proc_macro2::{Literal, Span};
use quote::{quote, quote_spanned};

use super::foreign::{foreign_as, new_foreign};
use super::own_code::value_code;
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::values::{
    Code, Evaluated, Foreign, Outcome, Shape, Stop, Value, generated, mistake,
};

/// Code for the value that has the methods of the function with this key.
pub fn scope_code(cx: &Context, key: u64, at: Span) -> Code {
    let (private, key) = (cx.quoter.private(at), Literal::u64_unsuffixed(key));
    Code::of(quote_spanned!(generated(at)=> #private::scope::scope::<#key, _>()))
}

/// The call of the site at `syntax`, if the current code is a function's and has one there.
fn site_code<T>(cx: &mut Context, syntax: &T, at: Span) -> Outcome<Option<Code>> {
    let Some(home) = cx.functions.home() else { return Ok(None) };
    let (key, sites) = (home.function.key, home.sites.clone());
    let Some(site) = sites.at(syntax) else { return Ok(None) };
    let mut arguments = Code::default();
    for input in &site.inputs {
        let Some(value) = cx.names.declared_at(input.name) else { return Ok(None) };
        if !can_be_passed(cx, &value) {
            return Ok(None);
        }
        arguments = arguments.join(value_code(cx, &value, at)?).then(quote!(,));
    }
    let method = &site.method;
    let method = scope_code(cx, key, at).then(quote_spanned!(generated(at)=> .#method));
    Ok(Some(method.call(generated(at), arguments)))
}

/// An array of the user's own values would be built anew, which needs them to be `Copy`.
fn can_be_passed<'a>(cx: &Context<'a>, value: &Value<'a>) -> bool {
    match value {
        Value::Mutable(_) | Value::Closure(_) => false,
        Value::Reference(target) => can_be_passed(cx, target),
        Value::Array(list) if list.iter().any(|element| matches!(element, Value::Foreign(_))) => {
            cx.foreign.array_named(value).is_some()
        }
        _ => true,
    }
}

/// `value`, which `syntax` has given. If that is code from a function, its site replaces it.
pub fn forwarded<'a, T>(cx: &mut Context<'a>, syntax: &T, value: Value<'a>) -> Evaluated<'a> {
    let (Value::Foreign(foreign), Some(_)) = (&value, cx.functions.current) else {
        return Ok(value);
    };
    let Some(mut code) = site_code(cx, syntax, foreign.span)? else {
        return out_of_reach(&foreign.name);
    };
    code.runs |= foreign.code.runs;
    Ok(Foreign { code, ..Foreign::clone(foreign) }.into())
}

/// A field or an element, which `syntax` has given, with its site if it has one. Its own code names
/// nothing, so it stays, and serves where the part is passed on.
pub fn with_site<'a, T>(cx: &mut Context<'a>, syntax: &T, part: Value<'a>) -> Evaluated<'a> {
    let Value::Foreign(foreign) = &part else { return Ok(part) };
    let Some(mut site) = site_code(cx, syntax, foreign.span)? else { return Ok(part) };
    site.runs |= foreign.code.runs;
    Ok(Foreign { site: Some(site), ..Foreign::clone(foreign) }.into())
}

/// The outcome of a test that is a site, if the current code is a function's and this is one.
pub fn forwarded_test<T>(cx: &mut Context, syntax: &T, subject: &Foreign) -> Outcome<Option<Id>> {
    let Some(mut code) = site_code(cx, syntax, subject.span)? else { return Ok(None) };
    code.runs |= subject.code.runs;
    let test = new_foreign(cx, code, subject.name.clone(), subject.span)?;
    let truth = foreign_as(cx, &test, &Shape::Bool)?;
    cx.node_of(&truth).ok_or(Stop::Reported).map(Some)
}

/// The mistake of code that needs a site and has none.
pub fn out_of_reach<T>(name: &str) -> Outcome<T> {
    mistake!(
        "`{name}` has to be evaluated in this function's module, where the macro can pass only \
         variables of a stated type that is not generic; state the types of those that it uses, \
         as in `let h: f64 = ..;` or `|h: f64| ..`, or list a `#[feedback_function]` in `#[uses(..)]`"
    )
}
