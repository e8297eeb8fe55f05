//! The methods that read and write parts of vectors, matrices and arrays.

use super::sequence::numbers_in;
use super::table::{Method, OnMatrix, needs};
use crate::algebra::Matrix;
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::operations::write;
use crate::interpret::values::{
    Call, Evaluated, Outcome, Place, Shape, Step, Value, member_count, mistake,
};

type OnPlace = for<'a> fn(&mut Context<'a>, &Place, &Value<'a>, &Call<'a>) -> Evaluated<'a>;

/// Each of these has a twin that ends in `_mut`.
pub const VIEWS: &[Method<OnMatrix>] = &[
    Method("row column fixed_rows fixed_columns", 1, view),
    Method("rows columns fixed_view view", 2, view),
];

pub const METHODS: &[Method<OnMatrix>] = &[
    Method("into_owned clone_owned", 0, |_, m, _| Ok(m.map(|a| a).into())),
    Method("cast", 0, |cx, m, call| match call.generics.first() {
        Some(syn::GenericArgument::Type(ty)) if cx.types.shape(ty) != Shape::Number => {
            let float = cx.types.float;
            mistake!("a system has one precision, here `{float}`; cast in a function of your own")
        }
        _ => Ok(m.clone().into()),
    }),
    Method("len", 0, |_, m, _| Ok(Value::count(m.entries.len()))),
    Method("nrows", 0, |_, m, _| Ok(Value::count(m.rows))),
    Method("ncols", 0, |_, m, _| Ok(Value::count(m.columns))),
    Method("shape", 0, |_, m, _| Ok(Value::tuple([m.rows, m.columns].map(Value::count)))),
    Method("to_scalar into_scalar as_scalar", 0, |_, m, call| {
        needs(m.size() == (1, 1), "a 1×1 matrix", m, call).map(|()| m.entries[0].into())
    }),
    Method("diagonal", 0, |_, m, call| {
        needs(m.rows == m.columns, "a square matrix", m, call)?;
        Ok(Matrix::from_fn(m.rows, 1, |i, _| m.at(i, i)).into())
    }),
    Method("upper_triangle", 0, |_, m, _| Ok(upper_triangle(m).into())),
    Method("lower_triangle", 0, |_, m, _| Ok(upper_triangle(&m.transpose()).transpose().into())),
    Method("push", 1, |cx, m, call| {
        needs(m.columns == 1, "a vector", m, call)?;
        Ok(Matrix::column(&[&m.entries[..], &[call[0].number(cx)?]].concat()).into())
    }),
    Method("iter into_iter", 0, |_, m, _| {
        Ok(Value::iterator(m.entries.iter().map(|&a| Value::Number(a).borrowed())))
    }),
    Method("as_slice", 0, |_, m, _| {
        Ok(Value::array(m.entries.iter().map(|&a| a.into())).borrowed())
    }),
    Method("row_iter", 0, |_, m, _| {
        Ok(Value::iterator((0..m.rows).map(|i| m.block((i, 0), (1, m.columns)).into())))
    }),
    Method("column_iter", 0, |_, m, _| {
        Ok(Value::iterator((0..m.columns).map(|j| m.block((0, j), (m.rows, 1)).into())))
    }),
];

/// The methods that change their receiver and do not end in `_mut`.
pub const CHANGES: &[Method<OnPlace>] = &[
    Method("copy_from copy_from_slice", 1, |cx, place, old, call| {
        let new = match (old, cx.referent(&call[0].value)?) {
            (Value::Matrix(m), new @ Value::Array(_)) if member_count(&new) == m.entries.len() => {
                Matrix::new(m.rows, m.columns, numbers_in(cx, &call[0])?).into()
            }
            (_, new) => new,
        };
        write(cx, place, &call[0].with(new)).map(|()| Value::unit())
    }),
    Method("set_row set_column", 2, |cx, place, old, call| {
        let step = view_step(cx, matrix(old, call)?, call)?;
        write(cx, &place.then(step), &call[1]).map(|()| Value::unit())
    }),
    Method("fill", 1, |cx, place, old, call| {
        write_each(cx, place, (0..member_count(old)).map(|k| (k, call[0].value.clone())), call)
    }),
    Method("fill_diagonal", 1, |cx, place, old, call| {
        let m = matrix(old, call)?;
        let diagonal = (0..m.rows.min(m.columns)).map(|k| k * m.rows + k);
        write_each(cx, place, diagonal.map(|k| (k, call[0].value.clone())), call)
    }),
    Method("swap", 2, |cx, place, old, call| {
        let (i, j) = (call[0].count(cx)?, call[1].count(cx)?);
        if i.max(j) >= member_count(old) {
            mistake!("index {} is out of range for {}", i.max(j), old.describe());
        }
        let swapped = [(i, j), (j, i)].map(|(to, from)| (to, Step::Member(from).of(old)));
        write_each(cx, place, swapped, call)
    }),
];

fn matrix<'m>(value: &'m Value, call: &Call) -> Outcome<&'m Matrix> {
    match value {
        Value::Matrix(matrix) => Ok(matrix),
        _ => mistake!("`{}` is for a matrix, not for {}", call.name, value.describe()),
    }
}

fn upper_triangle(m: &Matrix) -> Matrix {
    Matrix::from_fn(m.rows, m.columns, |i, j| if i <= j { m.at(i, j) } else { Id::ZERO })
}

fn view<'a>(cx: &mut Context<'a>, m: &Matrix, call: &Call<'a>) -> Evaluated<'a> {
    Ok(view_step(cx, m, call)?.of(&m.clone().into()))
}

/// `v.xy()`, `v.zyx()` and their kin.
pub fn swizzle<'a>(m: &Matrix, call: &Call<'a>) -> Option<Value<'a>> {
    if m.columns != 1 || m.is_quaternion() || !call.is_empty() || !matches!(call.name.len(), 2 | 3)
    {
        return None;
    }
    let entry = |letter| m.entries.get("xyz".find(letter)?).copied();
    let entries: Option<Vec<Id>> = call.name.chars().map(entry).collect();
    Some(Matrix::column(&entries?).into())
}

/// The block that a view, its `_mut` twin, `set_row` or `set_column` selects.
pub fn view_step<'a>(cx: &mut Context<'a>, m: &Matrix, call: &Call<'a>) -> Outcome<Step> {
    let name = call.name.trim_start_matches("set_").trim_end_matches("_mut");
    let mut numbers = Vec::new();
    for argument in &call[..if call.name.starts_with("set_") { 1 } else { call.len() }] {
        match cx.referent(&argument.value)? {
            Value::Tuple(pair) => {
                for member in pair.iter() {
                    numbers.push(argument.with(member.clone()).count(cx)?);
                }
            }
            _ => numbers.push(argument.count(cx)?),
        }
    }
    numbers.extend(call.generics.iter().filter_map(|side| cx.types.dimension(side)));
    let (corner, size) = match (name.trim_start_matches("fixed_"), &numbers[..]) {
        ("row", &[i]) => ((i, 0), (1, m.columns)),
        ("column", &[j]) => ((0, j), (m.rows, 1)),
        ("rows", &[i, rows]) => ((i, 0), (rows, m.columns)),
        ("columns", &[j, columns]) => ((0, j), (m.rows, columns)),
        ("view", &[i, j, rows, columns]) => ((i, j), (rows, columns)),
        _ => mistake!(
            "give the position and the size as numbers, as in \
             `fixed_rows::<3>(0)` or `fixed_view::<2, 2>(0, 1)`"
        ),
    };
    if corner.0.saturating_add(size.0) > m.rows || corner.1.saturating_add(size.1) > m.columns {
        mistake!("a {}×{} block at {corner:?} is out of range for {}", size.0, size.1, m.shape());
    }
    Ok(Step::Block(corner, size))
}

fn write_each<'a>(
    cx: &mut Context<'a>,
    place: &Place,
    members: impl IntoIterator<Item = (usize, Value<'a>)>,
    call: &Call<'a>,
) -> Evaluated<'a> {
    for (k, member) in members {
        write(cx, &place.then(Step::Member(k)), &call[0].with(member))?;
    }
    Ok(Value::unit())
}
