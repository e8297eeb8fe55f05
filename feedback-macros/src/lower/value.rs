//! What an expression evaluates to while the macro runs.

use std::rc::Rc;

use syn::{Block, Expr, ExprPath, Pat, Type};

use super::external::Foreign;
use super::names::Scope;
use super::pending::Pending;
use super::place::Place;
use super::shape::{Kind, Shape};
use crate::graph::Id;

#[derive(Clone)]
pub enum Value<'a> {
    /// The result of a mistake that has been reported.
    Poison,
    /// A variable that has not been assigned yet.
    Unset,
    Number(Id),
    /// An integer that is known now.
    Integer(i128),
    /// An integer that is known only at run time, where it is a float.
    Whole(Id),
    Bool(Id),
    Matrix(Matrix),
    Array(List<'a>),
    Tuple(List<'a>),
    /// `start..end`, or `start..`.
    Range(i128, Option<i128>),
    /// Items, and for each the condition under which `filter` has kept it.
    Iterator(List<'a>, Rc<[Id]>),
    /// The condition for `Some`, and its content unless that never holds.
    Optional(Id, List<'a>),
    /// A decomposition of this matrix, ready to solve with.
    Factors(Matrix),
    Closure(Rc<Closure<'a>>),
    /// A function or a method that is named but not called.
    Function(&'a ExprPath),
    /// Arithmetic sees through references. They matter when a value goes to the user's own code.
    Reference(Rc<Value<'a>>),
    Mutable(Place),
    Foreign(Rc<Foreign>),
    Pending(Rc<Pending<'a>>),
}

/// A value with the tokens that a mistake in it is reported on.
#[derive(Clone)]
pub struct Operand<'a> {
    pub value: Value<'a>,
    pub source: &'a Expr,
}

#[derive(Clone, PartialEq)]
pub struct Matrix {
    pub kind: Kind,
    pub rows: usize,
    pub columns: usize,
    /// By column.
    pub entries: Rc<[Id]>,
}

/// Values that share their storage, with the size and depth that they would have if they did not.
#[derive(Clone)]
pub struct List<'a> {
    pub items: Rc<[Value<'a>]>,
    pub size: usize,
    pub depth: usize,
}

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

/// An expression without the parentheses and the invisible groups of `macro_rules!` around it.
pub fn peel(mut expression: &Expr) -> &Expr {
    loop {
        expression = match expression {
            Expr::Group(group) => &group.expr,
            Expr::Paren(paren) => &paren.expr,
            _ => return expression,
        };
    }
}

impl<'a> Value<'a> {
    pub fn unit() -> Self {
        Value::tuple([])
    }

    pub fn boolean(holds: bool) -> Self {
        Value::Bool(if holds { Id::ONE } else { Id::ZERO })
    }

    pub fn count(count: usize) -> Self {
        Value::Integer(count as i128)
    }

    pub fn tuple(members: impl IntoIterator<Item = Self>) -> Self {
        Value::Tuple(members.into_iter().collect())
    }

    pub fn array(elements: impl IntoIterator<Item = Self>) -> Self {
        Value::Array(elements.into_iter().collect())
    }

    pub fn iterator(items: impl IntoIterator<Item = Self>) -> Self {
        let items: List = items.into_iter().collect();
        let kept = vec![Id::ONE; items.len()];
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
            Value::Foreign(foreign) => foreign.shape == Shape::Unknown,
            _ => false,
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Value::Number(_) => Shape::Number,
            Value::Integer(_) | Value::Whole(_) => Shape::Integer,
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
            Value::Factors(_) => "a decomposition".into(),
            Value::Closure(_) | Value::Function(_) => "a function".into(),
            Value::Mutable(_) => "a mutable reference".into(),
            Value::Reference(target) => target.describe(),
            _ => self.shape().to_string(),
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

impl Matrix {
    pub fn new(rows: usize, columns: usize, entries: impl Into<Rc<[Id]>>) -> Matrix {
        Matrix { kind: Kind::Plain, rows, columns, entries: entries.into() }
    }

    pub fn column(entries: &[Id]) -> Matrix {
        Matrix::new(entries.len(), 1, entries)
    }

    pub fn from_fn(rows: usize, columns: usize, mut at: impl FnMut(usize, usize) -> Id) -> Matrix {
        let entries: Rc<[Id]> = (0..rows * columns).map(|k| at(k % rows, k / rows)).collect();
        Matrix::new(rows, columns, entries)
    }

    pub fn from_rows(rows: usize, columns: usize, entries: &[Id]) -> Matrix {
        Matrix::from_fn(rows, columns, |i, j| entries[i * columns + j])
    }

    /// `number` on the diagonal, and zero elsewhere.
    pub fn scalar(rows: usize, columns: usize, number: Id) -> Matrix {
        Matrix::from_fn(rows, columns, |i, j| if i == j { number } else { Id::ZERO })
    }

    pub fn of_kind(&self, kind: Kind) -> Matrix {
        Matrix { kind, ..self.clone() }
    }

    /// Other entries in the same grid.
    pub fn map(&self, entry: impl FnMut(Id) -> Id) -> Matrix {
        Matrix {
            kind: self.kind.free(),
            entries: self.entries.iter().copied().map(entry).collect(),
            ..*self
        }
    }

    pub fn zip(&self, other: &Matrix, mut entry: impl FnMut(Id, Id) -> Id) -> Matrix {
        let mut others = other.entries.iter();
        self.map(|a| others.next().map_or(a, |&b| entry(a, b)))
    }

    pub fn at(&self, row: usize, column: usize) -> Id {
        self.entries[column * self.rows + row]
    }

    pub fn transpose(&self) -> Matrix {
        Matrix::from_fn(self.columns, self.rows, |i, j| self.at(j, i))
    }

    pub fn block(&self, (row, column): (usize, usize), (rows, columns): (usize, usize)) -> Matrix {
        Matrix::from_fn(rows, columns, |i, j| self.at(row + i, column + j))
    }

    pub fn size(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    pub fn is_quaternion(&self) -> bool {
        self.kind.free() == Kind::Quaternion
    }

    pub fn shape(&self) -> Shape {
        Shape::matrix(self.kind, self.rows, self.columns)
    }
}
