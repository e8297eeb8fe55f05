//! Products and factorisations of matrices, whose work counts against the limits.

use crate::algebra::{Kind, Matrix};
use crate::interpret::environment::Context;
use crate::interpret::values::{Outcome, mistake};

/// Of two matrices whose sizes agree.
pub fn multiply(cx: &mut Context, a: &Matrix, b: &Matrix) -> Outcome<Matrix> {
    cx.allocate(a.rows * b.columns)?;
    let mut entries = Vec::new();
    for j in 0..b.columns {
        for i in 0..a.rows {
            cx.spend(a.columns)?;
            entries.push(cx.graph.dot_in_order((0..a.columns).map(|k| (a.at(i, k), b.at(k, j)))));
        }
    }
    Ok(Matrix::new(a.rows, b.columns, entries))
}

/// `a * b` for any two kinds, if there is such a product.
pub fn compose(cx: &mut Context, a: &Matrix, b: &Matrix) -> Outcome<Option<Matrix>> {
    use Kind::*;
    let product = match (a.kind, b.kind) {
        (UnitQuaternion, UnitQuaternion) => a.hamilton(cx.graph, b).of_kind(UnitQuaternion),
        (Quaternion | UnitQuaternion, Quaternion | UnitQuaternion) => a.hamilton(cx.graph, b),
        (UnitQuaternion, Plain | Unit) if b.size() == (3, 1) => {
            a.rotate(cx.graph, b).of_kind(b.kind)
        }
        (Quaternion | UnitQuaternion, _) | (_, Quaternion | UnitQuaternion) => return Ok(None),
        _ if a.columns != b.rows => return Ok(None),
        (Rotation, _) => multiply(cx, a, b)?.of_kind(b.kind),
        _ => multiply(cx, a, b)?,
    };
    Ok(Some(product))
}

/// Checks that a matrix is square, and accounts for an elimination with this many right-hand sides.
pub fn before_elimination(cx: &mut Context, matrix: &Matrix, right_sides: usize) -> Outcome<()> {
    if matrix.rows != matrix.columns {
        mistake!("this needs a square matrix, not {}", matrix.shape());
    }
    cx.spend(matrix.entries.len() * (matrix.rows + right_sides))
}
