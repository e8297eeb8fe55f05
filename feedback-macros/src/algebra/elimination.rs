//! Linear systems and determinants, by Gaussian elimination and by Cholesky's factorisation.
//!
//! Both round as nalgebra does, so that they find the same matrices singular or indefinite, and both
//! skip the entries that are known to be zero. Rows are exchanged by choices whose conditions are
//! `Unary::Frozen`: the solution is the same whichever row is the pivot, so it stays smooth.

use super::matrix::Matrix;
use crate::graph::{Binary, Id, Transcript, Unary};

/// Up to this side nalgebra inverts by cofactors, whose determinant is exactly zero for a singular
/// matrix of small integers. Being a polynomial, it also has its derivative at every singular matrix.
const LARGEST_BY_COFACTORS: usize = 4;

/// How a square matrix is factorised.
#[derive(Clone, Copy, PartialEq)]
pub enum Factorisation {
    /// PA = LU, with the largest entry of each column as its pivot.
    Pivoted,
    /// A = LLᵀ, from the lower triangle.
    Cholesky,
}

/// What a factorisation of A makes of AX = B.
pub struct Solved {
    pub solution: Matrix,
    pub determinant: Id,
    /// The condition that A is invertible or, for Cholesky's factorisation, positive definite.
    pub exists: Id,
}

type Rows = Vec<Vec<Id>>;

impl Matrix {
    pub fn solve(&self, graph: &mut Transcript, by: Factorisation, right: &Matrix) -> Solved {
        let row = |i| {
            let entries = (0..self.columns).map(|j| self.at(i, j));
            let entries = entries.chain((0..right.columns).map(|j| right.at(i, j)));
            entries.map(|entry| graph.simplified(entry)).collect()
        };
        let mut rows: Rows = (0..self.rows).map(row).collect();
        let (determinant, exists) = match by {
            Factorisation::Pivoted => eliminate(graph, &mut rows),
            Factorisation::Cholesky => eliminate_symmetric(graph, &mut rows),
        };
        substitute_back(graph, &mut rows);
        let solution = Matrix::from_fn(self.rows, right.columns, |i, j| rows[i][self.rows + j]);
        Solved { solution, determinant, exists }
    }

    pub fn determinant(&self, graph: &mut Transcript) -> Id {
        if self.rows > LARGEST_BY_COFACTORS {
            let nothing = Matrix::new(self.rows, 0, []);
            return self.solve(graph, Factorisation::Pivoted, &nothing).determinant;
        }
        let cofactor = |j: usize| {
            let side = self.rows - 1;
            let minor = Matrix::from_fn(side, side, |i, k| self.at(i + 1, k + usize::from(k >= j)));
            (self.at(0, j).negated_if(j % 2 == 1), minor.determinant(graph))
        };
        let pairs: Vec<_> = (0..self.columns).map(cofactor).collect();
        if pairs.is_empty() { Id::ONE } else { graph.dot_in_order(pairs) }
    }

    /// The inverse as `Matrix::try_inverse` has it. A small matrix is also singular if its cofactors
    /// cancel, though not if its determinant is merely too small for a float.
    pub fn inverse(&self, graph: &mut Transcript) -> Solved {
        let identity = Matrix::scalar(self.rows, self.rows, Id::ONE);
        let mut solved = self.solve(graph, Factorisation::Pivoted, &identity);
        if self.rows <= LARGEST_BY_COFACTORS {
            let by_cofactors = self.map(|entry| graph.simplified(entry)).determinant(graph);
            let is_nonzero = graph.is_nonzero(by_cofactors);
            let underflows = graph.is_zero(solved.determinant);
            let is_regular = graph.or(is_nonzero, underflows);
            solved.exists = graph.and(solved.exists, is_regular);
        }
        solved
    }
}

/// Turns [A | B] into [U | L⁻¹PB]. Gives the determinant, and the condition that no pivot is zero.
fn eliminate(graph: &mut Transcript, rows: &mut Rows) -> (Id, Id) {
    let (mut determinant, mut exists) = (Id::ONE, Id::ONE);
    for k in 0..rows.len() {
        let (above, below) = rows.split_at_mut(k + 1);
        let pivot_row = &mut above[k][k..];
        for row in below.iter_mut().filter(|row| row[k] != Id::ZERO) {
            let is_exchanged = exchange_if_larger(graph, pivot_row, &mut row[k..]);
            let sign = graph.select(is_exchanged, -Id::ONE, Id::ONE);
            determinant = graph.mul(determinant, sign);
        }
        determinant = graph.mul(determinant, pivot_row[0]);
        let is_zero = graph.is_zero(pivot_row[0]);
        let is_nonzero = graph.not(is_zero);
        exists = graph.and(exists, is_nonzero);
        // Below a zero pivot all is zero already, and the determinant must not become NaN.
        let is_zero = graph.frozen(is_zero);
        let divisor = graph.select(is_zero, Id::ONE, pivot_row[0]);
        let reciprocal = quotient(graph, Id::ONE, divisor);
        for row in below.iter_mut().filter(|row| row[k] != Id::ZERO) {
            let multiplier = graph.mul(row[k], reciprocal);
            let multiplier = graph.as_written(multiplier);
            subtract_multiple(graph, &mut row[k + 1..], multiplier, &pivot_row[1..]);
        }
    }
    (determinant, exists)
}

/// Exchanges two rows where the second starts with the larger entry, and gives that condition.
fn exchange_if_larger(graph: &mut Transcript, first: &mut [Id], second: &mut [Id]) -> Id {
    let is_larger = if first[0] == Id::ZERO {
        Id::ONE
    } else {
        let [a, b] = [first[0], second[0]].map(|entry| graph.unary(Unary::Abs, entry));
        let is_larger = graph.binary(Binary::Less, a, b);
        graph.frozen(is_larger)
    };
    for (a, b) in first.iter_mut().zip(second) {
        let graph = graph.graph_mut();
        (*a, *b) = (graph.select(is_larger, *b, *a), graph.select(is_larger, *a, *b));
    }
    is_larger
}

/// Turns [A | B] into [Lᵀ | L⁻¹B]. Gives the determinant, and the condition that A is definite.
fn eliminate_symmetric(graph: &mut Transcript, rows: &mut Rows) -> (Id, Id) {
    let (mut determinant, mut exists) = (Id::ONE, Id::ONE);
    for k in 0..rows.len() {
        let (above, below) = rows.split_at_mut(k + 1);
        for (entry, row) in above[k][k + 1..].iter_mut().zip(below) {
            *entry = row[k];
        }
    }
    for k in 0..rows.len() {
        let (above, below) = rows.split_at_mut(k + 1);
        let pivot_row = &mut above[k];
        determinant = graph.mul(determinant, pivot_row[k]);
        let is_positive = graph.binary(Binary::Less, Id::ZERO, pivot_row[k]);
        exists = graph.and(exists, is_positive);
        let root = graph.sqrt(pivot_row[k]);
        pivot_row[k] = graph.as_written(root);
        for j in k + 1..pivot_row.len() {
            pivot_row[j] = quotient(graph, pivot_row[j], pivot_row[k]);
        }
        for (i, row) in (k + 1..).zip(below) {
            subtract_multiple(graph, &mut row[i..], pivot_row[i], &pivot_row[i..]);
        }
    }
    (determinant, exists)
}

/// Turns the B of [U | B] into U⁻¹B.
fn substitute_back(graph: &mut Transcript, rows: &mut Rows) {
    let side = rows.len();
    for k in (0..side).rev() {
        let (above, rest) = rows.split_at_mut(k);
        let (triangle, unknowns) = rest[0].split_at_mut(side);
        for unknown in &mut *unknowns {
            *unknown = quotient(graph, *unknown, triangle[k]);
        }
        for row in above {
            let multiplier = row[k];
            subtract_multiple(graph, &mut row[side..], multiplier, unknowns);
        }
    }
}

fn subtract_multiple(graph: &mut Transcript, row: &mut [Id], multiplier: Id, other: &[Id]) {
    for (entry, &other) in row.iter_mut().zip(other) {
        if multiplier != Id::ZERO && other != Id::ZERO {
            let product = graph.mul(multiplier, other);
            let difference = if *entry == Id::ZERO { -product } else { graph.sub(*entry, product) };
            *entry = settled(graph, difference);
        }
    }
}

fn quotient(graph: &mut Transcript, a: Id, b: Id) -> Id {
    if a == Id::ZERO {
        return a;
    }
    let quotient = graph.div(a, b);
    settled(graph, quotient)
}

/// An entry as written, or `Id::ZERO` if it has cancelled.
fn settled(graph: &mut Transcript, entry: Id) -> Id {
    if graph.simplified(entry) == Id::ZERO { Id::ZERO } else { graph.as_written(entry) }
}
