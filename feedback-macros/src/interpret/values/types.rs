//! Reads shapes from the usual spellings of types.

use std::collections::HashMap;

use syn::{BinOp, Expr, GenericArgument, Lit, Path, PathSegment, Stmt, Type};

use super::integer::IntegerType;
use super::shape::Shape;
use crate::algebra::Kind;
use crate::graph::Precision;
use crate::parse::{generic_arguments, last_segment, path_text, peel, peel_type, type_path};

/// A matrix type's rows or columns.
#[derive(Clone, Copy)]
enum Side {
    Is(usize),
    /// The generic argument at this position.
    Argument(usize),
}

/// The nalgebra type of this name.
fn matrix_type(name: &str) -> Option<(Kind, Side, Side)> {
    use Side::{Argument, Is};
    let (family, sides) =
        name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
    let side = |digit: u8| Is(usize::from(digit - b'0'));
    Some(match (family, sides.as_bytes()) {
        ("Vector", &[n @ b'1'..=b'6']) => (Kind::Plain, side(n), Is(1)),
        ("UnitVector", &[n @ b'1'..=b'6']) => (Kind::Unit, side(n), Is(1)),
        ("RowVector", &[n @ b'1'..=b'6']) => (Kind::Plain, Is(1), side(n)),
        ("Matrix", &[n @ b'1'..=b'6']) => (Kind::Plain, side(n), side(n)),
        ("Matrix", &[r @ b'1'..=b'6', b'x', c @ b'1'..=b'6']) => (Kind::Plain, side(r), side(c)),
        ("Rotation", &[n @ b'2'..=b'3']) => (Kind::Rotation, side(n), side(n)),
        ("Rotation", []) => (Kind::Rotation, Argument(1), Argument(1)),
        ("SVector" | "OVector" | "Vector", []) => (Kind::Plain, Argument(1), Is(1)),
        ("RowSVector" | "RowOVector" | "RowVector", []) => (Kind::Plain, Is(1), Argument(1)),
        ("SMatrix" | "OMatrix" | "Matrix", []) => (Kind::Plain, Argument(1), Argument(2)),
        ("SquareMatrix", []) => (Kind::Plain, Argument(1), Argument(1)),
        ("Quaternion", []) => (Kind::Quaternion, Is(4), Is(1)),
        ("UnitQuaternion", []) => (Kind::UnitQuaternion, Is(4), Is(1)),
        _ => return None,
    })
}

/// Reads types, with the aliases and named lengths that `#[shape(..)]` attributes have revealed.
#[derive(Clone)]
pub struct Types {
    /// `f64` or `f32`.
    pub float: &'static str,
    /// Whether a type called `Table` is taken to be the runtime's.
    pub knows_tables: bool,
    aliases: HashMap<String, Shape>,
    lengths: HashMap<String, usize>,
}

impl Types {
    pub fn new(precision: Precision) -> Types {
        Types {
            float: precision.name(),
            knows_tables: true,
            aliases: HashMap::new(),
            lengths: HashMap::new(),
        }
    }

    pub fn shape(&self, ty: &Type) -> Shape {
        match peel_type(ty) {
            Type::Array(array) => {
                Shape::Array(Box::new(self.shape(&array.elem)), self.length(&array.len))
            }
            Type::Tuple(tuple) => Shape::Tuple(tuple.elems.iter().map(|t| self.shape(t)).collect()),
            Type::Reference(reference) => Shape::Reference(Box::new(self.shape(&reference.elem))),
            _ => match last_segment(ty).map(|segment| (segment, self.named(segment))) {
                // nalgebra's types all have generic arguments, so this is the user's own `Vector3`.
                Some((segment, Shape::Matrix(..))) if segment.arguments.is_none() => {
                    self.alias(segment)
                }
                Some((segment, Shape::Unknown))
                    if self.knows_tables
                        && segment.ident == "Table"
                        && segment.arguments.is_none() =>
                {
                    Shape::Table
                }
                Some((_, shape)) => shape,
                None => Shape::Unknown,
            },
        }
    }

    /// The type with this name, whose generic arguments may be left out.
    pub fn named(&self, segment: &PathSegment) -> Shape {
        let name = segment.ident.to_string();
        let arguments = generic_arguments(segment);
        let first = match arguments.first() {
            Some(GenericArgument::Type(ty)) => Some(ty),
            _ => None,
        };
        if let Some((kind, rows, columns)) = matrix_type(&name) {
            if first.is_some_and(|ty| !self.may_be_float(ty)) {
                return Shape::Unknown;
            }
            let side = |side| match side {
                Side::Is(len) => Some(len),
                Side::Argument(position) => self.dimension(arguments.get(position)?),
            };
            return Shape::Matrix(kind, side(rows), side(columns));
        }
        match name.as_str() {
            "bool" => Shape::Bool,
            "Unit" => match first.map(|ty| self.shape(ty)) {
                Some(Shape::Matrix(Kind::Quaternion, ..)) => {
                    Shape::matrix(Kind::UnitQuaternion, 4, 1)
                }
                Some(Shape::Matrix(_, rows, columns)) => Shape::Matrix(Kind::Unit, rows, columns),
                Some(_) => Shape::Unknown,
                None => Shape::Matrix(Kind::Unit, None, None),
            },
            _ if name == self.float => Shape::Number,
            _ if let Some(ty) = IntegerType::named(&name) => Shape::Integer(Some(ty)),
            _ => self.alias(segment),
        }
    }

    fn alias(&self, segment: &PathSegment) -> Shape {
        let known = self.aliases.get(&segment.ident.to_string());
        (known.filter(|_| segment.arguments.is_none()).cloned()).unwrap_or(Shape::Unknown)
    }

    /// An alias may stand for the float type. The compiler checks that it does.
    fn may_be_float(&self, ty: &Type) -> bool {
        match (last_segment(ty), self.shape(ty)) {
            (_, Shape::Number) => true,
            (Some(segment), Shape::Unknown) => {
                segment.arguments.is_none() && segment.ident != "f32" && segment.ident != "f64"
            }
            _ => matches!(ty, Type::Infer(_)),
        }
    }

    /// The length that `3`, `{ 2 * 3 }`, `U3` or `Const<3>` gives.
    pub fn dimension(&self, argument: &GenericArgument) -> Option<usize> {
        match argument {
            GenericArgument::Const(length) => self.length(length),
            GenericArgument::Type(ty) => {
                let segment = last_segment(ty)?;
                let name = segment.ident.to_string();
                if name == "Const" {
                    return self.dimension(generic_arguments(segment).first()?);
                }
                (self.named_length(type_path(ty)?)).or_else(|| name.strip_prefix('U')?.parse().ok())
            }
            _ => None,
        }
    }

    pub fn named_length(&self, path: &Path) -> Option<usize> {
        self.lengths.get(&path_text(path)).copied()
    }

    fn length(&self, length: &Expr) -> Option<usize> {
        match peel(length) {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(integer) => integer.base10_parse().ok(),
                _ => None,
            },
            Expr::Path(path) => self.named_length(&path.path),
            Expr::Block(block) => match block.block.stmts.as_slice() {
                [Stmt::Expr(inner, None)] => self.length(inner),
                _ => None,
            },
            Expr::Binary(binary) => {
                let (a, b) = (self.length(&binary.left)?, self.length(&binary.right)?);
                match binary.op {
                    BinOp::Add(_) => a.checked_add(b),
                    BinOp::Sub(_) => a.checked_sub(b),
                    BinOp::Mul(_) => a.checked_mul(b),
                    BinOp::Div(_) => a.checked_div(b),
                    BinOp::Rem(_) => a.checked_rem(b),
                    BinOp::Shl(_) => a.checked_mul(2usize.checked_pow(b.try_into().ok()?)?),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Learns what the names in `actual` stand for. The compiler checks that the two types agree.
    pub fn learn(&mut self, actual: &Type, stated: &Shape) {
        match (peel_type(actual), stated, last_segment(actual)) {
            (Type::Array(array), Shape::Array(element, len), _) => {
                if let Expr::Path(name) = peel(&array.len) {
                    self.learn_length(&name.path, *len);
                }
                self.learn(&array.elem, element);
            }
            (_, _, Some(segment)) if segment.arguments.is_none() => {
                (self.aliases).insert(segment.ident.to_string(), stated.clone());
            }
            (_, Shape::Matrix(_, rows, columns), Some(segment)) => {
                let Some((_, row_side, column_side)) = matrix_type(&segment.ident.to_string())
                else {
                    return;
                };
                for (side, len) in [(row_side, rows), (column_side, columns)] {
                    if let Side::Argument(position) = side
                        && let Some(GenericArgument::Type(ty)) =
                            generic_arguments(segment).get(position)
                        && let Some(name) = type_path(ty)
                    {
                        self.learn_length(name, *len);
                    }
                }
            }
            _ => {}
        }
    }

    pub fn learn_length(&mut self, name: &Path, len: Option<usize>) {
        self.lengths.extend(len.map(|len| (path_text(name), len)));
    }
}
