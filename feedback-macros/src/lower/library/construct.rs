//! The constructors of vectors, matrices and arrays.

use super::matrix::needs;
use super::{Method, Search, rotation};
use crate::graph::Id;
use crate::lower::call::Call;
use crate::lower::interpreter::{Interpreter, Outcome, Stop, counted, mistake};
use crate::lower::pending::{Form, Site};
use crate::lower::shape::{Kind, Shape};
use crate::lower::value::{Matrix, Operand, Value};

type Size = (usize, usize);
pub type Constructor = for<'a> fn(&mut Interpreter<'a>, Size, &Call<'a>) -> Outcome<Matrix>;

const IDENTITY: &[Method<Constructor>] =
    &[Method("identity", 0, |_, (rows, columns), _| Ok(Matrix::scalar(rows, columns, Id::ONE)))];

const MATRICES: &[Method<Constructor>] = &[
    Method("zeros", 0, |_, (rows, columns), _| Ok(Matrix::scalar(rows, columns, Id::ZERO))),
    Method("repeat from_element", 1, |s, (rows, columns), call| {
        s.number(&call[0]).map(|n| Matrix::from_fn(rows, columns, |_, _| n))
    }),
    Method("from_diagonal_element", 1, |s, (rows, columns), call| {
        s.number(&call[0]).map(|n| Matrix::scalar(rows, columns, n))
    }),
    Method("from_diagonal", 1, |s, (rows, columns), call| {
        let diagonal = s.vector(&call[0], rows)?;
        Ok(Matrix::from_fn(
            rows,
            columns,
            |i, j| {
                if i == j { diagonal.entries[i] } else { Id::ZERO }
            },
        ))
    }),
    Method("from_fn", 1, |s, size, call| {
        let position = |k| vec![Value::count(k % size.0), Value::count(k / size.0)];
        let matrix = s.tabulate(size, &call[0], position)?;
        s.matrix(&call.operand(matrix))
    }),
    Method("from_columns", 1, |s, (rows, columns), call| {
        Ok(Matrix::new(rows, columns, s.lines(&call[0], columns, (rows, 1))?))
    }),
    Method("from_rows", 1, |s, (rows, columns), call| {
        Ok(Matrix::from_rows(rows, columns, &s.lines(&call[0], rows, (1, columns))?))
    }),
    Method("from_column_slice from_iterator from_vec", 1, |s, (rows, columns), call| {
        Ok(Matrix::new(rows, columns, s.exactly(call, rows * columns)?))
    }),
    Method("from_row_slice from_row_iterator", 1, |s, (rows, columns), call| {
        Ok(Matrix::from_rows(rows, columns, &s.exactly(call, rows * columns)?))
    }),
    Method("x y z w a b x_axis y_axis z_axis w_axis", 0, |_, size, call| {
        axis(size, "xyzwab".find(&call.name[..1]).unwrap_or(0), Id::ONE, call)
    }),
    Method("ith_axis", 1, |s, size, call| axis(size, s.count(&call[0])?, Id::ONE, call)),
    Method("ith", 2, |s, size, call| axis(size, s.count(&call[0])?, s.number(&call[1])?, call)),
];

pub fn identity(kind: Kind, rows: usize, columns: usize) -> Matrix {
    match kind.free() {
        Kind::Quaternion => Matrix::column(&[Id::ZERO, Id::ZERO, Id::ZERO, Id::ONE]),
        _ => Matrix::scalar(rows, columns, Id::ONE),
    }
    .of_kind(kind)
}

fn axis((rows, columns): Size, k: usize, length: Id, call: &Call) -> Outcome<Matrix> {
    let axis = Matrix::from_fn(rows, columns, |i, _| if i == k { length } else { Id::ZERO });
    needs(columns == 1 && k < rows, "a vector with such an axis", &axis, call)?;
    Ok(axis)
}

impl<'a> Interpreter<'a> {
    /// `Owner::name(..)`. If its size is not known yet, it waits for its use.
    pub fn construct(
        &mut self,
        owner: &Shape,
        call: Call<'a>,
        expected: &Shape,
    ) -> Outcome<Value<'a>> {
        if let Some(wrapped) = self.wrap(owner, &call)? {
            return Ok(wrapped);
        }
        let is_sized =
            matches!(owner, Shape::Array(_, Some(_)) | Shape::Matrix(_, Some(_), Some(_)));
        if is_sized || *expected != Shape::Unknown {
            return self.construct_now(owner, &call, expected);
        }
        let (owner, variables, guard) = (owner.clone(), self.names.snapshot(), self.guard);
        self.defer(Form::Construct(Site { owner, call, variables, guard }))
    }

    pub fn construct_now(
        &mut self,
        owner: &Shape,
        call: &Call<'a>,
        expected: &Shape,
    ) -> Outcome<Value<'a>> {
        match (owner, expected) {
            (&Shape::Array(_, Some(len)), _) | (Shape::Array(..), &Shape::Array(_, Some(len)))
                if call.name == "from_fn" =>
            {
                call.takes(1)?;
                self.allocate(len)?;
                let elements = (0..len).map(|k| self.apply(&call[0], [Value::count(k)]));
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
                let (given_rows, given_columns) = self.size_from_arguments(call);
                match (rows.or(given_rows), columns.or(given_columns)) {
                    (Some(rows), Some(columns)) => {
                        self.construct_matrix(kind, (rows, columns), call)
                    }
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

    fn size_from_arguments(&mut self, call: &Call<'a>) -> (Option<usize>, Option<usize>) {
        let first = call.first().and_then(|first| self.plain(&first.value).ok());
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

    fn construct_matrix(&mut self, kind: Kind, size: Size, call: &Call<'a>) -> Outcome<Value<'a>> {
        let len = size.0.saturating_mul(size.1);
        self.allocate(len)?;
        let tables = match (kind, size.0) {
            (Kind::Plain, _) if call.name == "new" => {
                call.takes(len)?;
                return Ok(Matrix::from_rows(size.0, size.1, &self.each_number(call)?).into());
            }
            (Kind::UnitQuaternion, _) if call.name == "identity" => {
                return Ok(identity(kind, 4, 1).into());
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
        for table in tables {
            if let Some(constructor) = search.find(table)? {
                let is_axis = kind == Kind::Plain && call.name.ends_with("_axis");
                let matrix = constructor(self, size, call)?;
                return Ok(matrix.of_kind(if is_axis { Kind::Unit } else { kind }).into());
            }
        }
        search.passed.retain(|names| !names.split(' ').any(|name| name == call.name));
        let owner = Shape::matrix(kind, size.0, size.1).to_string();
        Err(Stop::Mistake(search.failure(&owner, "constructor")))
    }

    /// The numbers that these are. Each that is not one is reported.
    pub(super) fn each_number(&mut self, operands: &[Operand<'a>]) -> Outcome<Vec<Id>> {
        let numbers: Vec<_> = operands.iter().map(|operand| self.number(operand)).collect();
        numbers.into_iter().collect()
    }

    /// The numbers in a sequence.
    pub(super) fn numbers(&mut self, sequence: &Operand<'a>) -> Outcome<Vec<Id>> {
        let items = self.certain_items(sequence)?;
        items.into_iter().map(|item| self.number(&sequence.with(item))).collect()
    }

    fn exactly(&mut self, call: &Call<'a>, len: usize) -> Outcome<Vec<Id>> {
        let numbers = self.numbers(&call[0])?;
        if numbers.len() != len {
            mistake!(
                "`{}` needs {} here, not {}",
                call.name,
                counted(len, "number"),
                numbers.len()
            );
        }
        Ok(numbers)
    }

    /// The entries of an array of rows or columns, one after another.
    fn lines(
        &mut self,
        lines: &Operand<'a>,
        count: usize,
        (rows, columns): Size,
    ) -> Outcome<Vec<Id>> {
        let line = Shape::matrix(Kind::Plain, rows, columns);
        let lines = self.expect(lines, &Shape::Array(Box::new(line), Some(count)))?;
        self.flatten(&lines)
    }

    /// `vector![..]` or `matrix![..]`, whose rows arrive as arrays.
    pub fn matrix_macro(&mut self, call: &Call<'a>) -> Outcome<Value<'a>> {
        let rows: Vec<_> = call.iter().map(|row| self.numbers(row)).collect();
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
}
