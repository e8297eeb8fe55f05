//! The methods of what `lu`, `qr` and `cholesky` give.

use super::table::Method;
use crate::algebra::{Factorisation, Kind, Matrix, Solved};
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::operations::{before_elimination, operate};
use crate::interpret::values::{Call, Evaluated, Operator, Outcome, Shape, Value};

type OnFactors = for<'a> fn(&mut Context<'a>, Factorisation, &Matrix, &Call<'a>) -> Evaluated<'a>;

/// Each factorises anew, and the graph shares the work.
pub const METHODS: &[Method<OnFactors>] = &[
    Method("solve", 1, |cx, by, m, call| {
        let (solution, exists) = if cx.referent(&call[0].value)?.is_open() {
            // A product can wait for its use to show how many columns there are.
            let Solved { solution: inverse, exists, .. } = invert(cx, by, m)?;
            (operate(cx, Operator::Mul, &inverse.into(), &call[0].value)?, exists)
        } else {
            let right = call[0].matrix_as(cx, &Shape::Matrix(Kind::Plain, Some(m.rows), None))?;
            solve(cx, by, m, &right).map(|solved| (solved.solution.into(), solved.exists))?
        };
        Ok(match by {
            Factorisation::Pivoted => solution.some_if(exists),
            Factorisation::Cholesky => solution,
        })
    }),
    Method("determinant", 0, |cx, by, m, _| Ok(factorise(cx, by, m)?.determinant.into())),
    Method("is_invertible", 0, |cx, by, m, _| Ok(Value::Bool(factorise(cx, by, m)?.exists))),
    Method("try_inverse", 0, |cx, by, m, _| {
        invert(cx, by, m).map(|solved| Value::from(solved.solution).some_if(solved.exists))
    }),
    Method("inverse", 0, |cx, by, m, _| Ok(invert(cx, by, m)?.solution.into())),
];

pub fn factorise(cx: &mut Context, by: Factorisation, matrix: &Matrix) -> Outcome<Solved> {
    solve(cx, by, matrix, &Matrix::new(matrix.rows, 0, []))
}

fn invert(cx: &mut Context, by: Factorisation, matrix: &Matrix) -> Outcome<Solved> {
    solve(cx, by, matrix, &Matrix::scalar(matrix.rows, matrix.rows, Id::ONE))
}

fn solve(cx: &mut Context, by: Factorisation, matrix: &Matrix, right: &Matrix) -> Outcome<Solved> {
    before_elimination(cx, matrix, right.columns)?;
    Ok(matrix.solve(cx.graph, by, right))
}
