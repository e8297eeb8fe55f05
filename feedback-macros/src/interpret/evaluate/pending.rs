//! Works out a pending value once its shape is known.

use crate::algebra::{Kind, Matrix};
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::library::construct_now;
use crate::interpret::operations::{
    concrete, convert, flatten, foreign_into, merge, mismatch, narrow, negate, operate,
};
use crate::interpret::values::{
    Evaluated, Form, Operand, Operator, Outcome, Pending, Shape, Site, Value, mistake,
};

/// Gives a pending value this shape, or its default if the shape is unknown.
pub fn resolve<'a>(cx: &mut Context<'a>, pending: &Pending<'a>, shape: &Shape) -> Evaluated<'a> {
    cx.spend(1)?;
    let operand = |cx: &mut Context<'a>, value: &Value<'a>| match shape {
        _ if value.is_open() && *shape != Shape::Unknown => convert(cx, value, shape),
        _ => concrete(cx, value),
    };
    match &pending.form {
        Form::Construct(site) => {
            at_site(cx, site, |cx| construct_now(cx, &site.owner, &site.call, shape))
        }
        Form::Into(value) => convert_into(cx, value, shape),
        Form::Narrowed(value, fallback) => {
            let stated = if let Shape::Integer(ty) = *shape { ty } else { None };
            let ty = fallback.as_ref().and_then(Value::integer_type).or(stated);
            narrow(cx, value, ty, fallback.as_ref())
        }
        Form::Negative(value) => operand(cx, value).and_then(|value| negate(cx, &value)),
        Form::Binary(Operator::Mul, Value::Matrix(matrix), factor) => {
            let factor = match shape {
                &Shape::Matrix(Kind::Plain, Some(_), Some(columns))
                    if columns != matrix.columns || matrix.kind == Kind::Rotation =>
                {
                    convert(cx, factor, &Shape::matrix(Kind::Plain, matrix.columns, columns))?
                }
                _ => concrete(cx, factor)?,
            };
            operate(cx, Operator::Mul, &matrix.clone().into(), &factor)
        }
        Form::Binary(operator, a, b) => {
            let (a, b) = (operand(cx, a)?, operand(cx, b)?);
            operate(cx, *operator, &a, &b)
        }
        Form::Choice(condition, a, b) => {
            let (a, b) = (operand(cx, a)?, operand(cx, b)?);
            merge(cx, *condition, &a, &b)
        }
        Form::Default => filled(cx, shape, Id::ZERO),
        Form::Undefined => {
            let undefined = cx.graph.constant(f64::NAN);
            filled(cx, shape, undefined)
        }
    }
}

fn at_site<'a, T>(
    cx: &mut Context<'a>,
    site: &Site<'a>,
    body: impl FnOnce(&mut Context<'a>) -> Outcome<T>,
) -> Outcome<T> {
    let variables = cx.names.swap(site.variables.clone());
    let guard = std::mem::replace(&mut cx.guard, site.guard);
    let (outcome, panics) = cx.catch_panics(|cx| cx.out_of_order(body));
    cx.guard = guard;
    cx.panic_if(panics);
    cx.names.swap(variables);
    cx.errors.blame(site.call.source, outcome)
}

/// One element of an `array::from_fn` whose length is decided elsewhere, if this is one.
pub fn pending_element<'a>(
    cx: &mut Context<'a>,
    pending: &Pending<'a>,
    index: &Operand<'a>,
) -> Outcome<Option<Value<'a>>> {
    let Form::Construct(site @ Site { owner: Shape::Array(..), .. }) = &pending.form else {
        return Ok(None);
    };
    let position = Value::count(index.count(cx)?);
    at_site(cx, site, |cx| {
        site.call.takes(1)?;
        site.call[0].apply(cx, [position]).map(Some)
    })
}

fn filled<'a>(cx: &mut Context<'a>, shape: &Shape, number: Id) -> Evaluated<'a> {
    Ok(match shape {
        Shape::Number | Shape::Unknown => Value::Number(number),
        Shape::Integer(_) if number == Id::ZERO => Value::integer(0),
        Shape::Integer(_) => Value::Whole(number, None),
        Shape::Bool => Value::boolean(false),
        &Shape::Matrix(kind, Some(rows), Some(columns)) => {
            cx.allocate(rows.saturating_mul(columns))?;
            match kind {
                Kind::Rotation | Kind::UnitQuaternion if number == Id::ZERO => {
                    Matrix::identity(kind, rows, columns).into()
                }
                _ => Matrix::from_fn(rows, columns, |_, _| number).of_kind(kind).into(),
            }
        }
        Shape::Array(element, Some(len)) => {
            cx.allocate(*len)?;
            Value::array(vec![filled(cx, element, number)?; *len])
        }
        Shape::Tuple(members) => {
            let members = members.iter().map(|member| filled(cx, member, number));
            Value::Tuple(members.collect::<Outcome<_>>()?)
        }
        _ => mistake!("the size of this is not known; state it as in `let a: Vector3<f64> = ..;`"),
    })
}

/// What `From` and `Into` do.
pub fn convert_into<'a>(cx: &mut Context<'a>, value: &Value<'a>, shape: &Shape) -> Evaluated<'a> {
    let value = cx.referent(value)?;
    match (&value, shape) {
        (Value::Foreign(foreign), _)
            if *shape != Shape::Unknown && (value.is_open() || *shape == Shape::Number) =>
        {
            let converted = foreign_into(cx, foreign, shape)?;
            convert(cx, &converted, shape)
        }
        // Adding zero turns −0, which no integer is, into +0.
        (&Value::Whole(whole, _), Shape::Number) => Ok(cx.graph.add(whole, Id::ZERO).into()),
        (Value::Bool(_) | Value::Integer(..), Shape::Number) => {
            Ok(cx.node_of(&value).map_or(Value::Poison, Value::Number))
        }
        (Value::Array(list), &Shape::Matrix(kind, rows, columns)) => {
            let entries = flatten(cx, &value)?;
            let len = list.len();
            let size = match (list.first(), rows, columns) {
                (Some(Value::Array(column)), ..) => (column.len(), len),
                (_, Some(1), _) => (1, len),
                _ => (len, 1),
            };
            if size.0 * size.1 != entries.len() || kind != kind.free() {
                return Err(mismatch(cx, shape, &value));
            }
            convert(cx, &Matrix::new(size.0, size.1, entries).of_kind(kind).into(), shape)
        }
        (Value::Matrix(matrix), Shape::Array(element, _)) => {
            let numbers = |entries: &[Id]| Value::array(entries.iter().map(|&n| n.into()));
            let array = match **element {
                Shape::Array(..) => {
                    Value::array(matrix.entries.chunks(matrix.rows.max(1)).map(numbers))
                }
                _ if matrix.rows == 1 || matrix.columns == 1 => numbers(&matrix.entries),
                _ => value.clone(),
            };
            convert(cx, &array, shape)
        }
        (Value::Matrix(matrix), Shape::Matrix(kind, rows, _)) => {
            let matrix = match (matrix.kind, kind, rows) {
                (Kind::UnitQuaternion, Kind::Rotation | Kind::Plain, Some(3)) => {
                    matrix.rotation_matrix(cx.graph)
                }
                (Kind::Plain, Kind::Quaternion, _) => matrix.of_kind(Kind::Quaternion),
                _ => matrix.clone(),
            };
            convert(cx, &matrix.into(), shape)
        }
        (_, Shape::Unknown) => Ok(concrete(cx, &value)?.with_type(None)),
        (_, &Shape::Integer(ty)) => Ok(convert(cx, &value, shape)?.with_type(ty)),
        _ => convert(cx, &value, shape),
    }
}
