//! The constructors of vectors, matrices and arrays.

use super::matrix::tabulate;
use super::rotation::{self, wrap_unit};
use super::sequence::numbers_in;
use super::table::{Constructor, Method, Search, Size, needs};
use crate::algebra::{Kind, Matrix};
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::operations::{defer, each_number, flatten};
use crate::interpret::values::{
    Call, Evaluated, Form, Outcome, Shape, Site, Stop, Value, counted, mistake,
};

const IDENTITY: &[Method<Constructor>] =
    &[Method("identity", 0, |_, (rows, columns), _| Ok(Matrix::scalar(rows, columns, Id::ONE)))];

const MATRICES: &[Method<Constructor>] = &[
    Method("zeros", 0, |_, (rows, columns), _| Ok(Matrix::scalar(rows, columns, Id::ZERO))),
    Method("repeat from_element", 1, |cx, (rows, columns), call| {
        call[0].number(cx).map(|n| Matrix::from_fn(rows, columns, |_, _| n))
    }),
    Method("from_diagonal_element", 1, |cx, (rows, columns), call| {
        call[0].number(cx).map(|n| Matrix::scalar(rows, columns, n))
    }),
    Method("from_diagonal", 1, |cx, (rows, columns), call| {
        let diagonal = call[0].vector(cx, rows)?;
        let entry = |i: usize, j| if i == j { diagonal.entries[i] } else { Id::ZERO };
        Ok(Matrix::from_fn(rows, columns, entry))
    }),
    Method("from_fn", 1, |cx, size, call| {
        let position = |k| vec![Value::count(k % size.0), Value::count(k / size.0)];
        let matrix = tabulate(cx, size, &call[0], position)?;
        call.operand(matrix).matrix(cx)
    }),
    Method("from_columns", 1, |cx, (rows, columns), call| {
        Ok(Matrix::new(rows, columns, lines(cx, call, columns, (rows, 1))?))
    }),
    Method("from_rows", 1, |cx, (rows, columns), call| {
        Ok(Matrix::from_rows(rows, columns, &lines(cx, call, rows, (1, columns))?))
    }),
    Method("from_column_slice from_iterator from_vec", 1, |cx, (rows, columns), call| {
        Ok(Matrix::new(rows, columns, exactly(cx, call, rows * columns)?))
    }),
    Method("from_row_slice from_row_iterator", 1, |cx, (rows, columns), call| {
        Ok(Matrix::from_rows(rows, columns, &exactly(cx, call, rows * columns)?))
    }),
    Method("x y z w a b x_axis y_axis z_axis w_axis", 0, |_, size, call| {
        axis(size, "xyzwab".find(&call.name[..1]).unwrap_or(0), Id::ONE, call)
    }),
    Method("ith_axis", 1, |cx, size, call| axis(size, call[0].count(cx)?, Id::ONE, call)),
    Method("ith", 2, |cx, size, call| axis(size, call[0].count(cx)?, call[1].number(cx)?, call)),
];

fn axis((rows, columns): Size, k: usize, length: Id, call: &Call) -> Outcome<Matrix> {
    let axis = Matrix::from_fn(rows, columns, |i, _| if i == k { length } else { Id::ZERO });
    needs(columns == 1 && k < rows, "a vector with such an axis", &axis, call)?;
    Ok(axis)
}

/// `Owner::name(..)`. If its size is not known yet, it waits for its use.
pub fn construct<'a>(cx: &mut Context<'a>, owner: &Shape, call: Call<'a>) -> Evaluated<'a> {
    if let Some(wrapped) = wrap_unit(cx, owner, &call)? {
        return Ok(wrapped);
    }
    let is_sized = matches!(owner, Shape::Array(_, Some(_)) | Shape::Matrix(_, Some(_), Some(_)));
    if is_sized || call.expected != Shape::Unknown {
        return construct_now(cx, owner, &call, &call.expected);
    }
    let (owner, variables, guard) = (owner.clone(), cx.names.snapshot(), cx.guard);
    defer(cx, Form::Construct(Site { owner, call, variables, guard }))
}

pub fn construct_now<'a>(
    cx: &mut Context<'a>,
    owner: &Shape,
    call: &Call<'a>,
    expected: &Shape,
) -> Evaluated<'a> {
    match (owner, expected) {
        (&Shape::Array(_, Some(len)), _) | (Shape::Array(..), &Shape::Array(_, Some(len)))
            if call.name == "from_fn" =>
        {
            call.takes(1)?;
            cx.allocate(len)?;
            let elements = (0..len).map(|k| call[0].apply(cx, [Value::count(k)]));
            elements.collect::<Outcome<_>>().map(Value::Array)
        }
        (Shape::Array(..), Shape::Matrix(..)) => {
            mistake!("expected {expected}, found an array; write `SVector::from_fn(|i, _| ..)`")
        }
        (&Shape::Matrix(kind, rows, columns), _) => {
            let (mut rows, mut columns) = (rows, columns);
            if let &Shape::Matrix(_, expected_rows, expected_columns) = expected {
                (rows, columns) = (rows.or(expected_rows), columns.or(expected_columns));
            }
            let (given_rows, given_columns) = size_from_arguments(cx, call);
            match (rows.or(given_rows), columns.or(given_columns)) {
                (Some(rows), Some(columns)) => construct_matrix(cx, kind, (rows, columns), call),
                _ => mistake!(
                    "the size of this is not known; give it in numbers, as in \
                     `SMatrix::<f64, 3, 3>::{}`",
                    call.name
                ),
            }
        }
        _ => mistake!(
            "the length of this array is not known; state it as a number, as in \
             `let a: [f64; 6] = ..;`"
        ),
    }
}

fn size_from_arguments<'a>(cx: &Context<'a>, call: &Call<'a>) -> (Option<usize>, Option<usize>) {
    let first = call.first().and_then(|first| cx.referent(&first.value).ok());
    match (call.name.as_str(), first.map(|first| first.shape())) {
        ("from_diagonal", Some(Shape::Matrix(_, side, _))) => (side, side),
        ("from_columns" | "from_rows", Some(Shape::Array(line, count))) => match *line {
            Shape::Matrix(_, rows, _) if call.name == "from_columns" => (rows, count),
            Shape::Matrix(_, _, columns) => (count, columns),
            _ => (None, None),
        },
        _ => (None, None),
    }
}

fn construct_matrix<'a>(
    cx: &mut Context<'a>,
    kind: Kind,
    size: Size,
    call: &Call<'a>,
) -> Evaluated<'a> {
    let len = size.0.saturating_mul(size.1);
    cx.allocate(len)?;
    let tables = match (kind, size.0) {
        (Kind::Plain, _) if call.name == "new" => {
            call.takes(len)?;
            return Ok(Matrix::from_rows(size.0, size.1, &each_number(cx, call)?).into());
        }
        (Kind::UnitQuaternion, _) if call.name == "identity" => {
            return Ok(Matrix::identity(kind, 4, 1).into());
        }
        (Kind::Plain, _) => &[IDENTITY, MATRICES][..],
        (Kind::Quaternion, _) => &[rotation::QUATERNION_CONSTRUCTORS],
        (Kind::UnitQuaternion, _) | (Kind::Rotation, 3) => {
            &[IDENTITY, rotation::SPATIAL_CONSTRUCTORS]
        }
        (Kind::Rotation, 2) => &[IDENTITY, rotation::PLANAR_CONSTRUCTORS],
        _ => &[],
    };
    let mut search = Search::new(call);
    search.passed.push("new from new_normalize new_unchecked from_matrix_unchecked");
    if let Some(constructor) = search.find_among(tables)? {
        let is_axis = kind == Kind::Plain && call.name.ends_with("_axis");
        let matrix = constructor(cx, size, call)?;
        return Ok(matrix.of_kind(if is_axis { Kind::Unit } else { kind }).into());
    }
    search.passed.retain(|names| !names.split(' ').any(|name| name == call.name));
    let owner = Shape::matrix(kind, size.0, size.1).to_string();
    Err(Stop::Mistake(search.failure(&owner, "constructor")))
}

fn exactly<'a>(cx: &mut Context<'a>, call: &Call<'a>, len: usize) -> Outcome<Vec<Id>> {
    let numbers = numbers_in(cx, &call[0])?;
    if numbers.len() != len {
        mistake!("`{}` needs {} here, not {}", call.name, counted(len, "number"), numbers.len());
    }
    Ok(numbers)
}

/// The entries of an array of rows or columns, one after another.
fn lines<'a>(cx: &mut Context<'a>, call: &Call<'a>, count: usize, size: Size) -> Outcome<Vec<Id>> {
    let line = Shape::matrix(Kind::Plain, size.0, size.1);
    let lines = call[0].convert(cx, &Shape::Array(Box::new(line), Some(count)))?;
    flatten(cx, &lines)
}

/// `vector![..]` or `matrix![..]`, whose rows arrive as arrays.
pub fn matrix_macro<'a>(cx: &mut Context<'a>, call: &Call<'a>) -> Evaluated<'a> {
    let rows: Vec<_> = call.iter().map(|row| numbers_in(cx, row)).collect();
    let rows: Vec<Vec<Id>> = rows.into_iter().collect::<Outcome<_>>()?;
    let columns = rows.first().map_or(0, Vec::len);
    if let Some(row) = rows.iter().find(|row| row.len() != columns) {
        mistake!("one row has {} and another has {}", counted(columns, "number"), row.len());
    }
    let matrix = Matrix::from_rows(rows.len(), columns, &rows.concat());
    match (call.name.ends_with("vector"), rows.len()) {
        (false, _) => Ok(matrix.into()),
        (true, 1) => Ok(matrix.transpose().into()),
        (true, _) => mistake!("`vector!` takes numbers separated by commas"),
    }
}
