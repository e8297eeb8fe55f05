//! Vectors and matrices of nodes, and their arithmetic.

use std::rc::Rc;

use crate::graph::{Id, Transcript, Unary};

/// The nalgebra type around a grid of numbers. Quaternions are the column (i, j, k, w).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Plain,
    Unit,
    Quaternion,
    UnitQuaternion,
    Rotation,
}

impl Kind {
    /// The kind without its promise of unit length or orthogonality, which rates and sums have.
    pub fn free(self) -> Kind {
        match self {
            Kind::Quaternion | Kind::UnitQuaternion => Kind::Quaternion,
            _ => Kind::Plain,
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct Matrix {
    pub kind: Kind,
    pub rows: usize,
    pub columns: usize,
    /// By column.
    pub entries: Rc<[Id]>,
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
        let entries = self.entries.iter().copied().map(entry).collect();
        Matrix { kind: self.kind.free(), entries, ..*self }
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

    pub fn identity(kind: Kind, rows: usize, columns: usize) -> Matrix {
        match kind.free() {
            Kind::Quaternion => Matrix::column(&[Id::ZERO, Id::ZERO, Id::ZERO, Id::ONE]),
            _ => Matrix::scalar(rows, columns, Id::ONE),
        }
        .of_kind(kind)
    }

    pub fn plus(&self, graph: &mut Transcript, b: &Matrix) -> Matrix {
        self.zip(b, |x, y| graph.add(x, y))
    }

    pub fn minus(&self, graph: &mut Transcript, b: &Matrix) -> Matrix {
        self.zip(b, |x, y| graph.sub(x, y))
    }

    pub fn scaled(&self, graph: &mut Transcript, factor: Id) -> Matrix {
        self.map(|entry| graph.mul(entry, factor))
    }

    pub fn halved(&self, graph: &mut Transcript) -> Matrix {
        self.map(|entry| graph.scale(0.5, entry))
    }

    pub fn divided(&self, graph: &mut Transcript, divisor: Id) -> Matrix {
        self.map(|entry| graph.div(entry, divisor))
    }

    pub fn abs(&self, graph: &mut Transcript) -> Matrix {
        self.map(|entry| graph.unary(Unary::Abs, entry))
    }

    pub fn dot(&self, graph: &mut Transcript, b: &Matrix) -> Id {
        graph.dot_in_order(self.entries.iter().copied().zip(b.entries.iter().copied()))
    }

    pub fn norm(&self, graph: &mut Transcript) -> Id {
        let squared = self.dot(graph, self);
        graph.sqrt(squared)
    }

    pub fn normalized(&self, graph: &mut Transcript) -> Matrix {
        let norm = self.norm(graph);
        self.divided(graph, norm)
    }

    /// Of two matrices with three entries each.
    pub fn cross(&self, graph: &mut Transcript, b: &Matrix) -> Matrix {
        let (u, v) = (&self.entries, &b.entries);
        let entries = [(1, 2), (2, 0), (0, 1)]
            .map(|(i, j)| graph.dot_in_order([(u[i], v[j]), (u[j].opposite(), v[i])]));
        Matrix::new(self.rows, self.columns, entries)
    }

    pub fn reduce(
        &self,
        graph: &mut Transcript,
        function: fn(&mut Transcript, Id, Id) -> Id,
    ) -> Id {
        let result = self.entries.iter().copied().reduce(|a, b| function(graph, a, b));
        result.unwrap_or(Id::ZERO)
    }

    pub fn mean(&self, graph: &mut Transcript) -> Id {
        let sum = graph.sum_in_order(&self.entries);
        let count = graph.constant(self.entries.len().max(1) as f64);
        graph.div(sum, count)
    }

    pub fn column_sum(&self, graph: &mut Transcript) -> Matrix {
        Matrix::from_fn(self.rows, 1, |i, _| {
            graph.sum_in_order(&self.block((i, 0), (1, self.columns)).entries)
        })
    }

    pub fn column_mean(&self, graph: &mut Transcript) -> Matrix {
        Matrix::from_fn(self.rows, 1, |i, _| self.block((i, 0), (1, self.columns)).mean(graph))
    }
}
