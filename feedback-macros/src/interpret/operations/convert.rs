//! Gives a value the shape that its place asks for, or puts that off until the place is known.

use std::mem::discriminant;
use std::rc::Rc;

use super::foreign::{concrete_foreign, foreign_as};
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::values::{Evaluated, Form, List, Outcome, Pending, Shape, Stop, Value};

/// A value that has waited through more operations than this is taken to be a number, so that
/// resolving it does not recurse deeply.
const LONGEST_WAIT: usize = 16;

pub fn defer<'a>(cx: &mut Context<'a>, form: Form<'a>) -> Evaluated<'a> {
    let operands: List = match &form {
        Form::Construct(site) => site.call.iter().map(|a| a.value.clone()).collect(),
        Form::Into(a) | Form::Negative(a) => List::from_iter([a.clone()]),
        Form::Binary(_, a, b) | Form::Choice(_, a, b) => List::from_iter([a.clone(), b.clone()]),
        Form::Narrowed(a, b) => [a].into_iter().chain(b).cloned().collect(),
        Form::Default | Form::Undefined => List::from_iter([]),
    };
    let is_arithmetic = matches!(form, Form::Binary(..) | Form::Negative(_));
    let weight = |value: &Value| if value.is_open() { value.extent().0 } else { 1 };
    let extent = (operands.iter().map(weight).sum::<usize>().max(1), operands.depth);
    let pending = Pending { form, extent };
    if is_arithmetic && extent.0.max(extent.1) > LONGEST_WAIT {
        return (cx.callbacks.resolve)(cx, &pending, &Shape::Unknown);
    }
    Ok(Value::Pending(Rc::new(pending)))
}

/// The value behind any references, with a value of unknown shape taken to be a number.
pub fn concrete<'a>(cx: &mut Context<'a>, value: &Value<'a>) -> Evaluated<'a> {
    match cx.referent(value)? {
        Value::Foreign(foreign) => concrete_foreign(cx, &foreign),
        Value::Pending(pending) => (cx.callbacks.resolve)(cx, &pending, &Shape::Unknown),
        value => Ok(value),
    }
}

pub fn convert<'a>(cx: &mut Context<'a>, value: &Value<'a>, shape: &Shape) -> Evaluated<'a> {
    match (value, shape) {
        (_, Shape::Unknown) | (Value::Mutable(_), Shape::Reference(_)) => return Ok(value.clone()),
        (_, Shape::Reference(target)) => return Ok(convert(cx, value, target)?.borrowed()),
        _ => {}
    }
    let fits = |len: usize, wanted: &Option<usize>| wanted.is_none_or(|wanted| wanted == len);
    let value = cx.referent(value)?;
    let converted = match (&value, shape) {
        (Value::Foreign(foreign), _)
            if discriminant(&foreign.shape) == discriminant(shape)
                || !matches!(foreign.shape, Shape::Integer(_) | Shape::Bool) =>
        {
            return foreign_as(cx, foreign, shape);
        }
        (Value::Pending(pending), _) => {
            let resolved = (cx.callbacks.resolve)(cx, pending, shape)?;
            return convert(cx, &resolved, shape);
        }
        (Value::Number(_), Shape::Number) | (Value::Bool(_), Shape::Bool) => return Ok(value),
        (Value::Integer(_, own) | Value::Whole(_, own), Shape::Integer(ty)) => {
            return Ok(value.clone().with_type(ty.or(*own)));
        }
        (Value::Matrix(matrix), Shape::Matrix(kind, rows, columns))
            if fits(matrix.rows, rows)
                && fits(matrix.columns, columns)
                && (matrix.kind == *kind || matrix.kind.free() == *kind) =>
        {
            return Ok(matrix.of_kind(*kind).into());
        }
        (Value::Array(list), Shape::Array(element, len)) if fits(list.len(), len) => {
            (convert_each(cx, list, std::iter::repeat(&**element))).map(Value::Array)
        }
        (Value::Tuple(list), Shape::Tuple(members)) if list.len() == members.len() => {
            return convert_each(cx, list, members.iter()).map(Value::Tuple);
        }
        _ => return Err(mismatch(cx, shape, &value)),
    };
    match converted {
        Err(Stop::Mistake(_))
            if !matches!(value.shape(), Shape::Array(e, _) if *e == Shape::Unknown)
                && value.shape() != *shape =>
        {
            Err(mismatch(cx, shape, &value))
        }
        outcome => outcome,
    }
}

fn convert_each<'a, 's>(
    cx: &mut Context<'a>,
    list: &List<'a>,
    shapes: impl Iterator<Item = &'s Shape>,
) -> Outcome<List<'a>> {
    cx.spend(list.len())?;
    (list.iter().zip(shapes)).map(|(item, shape)| convert(cx, item, shape)).collect()
}

pub fn mismatch<'a>(cx: &Context<'a>, wanted: &Shape, found: &Value<'a>) -> Stop {
    let advice = match (wanted, found, found.shape()) {
        (Shape::Number, Value::Integer(n, _), _) => {
            format!("; write a float such as `{n}.0`, or convert with `as {}`", cx.types.float)
        }
        (Shape::Number, _, Shape::Integer(_)) => format!("; convert with `as {}`", cx.types.float),
        (Shape::Number, _, Shape::Matrix(_, Some(1), Some(1))) => {
            "; take its entry with `[0]`, or write `a.dot(&b)`".into()
        }
        (Shape::Matrix(..), _, Shape::Array(..)) | (Shape::Array(..), _, Shape::Matrix(..)) => {
            "; convert it with `.into()`".into()
        }
        (_, Value::Optional(..), _) => "; call `.unwrap()` on it".into(),
        (_, Value::Iterator(..), _) => {
            "; add it up with `.sum()`, or build an array with `std::array::from_fn`".into()
        }
        (_, Value::Tuple(list), _) if list.is_empty() => {
            "; end a block with its value and no `;`, and give an `if` its `else`".into()
        }
        (_, Value::Number(_), _) => cx.errors.assumption(),
        _ => String::new(),
    };
    Stop::Mistake(format!("expected {wanted}, found {}{advice}", found.describe()))
}

/// The numbers in a value, in the order of the runtime's `Flat`.
pub fn flatten<'a>(cx: &mut Context<'a>, value: &Value<'a>) -> Outcome<Vec<Id>> {
    match concrete(cx, value)? {
        Value::Number(number) => Ok(vec![number]),
        Value::Matrix(matrix) => Ok(matrix.entries.to_vec()),
        Value::Array(list) | Value::Tuple(list) if !list.is_empty() => {
            cx.spend(list.size)?;
            let parts: Outcome<Vec<_>> = list.iter().map(|item| flatten(cx, item)).collect();
            Ok(parts?.concat())
        }
        Value::Array(_) => Ok(Vec::new()),
        other => Err(mismatch(cx, &Shape::Number, &other)),
    }
}
