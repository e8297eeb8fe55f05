//! Arithmetic, comparison and logic, with the meanings that Rust and nalgebra give them.

use super::branch::branch;
use super::convert::{concrete, convert, defer};
use super::integer::narrow;
use super::linear::compose;
use crate::algebra::{Kind, Matrix};
use crate::graph::{Binary, Id};
use crate::interpret::environment::Context;
use crate::interpret::values::{Evaluated, Form, Operator, Outcome, Shape, Stop, Value, mistake};

pub fn negate<'a>(cx: &mut Context<'a>, value: &Value<'a>) -> Evaluated<'a> {
    let value = cx.referent(value)?;
    if value.is_open() {
        return defer(cx, Form::Negative(value));
    }
    Ok(match concrete(cx, &value)? {
        Value::Number(number) => Value::Number(number.opposite()),
        Value::Whole(whole, ty) => Value::Whole(-whole, ty),
        Value::Integer(integer, ty) => Value::Integer(integer.saturating_neg(), ty),
        Value::Matrix(m) if m.kind == Kind::Unit => m.map(Id::opposite).of_kind(m.kind).into(),
        Value::Matrix(m) => m.map(Id::opposite).into(),
        other => mistake!("cannot negate {}{}", other.describe(), array_advice(&other)),
    })
}

pub fn operate<'a>(
    cx: &mut Context<'a>,
    operator: Operator,
    a: &Value<'a>,
    b: &Value<'a>,
) -> Evaluated<'a> {
    use Operator::*;
    let (a, b) = (cx.referent(a)?, cx.referent(b)?);
    let is_number = |value: &Value| matches!(value, Value::Number(_));
    let waits = match operator {
        Mul if matches!(&a, Value::Matrix(m) if m.columns > 1) => b.is_open(),
        Add | Sub => a.is_open() && b.is_open(),
        Mul => a.is_open() && is_number(&b) || is_number(&a) && b.is_open(),
        Div => a.is_open() && is_number(&b),
        _ => false,
    };
    if waits {
        return defer(cx, Form::Binary(operator, a, b));
    }
    let (a, b) = (infer_operand(cx, operator, &a, &b)?, infer_operand(cx, operator, &b, &a)?);
    let result = match (&a, &b) {
        (&Value::Number(a), &Value::Number(b)) => on_numbers(cx, operator, a, b),
        (&Value::Integer(a, _), &Value::Integer(b, _)) => Some(on_integers(operator, a, b)?),
        (Value::Integer(..) | Value::Whole(..), Value::Integer(..) | Value::Whole(..)) => {
            let [a, b] = [&a, &b].map(|n| cx.node_of(n).unwrap_or(Id::ZERO));
            on_wholes(cx, operator, a, b)
        }
        (&Value::Bool(a), &Value::Bool(b)) => match operator {
            And => Some(Value::Bool(cx.graph.and(a, b))),
            Or => Some(Value::Bool(cx.graph.or(a, b))),
            Xor => compare(cx, Unequal, a, b),
            _ => compare(cx, operator, a, b),
        },
        (Value::Matrix(m), &Value::Number(n)) if operator == Div => {
            Some(m.divided(cx.graph, n).into())
        }
        (Value::Matrix(m), &Value::Number(n)) | (&Value::Number(n), Value::Matrix(m))
            if operator == Mul =>
        {
            cx.spend(m.entries.len())?;
            Some(m.scaled(cx.graph, n).into())
        }
        (Value::Matrix(a), Value::Matrix(b)) => on_matrices(cx, operator, a, b)?,
        (Value::Tuple(a), Value::Tuple(b)) | (Value::Array(a), Value::Array(b))
            if matches!(operator, Equal | Unequal) && a.len() == b.len() =>
        {
            let mut all = Id::ONE;
            for (a, b) in a.iter().zip(b.iter()) {
                let equal = comparison(cx, Equal, a, b)?;
                all = cx.graph.and(all, equal);
            }
            compare(cx, operator, all, Id::ONE)
        }
        _ => None,
    };
    let result = result.ok_or_else(|| misuse(cx, operator, &a, &b))?;
    match (operator, a.integer_type().or(b.integer_type())) {
        (Add | Sub | Mul, ty @ Some(_)) => narrow(cx, &result, ty, None),
        (Shl | Shr, _) => Ok(result.with_type(a.integer_type())),
        (_, ty) => Ok(result.with_type(ty)),
    }
}

/// The condition that a comparison gives.
pub fn comparison<'a>(
    cx: &mut Context<'a>,
    operator: Operator,
    a: &Value<'a>,
    b: &Value<'a>,
) -> Outcome<Id> {
    let truth = operate(cx, operator, a, b)?;
    cx.node_of(&truth).ok_or(Stop::Reported)
}

/// `a` if it compares with `b` in this way, else `b`.
pub fn extreme<'a>(
    cx: &mut Context<'a>,
    operator: Operator,
    a: &Value<'a>,
    b: &Value<'a>,
) -> Evaluated<'a> {
    let is_first = comparison(cx, operator, a, b)?;
    branch(cx, is_first, |cx| cx.referent(a), |cx| cx.referent(b))
}

/// An operand of unknown shape takes the one that the other operand demands of it.
fn infer_operand<'a>(
    cx: &mut Context<'a>,
    operator: Operator,
    value: &Value<'a>,
    other: &Value<'a>,
) -> Evaluated<'a> {
    if value.is_open() {
        match (other.shape(), operator) {
            (Shape::Matrix(..), Operator::Mul | Operator::Div) => {}
            (shape @ (Shape::Number | Shape::Integer(_) | Shape::Bool | Shape::Matrix(..)), _) => {
                return convert(cx, value, &shape.free());
            }
            _ => {}
        }
    }
    concrete(cx, value)
}

fn compare<'a>(cx: &mut Context<'a>, operator: Operator, a: Id, b: Id) -> Option<Value<'a>> {
    Some(Value::Bool(match operator {
        Operator::Equal => cx.graph.binary(Binary::Equal, a, b),
        Operator::Less => cx.graph.binary(Binary::Less, a, b),
        Operator::LessEqual => cx.graph.binary(Binary::LessEqual, a, b),
        Operator::Greater => cx.graph.binary(Binary::Less, b, a),
        Operator::GreaterEqual => cx.graph.binary(Binary::LessEqual, b, a),
        Operator::Unequal => {
            let equal = cx.graph.binary(Binary::Equal, a, b);
            cx.graph.not(equal)
        }
        _ => return None,
    }))
}

fn on_numbers<'a>(cx: &mut Context<'a>, operator: Operator, a: Id, b: Id) -> Option<Value<'a>> {
    Some(Value::Number(match operator {
        Operator::Add => cx.graph.add(a, b),
        Operator::Sub => cx.graph.sub(a, b),
        Operator::Mul => cx.graph.mul(a, b),
        Operator::Div => cx.graph.div(a, b),
        Operator::Rem => cx.graph.binary(Binary::Rem, a, b),
        _ => return compare(cx, operator, a, b),
    }))
}

fn on_wholes<'a>(cx: &mut Context<'a>, operator: Operator, a: Id, b: Id) -> Option<Value<'a>> {
    if let Operator::Div | Operator::Rem = operator {
        let is_zero = cx.graph.is_zero(b);
        cx.panic_if(is_zero);
    }
    if operator == Operator::Div {
        return Some(Value::Whole(cx.graph.truncated_quotient(a, b), None));
    }
    on_numbers(cx, operator, a, b).map(|value| match value {
        Value::Number(whole) => Value::Whole(whole, None),
        truth => truth,
    })
}

fn on_matrices<'a>(
    cx: &mut Context<'a>,
    operator: Operator,
    a: &Matrix,
    b: &Matrix,
) -> Outcome<Option<Value<'a>>> {
    cx.spend(a.entries.len())?;
    let alike = a.shape().free() == b.shape().free();
    Ok(match operator {
        Operator::Add if alike => Some(a.plus(cx.graph, b).into()),
        Operator::Sub if alike => Some(a.minus(cx.graph, b).into()),
        Operator::Equal | Operator::Unequal if alike && a.kind != Kind::UnitQuaternion => {
            let equal = a.zip(b, |a, b| cx.graph.binary(Binary::Equal, a, b));
            let all = equal.entries.iter().fold(Id::ONE, |all, &e| cx.graph.and(all, e));
            compare(cx, operator, all, Id::ONE)
        }
        Operator::Mul => compose(cx, a, b)?.map(Value::Matrix),
        Operator::Div if matches!(b.kind, Kind::Rotation | Kind::UnitQuaternion) => {
            compose(cx, a, &b.inverse_rotation())?.map(Value::Matrix)
        }
        _ => None,
    })
}

fn misuse<'a>(cx: &Context<'a>, operator: Operator, a: &Value<'a>, b: &Value<'a>) -> Stop {
    use Operator::*;
    let (left, right) = (a.describe(), b.describe());
    let action = match operator {
        Add => format!("add {left} and {right}"),
        Sub => format!("subtract {right} from {left}"),
        Mul => format!("multiply {left} by {right}"),
        Div | Rem => format!("divide {left} by {right}"),
        _ if operator.compares() => format!("compare {left} with {right}"),
        _ => format!("combine the bits of {left} and {right}"),
    };
    let advice = match (operator, a.shape(), b.shape()) {
        (Xor, ..) => "; for a power, write `.powi(n)` or `.powf(p)`".into(),
        (_, Shape::Integer(_), Shape::Integer(_)) => " that are known only at run time".into(),
        (_, Shape::Integer(_), _) | (_, _, Shape::Integer(_)) => {
            format!("; write a float such as `2.0`, or convert with `as {}`", cx.types.float)
        }
        (_, Shape::Matrix(_, Some(1), Some(1)), _) | (_, _, Shape::Matrix(_, Some(1), Some(1))) => {
            "; take the entry of a 1×1 matrix with `[0]`, or write `a.dot(&b)`".into()
        }
        (_, Shape::Number, _) | (_, _, Shape::Number) if cx.errors.assumed.is_some() => {
            cx.errors.assumption()
        }
        (Add | Sub, Shape::Matrix(..), Shape::Number)
        | (Add | Sub, Shape::Number, Shape::Matrix(..)) => {
            "; `.add_scalar(..)` adds to every entry".into()
        }
        (Mul, Shape::Matrix(Kind::Quaternion, ..), Shape::Matrix(..)) => {
            "; `Quaternion::from_imag(..)` makes a quaternion of a vector".into()
        }
        (Mul, a @ Shape::Matrix(..), b) if a == b => {
            "; write `.dot(..)`, `.cross(..)` or `.component_mul(..)`".into()
        }
        (Div, _, Shape::Matrix(..)) => {
            "; write `.component_div(..)`, or multiply by `.try_inverse().unwrap()`".into()
        }
        _ if matches!(a, Value::Optional(..)) || matches!(b, Value::Optional(..)) => {
            "; call `.unwrap()` on the `Option`".into()
        }
        _ => array_advice(if let Value::Array(_) = a { a } else { b }).to_string(),
    };
    Stop::Mistake(format!("cannot {action}{advice}"))
}

fn array_advice(value: &Value) -> &'static str {
    match value {
        Value::Array(_) => {
            "; arrays have no arithmetic, so use `.map(..)` or `std::array::from_fn`"
        }
        _ => "",
    }
}

fn on_integers<'a>(operator: Operator, a: i128, b: i128) -> Evaluated<'a> {
    let shift = u32::try_from(b).ok();
    let result = match operator {
        Operator::Div | Operator::Rem if b == 0 => mistake!("this divides the integer {a} by zero"),
        Operator::Add => a.checked_add(b),
        Operator::Sub => a.checked_sub(b),
        Operator::Mul => a.checked_mul(b),
        Operator::Div => a.checked_div(b),
        Operator::Rem => a.checked_rem(b),
        Operator::And => Some(a & b),
        Operator::Or => Some(a | b),
        Operator::Xor => Some(a ^ b),
        Operator::Shl => shift.and_then(|shift| a.checked_mul(2i128.checked_pow(shift)?)),
        Operator::Shr => shift.and_then(|shift| a.checked_shr(shift)),
        Operator::Equal => return Ok(Value::boolean(a == b)),
        Operator::Unequal => return Ok(Value::boolean(a != b)),
        Operator::Less => return Ok(Value::boolean(a < b)),
        Operator::LessEqual => return Ok(Value::boolean(a <= b)),
        Operator::Greater => return Ok(Value::boolean(a > b)),
        Operator::GreaterEqual => return Ok(Value::boolean(a >= b)),
    };
    checked(result)
}

pub fn checked<'a>(integer: Option<i128>) -> Evaluated<'a> {
    match integer {
        Some(integer) => Ok(Value::integer(integer)),
        None => mistake!("this integer arithmetic has no result in range"),
    }
}
