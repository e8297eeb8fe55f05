//! The arithmetic methods of vectors and matrices.

use super::factors::factorise;
use super::table::{Method, OnMatrix, needs};
use crate::algebra::{Factorisation, Matrix, Solved};
use crate::graph::{Binary, Id, Transcript, Unary};
use crate::interpret::environment::Context;
use crate::interpret::operations::{before_elimination, multiply, operate};
use crate::interpret::values::{Call, Evaluated, Operand, Operator, Outcome, Shape, Value};

/// These apply to quaternions too.
pub const NORMS: &[Method<OnMatrix>] = &[
    Method("norm magnitude", 0, |cx, m, _| Ok(m.norm(cx.graph).into())),
    Method("norm_squared magnitude_squared", 0, |cx, m, _| Ok(m.dot(cx.graph, m).into())),
    Method("normalize", 0, |cx, m, _| Ok(m.normalized(cx.graph).into())),
    Method("dot dotc", 1, |cx, m, call| {
        let other = call[0].matrix_like(cx, m)?;
        Ok(m.dot(cx.graph, &other).into())
    }),
    Method("lerp", 2, |cx, m, call| {
        let (other, share) = (call[0].matrix_like(cx, m)?, call[1].number(cx)?);
        let rest = cx.graph.sub(Id::ONE, share);
        Ok(m.zip(&other, |a, b| cx.graph.dot_in_order([(a, rest), (b, share)])).into())
    }),
];

pub const METHODS: &[Method<OnMatrix>] = &[
    Method("cross", 1, |cx, m, call| {
        needs(m.entries.len() == 3, "3-vectors (2-vectors have `perp`)", m, call)?;
        let other = call[0].matrix_like(cx, m)?;
        Ok(m.cross(cx.graph, &other).into())
    }),
    Method("transpose adjoint", 0, |_, m, _| Ok(m.transpose().into())),
    Method("component_mul", 1, |cx, m, call| entrywise(cx, m, call, Transcript::mul)),
    Method("component_div", 1, |cx, m, call| entrywise(cx, m, call, Transcript::div)),
    Method("inf", 1, |cx, m, call| entrywise(cx, m, call, Transcript::infimum)),
    Method("sup", 1, |cx, m, call| entrywise(cx, m, call, Transcript::supremum)),
    Method("scale", 1, |cx, m, call| call[0].number(cx).map(|n| m.scaled(cx.graph, n).into())),
    Method("unscale", 1, |cx, m, call| call[0].number(cx).map(|n| m.divided(cx.graph, n).into())),
    Method("add_scalar", 1, |cx, m, call| {
        call[0].number(cx).map(|n| m.map(|a| cx.graph.add(a, n)).into())
    }),
    Method("abs", 0, |cx, m, _| Ok(m.abs(cx.graph).into())),
    Method("cross_matrix", 0, |_, m, call| {
        needs(m.size() == (3, 1), "a 3-vector", m, call)?;
        let ([x, y, z], o) = ([0, 1, 2].map(|k| m.entries[k]), Id::ZERO);
        let [nx, ny, nz] = [x, y, z].map(Id::opposite);
        Ok(Matrix::from_rows(3, 3, &[o, nz, y, z, o, nx, ny, x, o]).into())
    }),
    Method("perp", 1, |cx, m, call| {
        needs(m.size() == (2, 1), "2-vectors (3-vectors have `cross`)", m, call)?;
        let (a, b) = (&m.entries, call[0].matrix_like(cx, m)?.entries);
        Ok(cx.graph.dot_in_order([(a[0], b[1]), (a[1].opposite(), b[0])]).into())
    }),
    Method("tr_dot", 1, |cx, m, call| {
        let other = call[0].matrix_like(cx, &m.transpose())?;
        Ok(m.transpose().dot(cx.graph, &other).into())
    }),
    Method("tr_mul ad_mul", 1, |cx, m, call| {
        operate(cx, Operator::Mul, &m.transpose().into(), &call[0].value)
    }),
    Method("kronecker", 1, |cx, m, call| {
        let b = call[0].matrix(cx)?;
        cx.allocate(m.entries.len() * b.entries.len())?;
        let entry =
            |i, j| cx.graph.mul(m.at(i / b.rows, j / b.columns), b.at(i % b.rows, j % b.columns));
        Ok(Matrix::from_fn(m.rows * b.rows, m.columns * b.columns, entry).into())
    }),
    Method("pow", 1, |cx, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        let exponent = call[0].count(cx)?;
        cx.budget.iterate(exponent)?;
        let identity = Matrix::scalar(m.rows, m.rows, Id::ONE);
        (0..exponent).try_fold(identity, |power, _| multiply(cx, &power, m)).map(Value::Matrix)
    }),
    Method("trace", 0, |cx, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        Ok(cx.graph.dot_in_order((0..m.rows).map(|k| (m.at(k, k), Id::ONE))).into())
    }),
    Method("symmetric_part hermitian_part", 0, |cx, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        let twice = m.plus(cx.graph, &m.transpose());
        Ok(twice.halved(cx.graph).into())
    }),
    Method("determinant", 0, |cx, m, _| {
        before_elimination(cx, m, 0).map(|()| m.determinant(cx.graph).into())
    }),
    Method("try_inverse", 0, |cx, m, _| {
        before_elimination(cx, m, m.rows)?;
        let Solved { solution, exists, .. } = m.inverse(cx.graph);
        Ok(Value::from(solution).some_if(exists))
    }),
    Method("lu full_piv_lu qr", 0, |_, m, _| Ok(Value::Factors(Factorisation::Pivoted, m.clone()))),
    Method("cholesky", 0, |cx, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        let exists = factorise(cx, Factorisation::Cholesky, m)?.exists;
        Ok(Value::Factors(Factorisation::Cholesky, m.clone()).some_if(exists))
    }),
    Method("sum", 0, |cx, m, _| Ok(cx.graph.sum_in_order(&m.entries).into())),
    Method("product", 0, |cx, m, _| {
        Ok(m.entries.iter().fold(Id::ONE, |p, &a| cx.graph.mul(p, a)).into())
    }),
    Method("mean", 0, |cx, m, _| Ok(m.mean(cx.graph).into())),
    Method("variance", 0, |cx, m, _| {
        let mean = m.mean(cx.graph);
        let deviations = m.map(|a| cx.graph.sub(a, mean));
        let squares = deviations.map(|a| cx.graph.powi(a, 2));
        Ok(squares.mean(cx.graph).into())
    }),
    Method("row_sum", 0, |cx, m, _| Ok(m.transpose().column_sum(cx.graph).transpose().into())),
    Method("row_sum_tr", 0, |cx, m, _| Ok(m.transpose().column_sum(cx.graph).into())),
    Method("column_sum", 0, |cx, m, _| Ok(m.column_sum(cx.graph).into())),
    Method("column_mean", 0, |cx, m, _| Ok(m.column_mean(cx.graph).into())),
    Method("row_mean", 0, |cx, m, _| Ok(m.transpose().column_mean(cx.graph).transpose().into())),
    Method("min", 0, |cx, m, _| Ok(m.reduce(cx.graph, Transcript::infimum).into())),
    Method("max", 0, |cx, m, _| Ok(m.reduce(cx.graph, Transcript::supremum).into())),
    Method("amin", 0, |cx, m, _| Ok(m.abs(cx.graph).reduce(cx.graph, Transcript::infimum).into())),
    Method("amax", 0, |cx, m, _| Ok(m.abs(cx.graph).reduce(cx.graph, Transcript::supremum).into())),
    Method("lp_norm", 1, |cx, m, call| {
        let p = call[0].node(cx, &Shape::INTEGER)?;
        let powers = m.abs(cx.graph).map(|a| cx.graph.powf(a, p));
        let (sum, root) = (cx.graph.sum_in_order(&powers.entries), cx.graph.div(Id::ONE, p));
        Ok(cx.graph.powf(sum, root).into())
    }),
    Method("metric_distance", 1, |cx, m, call| {
        let other = call[0].matrix_like(cx, m)?;
        let difference = m.minus(cx.graph, &other);
        Ok(difference.norm(cx.graph).into())
    }),
    Method("try_normalize", 1, |cx, m, call| {
        let (least, norm) = (call[0].number(cx)?, m.norm(cx.graph));
        let is_short = cx.graph.binary(Binary::LessEqual, norm, least);
        Ok(Value::from(m.normalized(cx.graph)).some_if(cx.graph.not(is_short)))
    }),
    Method("cap_magnitude", 1, |cx, m, call| {
        let (most, norm) = (call[0].number(cx)?, m.norm(cx.graph));
        let is_long = cx.graph.binary(Binary::Less, most, norm);
        let factor = cx.graph.div(most, norm);
        let factor = cx.graph.select(is_long, factor, Id::ONE);
        Ok(m.scaled(cx.graph, factor).into())
    }),
    Method("angle", 1, |cx, m, call| {
        let other = call[0].matrix_like(cx, m)?;
        let (dot, a, b) = (m.dot(cx.graph, &other), m.norm(cx.graph), other.norm(cx.graph));
        let norms = cx.graph.mul(a, b);
        let cosine = cx.graph.div(dot, norms);
        let cosine = cx.graph.clamp(cosine, -Id::ONE, Id::ONE);
        let (angle, [a, b]) =
            (cx.graph.unary(Unary::Acos, cosine), [a, b].map(|n| cx.graph.is_zero(n)));
        let has_zero = cx.graph.or(a, b);
        Ok(cx.graph.select(has_zero, Id::ZERO, angle).into())
    }),
    Method("map", 1, |cx, m, call| tabulate(cx, m.size(), &call[0], |k| vec![m.entries[k].into()])),
    Method("map_with_location", 1, |cx, m, call| {
        tabulate(cx, m.size(), &call[0], |k| {
            vec![Value::count(k % m.rows), Value::count(k / m.rows), m.entries[k].into()]
        })
    }),
    Method("zip_map", 2, |cx, m, call| {
        let b = call[0].matrix_like(cx, m)?;
        tabulate(cx, m.size(), &call[1], |k| vec![m.entries[k].into(), b.entries[k].into()])
    }),
    Method("zip_zip_map", 3, |cx, m, call| {
        let (b, c) = (call[0].matrix_like(cx, m)?, call[1].matrix_like(cx, m)?);
        tabulate(cx, m.size(), &call[2], |k| [m, &b, &c].map(|m| m.entries[k].into()).to_vec())
    }),
    Method("fold", 2, |cx, m, call| {
        (m.entries.iter())
            .try_fold(call[0].value.clone(), |sum, &a| call[1].apply(cx, [sum, a.into()]))
    }),
];

fn entrywise<'a>(
    cx: &mut Context<'a>,
    a: &Matrix,
    call: &Call<'a>,
    entry: fn(&mut Transcript, Id, Id) -> Id,
) -> Evaluated<'a> {
    let b = call[0].matrix_like(cx, a)?;
    Ok(a.zip(&b, |a, b| entry(cx.graph, a, b)).into())
}

/// The matrix of what `function` gives for the arguments of each position, by column.
pub fn tabulate<'a>(
    cx: &mut Context<'a>,
    (rows, columns): (usize, usize),
    function: &Operand<'a>,
    arguments: impl Fn(usize) -> Vec<Value<'a>>,
) -> Evaluated<'a> {
    let entries = (0..rows * columns).map(|k| {
        let entry = function.apply(cx, arguments(k))?;
        function.with(entry).number(cx)
    });
    Ok(Matrix::new(rows, columns, entries.collect::<Outcome<Vec<_>>>()?).into())
}
