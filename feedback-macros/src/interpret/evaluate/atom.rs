//! The values of literals and names.

use syn::{ExprLit, ExprPath, Lit};

use super::function::used_function;
use super::recursion::{evaluate, evaluate_as, isolated};
use crate::graph::{Id, Precision};
use crate::interpret::environment::{Context, Meaning};
use crate::interpret::operations::{forwarded, read_parameter};
use crate::interpret::values::{
    Evaluated, Foreign, IntegerType, Outcome, Stop, Value, mistake, suggestion,
};
use crate::parse::{Entry, path_text};

pub fn evaluate_literal<'a>(cx: &mut Context<'a>, literal: &ExprLit) -> Evaluated<'a> {
    let (digits, suffix) = match &literal.lit {
        Lit::Bool(truth) => return Ok(Value::boolean(truth.value)),
        Lit::Float(float) => (float.base10_digits(), float.suffix()),
        Lit::Int(int) if int.suffix().starts_with('f') => (int.base10_digits(), int.suffix()),
        Lit::Int(int) if int.suffix().is_empty() || IntegerType::named(int.suffix()).is_some() => {
            let too_large = |_| Stop::Mistake("this integer is too large".into());
            return int
                .base10_parse()
                .map(|n| Value::Integer(n, IntegerType::named(int.suffix())))
                .map_err(too_large);
        }
        Lit::Int(int) => ("", int.suffix()),
        _ => return Ok(Foreign::constant("a literal".into(), literal).into()),
    };
    let float = cx.types.float;
    match suffix {
        _ if suffix.is_empty() || suffix == float => {}
        "f32" | "f64" => return Ok(Foreign::constant(digits.into(), literal).into()),
        _ => mistake!("unknown suffix `{suffix}`; a product needs a `*`"),
    }
    let number = match float {
        "f32" => digits.parse::<f32>().map(f64::from),
        _ => digits.parse(),
    };
    match number {
        Ok(number) if number.is_finite() => Ok(cx.graph.constant(number).into()),
        _ => mistake!("this literal is out of range for `{float}`"),
    }
}

/// A name or a path used as a value.
pub fn evaluate_path<'a>(cx: &mut Context<'a>, path: &'a ExprPath) -> Evaluated<'a> {
    if let Some(value) = look_up(cx, path)? {
        return Ok(value);
    }
    if let Some(function) = used_function(cx, path)? {
        return Ok(function);
    }
    if let Some(len) = cx.types.named_length(&path.path) {
        return Ok(Value::count(len));
    }
    let text = path_text(&path.path);
    let owner = text.rsplit_once("::").map(|(owner, name)| {
        (owner.trim_start_matches("std::").trim_start_matches("core::"), name)
    });
    if let Some((owner, name)) = owner
        && owner == cx.types.float
        && let Some(number) = float_constant(cx.graph.precision(), name)
    {
        return Ok(Value::Number(cx.graph.constant(number)));
    }
    match text.as_str() {
        "None" => return Ok(Value::none()),
        "self" => mistake!("name a field without `self`, as in `mu` for `self.mu`"),
        _ => {}
    }
    let is_single = owner.is_none() && path.qself.is_none();
    let is_constant = !text.chars().any(char::is_lowercase) && text.chars().any(char::is_uppercase);
    let is_miscased = || cx.names.all().any(|known| known.eq_ignore_ascii_case(&text));
    if !is_single || is_constant || text.starts_with(char::is_uppercase) && !is_miscased() {
        return forwarded(cx, path, Foreign::constant(text, path).into());
    }
    if cx.errors.is_incomplete {
        return Err(Stop::Reported);
    }
    let advice = if text == "pi" {
        "; write `std::f64::consts::PI`".into()
    } else if cx.names.all().any(|known| known == text) {
        "; the variable of that name belongs to another macro's expansion".into()
    } else if cx.functions.current.is_some() {
        format!("; to pass a function of your own, write `|a: {}| {text}(a)`", cx.types.float)
    } else {
        suggestion(&text, cx.names.all()).unwrap_or_else(|| {
            "; an expression can use the fields, the defines, `t` and upper-case constants".into()
        })
    };
    mistake!("unknown name `{text}`{advice}")
}

/// The value of a name that the declaration itself gives.
pub fn look_up<'a>(cx: &mut Context<'a>, path: &'a ExprPath) -> Outcome<Option<Value<'a>>> {
    let (None, Some(ident)) = (&path.qself, path.path.get_ident()) else {
        return Ok(None);
    };
    if let Some(index) = cx.names.variable(ident) {
        return match &cx.names.variables[index].value {
            Value::Unset => mistake!("`{ident}` is used before it is assigned"),
            value => Ok(Some(value.clone())),
        };
    }
    cx.names.global(ident).map(|index| global_value(cx, index)).transpose()
}

pub fn global_value<'a>(cx: &mut Context<'a>, index: usize) -> Evaluated<'a> {
    let (name, meaning) = &mut cx.names.globals[index];
    let (outcome, panics) = match std::mem::replace(meaning, Meaning::InProgress) {
        Meaning::Known(value, panics) => (Ok(value), panics),
        Meaning::Parameter(field) => (read_parameter(cx, field), Id::ZERO),
        Meaning::Entry(entry) => cx.catch_panics(|cx| evaluate_entry(cx, entry)),
        Meaning::InProgress => mistake!("`{name}` is defined in terms of itself"),
    };
    let value = outcome.as_ref().map_or(Value::Poison, Value::clone);
    cx.names.globals[index].1 = Meaning::Known(value, panics);
    cx.panic_if(panics);
    outcome
}

pub fn evaluate_entry<'a>(cx: &mut Context<'a>, entry: &'a Entry) -> Evaluated<'a> {
    isolated(cx, &entry.value, |cx| match &entry.stated {
        Some(stated) => evaluate_as(cx, &entry.value, &cx.types.shape(stated)),
        None => evaluate(cx, &entry.value),
    })
}

/// These are known now, because several are not finite, as a parameter has to be.
fn float_constant(precision: Precision, name: &str) -> Option<f64> {
    Some(match name {
        "INFINITY" => f64::INFINITY,
        "NEG_INFINITY" => f64::NEG_INFINITY,
        "NAN" => f64::NAN,
        "MAX" => precision.pick(f32::MAX, f64::MAX),
        "MIN" => precision.pick(f32::MIN, f64::MIN),
        "MIN_POSITIVE" => precision.pick(f32::MIN_POSITIVE, f64::MIN_POSITIVE),
        "EPSILON" => precision.pick(f32::EPSILON, f64::EPSILON),
        _ => return None,
    })
}
