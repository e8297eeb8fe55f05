//! The arithmetic methods of vectors and matrices.

use super::Method;
use crate::graph::{Binary, Id, Unary};
use crate::lower::call::Call;
use crate::lower::interpreter::{Interpreter, Outcome, mistake};
use crate::lower::operator::Operator;
use crate::lower::shape::{Kind, Shape};
use crate::lower::value::{Matrix, Operand, Value};

pub type OnMatrix = for<'a> fn(&mut Interpreter<'a>, &Matrix, &Call<'a>) -> Outcome<Value<'a>>;

/// These apply to quaternions too.
pub const NORMS: &[Method<OnMatrix>] = &[
    Method("norm magnitude", 0, |s, m, _| Ok(s.norm(m).into())),
    Method("norm_squared magnitude_squared", 0, |s, m, _| Ok(s.dot(m, m).into())),
    Method("normalize", 0, |s, m, _| Ok(s.normalized(m).into())),
    Method("dot dotc", 1, |s, m, call| {
        let other = s.like(&call[0], m)?;
        Ok(s.dot(m, &other).into())
    }),
    Method("lerp", 2, |s, m, call| {
        let (other, share) = (s.like(&call[0], m)?, s.number(&call[1])?);
        let rest = s.graph.sub(Id::ONE, share);
        Ok(m.zip(&other, |a, b| s.products([(a, rest), (b, share)])).into())
    }),
];

pub const METHODS: &[Method<OnMatrix>] = &[
    Method("cross", 1, |s, m, call| {
        needs(m.entries.len() == 3, "3-vectors (2-vectors have `perp`)", m, call)?;
        let other = s.like(&call[0], m)?;
        Ok(s.cross(m, &other).into())
    }),
    Method("transpose adjoint", 0, |_, m, _| Ok(m.transpose().into())),
    Method("component_mul", 1, |s, m, call| s.entrywise(m, call, |s, a, b| s.graph.mul(a, b))),
    Method("component_div", 1, |s, m, call| s.entrywise(m, call, |s, a, b| s.graph.div(a, b))),
    Method("inf", 1, |s, m, call| {
        s.entrywise(m, call, |s, a, b| s.graph.binary(Binary::Min, a, b))
    }),
    Method("sup", 1, |s, m, call| {
        s.entrywise(m, call, |s, a, b| s.graph.binary(Binary::Max, a, b))
    }),
    Method("scale", 1, |s, m, call| s.number(&call[0]).map(|n| s.scaled(m, n).into())),
    Method("unscale", 1, |s, m, call| s.number(&call[0]).map(|n| s.divided(m, n).into())),
    Method("add_scalar", 1, |s, m, call| {
        s.number(&call[0]).map(|n| m.map(|a| s.graph.add(a, n)).into())
    }),
    Method("abs", 0, |s, m, _| Ok(s.sizes(m).into())),
    Method("cross_matrix", 0, |_, m, call| {
        needs(m.size() == (3, 1), "a 3-vector", m, call)?;
        let ([x, y, z], o) = ([0, 1, 2].map(|k| m.entries[k]), Id::ZERO);
        Ok(Matrix::from_rows(3, 3, &[o, -z, y, z, o, -x, -y, x, o]).into())
    }),
    Method("perp", 1, |s, m, call| {
        needs(m.size() == (2, 1), "2-vectors (3-vectors have `cross`)", m, call)?;
        let (a, b) = (&m.entries, s.like(&call[0], m)?.entries);
        Ok(s.products([(a[0], b[1]), (-a[1], b[0])]).into())
    }),
    Method("tr_dot", 1, |s, m, call| {
        let other = s.like(&call[0], &m.transpose())?;
        Ok(s.dot(&m.transpose(), &other).into())
    }),
    Method("tr_mul ad_mul", 1, |s, m, call| {
        s.operate(Operator::Mul, &m.transpose().into(), &call[0].value)
    }),
    Method("kronecker", 1, |s, m, call| {
        let b = s.matrix(&call[0])?;
        s.allocate(m.entries.len() * b.entries.len())?;
        let entry =
            |i, j| s.graph.mul(m.at(i / b.rows, j / b.columns), b.at(i % b.rows, j % b.columns));
        Ok(Matrix::from_fn(m.rows * b.rows, m.columns * b.columns, entry).into())
    }),
    Method("pow", 1, |s, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        let exponent = s.count(&call[0])?;
        s.turn(exponent)?;
        let identity = Matrix::scalar(m.rows, m.rows, Id::ONE);
        (0..exponent).try_fold(identity, |power, _| s.product(&power, m)).map(Value::Matrix)
    }),
    Method("trace", 0, |s, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        Ok(s.products((0..m.rows).map(|k| (m.at(k, k), Id::ONE))).into())
    }),
    Method("symmetric_part hermitian_part", 0, |s, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        let twice = s.sum_of(m, &m.transpose());
        Ok(s.halved(&twice).into())
    }),
    Method("determinant", 0, |s, m, _| s.determinant(m).map(Value::Number)),
    Method("try_inverse", 0, try_inverse),
    Method("lu full_piv_lu qr", 0, |_, m, _| Ok(Value::Factors(m.clone()))),
    Method("cholesky", 0, |s, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        // nalgebra reads the lower triangle, and succeeds if all leading minors are positive.
        let symmetric = Matrix::from_fn(m.rows, m.rows, |i, j| m.at(i.max(j), i.min(j)));
        let mut is_definite = Id::ONE;
        for side in 1..=m.rows {
            let minor = s.determinant(&symmetric.block((0, 0), (side, side)))?;
            let is_positive = s.graph.binary(Binary::Less, Id::ZERO, minor);
            is_definite = s.and(is_definite, is_positive);
        }
        Ok(Value::Factors(symmetric.of_kind(CHOLESKY)).some_if(is_definite))
    }),
    Method("sum", 0, |s, m, _| Ok(s.total(&m.entries).into())),
    Method("product", 0, |s, m, _| {
        Ok(m.entries.iter().fold(Id::ONE, |p, &a| s.graph.mul(p, a)).into())
    }),
    Method("mean", 0, |s, m, _| Ok(s.mean(m).into())),
    Method("variance", 0, |s, m, _| {
        let mean = s.mean(m);
        let deviations = m.map(|a| s.graph.sub(a, mean));
        let squares = deviations.map(|a| s.graph.powi(a, 2));
        Ok(s.mean(&squares).into())
    }),
    Method("row_sum", 0, |s, m, _| Ok(s.column_sum(&m.transpose()).transpose().into())),
    Method("row_sum_tr", 0, |s, m, _| Ok(s.column_sum(&m.transpose()).into())),
    Method("column_sum", 0, |s, m, _| Ok(s.column_sum(m).into())),
    Method("column_mean", 0, |s, m, _| Ok(s.column_mean(m).into())),
    Method("row_mean", 0, |s, m, _| Ok(s.column_mean(&m.transpose()).transpose().into())),
    Method("min", 0, |s, m, _| Ok(s.reduce(Binary::Min, m))),
    Method("max", 0, |s, m, _| Ok(s.reduce(Binary::Max, m))),
    Method("amin", 0, |s, m, _| Ok(s.reduce_sizes(Binary::Min, m))),
    Method("amax", 0, |s, m, _| Ok(s.reduce_sizes(Binary::Max, m))),
    Method("lp_norm", 1, |s, m, call| {
        let p = s.node(&call[0], &Shape::Integer)?;
        let powers = s.sizes(m).map(|a| s.graph.powf(a, p));
        let (sum, root) = (s.total(&powers.entries), s.graph.div(Id::ONE, p));
        Ok(s.graph.powf(sum, root).into())
    }),
    Method("metric_distance", 1, |s, m, call| {
        let other = s.like(&call[0], m)?;
        let difference = s.difference(m, &other);
        Ok(s.norm(&difference).into())
    }),
    Method("try_normalize", 1, |s, m, call| {
        let (least, norm) = (s.number(&call[0])?, s.norm(m));
        let is_short = s.graph.binary(Binary::LessEqual, norm, least);
        Ok(Value::from(s.normalized(m)).some_if(s.not(is_short)))
    }),
    Method("cap_magnitude", 1, |s, m, call| {
        let (most, norm) = (s.number(&call[0])?, s.norm(m));
        let (is_long, factor) = (s.graph.binary(Binary::Less, most, norm), s.graph.div(most, norm));
        let factor = s.graph.select(is_long, factor, Id::ONE);
        Ok(s.scaled(m, factor).into())
    }),
    Method("angle", 1, |s, m, call| {
        let other = s.like(&call[0], m)?;
        let (dot, a, b) = (s.dot(m, &other), s.norm(m), s.norm(&other));
        let norms = s.graph.mul(a, b);
        let cosine = s.graph.div(dot, norms);
        let cosine = s.clamp(cosine, -Id::ONE, Id::ONE);
        let (angle, is_defined) = (s.graph.unary(Unary::Acos, cosine), s.is_nonzero(norms));
        Ok(s.graph.select(is_defined, angle, Id::ZERO).into())
    }),
    Method("map", 1, |s, m, call| s.tabulate(m.size(), &call[0], |k| vec![m.entries[k].into()])),
    Method("map_with_location", 1, |s, m, call| {
        s.tabulate(m.size(), &call[0], |k| {
            vec![Value::count(k % m.rows), Value::count(k / m.rows), m.entries[k].into()]
        })
    }),
    Method("zip_map", 2, |s, m, call| {
        let b = s.like(&call[0], m)?;
        s.tabulate(m.size(), &call[1], |k| vec![m.entries[k].into(), b.entries[k].into()])
    }),
    Method("zip_zip_map", 3, |s, m, call| {
        let (b, c) = (s.like(&call[0], m)?, s.like(&call[1], m)?);
        s.tabulate(m.size(), &call[2], |k| [m, &b, &c].map(|m| m.entries[k].into()).to_vec())
    }),
    Method("fold", 2, |s, m, call| {
        (m.entries.iter())
            .try_fold(call[0].value.clone(), |sum, &a| s.apply(&call[1], [sum, a.into()]))
    }),
];

/// Marks the factors whose `solve` cannot fail, and so gives no `Option`.
const CHOLESKY: Kind = Kind::Unit;

pub const FACTORS: &[Method<OnMatrix>] = &[
    Method("solve", 1, |s, m, call| {
        let (exists, inverse) = s.checked_inverse(m)?;
        let solution = s.operate(Operator::Mul, &inverse.into(), &call[0].value)?;
        Ok(if m.kind == CHOLESKY { solution } else { solution.some_if(exists) })
    }),
    Method("determinant", 0, |s, m, _| s.determinant(m).map(Value::Number)),
    Method("try_inverse", 0, try_inverse),
    Method("inverse", 0, |s, m, _| Ok(s.inverse(m)?.1.into())),
];

fn try_inverse<'a>(s: &mut Interpreter<'a>, matrix: &Matrix, _: &Call<'a>) -> Outcome<Value<'a>> {
    let (exists, inverse) = s.checked_inverse(matrix)?;
    Ok(Value::from(inverse).some_if(exists))
}

pub fn needs(holds: bool, what: &str, matrix: &Matrix, call: &Call) -> Outcome<()> {
    if !holds {
        mistake!("`{}` is for {what}, not for {}", call.name, matrix.shape());
    }
    Ok(())
}

impl<'a> Interpreter<'a> {
    /// An inverse that does not exist is not finite, so `unwrap` needs no branch for it.
    fn checked_inverse(&mut self, matrix: &Matrix) -> Outcome<(Id, Matrix)> {
        let (exists, inverse) = self.inverse(matrix)?;
        self.undefined_when_absent.insert(exists, ());
        Ok((exists, inverse))
    }

    fn entrywise(
        &mut self,
        a: &Matrix,
        call: &Call<'a>,
        entry: fn(&mut Self, Id, Id) -> Id,
    ) -> Outcome<Value<'a>> {
        let b = self.like(&call[0], a)?;
        Ok(a.zip(&b, |a, b| entry(self, a, b)).into())
    }

    /// The matrix of what `function` gives for the arguments of each position, by column.
    pub(super) fn tabulate(
        &mut self,
        (rows, columns): (usize, usize),
        function: &Operand<'a>,
        arguments: impl Fn(usize) -> Vec<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let entries = (0..rows * columns).map(|k| {
            let entry = self.apply(function, arguments(k))?;
            self.number(&function.with(entry))
        });
        Ok(Matrix::new(rows, columns, entries.collect::<Outcome<Vec<_>>>()?).into())
    }

    fn sizes(&mut self, matrix: &Matrix) -> Matrix {
        matrix.map(|entry| self.graph.unary(Unary::Abs, entry))
    }

    fn reduce(&mut self, function: Binary, matrix: &Matrix) -> Value<'a> {
        let result =
            matrix.entries.iter().copied().reduce(|a, b| self.graph.binary(function, a, b));
        result.unwrap_or(Id::ZERO).into()
    }

    fn reduce_sizes(&mut self, function: Binary, matrix: &Matrix) -> Value<'a> {
        let sizes = self.sizes(matrix);
        self.reduce(function, &sizes)
    }

    fn mean(&mut self, matrix: &Matrix) -> Id {
        let sum = self.total(&matrix.entries);
        self.graph.scale(1.0 / matrix.entries.len().max(1) as f64, sum)
    }

    fn column_sum(&mut self, m: &Matrix) -> Matrix {
        Matrix::from_fn(m.rows, 1, |i, _| self.total(&m.block((i, 0), (1, m.columns)).entries))
    }

    fn column_mean(&mut self, m: &Matrix) -> Matrix {
        Matrix::from_fn(m.rows, 1, |i, _| self.mean(&m.block((i, 0), (1, m.columns))))
    }
}
