//! Linear algebra and rotations on graph nodes, by nalgebra's formulas.

use super::interpreter::{Interpreter, Outcome, mistake};
use super::shape::Kind;
use super::value::Matrix;
use crate::graph::{Binary, Id, Map};
use crate::limits;

/// The determinants of square parts of one matrix, by the bit sets of their rows and columns.
type Minors = Map<(u32, u32), Id>;

impl Matrix {
    pub fn quaternion(w: Id, imaginary: &Matrix) -> Matrix {
        Matrix::column(&[&imaginary.entries[..], &[w]].concat()).of_kind(Kind::Quaternion)
    }

    pub fn imaginary(&self) -> Matrix {
        self.block((0, 0), (3, 1))
    }

    pub fn conjugate(&self) -> Matrix {
        Matrix::quaternion(self.entries[3], &self.imaginary().map(|a| -a)).of_kind(self.kind)
    }

    pub fn inverse_rotation(&self) -> Matrix {
        if self.is_quaternion() { self.conjugate() } else { self.transpose().of_kind(self.kind) }
    }
}

impl Interpreter<'_> {
    pub fn total(&mut self, terms: &[Id]) -> Id {
        terms.iter().fold(Id::ZERO, |sum, &term| self.graph.add(sum, term))
    }

    /// Σ aᵢ bᵢ.
    pub fn products(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        pairs.into_iter().fold(Id::ZERO, |sum, (a, b)| {
            let product = self.graph.mul(a, b);
            self.graph.add(sum, product)
        })
    }

    pub fn clamp(&mut self, number: Id, least: Id, most: Id) -> Id {
        let is_below = self.graph.binary(Binary::Less, number, least);
        let is_above = self.graph.binary(Binary::Less, most, number);
        let capped = self.graph.select(is_above, most, number);
        self.graph.select(is_below, least, capped)
    }

    pub fn is_nonzero(&mut self, number: Id) -> Id {
        let is_zero = self.graph.binary(Binary::Equal, number, Id::ZERO);
        self.not(is_zero)
    }

    pub fn sum_of(&mut self, a: &Matrix, b: &Matrix) -> Matrix {
        a.zip(b, |a, b| self.graph.add(a, b))
    }

    pub fn difference(&mut self, a: &Matrix, b: &Matrix) -> Matrix {
        a.zip(b, |a, b| self.graph.sub(a, b))
    }

    pub fn scaled(&mut self, matrix: &Matrix, factor: Id) -> Matrix {
        matrix.map(|entry| self.graph.mul(entry, factor))
    }

    pub fn halved(&mut self, matrix: &Matrix) -> Matrix {
        matrix.map(|entry| self.graph.scale(0.5, entry))
    }

    pub fn divided(&mut self, matrix: &Matrix, divisor: Id) -> Matrix {
        matrix.map(|entry| self.graph.div(entry, divisor))
    }

    pub fn dot(&mut self, a: &Matrix, b: &Matrix) -> Id {
        self.products(a.entries.iter().copied().zip(b.entries.iter().copied()))
    }

    pub fn norm(&mut self, matrix: &Matrix) -> Id {
        let squared = self.dot(matrix, matrix);
        self.graph.sqrt(squared)
    }

    pub fn normalized(&mut self, matrix: &Matrix) -> Matrix {
        let norm = self.norm(matrix);
        self.divided(matrix, norm)
    }

    /// Of two matrices with three entries each.
    pub fn cross(&mut self, a: &Matrix, b: &Matrix) -> Matrix {
        let (u, v) = (&a.entries, &b.entries);
        let entries =
            [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.products([(u[i], v[j]), (-u[j], v[i])]));
        Matrix::new(a.rows, a.columns, entries)
    }

    /// Of two matrices whose sizes agree.
    pub fn product(&mut self, a: &Matrix, b: &Matrix) -> Outcome<Matrix> {
        self.allocate(a.rows * b.columns)?;
        let mut entries = Vec::new();
        for j in 0..b.columns {
            for i in 0..a.rows {
                self.spend(a.columns)?;
                entries.push(self.products((0..a.columns).map(|k| (a.at(i, k), b.at(k, j)))));
            }
        }
        Ok(Matrix::new(a.rows, b.columns, entries))
    }

    /// `a * b` for any two kinds, if there is such a product.
    pub fn compose(&mut self, a: &Matrix, b: &Matrix) -> Outcome<Option<Matrix>> {
        use Kind::*;
        let product = match (a.kind, b.kind) {
            (UnitQuaternion, UnitQuaternion) => self.hamilton(a, b).of_kind(UnitQuaternion),
            (Quaternion | UnitQuaternion, Quaternion | UnitQuaternion) => self.hamilton(a, b),
            (UnitQuaternion, Plain | Unit) if b.size() == (3, 1) => {
                self.rotate(a, b).of_kind(b.kind)
            }
            (Quaternion | UnitQuaternion, _) | (_, Quaternion | UnitQuaternion) => return Ok(None),
            _ if a.columns != b.rows => return Ok(None),
            (Rotation, _) => self.product(a, b)?.of_kind(b.kind),
            _ => self.product(a, b)?,
        };
        Ok(Some(product))
    }

    pub fn hamilton(&mut self, a: &Matrix, b: &Matrix) -> Matrix {
        let [[i, j, k, w], [x, y, z, s]] = [a, b].map(|q| [0, 1, 2, 3].map(|n| q.entries[n]));
        let entries = [
            [(w, x), (i, s), (j, z), (-k, y)],
            [(w, y), (-i, z), (j, s), (k, x)],
            [(w, z), (i, y), (-j, x), (k, s)],
            [(w, s), (-i, x), (-j, y), (-k, z)],
        ];
        Matrix::column(&entries.map(|pairs| self.products(pairs))).of_kind(Kind::Quaternion)
    }

    /// w c + u × c + v with c = 2 u × v, for q = (w, u). Other formulas differ where |q| ≠ 1.
    fn rotate(&mut self, q: &Matrix, v: &Matrix) -> Matrix {
        let u = q.imaginary();
        let c = self.cross(&u, v).map(|entry| self.graph.scale(2.0, entry));
        let (along, across) = (self.scaled(&c, q.entries[3]), self.cross(&u, &c));
        let change = self.sum_of(&along, &across);
        self.sum_of(&change, v)
    }

    /// The form that is homogeneous of degree two in q.
    pub fn rotation_matrix(&mut self, q: &Matrix) -> Matrix {
        let (u, w) = (&q.entries, q.entries[3]);
        let entry = |i: usize, j: usize| {
            if i == j {
                let squares = (0..3).map(|k| (u[k].negated_if(k != i), u[k]));
                return self.products([(w, w)].into_iter().chain(squares));
            }
            let half =
                self.products([(u[i], u[j]), (w.negated_if((i + 1) % 3 == j), u[3 - i - j])]);
            self.graph.scale(2.0, half)
        };
        Matrix::from_fn(3, 3, entry).of_kind(Kind::Rotation)
    }

    pub fn determinant(&mut self, matrix: &Matrix) -> Outcome<Id> {
        let all = self.all_rows(matrix)?;
        Ok(self.minor(matrix, (all, all), &mut Minors::default()))
    }

    /// The inverse by cofactors, and the condition that it exists.
    pub fn inverse(&mut self, matrix: &Matrix) -> Outcome<(Id, Matrix)> {
        let (all, minors) = (self.all_rows(matrix)?, &mut Minors::default());
        let determinant = self.minor(matrix, (all, all), minors);
        let adjugate = Matrix::from_fn(matrix.rows, matrix.rows, |i, j| {
            let minor = self.minor(matrix, (all ^ (1 << j), all ^ (1 << i)), minors);
            minor.negated_if((i + j) % 2 == 1)
        });
        Ok((self.is_nonzero(determinant), self.divided(&adjugate, determinant)))
    }

    fn all_rows(&mut self, matrix: &Matrix) -> Outcome<u32> {
        let (shape, most) = (matrix.shape(), limits::INVERSE);
        if matrix.rows != matrix.columns {
            mistake!("this needs a square matrix, not {shape}");
        }
        if matrix.rows > most {
            mistake!(
                "the macro inverts matrices up to {most}×{most}; for {shape}, call \
                     a function of your own"
            );
        }
        self.spend(matrix.entries.len() << matrix.rows)?;
        Ok((1 << matrix.rows) - 1)
    }

    /// Laplace's expansion along the first row.
    fn minor(&mut self, matrix: &Matrix, (rows, columns): (u32, u32), known: &mut Minors) -> Id {
        if rows == 0 {
            return Id::ONE;
        }
        if let Some(&minor) = known.get(&(rows, columns)) {
            return minor;
        }
        let row = rows.trailing_zeros() as usize;
        let mut pairs = Vec::new();
        for column in (0..matrix.columns).filter(|column| columns & (1 << column) != 0) {
            let rest = self.minor(matrix, (rows ^ (1 << row), columns ^ (1 << column)), known);
            pairs.push((matrix.at(row, column).negated_if(pairs.len() % 2 == 1), rest));
        }
        let minor = self.products(pairs);
        known.insert((rows, columns), minor);
        minor
    }
}
