//! The methods of quaternions, rotations and unit vectors, and the constructors of rotations.

use super::table::{Constructor, Method, OnMatrix, needs};
use crate::algebra::{Kind, Matrix, about_axis};
use crate::graph::{Binary, Id, Unary};
use crate::interpret::environment::Context;
use crate::interpret::operations::{compose, each_number, operate};
use crate::interpret::values::{Call, Evaluated, Operator, Outcome, Shape, Value};

pub const UNITS: &[Method<OnMatrix>] = &[
    Method("into_inner", 0, |_, m, _| Ok(m.of_kind(m.kind.free()).into())),
    Method("as_ref", 0, inner),
];

pub const ROTATIONS: &[Method<OnMatrix>] = &[
    Method("matrix", 0, |cx, r, call| {
        needs(!r.is_quaternion(), "a `Rotation3`, which `to_rotation_matrix()` gives", r, call)?;
        inner(cx, r, call)
    }),
    Method("inverse transpose", 0, |_, r, _| Ok(r.inverse_rotation().into())),
    Method("transform_vector", 1, rotate),
    Method("inverse_transform_vector", 1, |cx, r, call| rotate(cx, &r.inverse_rotation(), call)),
    Method("rotation_to", 1, |cx, r, call| rotation_to(cx, r, call).map(Value::Matrix)),
    Method("angle", 0, |cx, r, _| Ok(r.rotation_angle(cx.graph).into())),
    Method("euler_angles", 0, |cx, r, call| {
        needs(r.is_quaternion() || r.rows == 3, "a rotation in space", r, call)?;
        Ok(Value::tuple(r.euler_angles(cx.graph).map(Value::Number)))
    }),
    Method("angle_to", 1, |cx, r, call| {
        rotation_to(cx, r, call).map(|r| r.rotation_angle(cx.graph).into())
    }),
];

pub const UNIT_QUATERNIONS: &[Method<OnMatrix>] = &[
    Method("quaternion", 0, inner),
    Method("to_rotation_matrix", 0, |cx, q, _| Ok(q.rotation_matrix(cx.graph).into())),
    Method("scaled_axis", 0, |cx, q, _| {
        let (imaginary, angle) = (q.imaginary(), q.rotation_angle(cx.graph));
        let norm = imaginary.norm(cx.graph);
        let is_reversed = cx.graph.binary(Binary::Less, q.entries[3], Id::ZERO);
        let (ratio, turns) = (cx.graph.div(angle, norm), cx.graph.is_nonzero(norm));
        // The limit of angle / norm, which keeps the derivative at the identity.
        let two = cx.graph.constant(2.0);
        let size = cx.graph.unary(Unary::Abs, q.entries[3]);
        let limit = cx.graph.div(two, size);
        let ratio = cx.graph.select(turns, ratio, limit);
        let factor = cx.graph.select(is_reversed, -ratio, ratio);
        Ok(imaginary.scaled(cx.graph, factor).into())
    }),
];

pub const QUATERNIONS: &[Method<OnMatrix>] = &[
    Method("conjugate", 0, |_, q, _| Ok(q.conjugate().into())),
    Method("imag vector", 0, |_, q, _| Ok(q.imaginary().into())),
    Method("scalar", 0, |_, q, _| Ok(q.entries[3].into())),
    Method("as_vector", 0, |_, q, _| Ok(Value::from(q.of_kind(Kind::Plain)).borrowed())),
    Method("half", 0, |cx, q, _| Ok(q.halved(cx.graph).into())),
    Method("squared", 0, |cx, q, _| Ok(q.hamilton(cx.graph, q).into())),
    Method("exp", 0, |cx, q, _| Ok(q.exponential(cx.graph).into())),
    Method("try_inverse", 0, |cx, q, _| {
        let squared = q.dot(cx.graph, q);
        let epsilon = cx.graph.epsilon();
        let exists = cx.graph.binary(Binary::Less, epsilon, squared);
        Ok(Value::from(q.conjugate().divided(cx.graph, squared)).some_if(exists))
    }),
];

pub const QUATERNION_CONSTRUCTORS: &[Method<Constructor>] = &[
    Method("new", 4, |cx, _, call| {
        let numbers = each_number(cx, call)?;
        Ok(Matrix::quaternion(numbers[0], &Matrix::column(&numbers[1..])))
    }),
    Method("from_parts", 2, |cx, _, call| {
        Ok(Matrix::quaternion(call[0].number(cx)?, &call[1].vector(cx, 3)?))
    }),
    Method("from_imag", 1, |cx, _, call| Ok(Matrix::quaternion(Id::ZERO, &call[0].vector(cx, 3)?))),
    Method("from_real", 1, |cx, _, call| {
        Ok(Matrix::quaternion(call[0].number(cx)?, &Matrix::column(&[Id::ZERO; 3])))
    }),
    Method("from_vector", 1, |cx, _, call| call[0].vector(cx, 4)),
    Method("identity", 0, |_, _, _| Ok(Matrix::identity(Kind::Quaternion, 4, 1))),
];

/// For `Rotation3` and `UnitQuaternion`, which are told apart by their size.
pub const SPATIAL_CONSTRUCTORS: &[Method<Constructor>] = &[
    Method("from_axis_angle", 2, |cx, size, call| {
        let (axis, angle) = (call[0].vector(cx, 3)?, call[1].number(cx)?);
        Ok(about_axis(cx.graph, size, &axis, angle))
    }),
    Method("new from_scaled_axis", 1, |cx, size, call| {
        let vector = call[0].vector(cx, 3)?;
        let half = vector.halved(cx.graph);
        let q = Matrix::quaternion(Id::ZERO, &half).exponential(cx.graph);
        Ok(if size == (3, 3) { q.rotation_matrix(cx.graph) } else { q })
    }),
    Method("from_euler_angles", 3, |cx, size, call| {
        let kind = if size == (3, 3) { Kind::Plain } else { Kind::Quaternion };
        let mut rotation = Matrix::identity(kind, size.0, size.1);
        for (k, angle) in each_number(cx, call)?.into_iter().enumerate() {
            let axis = Matrix::from_fn(3, 1, |i, _| if i == k { Id::ONE } else { Id::ZERO });
            let turn = about_axis(cx.graph, size, &axis, angle);
            rotation = compose(cx, &turn, &rotation)?.unwrap_or(rotation);
        }
        Ok(rotation)
    }),
];

pub const PLANAR_CONSTRUCTORS: &[Method<Constructor>] = &[Method("new", 1, |cx, _, call| {
    let angle = call[0].number(cx)?;
    let [sin, cos] = cx.graph.sin_cos(angle);
    Ok(Matrix::from_rows(2, 2, &[cos, -sin, sin, cos]))
})];

fn inner<'a>(_: &mut Context<'a>, m: &Matrix, _: &Call<'a>) -> Evaluated<'a> {
    Ok(Value::from(m.of_kind(m.kind.free())).borrowed())
}

fn rotate<'a>(cx: &mut Context<'a>, rotation: &Matrix, call: &Call<'a>) -> Evaluated<'a> {
    let vector = call[0].vector(cx, rotation.rows.min(3))?;
    operate(cx, Operator::Mul, &rotation.clone().into(), &vector.into())
}

fn rotation_to<'a>(cx: &mut Context<'a>, from: &Matrix, call: &Call<'a>) -> Outcome<Matrix> {
    let to = call[0].matrix_as(cx, &from.shape())?;
    Ok(compose(cx, &to, &from.inverse_rotation())?.unwrap_or(to))
}

/// `Unit::new_normalize` and its kin, which take their shape from their argument.
pub fn wrap_unit<'a>(
    cx: &mut Context<'a>,
    owner: &Shape,
    call: &Call<'a>,
) -> Outcome<Option<Value<'a>>> {
    let &Shape::Matrix(kind, ..) = owner else { return Ok(None) };
    let normalizes = match (kind, call.name.as_str()) {
        (Kind::Unit | Kind::UnitQuaternion, "new_normalize" | "from_quaternion") => true,
        (Kind::Unit | Kind::UnitQuaternion, "new_unchecked") => false,
        (Kind::Rotation, "from_matrix_unchecked") => false,
        _ => return Ok(None),
    };
    call.takes(1)?;
    let inner = match (cx.referent(&call[0].value)?, owner) {
        (Value::Matrix(q), Shape::Matrix(Kind::Unit, None, None)) if q.is_quaternion() => q,
        _ => call[0].matrix_as(cx, &owner.free())?,
    };
    let kind = match kind {
        Kind::Rotation => {
            needs(inner.rows == inner.columns, "a square matrix", &inner, call)?;
            Kind::Rotation
        }
        _ if inner.is_quaternion() => Kind::UnitQuaternion,
        _ => Kind::Unit,
    };
    let inner = if normalizes { inner.normalized(cx.graph) } else { inner };
    Ok(Some(inner.of_kind(kind).into()))
}
