//! Arithmetic, comparison and logic, with the meanings that Rust and nalgebra give them.

use syn::{BinOp, Expr, ExprBinary};

use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::pending::Form;
use super::shape::{Kind, Shape};
use super::value::{Matrix, Operand, Value};
use crate::graph::{Binary, Id, Unary};

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Equal,
    Unequal,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Operator {
    /// The operator, and whether it also assigns. `&&` and `||` are control flow instead.
    fn of(operator: &BinOp) -> Option<(Operator, bool)> {
        use Operator::*;
        Some(match operator {
            BinOp::Add(_) => (Add, false),
            BinOp::Sub(_) => (Sub, false),
            BinOp::Mul(_) => (Mul, false),
            BinOp::Div(_) => (Div, false),
            BinOp::Rem(_) => (Rem, false),
            BinOp::BitAnd(_) => (And, false),
            BinOp::BitOr(_) => (Or, false),
            BinOp::BitXor(_) => (Xor, false),
            BinOp::Shl(_) => (Shl, false),
            BinOp::Shr(_) => (Shr, false),
            BinOp::Eq(_) => (Equal, false),
            BinOp::Ne(_) => (Unequal, false),
            BinOp::Lt(_) => (Less, false),
            BinOp::Le(_) => (LessEqual, false),
            BinOp::Gt(_) => (Greater, false),
            BinOp::Ge(_) => (GreaterEqual, false),
            BinOp::AddAssign(_) => (Add, true),
            BinOp::SubAssign(_) => (Sub, true),
            BinOp::MulAssign(_) => (Mul, true),
            BinOp::DivAssign(_) => (Div, true),
            BinOp::RemAssign(_) => (Rem, true),
            BinOp::BitAndAssign(_) => (And, true),
            BinOp::BitOrAssign(_) => (Or, true),
            BinOp::BitXorAssign(_) => (Xor, true),
            BinOp::ShlAssign(_) => (Shl, true),
            BinOp::ShrAssign(_) => (Shr, true),
            _ => return None,
        })
    }

    fn compares(self) -> bool {
        use Operator::*;
        matches!(self, Equal | Unequal | Less | LessEqual | Greater | GreaterEqual)
    }
}

impl<'a> Interpreter<'a> {
    /// A long sum is a deep tree, so its left side is walked in a loop.
    pub fn binary(&mut self, outermost: &'a ExprBinary) -> Outcome<Value<'a>> {
        if let Some((operator, true)) = Operator::of(&outermost.op) {
            return self.assign_with(operator, outermost);
        }
        let (mut innermost, mut chain) = (outermost, vec![outermost]);
        while let Expr::Binary(inner) = &*innermost.left {
            chain.push(inner);
            innermost = inner;
        }
        let mut value = self.evaluate(&innermost.left)?;
        for link in chain.into_iter().rev() {
            let outcome = self.link(link, value);
            value = self.recover(link, outcome)?;
        }
        Ok(value)
    }

    fn link(&mut self, link: &'a ExprBinary, value: Value<'a>) -> Outcome<Value<'a>> {
        let source = &*link.left;
        let left = Operand { value, source };
        let Some((operator, _)) = Operator::of(&link.op) else {
            let condition = self.condition(&left)?;
            let right = |this: &mut Self| this.evaluate_as(&link.right, &Shape::Bool);
            return match link.op {
                BinOp::And(_) => self.branch(condition, right, |_| Ok(Value::boolean(false))),
                _ => self.branch(condition, |_| Ok(Value::boolean(true)), right),
            };
        };
        let right = self.operand(&link.right)?;
        let is_foreign = |value: &Value| matches!(value, Value::Foreign(_)) && value.is_open();
        if operator.compares() && is_foreign(&left.value) && is_foreign(&right.value) {
            return self.foreign_comparison(&left, &link.op, &right);
        }
        self.operate(operator, &left.value, &right.value)
    }

    pub fn negate(&mut self, value: &Value<'a>) -> Outcome<Value<'a>> {
        let value = self.plain(value)?;
        if value.is_open() {
            return self.defer(Form::Negative(value));
        }
        Ok(match self.settle(&value)? {
            Value::Number(number) => Value::Number(-number),
            Value::Whole(whole) => Value::Whole(-whole),
            Value::Integer(integer) => Value::Integer(integer.saturating_neg()),
            Value::Matrix(m) if m.kind == Kind::Unit => m.map(|a| -a).of_kind(m.kind).into(),
            Value::Matrix(m) => m.map(|a| -a).into(),
            other => mistake!("cannot negate {}{}", other.describe(), array_advice(&other)),
        })
    }

    pub fn operate(
        &mut self,
        operator: Operator,
        a: &Value<'a>,
        b: &Value<'a>,
    ) -> Outcome<Value<'a>> {
        use Operator::*;
        let (a, b) = (self.plain(a)?, self.plain(b)?);
        let is_number = |value: &Value| matches!(value, Value::Number(_));
        let waits = match operator {
            Mul if matches!(&a, Value::Matrix(m) if m.columns > 1) => b.is_open(),
            Add | Sub => a.is_open() && b.is_open(),
            Mul => a.is_open() && is_number(&b) || is_number(&a) && b.is_open(),
            Div => a.is_open() && is_number(&b),
            _ => false,
        };
        if waits {
            return self.defer(Form::Binary(operator, a, b));
        }
        let (a, b) = (self.beside(operator, &a, &b)?, self.beside(operator, &b, &a)?);
        let result = match (&a, &b) {
            (&Value::Number(a), &Value::Number(b)) => self.on_numbers(operator, a, b),
            (&Value::Integer(a), &Value::Integer(b)) => Some(on_integers(operator, a, b)?),
            (Value::Integer(_) | Value::Whole(_), Value::Integer(_) | Value::Whole(_)) => {
                let [a, b] = [&a, &b].map(|n| self.node_of(n).unwrap_or(Id::ZERO));
                self.on_wholes(operator, a, b)
            }
            (&Value::Bool(a), &Value::Bool(b)) => match operator {
                And => Some(Value::Bool(self.and(a, b))),
                Or => Some(Value::Bool(self.or(a, b))),
                Xor => self.compare(Unequal, a, b),
                _ => self.compare(operator, a, b),
            },
            (Value::Matrix(m), &Value::Number(n)) if operator == Div => {
                Some(self.divided(m, n).into())
            }
            (Value::Matrix(m), &Value::Number(n)) | (&Value::Number(n), Value::Matrix(m))
                if operator == Mul =>
            {
                self.spend(m.entries.len())?;
                Some(self.scaled(m, n).into())
            }
            (Value::Matrix(a), Value::Matrix(b)) => self.on_matrices(operator, a, b)?,
            (Value::Tuple(a), Value::Tuple(b)) | (Value::Array(a), Value::Array(b))
                if matches!(operator, Equal | Unequal) && a.len() == b.len() =>
            {
                let mut all = Id::ONE;
                for (a, b) in a.iter().zip(b.iter()) {
                    let equal = self.holds(Equal, a, b)?;
                    all = self.and(all, equal);
                }
                self.compare(operator, all, Id::ONE)
            }
            _ => None,
        };
        result.ok_or_else(|| self.misuse(operator, &a, &b))
    }

    /// The condition that a comparison gives.
    pub fn holds(&mut self, operator: Operator, a: &Value<'a>, b: &Value<'a>) -> Outcome<Id> {
        let truth = self.operate(operator, a, b)?;
        self.node_of(&truth).ok_or(Stop::Reported)
    }

    /// An operand of unknown shape takes the one that the other operand demands of it.
    fn beside(
        &mut self,
        operator: Operator,
        value: &Value<'a>,
        other: &Value<'a>,
    ) -> Outcome<Value<'a>> {
        if value.is_open() {
            match (other.shape(), operator) {
                (Shape::Matrix(..), Operator::Mul | Operator::Div) => {}
                (shape @ (Shape::Number | Shape::Integer | Shape::Bool | Shape::Matrix(..)), _) => {
                    return self.convert(value, &shape.free());
                }
                _ => {}
            }
        }
        self.settle(value)
    }

    fn compare(&mut self, operator: Operator, a: Id, b: Id) -> Option<Value<'a>> {
        let [a, b] = [a, b].map(|side| self.graph.correctly_rounded(side));
        Some(Value::Bool(match operator {
            Operator::Equal => self.graph.binary(Binary::Equal, a, b),
            Operator::Less => self.graph.binary(Binary::Less, a, b),
            Operator::LessEqual => self.graph.binary(Binary::LessEqual, a, b),
            Operator::Greater => self.graph.binary(Binary::Less, b, a),
            Operator::GreaterEqual => self.graph.binary(Binary::LessEqual, b, a),
            Operator::Unequal => {
                let equal = self.graph.binary(Binary::Equal, a, b);
                self.not(equal)
            }
            _ => return None,
        }))
    }

    fn on_numbers(&mut self, operator: Operator, a: Id, b: Id) -> Option<Value<'a>> {
        Some(Value::Number(match operator {
            Operator::Add => self.graph.add(a, b),
            Operator::Sub => self.graph.sub(a, b),
            Operator::Mul => self.graph.mul(a, b),
            Operator::Div => self.graph.div(a, b),
            Operator::Rem => self.graph.binary(Binary::Rem, a, b),
            _ => return self.compare(operator, a, b),
        }))
    }

    fn on_wholes(&mut self, operator: Operator, a: Id, b: Id) -> Option<Value<'a>> {
        if operator == Operator::Div {
            let remainder = self.graph.binary(Binary::Rem, a, b);
            return Some(Value::Whole(self.exact_quotient(a, remainder, b)));
        }
        self.on_numbers(operator, a, b).map(|value| match value {
            Value::Number(whole) => Value::Whole(whole),
            truth => truth,
        })
    }

    /// (a − remainder) / b, which is whole but for rounding.
    pub fn exact_quotient(&mut self, a: Id, remainder: Id, b: Id) -> Id {
        let multiple = self.graph.sub(a, remainder);
        let quotient = self.graph.div(multiple, b);
        self.graph.unary(Unary::Round, quotient)
    }

    fn on_matrices(
        &mut self,
        operator: Operator,
        a: &Matrix,
        b: &Matrix,
    ) -> Outcome<Option<Value<'a>>> {
        self.spend(a.entries.len())?;
        let alike = a.shape().free() == b.shape().free();
        Ok(match operator {
            Operator::Add if alike => Some(self.sum_of(a, b).into()),
            Operator::Sub if alike => Some(self.difference(a, b).into()),
            Operator::Equal | Operator::Unequal if alike && a.kind != Kind::UnitQuaternion => {
                let equal = a.zip(b, |a, b| self.graph.binary(Binary::Equal, a, b));
                let all = equal.entries.iter().fold(Id::ONE, |all, &e| self.and(all, e));
                self.compare(operator, all, Id::ONE)
            }
            Operator::Mul => self.compose(a, b)?.map(Value::Matrix),
            Operator::Div if matches!(b.kind, Kind::Rotation | Kind::UnitQuaternion) => {
                self.compose(a, &b.inverse_rotation())?.map(Value::Matrix)
            }
            _ => None,
        })
    }

    fn misuse(&self, operator: Operator, a: &Value<'a>, b: &Value<'a>) -> Stop {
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
            (_, Shape::Integer, Shape::Integer) => " that are known only at run time".into(),
            (_, Shape::Integer, _) | (_, _, Shape::Integer) => {
                format!("; write a float such as `2.0`, or convert with `as {}`", self.types.float)
            }
            (_, Shape::Matrix(_, Some(1), Some(1)), _)
            | (_, _, Shape::Matrix(_, Some(1), Some(1))) => {
                "; take the entry of a 1×1 matrix with `[0]`, or write `a.dot(&b)`".into()
            }
            (_, Shape::Number, _) | (_, _, Shape::Number) if self.assumed.is_some() => {
                self.assumption()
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

    pub fn not(&mut self, a: Id) -> Id {
        self.graph.select(a, Id::ZERO, Id::ONE)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        if b == Id::ONE { a } else { self.graph.select(a, b, Id::ZERO) }
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        if b == Id::ZERO { a } else { self.graph.select(a, Id::ONE, b) }
    }
}

fn array_advice(value: &Value) -> &'static str {
    match value {
        Value::Array(_) => {
            "; arrays have no arithmetic, so use `.map(..)` or `std::array::from_fn`"
        }
        _ => "",
    }
}

fn on_integers<'a>(operator: Operator, a: i128, b: i128) -> Outcome<Value<'a>> {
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

pub fn checked<'a>(integer: Option<i128>) -> Outcome<Value<'a>> {
    match integer {
        Some(integer) => Ok(Value::Integer(integer)),
        None => mistake!("this integer arithmetic has no result in range"),
    }
}
