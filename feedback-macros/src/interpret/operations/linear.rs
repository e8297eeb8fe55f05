//! Products and inverses of matrices, whose work counts against the limits.

use crate::algebra::{Kind, Matrix};
use crate::graph::{Id, Map, Transcript};
use crate::interpret::environment::Context;
use crate::interpret::values::{Outcome, mistake};
use crate::limits;

/// The determinants of square parts of one matrix, by the bit sets of their rows and columns.
type Minors = Map<(u32, u32), Id>;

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

pub fn determinant_of(cx: &mut Context, matrix: &Matrix) -> Outcome<Id> {
    let all = all_rows(cx, matrix)?;
    Ok(expand_minor(cx.graph, matrix, (all, all), &mut Minors::default()))
}

/// The inverse by cofactors, and the condition that it exists.
pub fn invert(cx: &mut Context, matrix: &Matrix) -> Outcome<(Id, Matrix)> {
    let (all, minors) = (all_rows(cx, matrix)?, &mut Minors::default());
    let determinant = expand_minor(cx.graph, matrix, (all, all), minors);
    let adjugate = Matrix::from_fn(matrix.rows, matrix.rows, |i, j| {
        let minor = expand_minor(cx.graph, matrix, (all ^ (1 << j), all ^ (1 << i)), minors);
        minor.negated_if((i + j) % 2 == 1)
    });
    Ok((cx.graph.is_nonzero(determinant), adjugate.divided(cx.graph, determinant)))
}

fn all_rows(cx: &mut Context, matrix: &Matrix) -> Outcome<u32> {
    let (shape, most) = (matrix.shape(), limits::INVERSE);
    if matrix.rows != matrix.columns {
        mistake!("this needs a square matrix, not {shape}");
    }
    if matrix.rows > most {
        mistake!(
            "the macro inverts matrices up to {most}×{most}; for {shape}, call a \
             function of your own"
        );
    }
    cx.spend(matrix.entries.len() << matrix.rows)?;
    Ok((1 << matrix.rows) - 1)
}

/// Laplace's expansion along the first row.
fn expand_minor(
    graph: &mut Transcript,
    m: &Matrix,
    (rows, columns): (u32, u32),
    known: &mut Minors,
) -> Id {
    if rows == 0 {
        return Id::ONE;
    }
    if let Some(&minor) = known.get(&(rows, columns)) {
        return minor;
    }
    let row = rows.trailing_zeros() as usize;
    let mut pairs = Vec::new();
    for column in (0..m.columns).filter(|column| columns & (1 << column) != 0) {
        let rest = expand_minor(graph, m, (rows ^ (1 << row), columns ^ (1 << column)), known);
        pairs.push((m.at(row, column).negated_if(pairs.len() % 2 == 1), rest));
    }
    let minor = graph.dot_in_order(pairs);
    known.insert((rows, columns), minor);
    minor
}
