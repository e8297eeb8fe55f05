//! Takes an operand as what an operation needs, and reports a mistake on the operand's tokens.

use proc_macro2::Span;
use syn::spanned::Spanned;

use super::convert::convert;
use crate::algebra::{Kind, Matrix};
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::values::{Call, Evaluated, Operand, Outcome, Shape, Stop, Value, mistake};

impl<'a> Operand<'a> {
    /// The value in this shape.
    pub fn convert(&self, cx: &mut Context<'a>, shape: &Shape) -> Evaluated<'a> {
        let outcome = convert(cx, &self.value, shape);
        cx.errors.blame(self.source, outcome)
    }

    /// The node of a number, an integer or a `bool`.
    pub fn node(&self, cx: &mut Context<'a>, shape: &Shape) -> Outcome<Id> {
        let value = self.convert(cx, shape)?;
        cx.node_of(&value).ok_or(Stop::Reported)
    }

    pub fn number(&self, cx: &mut Context<'a>) -> Outcome<Id> {
        self.node(cx, &Shape::Number)
    }

    pub fn condition(&self, cx: &mut Context<'a>) -> Outcome<Id> {
        self.node(cx, &Shape::Bool)
    }

    /// An integer that has to be known now.
    pub fn integer(&self, cx: &mut Context<'a>) -> Outcome<i128> {
        if let Value::Integer(integer, _) = self.convert(cx, &Shape::INTEGER)? {
            return Ok(integer);
        }
        let message = "the macro has to know this integer, and cannot read constants or \
                       parameters; write the number, use an array's `.len()`, or put \
                       `#[shape([f64; 6])]` on a field of type `[f64; N]` to make `N` known";
        cx.errors.fail(self.source, message)
    }

    /// A position or a length that has to be known now.
    pub fn count(&self, cx: &mut Context<'a>) -> Outcome<usize> {
        let integer = self.integer(cx)?;
        let negative = |_| Stop::Mistake(format!("{integer} is not a position or a length"));
        cx.errors.blame(self.source, usize::try_from(integer).map_err(negative))
    }

    pub fn positive(&self, cx: &mut Context<'a>) -> Outcome<usize> {
        match self.count(cx)? {
            0 => mistake!("this needs a length above zero"),
            count => Ok(count),
        }
    }

    /// A vector, a matrix or a quaternion of this shape.
    pub fn matrix_as(&self, cx: &mut Context<'a>, shape: &Shape) -> Outcome<Matrix> {
        match self.convert(cx, shape)? {
            Value::Matrix(matrix) => Ok(matrix),
            _ => Err(Stop::Reported),
        }
    }

    pub fn matrix(&self, cx: &mut Context<'a>) -> Outcome<Matrix> {
        self.matrix_as(cx, &Shape::Matrix(Kind::Plain, None, None))
    }

    pub fn vector(&self, cx: &mut Context<'a>, len: usize) -> Outcome<Matrix> {
        self.matrix_as(cx, &Shape::matrix(Kind::Plain, len, 1))
    }

    pub fn matrix_like(&self, cx: &mut Context<'a>, model: &Matrix) -> Outcome<Matrix> {
        self.matrix_as(cx, &model.shape().free())
    }

    /// Calls a function that was given as an argument.
    pub fn apply(
        &self,
        cx: &mut Context<'a>,
        arguments: impl IntoIterator<Item = Value<'a>>,
    ) -> Evaluated<'a> {
        let arguments = arguments.into_iter().map(|value| self.with(value)).collect();
        let is_closure = matches!(self.value, Value::Closure(_));
        let span = if is_closure { Span::call_site() } else { self.source.span() };
        let outcome =
            (cx.callbacks.invoke)(cx, &self.value, Call::new(arguments, self.source, span));
        cx.errors.blame(self.source, outcome)
    }
}

/// The numbers that these are. Each that is not one is reported.
pub fn each_number<'a>(cx: &mut Context<'a>, operands: &[Operand<'a>]) -> Outcome<Vec<Id>> {
    let numbers: Vec<_> = operands.iter().map(|operand| operand.number(cx)).collect();
    numbers.into_iter().collect()
}
