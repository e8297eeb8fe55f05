//! Values whose shape Rust would infer from their use, such as `SVector::zeros()`.

use std::rc::Rc;

use super::call::Call;
use super::interpreter::{Interpreter, Outcome, mistake};
use super::names::Snapshot;
use super::operator::Operator;
use super::shape::{Kind, Shape};
use super::value::{List, Matrix, Operand, Value};
use crate::graph::Id;

/// A value that has waited through more operations than this is taken to be a number.
const LONGEST_WAIT: usize = 16;

pub struct Pending<'a> {
    pub form: Form<'a>,
    pub extent: (usize, usize),
}

pub enum Form<'a> {
    Construct(Site<'a>),
    /// `value.into()`.
    Into(Value<'a>),
    Negative(Value<'a>),
    /// An operation whose open operands have the shape of its result, or a matrix times an
    /// open factor.
    Binary(Operator, Value<'a>, Value<'a>),
    Choice(Id, Value<'a>, Value<'a>),
    Default,
    /// What Rust would panic instead of giving: NaN.
    Undefined,
}

/// A call of a constructor of `owner`, with the variables and the guard that were in force there.
pub struct Site<'a> {
    pub owner: Shape,
    pub call: Call<'a>,
    pub variables: Snapshot<'a>,
    pub guard: Id,
}

impl Pending<'_> {
    /// Whether this is a matrix that lacks only its size.
    pub fn constructs_a_matrix(&self) -> bool {
        let does = |value: &Value| matches!(value, Value::Pending(p) if p.constructs_a_matrix());
        match &self.form {
            Form::Construct(site) => matches!(site.owner, Shape::Matrix(..)),
            Form::Binary(_, Value::Matrix(_), _) => true,
            Form::Negative(a) => does(a),
            Form::Binary(_, a, b) | Form::Choice(_, a, b) => does(a) || does(b),
            _ => false,
        }
    }
}

impl<'a> Interpreter<'a> {
    pub fn defer(&mut self, form: Form<'a>) -> Outcome<Value<'a>> {
        let operands: List = match &form {
            Form::Construct(site) => site.call.iter().map(|a| a.value.clone()).collect(),
            Form::Into(a) | Form::Negative(a) => List::from_iter([a.clone()]),
            Form::Binary(_, a, b) | Form::Choice(_, a, b) => {
                List::from_iter([a.clone(), b.clone()])
            }
            Form::Default | Form::Undefined => List::from_iter([]),
        };
        let is_arithmetic = matches!(form, Form::Binary(..) | Form::Negative(_));
        let weight = |value: &Value| if value.is_open() { value.extent().0 } else { 1 };
        let extent = (operands.iter().map(weight).sum::<usize>().max(1), operands.depth);
        let pending = Pending { form, extent };
        if is_arithmetic && extent.0.max(extent.1) > LONGEST_WAIT {
            return self.resolve(&pending, &Shape::Unknown);
        }
        Ok(Value::Pending(Rc::new(pending)))
    }

    /// Gives a pending value this shape, or its default if the shape is unknown.
    pub fn resolve(&mut self, pending: &Pending<'a>, shape: &Shape) -> Outcome<Value<'a>> {
        self.spend(1)?;
        let operand = |this: &mut Self, value: &Value<'a>| match shape {
            Shape::Unknown => this.settle(value),
            _ if value.is_open() => this.convert(value, shape),
            _ => this.settle(value),
        };
        match &pending.form {
            Form::Construct(site) => {
                self.revisit(site, |this| this.construct_now(&site.owner, &site.call, shape))
            }
            Form::Into(value) => self.transform(value, shape),
            Form::Negative(value) => {
                let value = operand(self, value)?;
                self.negate(&value)
            }
            Form::Binary(Operator::Mul, Value::Matrix(matrix), factor) => {
                let factor = match shape {
                    &Shape::Matrix(Kind::Plain, Some(_), Some(columns))
                        if columns != matrix.columns || matrix.kind == Kind::Rotation =>
                    {
                        self.convert(factor, &Shape::matrix(Kind::Plain, matrix.columns, columns))?
                    }
                    _ => self.settle(factor)?,
                };
                self.operate(Operator::Mul, &matrix.clone().into(), &factor)
            }
            Form::Binary(operator, a, b) => {
                let (a, b) = (operand(self, a)?, operand(self, b)?);
                self.operate(*operator, &a, &b)
            }
            Form::Choice(condition, a, b) => {
                let (a, b) = (operand(self, a)?, operand(self, b)?);
                self.merge(*condition, &a, &b)
            }
            Form::Default => self.filled(shape, Id::ZERO),
            Form::Undefined => {
                let undefined = self.graph.constant(f64::NAN);
                self.filled(shape, undefined)
            }
        }
    }

    fn revisit<T>(
        &mut self,
        site: &Site<'a>,
        body: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let variables = self.names.swap(site.variables.clone());
        let guard = std::mem::replace(&mut self.guard, site.guard);
        let outcome = self.out_of_order(body);
        self.guard = guard;
        self.names.swap(variables);
        self.blame(site.call.source, outcome)
    }

    /// One element of an `array::from_fn` whose length is decided elsewhere, if this is one.
    pub fn element(
        &mut self,
        pending: &Pending<'a>,
        index: &Operand<'a>,
    ) -> Outcome<Option<Value<'a>>> {
        let Form::Construct(site @ Site { owner: Shape::Array(..), .. }) = &pending.form else {
            return Ok(None);
        };
        let position = Value::count(self.count(index)?);
        self.revisit(site, |this| {
            site.call.takes(1)?;
            this.apply(&site.call[0], [position]).map(Some)
        })
    }

    fn filled(&mut self, shape: &Shape, number: Id) -> Outcome<Value<'a>> {
        Ok(match shape {
            Shape::Number | Shape::Unknown => Value::Number(number),
            Shape::Integer if number == Id::ZERO => Value::Integer(0),
            Shape::Integer => Value::Whole(number),
            Shape::Bool => Value::boolean(false),
            &Shape::Matrix(kind, Some(rows), Some(columns)) => {
                self.allocate(rows.saturating_mul(columns))?;
                match kind {
                    Kind::Rotation | Kind::UnitQuaternion if number == Id::ZERO => {
                        super::library::identity(kind, rows, columns).into()
                    }
                    _ => Matrix::from_fn(rows, columns, |_, _| number).of_kind(kind).into(),
                }
            }
            Shape::Array(element, Some(len)) => {
                self.allocate(*len)?;
                Value::array(vec![self.filled(element, number)?; *len])
            }
            Shape::Tuple(members) => {
                let members = members.iter().map(|member| self.filled(member, number));
                Value::Tuple(members.collect::<Outcome<_>>()?)
            }
            _ => mistake!(
                "the size of this is not known; state it as in `let a: Vector3<f64> = ..;`"
            ),
        })
    }

    /// What `From` and `Into` do.
    pub fn transform(&mut self, value: &Value<'a>, shape: &Shape) -> Outcome<Value<'a>> {
        let value = self.plain(value)?;
        match (&value, shape) {
            (Value::Foreign(foreign), _)
                if *shape != Shape::Unknown && (value.is_open() || *shape == Shape::Number) =>
            {
                let converted = self.foreign_into(foreign, shape)?;
                self.convert(&converted, shape)
            }
            (Value::Bool(_) | Value::Integer(_) | Value::Whole(_), Shape::Number) => {
                Ok(self.node_of(&value).map_or(Value::Poison, Value::Number))
            }
            (Value::Array(list), &Shape::Matrix(kind, rows, columns)) => {
                let entries = self.flatten(&value)?;
                let len = list.len();
                let size = match (list.first(), rows, columns) {
                    (Some(Value::Array(column)), ..) => (column.len(), len),
                    (_, Some(1), _) => (1, len),
                    _ => (len, 1),
                };
                if size.0 * size.1 != entries.len() || kind != kind.free() {
                    return Err(self.mismatch(shape, &value));
                }
                self.convert(&Matrix::new(size.0, size.1, entries).of_kind(kind).into(), shape)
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
                self.convert(&array, shape)
            }
            (Value::Matrix(matrix), Shape::Matrix(kind, rows, _)) => {
                let matrix = match (matrix.kind, kind, rows) {
                    (Kind::UnitQuaternion, Kind::Rotation | Kind::Plain, Some(3)) => {
                        self.rotation_matrix(matrix)
                    }
                    (Kind::Plain, Kind::Quaternion, _) => matrix.of_kind(Kind::Quaternion),
                    _ => matrix.clone(),
                };
                self.convert(&matrix.into(), shape)
            }
            (_, Shape::Unknown) => self.settle(&value),
            _ => self.convert(&value, shape),
        }
    }
}
