//! Checks that a value has the shape that its place asks for, and merges the values of branches.

use std::rc::Rc;

use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::pending::Form;
use super::shape::{Kind, Shape};
use super::value::{List, Matrix, Operand, Value};
use crate::graph::Id;

pub const STATE_A_LENGTH: &str = "state the type with its length as a number, in \
    `#[shape([f64; 6])]` on a field or `let masses: [f64; 6] = ..;` for another value";

impl<'a> Interpreter<'a> {
    /// The value behind any references.
    pub fn plain(&mut self, value: &Value<'a>) -> Outcome<Value<'a>> {
        match value {
            Value::Poison => Err(Stop::Reported),
            Value::Reference(target) => self.plain(target),
            Value::Mutable(place) => self.plain(&self.read(place)),
            _ => Ok(value.clone()),
        }
    }

    /// The same, with a value of unknown shape taken to be a number.
    pub fn settle(&mut self, value: &Value<'a>) -> Outcome<Value<'a>> {
        match self.plain(value)? {
            Value::Foreign(foreign) => self.settle_foreign(&foreign),
            Value::Pending(pending) => self.resolve(&pending, &Shape::Unknown),
            value => Ok(value),
        }
    }

    pub fn convert(&mut self, value: &Value<'a>, shape: &Shape) -> Outcome<Value<'a>> {
        match (value, shape) {
            (_, Shape::Unknown) | (Value::Mutable(_), Shape::Reference(_)) => {
                return Ok(value.clone());
            }
            (_, Shape::Reference(target)) => return Ok(self.convert(value, target)?.borrowed()),
            _ => {}
        }
        let fits = |len: usize, wanted: &Option<usize>| wanted.is_none_or(|wanted| wanted == len);
        let value = self.plain(value)?;
        let converted = match (&value, shape) {
            (Value::Foreign(foreign), _) if value.is_open() => {
                return self.foreign_as(foreign, shape);
            }
            (Value::Foreign(foreign), Shape::Integer | Shape::Bool) if foreign.shape == *shape => {
                return self.foreign_as(foreign, shape);
            }
            (Value::Foreign(foreign), _)
                if !matches!(foreign.shape, Shape::Integer | Shape::Bool) =>
            {
                return self.foreign_as(foreign, shape);
            }
            (Value::Pending(pending), _) => {
                let resolved = self.resolve(pending, shape)?;
                return self.convert(&resolved, shape);
            }
            (Value::Number(_), Shape::Number)
            | (Value::Integer(_) | Value::Whole(_), Shape::Integer)
            | (Value::Bool(_), Shape::Bool) => return Ok(value),
            (Value::Matrix(matrix), Shape::Matrix(kind, rows, columns))
                if fits(matrix.rows, rows)
                    && fits(matrix.columns, columns)
                    && (matrix.kind == *kind || matrix.kind.free() == *kind) =>
            {
                return Ok(matrix.of_kind(*kind).into());
            }
            (Value::Array(list), Shape::Array(element, len)) if fits(list.len(), len) => {
                (self.convert_each(list, std::iter::repeat(&**element))).map(Value::Array)
            }
            (Value::Tuple(list), Shape::Tuple(members)) if list.len() == members.len() => {
                return self.convert_each(list, members.iter()).map(Value::Tuple);
            }
            _ => return Err(self.mismatch(shape, &value)),
        };
        match converted {
            Err(Stop::Mistake(_))
                if !matches!(value.shape(), Shape::Array(e, _) if *e == Shape::Unknown)
                    && value.shape() != *shape =>
            {
                Err(self.mismatch(shape, &value))
            }
            outcome => outcome,
        }
    }

    fn convert_each<'s>(
        &mut self,
        list: &List<'a>,
        shapes: impl Iterator<Item = &'s Shape>,
    ) -> Outcome<List<'a>> {
        self.spend(list.len())?;
        (list.iter().zip(shapes)).map(|(item, shape)| self.convert(item, shape)).collect()
    }

    pub fn mismatch(&self, wanted: &Shape, found: &Value<'a>) -> Stop {
        let advice = match (wanted, found, found.shape()) {
            (Shape::Number, Value::Integer(n), _) => format!(
                "; write a float such as `{n}.0`, or convert with `as {}`",
                self.types.float
            ),
            (Shape::Number, _, Shape::Integer) => {
                format!("; convert with `as {}`", self.types.float)
            }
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
            (_, Value::Number(_), _) => self.assumption(),
            _ => String::new(),
        };
        Stop::Mistake(format!("expected {wanted}, found {}{advice}", found.describe()))
    }

    /// Advice for a mismatch that a guess at a type may have caused.
    pub fn assumption(&self) -> String {
        self.assumed.as_ref().map_or_else(String::new, |name| {
            format!(
                "; `{name}` is taken to be a number: state another type as in \
                 `{{ let f: Vector3<f64> = ..; f }}`, or for a field `#[shape(Vector3<f64>)]`"
            )
        })
    }

    /// `convert`, with a mistake reported on the operand.
    pub fn expect(&mut self, operand: &Operand<'a>, shape: &Shape) -> Outcome<Value<'a>> {
        let outcome = self.convert(&operand.value, shape);
        self.blame(operand.source, outcome)
    }

    /// The node of a number, an integer or a `bool`.
    pub fn node(&mut self, operand: &Operand<'a>, shape: &Shape) -> Outcome<Id> {
        let value = self.expect(operand, shape)?;
        self.node_of(&value).ok_or(Stop::Reported)
    }

    pub fn node_of(&mut self, value: &Value<'a>) -> Option<Id> {
        match *value {
            Value::Number(node) | Value::Whole(node) | Value::Bool(node) => Some(node),
            Value::Integer(integer) => Some(self.graph.constant(integer as f64)),
            _ => None,
        }
    }

    pub fn number(&mut self, operand: &Operand<'a>) -> Outcome<Id> {
        self.node(operand, &Shape::Number)
    }

    pub fn condition(&mut self, operand: &Operand<'a>) -> Outcome<Id> {
        self.node(operand, &Shape::Bool)
    }

    /// An integer that has to be known now.
    pub fn integer(&mut self, operand: &Operand<'a>) -> Outcome<i128> {
        if let Value::Integer(integer) = self.expect(operand, &Shape::Integer)? {
            return Ok(integer);
        }
        self.report(
            operand.source,
            "the macro has to know this integer, and cannot read constants or parameters; write \
             the number, use an array's `.len()`, or put `#[shape([f64; 6])]` on a field of type \
             `[f64; N]` to make `N` known",
        );
        Err(Stop::Reported)
    }

    /// A position or a length that has to be known now.
    pub fn count(&mut self, operand: &Operand<'a>) -> Outcome<usize> {
        let integer = self.integer(operand)?;
        let negative = |_| Stop::Mistake(format!("{integer} is not a position or a length"));
        self.blame(operand.source, usize::try_from(integer).map_err(negative))
    }

    /// A vector, a matrix or a quaternion of this shape.
    pub fn matrix_as(&mut self, operand: &Operand<'a>, shape: &Shape) -> Outcome<Matrix> {
        match self.expect(operand, shape)? {
            Value::Matrix(matrix) => Ok(matrix),
            _ => Err(Stop::Reported),
        }
    }

    pub fn matrix(&mut self, operand: &Operand<'a>) -> Outcome<Matrix> {
        self.matrix_as(operand, &Shape::Matrix(Kind::Plain, None, None))
    }

    pub fn vector(&mut self, operand: &Operand<'a>, len: usize) -> Outcome<Matrix> {
        self.matrix_as(operand, &Shape::matrix(Kind::Plain, len, 1))
    }

    pub fn like(&mut self, operand: &Operand<'a>, model: &Matrix) -> Outcome<Matrix> {
        self.matrix_as(operand, &model.shape().free())
    }

    /// The numbers in a value, in the order of the runtime's `Flat`.
    pub fn flatten(&mut self, value: &Value<'a>) -> Outcome<Vec<Id>> {
        match self.settle(value)? {
            Value::Number(number) => Ok(vec![number]),
            Value::Matrix(matrix) => Ok(matrix.entries.to_vec()),
            Value::Array(list) | Value::Tuple(list) if !list.is_empty() => {
                self.spend(list.size)?;
                let parts: Outcome<Vec<_>> = list.iter().map(|item| self.flatten(item)).collect();
                Ok(parts?.concat())
            }
            Value::Array(_) => Ok(Vec::new()),
            other => Err(self.mismatch(&Shape::Number, &other)),
        }
    }

    /// `then` where `condition` holds, else `otherwise`.
    pub fn merge(
        &mut self,
        condition: Id,
        then: &Value<'a>,
        otherwise: &Value<'a>,
    ) -> Outcome<Value<'a>> {
        use Value::*;
        self.spend(1)?;
        Ok(match (then, otherwise) {
            _ if is_same(then, otherwise) => then.clone(),
            (Poison, _) | (_, Poison) => Poison,
            (Unset, _) | (_, Unset) => Unset,
            (Number(a), Number(b)) => Number(self.graph.select(condition, *a, *b)),
            (Bool(a), Bool(b)) => Bool(self.graph.select(condition, *a, *b)),
            (Integer(_) | Whole(_), Integer(_) | Whole(_)) => {
                let [a, b] = [then, otherwise].map(|n| self.node_of(n).unwrap_or(Id::ZERO));
                Whole(self.graph.select(condition, a, b))
            }
            (Matrix(a), Matrix(b)) if a.shape().free() == b.shape().free() => {
                self.spend(a.entries.len())?;
                let merged = a.zip(b, |a, b| self.graph.select(condition, a, b));
                Matrix(merged.of_kind(if a.kind == b.kind { a.kind } else { merged.kind }))
            }
            (Array(a), Array(b)) if a.len() == b.len() => Array(self.merge_each(condition, a, b)?),
            (Tuple(a), Tuple(b)) if a.len() == b.len() => Tuple(self.merge_each(condition, a, b)?),
            (Optional(p, a), Optional(q, b)) => {
                let content = match (a.is_empty(), b.is_empty()) {
                    (true, _) => b.clone(),
                    (_, true) => a.clone(),
                    _ => self.merge_each(condition, a, b)?,
                };
                Optional(self.graph.select(condition, *p, *q), content)
            }
            (Reference(a), Reference(b)) => self.merge(condition, a, b)?.borrowed(),
            (Reference(a), _) => self.merge(condition, a, otherwise)?,
            (_, Reference(b)) => self.merge(condition, then, b)?,
            (Foreign(_) | Pending(_), _) | (_, Foreign(_) | Pending(_)) => {
                let shape = if then.is_open() { otherwise } else { then }.shape();
                let choice = Form::Choice(condition, then.clone(), otherwise.clone());
                let choice = self.defer(choice)?;
                self.convert(&choice, &shape)?
            }
            _ => mistake!(
                "one branch gives {} and the other {}",
                then.describe(),
                otherwise.describe()
            ),
        })
    }

    fn merge_each(&mut self, condition: Id, a: &List<'a>, b: &List<'a>) -> Outcome<List<'a>> {
        (a.iter().zip(b.iter())).map(|(a, b)| self.merge(condition, a, b)).collect()
    }
}

/// Whether two values are copies of one. Equal values that were built apart need not be.
pub fn is_same<'a>(a: &Value<'a>, b: &Value<'a>) -> bool {
    use Value::*;
    match (a, b) {
        (Integer(a), Integer(b)) => a == b,
        (Matrix(a), Matrix(b)) | (Factors(a), Factors(b)) => a == b,
        (Array(a), Array(b)) | (Tuple(a), Tuple(b)) | (Iterator(a, _), Iterator(b, _)) => {
            Rc::ptr_eq(&a.items, &b.items)
        }
        (Range(a, b), Range(c, d)) => (a, b) == (c, d),
        (Closure(a), Closure(b)) => Rc::ptr_eq(a, b),
        (Mutable(a), Mutable(b)) => a == b,
        (Foreign(a), Foreign(b)) => Rc::ptr_eq(a, b),
        (Pending(a), Pending(b)) => Rc::ptr_eq(a, b),
        _ => false,
    }
}
