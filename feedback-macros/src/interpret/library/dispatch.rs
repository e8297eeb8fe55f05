//! Finds the table that holds a method, by its receiver.

use super::part::view_step;
use super::table::{Method, OnMatrix, Search, lists};
use super::{factors, integer, matrix, number, option, ordering, part, rotation, search, sequence};
use crate::algebra::Kind;
use crate::graph::Id;
use crate::interpret::environment::{Context, External, VISITS_PER_STEP};
use crate::interpret::operations::{concrete, concrete_at, defer, write};
use crate::interpret::values::{
    Call, Evaluated, Form, Operand, Outcome, Place, Shape, Step, Stop, Value, member_count, mistake,
};

const ANY_MATRIX: Shape = Shape::Matrix(Kind::Plain, None, None);
const OF_MATRICES: &[&[Method<OnMatrix>]] =
    &[matrix::NORMS, matrix::METHODS, part::VIEWS, part::METHODS];
const OF_QUATERNIONS: &[&[Method<OnMatrix>]] = &[rotation::QUATERNIONS, matrix::NORMS];

/// Whether `Type::name(a, ..)` is the method call `a.name(..)`.
pub fn is_method(owner: &Shape, name: &str) -> bool {
    let mut tables = OF_MATRICES.iter().chain(OF_QUATERNIONS).chain([&rotation::ROTATIONS]);
    !matches!(owner, Shape::Matrix(..)) || tables.any(|table| lists(table, name))
}

pub fn is_number_method(name: &str, arguments: usize) -> bool {
    let fits = |method: &Method<_>| method.is_called(name) && method.1 == arguments;
    number::METHODS.iter().any(fits)
}

/// The end of a message that the derivative of the user's function is needed.
pub fn needs_derivative(External { name, .. }: &External) -> String {
    let last = name.rsplit("::").next().unwrap_or(name);
    let advice = match name.rsplit_once('.') {
        _ if lists(number::METHODS, last)
            || lists(matrix::NORMS, last)
            || lists(matrix::METHODS, last) =>
        {
            format!("write it as a method, `a.{last}(..)`")
        }
        Some((owner, method)) if is_method(&ANY_MATRIX, method) => format!(
            "if `{owner}` is a vector or a matrix, state its type with `let` or `#[shape(..)]`"
        ),
        Some(_) => {
            "write its formula here, or in a `#[feedback_function]` that `#[uses(..)]` lists".into()
        }
        None => format!("mark it `#[feedback_function]`, and add `#[uses({name})]`"),
    };
    format!("needs the derivative of `{name}`, but the macro cannot see inside it; {advice}")
}

/// Whether a method changes its receiver.
pub fn mutates(name: &str) -> bool {
    name.ends_with("_mut") || lists(part::CHANGES, name)
}

/// Whether a method's last argument is a function.
pub fn ends_in_function(name: &str) -> bool {
    name.contains("map")
        || name.ends_with("_else")
        || ["filter", "fold", "reduce", "for_each", "any", "all", "then"].contains(&name)
        || ["and_then", "is_some_and", "is_none_or"].contains(&name)
        || name != "nth" && lists(search::METHODS, name)
}

pub fn call_method<'a>(
    cx: &mut Context<'a>,
    receiver: &Operand<'a>,
    call: &Call<'a>,
) -> Evaluated<'a> {
    let search = &mut Search::new(call);
    let plain = cx.referent(&receiver.value)?;
    match (call.name.as_str(), call.len()) {
        ("clone" | "to_owned", 0) => return Ok(plain),
        ("into", 0) => return defer(cx, Form::Into(plain)),
        ("try_into", 0) if matches!(plain.shape(), Shape::Integer(_)) => {
            return Ok(defer(cx, Form::Narrowed(plain, None))?.some_if(Id::ONE));
        }
        ("try_into", 0) => return Ok(plain.some_if(Id::ONE)),
        _ => {}
    }
    let value = match &receiver.value {
        Value::Mutable(place) if mutates(&call.name) => concrete_at(cx, place),
        _ => concrete(cx, &plain),
    };
    let value = cx.errors.blame(receiver.source, value)?;
    cx.spend(value.extent().0 / VISITS_PER_STEP)?;
    if let Value::Mutable(place) = &receiver.value
        && let Some(result) = call_mutating(cx, place, &value, search)?
    {
        return Ok(result);
    }
    let found = match &value {
        Value::Number(_) if let Some(f) = search.find(ordering::OF_NUMBERS)? => {
            Some(f(cx, &value, call))
        }
        Value::Integer(..) | Value::Whole(..)
            if let Some(f) = search.find(ordering::OF_INTEGERS)? =>
        {
            Some(f(cx, &value, call))
        }
        &Value::Number(x) => search.find(number::METHODS)?.map(|f| f(cx, x, call)),
        Value::Integer(..) | Value::Whole(..) => {
            search.find(integer::METHODS)?.map(|f| f(cx, &value, call))
        }
        &Value::Bool(truth) => search.find(option::BOOLS)?.map(|f| f(cx, truth, call)),
        Value::Optional(is_some, content) => {
            (search.find(option::METHODS)?).map(|f| f(cx, *is_some, content.first(), call))
        }
        Value::Factors(by, m) => search.find(factors::METHODS)?.map(|f| f(cx, *by, m, call)),
        Value::Matrix(matrix) => {
            use rotation::{ROTATIONS, UNIT_QUATERNIONS, UNITS};
            let own = match matrix.kind {
                Kind::Plain | Kind::Quaternion => &[][..],
                Kind::Unit => &[UNITS],
                Kind::Rotation => &[ROTATIONS, UNITS],
                Kind::UnitQuaternion => &[UNIT_QUATERNIONS, ROTATIONS, UNITS],
            };
            let general = if matrix.is_quaternion() { OF_QUATERNIONS } else { OF_MATRICES };
            match search.find_among(&[own, general].concat())? {
                Some(f) => Some(f(cx, matrix, call)),
                None => part::swizzle(matrix, call).map(Ok),
            }
        }
        Value::Array(list) => search.find(sequence::ARRAYS)?.map(|f| f(cx, receiver, list, call)),
        Value::Range(range) if call.name == "contains" => {
            call.takes(1)?;
            Some(range.contains(cx, &call[0].value).map(Value::Bool))
        }
        Value::Range(..) | Value::Iterator(..) => search
            .find_among(&[sequence::ITERATORS, search::METHODS])?
            .map(|f| f(cx, &receiver.with(value.clone()), call)),
        _ => None,
    };
    found.unwrap_or_else(|| Err(Stop::Mistake(missing_method(cx, &value, search))))
}

/// The message for a search that has failed, which may have been for another receiver's method.
fn missing_method(cx: &Context, receiver: &Value, search: &Search) -> String {
    let (name, owner, float) = (&search.call.name, receiver.describe(), cx.types.float);
    let advice = match receiver {
        Value::Array(_) if lists(sequence::ITERATORS, name) || lists(search::METHODS, name) => {
            return format!("an array has no method `{name}`; call `.iter()` first");
        }
        Value::Optional(..) if is_method(&ANY_MATRIX, name) => "; call `.unwrap()` first".into(),
        Value::Matrix(_) if lists(number::METHODS, name) => {
            format!("; for each entry, write `.map(|a| a.{name}(..))`")
        }
        Value::Integer(..) | Value::Whole(..) if lists(number::METHODS, name) => {
            format!("; convert it with `as {float}`")
        }
        Value::Number(_) if name != "pow" && is_method(&ANY_MATRIX, name) => {
            format!(", which is for vectors and matrices{}", cx.errors.assumption())
        }
        _ => return search.failure(&owner, "method"),
    };
    format!("{owner} has no method `{name}`{advice}")
}

/// Calls a method that changes the value at `place`, if this is one.
fn call_mutating<'a>(
    cx: &mut Context<'a>,
    place: &Place,
    old: &Value<'a>,
    search: &mut Search<'_, 'a>,
) -> Outcome<Option<Value<'a>>> {
    let call = search.call;
    if let Some(method) = search.find(part::CHANGES)? {
        return method(cx, place, old, call).map(Some);
    }
    let Some(name) = call.name.strip_suffix("_mut") else {
        return Ok(None);
    };
    let parts = |steps: Vec<Step>| {
        Value::iterator(steps.into_iter().map(|step| Value::Mutable(place.then(step))))
    };
    Ok(Some(match (name, old) {
        ("iter", Value::Array(_) | Value::Matrix(_)) => {
            parts((0..member_count(old)).map(Step::Member).collect())
        }
        ("row_iter", Value::Matrix(m)) => {
            parts((0..m.rows).map(|i| Step::Block((i, 0), (1, m.columns))).collect())
        }
        ("column_iter", Value::Matrix(m)) => {
            parts((0..m.columns).map(|j| Step::Block((0, j), (m.rows, 1))).collect())
        }
        (_, Value::Matrix(m)) if lists(part::VIEWS, name) => {
            Value::Mutable(place.then(view_step(cx, m, call)?))
        }
        ("normalize", Value::Matrix(m)) => {
            let normalized = m.normalized(cx.graph).into();
            write(cx, place, &call.operand(normalized))?;
            m.norm(cx.graph).into()
        }
        ("scale" | "unscale" | "add_scalar" | "transpose", Value::Matrix(_)) => {
            let name = name.to_string();
            let new = call_method(cx, &call.operand(old.clone()), &Call { name, ..call.clone() })?;
            write(cx, place, &call.operand(new))?;
            Value::unit()
        }
        _ => mistake!(
            "the macro knows no method `{name}_mut` for {}; assign the result of `{name}` instead",
            old.describe()
        ),
    }))
}
