//! Types as the macro sees them.

use std::fmt;

use super::integer::Typed;
use crate::algebra::{Kind, Matrix};

/// A length that is `None` is not known.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A float of the system's precision.
    Number,
    Integer(Typed),
    Bool,
    Matrix(Kind, Option<usize>, Option<usize>),
    Array(Box<Shape>, Option<usize>),
    Tuple(Vec<Shape>),
    Reference(Box<Shape>),
    /// Something of a type called `Table`.
    Table,
    Unknown,
}

impl Shape {
    /// An integer of any type.
    pub const INTEGER: Shape = Shape::Integer(None);

    pub fn matrix(kind: Kind, rows: usize, columns: usize) -> Shape {
        Shape::Matrix(kind, Some(rows), Some(columns))
    }

    /// The number of floats, if the runtime's `Flat` covers this type.
    pub fn flat_len(&self) -> Option<usize> {
        match self {
            Shape::Number => Some(1),
            Shape::Matrix(Kind::Unit, ..) => None,
            Shape::Matrix(Kind::Rotation, rows, _) if *rows != Some(3) => None,
            Shape::Matrix(_, rows, columns) => Some((*rows)?.saturating_mul((*columns)?)),
            Shape::Array(element, len) => Some(element.flat_len()?.saturating_mul((*len)?)),
            _ => None,
        }
    }

    /// The lengths of the arrays around the element, and the element.
    pub fn layers(&self) -> (Vec<usize>, &Shape) {
        let (mut arrays, mut element) = (Vec::new(), self);
        while let Shape::Array(inner, len) = element {
            arrays.extend(len);
            element = inner;
        }
        (arrays, element)
    }

    /// The shape of a rate or a gradient.
    pub fn free(&self) -> Shape {
        match self {
            Shape::Matrix(kind, rows, columns) => Shape::Matrix(kind.free(), *rows, *columns),
            Shape::Array(element, len) => Shape::Array(Box::new(element.free()), *len),
            _ => self.clone(),
        }
    }
}

impl Matrix {
    pub fn shape(&self) -> Shape {
        Shape::matrix(self.kind, self.rows, self.columns)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shape::Number => write!(f, "a number"),
            Shape::Integer(_) => write!(f, "an integer"),
            Shape::Bool => write!(f, "a `bool`"),
            Shape::Matrix(Kind::Quaternion, ..) => write!(f, "a `Quaternion`"),
            Shape::Matrix(Kind::UnitQuaternion, ..) => write!(f, "a `UnitQuaternion`"),
            Shape::Matrix(Kind::Rotation, Some(side), _) => write!(f, "a `Rotation{side}`"),
            Shape::Matrix(Kind::Unit, Some(rows), _) => write!(f, "a unit {rows}-vector"),
            Shape::Matrix(_, Some(rows @ 2..), Some(1)) => write!(f, "a {rows}-vector"),
            Shape::Matrix(_, Some(rows), Some(columns)) => write!(f, "a {rows}×{columns} matrix"),
            Shape::Matrix(..) => write!(f, "a vector or matrix"),
            Shape::Array(element, Some(len)) if **element != Shape::Unknown => {
                write!(f, "an array of {len} (each {element})")
            }
            Shape::Array(_, Some(len)) => write!(f, "an array of {len}"),
            Shape::Array(..) => write!(f, "an array"),
            Shape::Tuple(members) if members.is_empty() => write!(f, "`()`"),
            Shape::Tuple(members) => write!(f, "a tuple of {}", members.len()),
            Shape::Reference(target) => target.fmt(f),
            Shape::Table => write!(f, "a `Table`"),
            Shape::Unknown => write!(f, "a value of unknown type"),
        }
    }
}
