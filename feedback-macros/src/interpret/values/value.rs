//! What an expression evaluates to while the macro runs.

use std::rc::Rc;

use proc_macro2::Span;
use syn::{Block, Expr, ExprPath, GenericArgument, Pat, Type};

use super::code::Foreign;
use super::integer::Typed;
use super::operator::Operator;
use super::outcome::{Outcome, counted, mistake};
use super::sequence::Range;
use super::shape::Shape;
use crate::algebra::{Factorisation, Matrix};
use crate::graph::Id;

#[derive(Clone)]
pub enum Value<'a> {
    /// The result of a mistake that has been reported.
    Poison,
    /// A variable that has not been assigned yet.
    Unset,
    Number(Id),
    /// An integer that is known now.
    Integer(i128, Typed),
    /// An integer that is known only at run time, where it is a float.
    Whole(Id, Typed),
    Bool(Id),
    Matrix(Matrix),
    Array(List<'a>),
    Tuple(List<'a>),
    Range(Rc<Range<'a>>),
    /// The values of items, and for each its `is_there` and its `panics`.
    Iterator(List<'a>, Rc<[(Id, Id)]>),
    /// The condition for `Some`, and its content unless that never holds.
    Optional(Id, List<'a>),
    /// A decomposition of this matrix, ready to solve with.
    Factors(Factorisation, Matrix),
    Closure(Rc<Closure<'a>>),
    /// A function or a method that is named but not called.
    Function(&'a ExprPath),
    /// Arithmetic sees through references. They matter when a value goes to the user's own code.
    Reference(Rc<Value<'a>>),
    Mutable(Place),
    Foreign(Rc<Foreign>),
    Pending(Rc<Pending<'a>>),
}

pub type Evaluated<'a> = Outcome<Value<'a>>;

/// A value with the tokens that a mistake in it is reported on.
#[derive(Clone)]
pub struct Operand<'a> {
    pub value: Value<'a>,
    pub source: &'a Expr,
}

/// Values that share their storage, with the size and depth that they would have if they did not.
#[derive(Clone)]
pub struct List<'a> {
    pub items: Rc<[Value<'a>]>,
    pub size: usize,
    pub depth: usize,
}

/// The newest variable that is visible.
pub type Scope = Option<usize>;

/// The values of the variables that can change.
pub type Snapshot<'a> = Vec<(usize, Value<'a>)>;

pub struct Closure<'a> {
    pub inputs: Vec<(&'a Pat, Option<&'a Type>)>,
    pub output: Option<&'a Type>,
    pub body: Body<'a>,
    pub scope: Scope,
}

pub enum Body<'a> {
    Expression(&'a Expr),
    Block(&'a Block),
}

impl<'a> Value<'a> {
    pub fn unit() -> Self {
        Value::tuple([])
    }

    pub fn boolean(holds: bool) -> Self {
        Value::Bool(if holds { Id::ONE } else { Id::ZERO })
    }

    pub fn count(count: usize) -> Self {
        Value::integer(count as i128)
    }

    pub fn integer(integer: i128) -> Self {
        Value::Integer(integer, None)
    }

    pub fn integer_type(&self) -> Typed {
        match self {
            Value::Integer(_, ty) | Value::Whole(_, ty) => *ty,
            Value::Foreign(foreign) if let Shape::Integer(ty) = foreign.shape => ty,
            Value::Reference(target) => target.integer_type(),
            _ => None,
        }
    }

    /// An integer with another type. Any other value stays as it is.
    pub fn with_type(self, ty: Typed) -> Self {
        match self {
            Value::Integer(integer, _) => Value::Integer(integer, ty),
            Value::Whole(whole, _) => Value::Whole(whole, ty),
            other => other,
        }
    }

    pub fn tuple(members: impl IntoIterator<Item = Self>) -> Self {
        Value::Tuple(members.into_iter().collect())
    }

    pub fn array(elements: impl IntoIterator<Item = Self>) -> Self {
        Value::Array(elements.into_iter().collect())
    }

    pub fn iterator(items: impl IntoIterator<Item = Self>) -> Self {
        let items: List = items.into_iter().collect();
        let kept = vec![(Id::ONE, Id::ZERO); items.len()];
        Value::Iterator(items, kept.into())
    }

    pub fn some_if(self, condition: Id) -> Self {
        Value::Optional(condition, List::from_iter([self]))
    }

    pub fn none() -> Self {
        Value::Optional(Id::ZERO, List::from_iter([]))
    }

    pub fn borrowed(self) -> Self {
        match self {
            Value::Reference(_) | Value::Poison => self,
            _ => Value::Reference(Rc::new(self)),
        }
    }

    /// The size and the depth of the tree of values below this one.
    pub fn extent(&self) -> (usize, usize) {
        match self {
            Value::Matrix(matrix) => (matrix.entries.len(), 0),
            Value::Array(list)
            | Value::Tuple(list)
            | Value::Iterator(list, _)
            | Value::Optional(_, list) => (list.size, list.depth),
            Value::Reference(target) => target.extent(),
            Value::Pending(pending) => pending.extent,
            _ => (1, 0),
        }
    }

    /// Whether a mistake went into this value.
    pub fn is_poisoned(&self) -> bool {
        match self {
            Value::Poison => true,
            Value::Array(list) | Value::Tuple(list) => list.iter().any(Value::is_poisoned),
            Value::Reference(target) => target.is_poisoned(),
            _ => false,
        }
    }

    /// Whether the shape is decided by the place where the value is used.
    pub fn is_open(&self) -> bool {
        match self {
            Value::Pending(_) => true,
            Value::Foreign(foreign) => foreign.is_unknown(),
            _ => false,
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Value::Number(_) => Shape::Number,
            Value::Integer(_, ty) | Value::Whole(_, ty) => Shape::Integer(*ty),
            Value::Bool(_) => Shape::Bool,
            Value::Matrix(matrix) => matrix.shape(),
            Value::Array(list) => {
                let known = list.iter().find(|element| !element.is_open());
                let element = known.map_or(Shape::Unknown, Value::shape);
                Shape::Array(Box::new(element), Some(list.len()))
            }
            Value::Tuple(list) => Shape::Tuple(list.iter().map(Value::shape).collect()),
            Value::Reference(target) => Shape::Reference(Box::new(target.shape())),
            Value::Foreign(foreign) => foreign.shape.clone(),
            _ => Shape::Unknown,
        }
    }

    /// What to call this value in a message.
    pub fn describe(&self) -> String {
        match self {
            Value::Range(..) => "a range".into(),
            Value::Iterator(..) => "an iterator".into(),
            Value::Optional(..) => "an `Option`".into(),
            Value::Factors(..) => "a decomposition".into(),
            Value::Closure(_) | Value::Function(_) => "a function".into(),
            Value::Mutable(_) => "a mutable reference".into(),
            Value::Reference(target) => target.describe(),
            _ => self.shape().to_string(),
        }
    }

    /// A value like this one, but free of any promise of unit length, with numbers from the front of `numbers`.
    pub fn with_numbers(&self, numbers: &mut &[Id]) -> Self {
        let mut next = |old| numbers.split_off_first().copied().unwrap_or(old);
        match self {
            Value::Number(number) => next(*number).into(),
            Value::Matrix(matrix) => matrix.map(next).into(),
            Value::Array(list) => Value::array(list.iter().map(|v| v.with_numbers(numbers))),
            Value::Tuple(list) => Value::tuple(list.iter().map(|v| v.with_numbers(numbers))),
            _ => Value::Poison,
        }
    }

    /// The value of a flat shape with these components.
    pub fn from_flat(shape: &Shape, components: &[Id]) -> Self {
        match (shape, components) {
            (Shape::Number, &[number]) => Value::Number(number),
            (&Shape::Matrix(kind, Some(rows), Some(columns)), _) => {
                Matrix::new(rows, columns, components).of_kind(kind).into()
            }
            (Shape::Array(element, Some(len)), _) => {
                let stride = components.len() / len.max(&1);
                let part = |i| Value::from_flat(element, &components[i * stride..][..stride]);
                Value::array((0..*len).map(part))
            }
            _ => Value::Poison,
        }
    }
}

impl From<Id> for Value<'_> {
    fn from(number: Id) -> Self {
        Value::Number(number)
    }
}

impl From<Matrix> for Value<'_> {
    fn from(matrix: Matrix) -> Self {
        Value::Matrix(matrix)
    }
}

impl<'a> Operand<'a> {
    /// Another value that is blamed on the same tokens.
    pub fn with(&self, value: Value<'a>) -> Self {
        Operand { value, source: self.source }
    }
}

impl<'a> FromIterator<Value<'a>> for List<'a> {
    fn from_iter<I: IntoIterator<Item = Value<'a>>>(items: I) -> Self {
        let items: Rc<[Value]> = items.into_iter().collect();
        let (mut size, mut depth) = (0usize, 1);
        for item in items.iter() {
            let extent = item.extent();
            size = size.saturating_add(extent.0.max(1));
            depth = depth.max(extent.1 + 1);
        }
        List { items, size, depth }
    }
}

impl<'a> std::ops::Deref for List<'a> {
    type Target = [Value<'a>];

    fn deref(&self) -> &[Value<'a>] {
        &self.items
    }
}

impl From<Foreign> for Value<'_> {
    fn from(foreign: Foreign) -> Self {
        Value::Foreign(Rc::new(foreign))
    }
}

pub fn member_count(value: &Value) -> usize {
    match value {
        Value::Array(list) | Value::Tuple(list) => list.len(),
        Value::Matrix(matrix) => matrix.entries.len(),
        _ => 0,
    }
}

/// Whether two values are copies of one. Equal values that were built apart need not be.
pub fn is_same<'a>(a: &Value<'a>, b: &Value<'a>) -> bool {
    use Value::*;
    match (a, b) {
        (Integer(a, _), Integer(b, _)) => a == b,
        (Matrix(a), Matrix(b)) => a == b,
        (Factors(p, a), Factors(q, b)) => (p, a) == (q, b),
        (Array(a), Array(b)) | (Tuple(a), Tuple(b)) | (Iterator(a, _), Iterator(b, _)) => {
            Rc::ptr_eq(&a.items, &b.items)
        }
        (Range(a), Range(b)) => Rc::ptr_eq(a, b) || a.known().is_some() && a.known() == b.known(),
        (Closure(a), Closure(b)) => Rc::ptr_eq(a, b),
        (Mutable(a), Mutable(b)) => a == b,
        (Foreign(a), Foreign(b)) => Rc::ptr_eq(a, b),
        (Pending(a), Pending(b)) => Rc::ptr_eq(a, b),
        _ => false,
    }
}

/// A call's name and its arguments, to which it dereferences.
#[derive(Clone)]
pub struct Call<'a> {
    pub name: String,
    pub arguments: Vec<Operand<'a>>,
    pub generics: Vec<&'a GenericArgument>,
    pub source: &'a Expr,
    /// Of the parentheses.
    pub span: Span,
    /// The shape that the call's place asks for, if that is known.
    pub expected: Shape,
}

impl<'a> std::ops::Deref for Call<'a> {
    type Target = [Operand<'a>];

    fn deref(&self) -> &[Operand<'a>] {
        &self.arguments
    }
}

impl<'a> Call<'a> {
    /// A call without a name or generic arguments, in a place that asks for no shape.
    pub fn new(arguments: Vec<Operand<'a>>, source: &'a Expr, span: Span) -> Self {
        let (name, generics) = Default::default();
        Call { name, arguments, generics, source, span, expected: Shape::Unknown }
    }

    pub fn takes(&self, count: usize) -> Outcome<()> {
        if self.len() != count {
            let name = match self.name.as_str() {
                "" => "this function".into(),
                name => format!("`{name}`"),
            };
            mistake!("{name} takes {}, not {}", counted(count, "argument"), self.len());
        }
        Ok(())
    }

    /// A value that is blamed on the whole call.
    pub fn operand(&self, value: Value<'a>) -> Operand<'a> {
        Operand { value, source: self.source }
    }
}

/// A value whose shape Rust would infer from its use, such as `SVector::zeros()`.
pub struct Pending<'a> {
    pub form: Form<'a>,
    pub extent: (usize, usize),
}

pub enum Form<'a> {
    Construct(Site<'a>),
    /// `value.into()`.
    Into(Value<'a>),
    /// The integer in `value.try_into()`, and what stands in for it where it does not fit.
    Narrowed(Value<'a>, Option<Value<'a>>),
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

/// A variable, or a part of one.
#[derive(Clone, PartialEq)]
pub struct Place {
    pub variable: usize,
    pub steps: Vec<Step>,
}

/// The way from a value to a part of it, which is known to be in range.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// Of an array or a tuple, or of a matrix's entries by column.
    Member(usize),
    /// A start and an end in an array.
    Slice(usize, usize),
    /// The corner and the size of a block of a matrix.
    Block((usize, usize), (usize, usize)),
}

impl Place {
    pub fn then(&self, step: Step) -> Place {
        Place { variable: self.variable, steps: [&self.steps[..], &[step]].concat() }
    }
}

impl Step {
    pub fn of<'a>(self, value: &Value<'a>) -> Value<'a> {
        let part = match (self, value) {
            (_, Value::Reference(target)) => Some(self.of(target)),
            (Step::Member(k), Value::Array(list) | Value::Tuple(list)) => list.get(k).cloned(),
            (Step::Member(k), Value::Matrix(matrix)) => matrix.entries.get(k).map(|&n| n.into()),
            (Step::Slice(start, end), Value::Array(list)) => {
                list.get(start..end).map(|slice| Value::array(slice.iter().cloned()))
            }
            (Step::Block(corner, size), Value::Matrix(matrix)) => {
                Some(matrix.block(corner, size).into())
            }
            _ => None,
        };
        part.unwrap_or(Value::Poison)
    }
}
