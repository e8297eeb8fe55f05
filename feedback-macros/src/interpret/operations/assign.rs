//! Assignment to variables and their parts.

use super::convert::concrete;
use crate::algebra::Matrix;
use crate::interpret::environment::{COPIES_PER_STEP, Context};
use crate::interpret::values::{
    Evaluated, Operand, Outcome, Place, Step, Value, member_count, mistake,
};

/// The value at a place. Its shape is fixed from here on, so that its parts can change.
pub fn concrete_at<'a>(cx: &mut Context<'a>, place: &Place) -> Evaluated<'a> {
    let value = cx.names.read(place);
    let known = concrete(cx, &value)?;
    if let Value::Foreign(_) | Value::Pending(_) = value {
        store(cx, place, known.clone())?;
    }
    Ok(known)
}

/// Assigns a value of the shape that the place has.
pub fn write<'a>(cx: &mut Context<'a>, place: &Place, operand: &Operand<'a>) -> Outcome<()> {
    let shape = cx.names.read(place).shape();
    let value = operand.convert(cx, &shape);
    let value = cx.errors.recover(operand.source, value)?;
    store(cx, place, value)
}

/// Assigns a value of any shape.
pub fn store<'a>(cx: &mut Context<'a>, place: &Place, mut value: Value<'a>) -> Outcome<()> {
    if cx.names.mutable.binary_search(&place.variable).is_err() {
        mistake!(
            "this cannot change; declare it with `let mut`, and not in a `move` closure's captures"
        );
    }
    if place.variable < cx.names.frozen {
        mistake!("this closure cannot change a variable from outside it; write a `for` loop");
    }
    let mut wholes = vec![cx.names.variables[place.variable].value.clone()];
    for step in &place.steps {
        let whole = &wholes[wholes.len() - 1];
        if let Value::Reference(_) = whole {
            mistake!("this is behind a `&`, so it cannot change");
        }
        cx.spend(member_count(whole) / COPIES_PER_STEP)?;
        wholes.push(step.of(whole));
    }
    for (step, whole) in place.steps.iter().zip(&wholes).rev() {
        value = replace_part(*step, whole, value);
    }
    cx.names.variables[place.variable].value = value;
    Ok(())
}

/// `whole` with the part at `step` replaced by one of the same shape.
fn replace_part<'a>(step: Step, whole: &Value<'a>, part: Value<'a>) -> Value<'a> {
    match (step, whole, part) {
        (_, Value::Array(list) | Value::Tuple(list), part) => {
            let mut members = list.to_vec();
            match (step, part) {
                (Step::Member(k), part) if k < members.len() => members[k] = part,
                (Step::Slice(start, end), Value::Array(part)) if end <= members.len() => {
                    members.splice(start..end, part.iter().cloned());
                }
                _ => return Value::Poison,
            }
            match whole {
                Value::Array(_) => Value::array(members),
                _ => Value::tuple(members),
            }
        }
        (Step::Member(k), Value::Matrix(m), Value::Number(number)) => {
            let entry = |i, j| if j * m.rows + i == k { number } else { m.at(i, j) };
            Matrix::from_fn(m.rows, m.columns, entry).of_kind(m.kind).into()
        }
        (Step::Block((row, column), _), Value::Matrix(m), Value::Matrix(block)) => {
            let entry = |i: usize, j: usize| match (i.wrapping_sub(row), j.wrapping_sub(column)) {
                (i, j) if i < block.rows && j < block.columns => block.at(i, j),
                _ => m.at(i, j),
            };
            Matrix::from_fn(m.rows, m.columns, entry).of_kind(m.kind).into()
        }
        _ => Value::Poison,
    }
}
