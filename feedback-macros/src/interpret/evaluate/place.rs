//! Fields, indices and assignments.

use syn::{Expr, ExprAssign, ExprBinary, ExprField, ExprIndex, Member, UnOp};

use super::pattern::members_of;
use super::pending::pending_element;
use super::recursion::{evaluate, evaluate_operand};
use crate::graph::{Binary, Id};
use crate::interpret::environment::Context;
use crate::interpret::operations::{
    concrete, concrete_at, defer, foreign_field, foreign_index, merge, operate, with_site, write,
};
use crate::interpret::values::{
    Evaluated, Form, IntegerType, Operand, Operator, Outcome, Place, Shape, Step, Stop, Value,
    member_count, mistake,
};
use crate::parse::peel;

/// Where an index leads: to a known part, or to the member that a run-time integer picks.
enum Position {
    Known(Step),
    Picked(Id),
}

pub fn evaluate_field<'a>(cx: &mut Context<'a>, field: &'a ExprField) -> Evaluated<'a> {
    let whole = evaluate(cx, &field.base)?;
    if let Value::Foreign(foreign) = cx.referent(&whole)? {
        let part = foreign_field(cx, &foreign, &field.member)?;
        return with_site(cx, field, part);
    }
    let whole = concrete(cx, &whole)?;
    let step = field_step(cx, &whole, &field.member);
    Ok(cx.errors.blame(&field.member, step)?.of(&whole))
}

fn field_step<'a>(cx: &Context<'a>, whole: &Value<'a>, member: &Member) -> Outcome<Step> {
    let name = match (member, whole) {
        (Member::Unnamed(k), Value::Tuple(list)) if (k.index as usize) < list.len() => {
            return Ok(Step::Member(k.index as usize));
        }
        (Member::Unnamed(k), _) => k.index.to_string(),
        (Member::Named(name), _) => name.to_string(),
    };
    let Value::Matrix(m) = whole else {
        let advice =
            if let Value::Number(_) = whole { cx.errors.assumption() } else { String::new() };
        mistake!("{} has no field `{name}`{advice}", whole.describe());
    };
    let letters = match m.size() {
        _ if m.is_quaternion() => "ijkw",
        (len @ 1..=6, 1) | (1, len @ 1..=6) => &"xyzwab"[..len],
        _ => "",
    };
    match name.as_bytes() {
        b"coords" if m.is_quaternion() => Ok(Step::Block((0, 0), (4, 1))),
        [_] if let Some(k) = letters.find(&name) => Ok(Step::Member(k)),
        &[b'm', i @ b'1'..=b'6', j @ b'1'..=b'6']
            if letters.is_empty()
                && usize::from(i - b'1') < m.rows
                && usize::from(j - b'1') < m.columns =>
        {
            Ok(Step::Member(usize::from(j - b'1') * m.rows + usize::from(i - b'1')))
        }
        _ => {
            let fields: Vec<String> = letters.chars().map(|c| format!("`{c}`")).collect();
            let advice = if fields.is_empty() {
                "index it, as in `[(0, 1)]`".into()
            } else {
                format!("it has {}", fields.join(", "))
            };
            mistake!("{} has no field `{name}`; {advice}", whole.describe())
        }
    }
}

pub fn evaluate_index<'a>(cx: &mut Context<'a>, index: &'a ExprIndex) -> Evaluated<'a> {
    let (whole, position) = (evaluate(cx, &index.expr)?, evaluate_operand(cx, &index.index)?);
    match cx.referent(&whole)? {
        Value::Foreign(foreign) => {
            let element = foreign_index(cx, &foreign, &position)?;
            return with_site(cx, index, element);
        }
        Value::Pending(pending) => {
            if let Some(element) = pending_element(cx, &pending, &position)? {
                return Ok(element);
            }
        }
        _ => {}
    }
    let whole = concrete(cx, &whole)?;
    match locate(cx, &whole, &position)? {
        Position::Known(step) => Ok(step.of(&whole)),
        Position::Picked(picked) => {
            let (mut result, mut is_in_range) = (defer(cx, Form::Undefined)?, Id::ZERO);
            for k in 0..member_count(&whole) {
                let position = cx.graph.constant(k as f64);
                let is_picked = cx.graph.binary(Binary::Equal, picked, position);
                result = merge(cx, is_picked, &Step::Member(k).of(&whole), &result)?;
                is_in_range = cx.graph.or(is_picked, is_in_range);
            }
            cx.panic_unless(is_in_range);
            Ok(result)
        }
    }
}

fn locate<'a>(cx: &mut Context<'a>, whole: &Value<'a>, index: &Operand<'a>) -> Outcome<Position> {
    let len = member_count(whole) as i128;
    let shown = match (whole, cx.referent(&index.value)?) {
        (Value::Matrix(m), Value::Tuple(pair)) if pair.len() == 2 => {
            let i = index.with(pair[0].clone()).integer(cx)?;
            let j = index.with(pair[1].clone()).integer(cx)?;
            if (0..m.rows as i128).contains(&i) && (0..m.columns as i128).contains(&j) {
                return Ok(Position::Known(Step::Member(j as usize * m.rows + i as usize)));
            }
            format!("({i}, {j})")
        }
        (Value::Array(_), Value::Range(range)) => {
            let (start, end) = range.integers(cx)?;
            let end = end.unwrap_or(len);
            if 0 <= start && start <= end && end <= len {
                return Ok(Position::Known(Step::Slice(start as usize, end as usize)));
            }
            format!("{start}..{end}")
        }
        (Value::Array(_) | Value::Matrix(_), _) => {
            match index.convert(cx, &Shape::Integer(Some(IntegerType::INDEX)))? {
                Value::Integer(k, _) if (0..len).contains(&k) => {
                    return Ok(Position::Known(Step::Member(k as usize)));
                }
                Value::Integer(k, _) => k.to_string(),
                Value::Whole(picked, _) => return Ok(Position::Picked(picked)),
                _ => return Err(Stop::Reported),
            }
        }
        _ => mistake!("cannot index {}{}", whole.describe(), cx.errors.assumption()),
    };
    mistake!("index {shown} is out of range for {}", whole.describe())
}

/// The place that an expression names.
fn place_of<'a>(cx: &mut Context<'a>, expression: &'a Expr) -> Outcome<Place> {
    let outcome = match peel(expression) {
        Expr::Path(path) => match path.path.get_ident().and_then(|name| cx.names.variable(name)) {
            Some(variable) => Ok(Place { variable, steps: Vec::new() }),
            None => temporary(cx, expression).and_then(|_| {
                mistake!("only a local variable can change; copy this into one with `let mut`")
            }),
        },
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => target_of(cx, &unary.expr),
        Expr::Field(field) => target_of(cx, &field.base).and_then(|place| {
            let whole = concrete_at(cx, &place)?;
            Ok(place.then(field_step(cx, &whole, &field.member)?))
        }),
        Expr::Index(index) => target_of(cx, &index.expr).and_then(|place| {
            let position = evaluate_operand(cx, &index.index)?;
            let whole = concrete_at(cx, &place)?;
            match locate(cx, &whole, &position)? {
                Position::Known(step) => Ok(place.then(step)),
                Position::Picked(_) => mistake!(
                    "the index of an assignment has to be known to the macro; loop over \
                     all indices, with `if i == k`"
                ),
            }
        }),
        _ => temporary(cx, expression),
    };
    cx.errors.blame(expression, outcome)
}

fn temporary<'a>(cx: &mut Context<'a>, expression: &'a Expr) -> Outcome<Place> {
    let value = evaluate(cx, expression)?;
    cx.referent(&value)?;
    let variable = cx.names.declare_temporary(value);
    Ok(Place { variable, steps: Vec::new() })
}

/// The place that an expression names, or the one that it refers to if it is a mutable reference.
pub fn target_of<'a>(cx: &mut Context<'a>, expression: &'a Expr) -> Outcome<Place> {
    let place = cx.deeper(|cx| place_of(cx, expression))?;
    Ok(match cx.names.read(&place) {
        Value::Mutable(target) => target,
        _ => place,
    })
}

pub fn evaluate_assignment<'a>(cx: &mut Context<'a>, assign: &'a ExprAssign) -> Evaluated<'a> {
    let value = evaluate_operand(cx, &assign.right)?;
    assign_to(cx, &assign.left, &value)?;
    Ok(Value::unit())
}

fn assign_to<'a>(cx: &mut Context<'a>, left: &'a Expr, operand: &Operand<'a>) -> Outcome<()> {
    let (targets, is_tuple) = match peel(left) {
        Expr::Infer(_) => return Ok(()),
        Expr::Tuple(tuple) => (&tuple.elems, true),
        Expr::Array(array) => (&array.elems, false),
        _ => {
            let place = place_of(cx, left)?;
            let outcome = write(cx, &place, operand);
            return cx.errors.blame(left, outcome);
        }
    };
    let members = members_of(cx, &operand.value, targets.len(), is_tuple)?;
    if members.len() != targets.len() {
        mistake!("this assigns {} to {} places", operand.value.describe(), targets.len());
    }
    (targets.iter().zip(members))
        .try_for_each(|(target, member)| assign_to(cx, target, &operand.with(member)))
}

pub fn assign_with<'a>(
    cx: &mut Context<'a>,
    operator: Operator,
    assign: &'a ExprBinary,
) -> Evaluated<'a> {
    let right = evaluate_operand(cx, &assign.right)?;
    let place = target_of(cx, &assign.left)?;
    let old = cx.names.read(&place);
    let new = operate(cx, operator, &old, &right.value);
    let new = cx.errors.recover(assign, new)?;
    let outcome = write(cx, &place, &right.with(new));
    cx.errors.blame(&*assign.left, outcome).map(|()| Value::unit())
}
