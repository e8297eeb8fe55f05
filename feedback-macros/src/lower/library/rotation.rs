//! The methods of quaternions, rotations and unit vectors, and the constructors of rotations.

use super::Method;
use super::construct::{Constructor, identity};
use super::matrix::{OnMatrix, needs};
use crate::graph::{Binary, Id, Unary};
use crate::lower::call::Call;
use crate::lower::interpreter::{Interpreter, Outcome};
use crate::lower::operator::Operator;
use crate::lower::shape::{Kind, Shape};
use crate::lower::value::{Matrix, Value};

pub const UNITS: &[Method<OnMatrix>] = &[
    Method("into_inner", 0, |_, m, _| Ok(m.of_kind(m.kind.free()).into())),
    Method("as_ref", 0, inner),
];

pub const ROTATIONS: &[Method<OnMatrix>] = &[
    Method("matrix", 0, |s, r, call| {
        needs(!r.is_quaternion(), "a `Rotation3`, which `to_rotation_matrix()` gives", r, call)?;
        inner(s, r, call)
    }),
    Method("inverse transpose", 0, |_, r, _| Ok(r.inverse_rotation().into())),
    Method("transform_vector", 1, |s, r, call| s.transform_vector(r, call)),
    Method("inverse_transform_vector", 1, |s, r, call| {
        s.transform_vector(&r.inverse_rotation(), call)
    }),
    Method("rotation_to", 1, |s, r, call| s.rotation_to(r, call).map(Value::Matrix)),
    Method("angle", 0, |s, r, _| Ok(s.angle(r).into())),
    Method("angle_to", 1, |s, r, call| s.rotation_to(r, call).map(|r| s.angle(&r).into())),
];

pub const UNIT_QUATERNIONS: &[Method<OnMatrix>] = &[
    Method("quaternion", 0, inner),
    Method("to_rotation_matrix", 0, |s, q, _| Ok(s.rotation_matrix(q).into())),
    Method("scaled_axis", 0, |s, q, _| {
        let (imaginary, angle) = (q.imaginary(), s.angle(q));
        let norm = s.norm(&imaginary);
        let is_reversed = s.graph.binary(Binary::Less, q.entries[3], Id::ZERO);
        let (ratio, turns) = (s.graph.div(angle, norm), s.is_nonzero(norm));
        // The limit of angle / norm, which keeps the derivative at the identity.
        let two = s.graph.constant(2.0);
        let size = s.graph.unary(Unary::Abs, q.entries[3]);
        let limit = s.graph.div(two, size);
        let ratio = s.graph.select(turns, ratio, limit);
        let factor = s.graph.select(is_reversed, -ratio, ratio);
        Ok(s.scaled(&imaginary, factor).into())
    }),
];

pub const QUATERNIONS: &[Method<OnMatrix>] = &[
    Method("conjugate", 0, |_, q, _| Ok(q.conjugate().into())),
    Method("imag vector", 0, |_, q, _| Ok(q.imaginary().into())),
    Method("scalar", 0, |_, q, _| Ok(q.entries[3].into())),
    Method("as_vector", 0, |_, q, _| Ok(Value::from(q.of_kind(Kind::Plain)).borrowed())),
    Method("half", 0, |s, q, _| Ok(s.halved(q).into())),
    Method("squared", 0, |s, q, _| Ok(s.hamilton(q, q).into())),
    Method("exp", 0, |s, q, _| Ok(s.exponential(q).into())),
    Method("try_inverse", 0, |s, q, _| {
        let squared = s.dot(q, q);
        let epsilon = s.epsilon();
        let exists = s.graph.binary(Binary::Less, epsilon, squared);
        Ok(Value::from(s.divided(&q.conjugate(), squared)).some_if(exists))
    }),
];

pub const QUATERNION_CONSTRUCTORS: &[Method<Constructor>] = &[
    Method("new", 4, |s, _, call| {
        let numbers = s.each_number(call)?;
        Ok(Matrix::quaternion(numbers[0], &Matrix::column(&numbers[1..])))
    }),
    Method("from_parts", 2, |s, _, call| {
        Ok(Matrix::quaternion(s.number(&call[0])?, &s.vector(&call[1], 3)?))
    }),
    Method("from_imag", 1, |s, _, call| Ok(Matrix::quaternion(Id::ZERO, &s.vector(&call[0], 3)?))),
    Method("from_real", 1, |s, _, call| {
        Ok(Matrix::quaternion(s.number(&call[0])?, &Matrix::column(&[Id::ZERO; 3])))
    }),
    Method("from_vector", 1, |s, _, call| s.vector(&call[0], 4)),
    Method("identity", 0, |_, _, _| Ok(identity(Kind::Quaternion, 4, 1))),
];

/// For `Rotation3` and `UnitQuaternion`, which are told apart by their size.
pub const SPATIAL_CONSTRUCTORS: &[Method<Constructor>] = &[
    Method("from_axis_angle", 2, |s, size, call| {
        let (axis, angle) = (s.vector(&call[0], 3)?, s.number(&call[1])?);
        Ok(s.about_axis(size, &axis, angle))
    }),
    Method("new from_scaled_axis", 1, |s, size, call| {
        let vector = s.vector(&call[0], 3)?;
        let half = s.halved(&vector);
        let q = s.exponential(&Matrix::quaternion(Id::ZERO, &half));
        Ok(s.sized(size, q))
    }),
    Method("from_euler_angles", 3, |s, size, call| {
        let mut rotation = identity(Kind::Quaternion, 4, 1);
        if size == (3, 3) {
            rotation = identity(Kind::Plain, 3, 3);
        }
        for (k, angle) in s.each_number(call)?.into_iter().enumerate() {
            let axis = Matrix::from_fn(3, 1, |i, _| if i == k { Id::ONE } else { Id::ZERO });
            let turn = s.about_axis(size, &axis, angle);
            rotation = if size == (3, 3) {
                s.product(&turn, &rotation)?
            } else {
                s.hamilton(&turn, &rotation)
            };
        }
        Ok(rotation)
    }),
];

pub const PLANAR_CONSTRUCTORS: &[Method<Constructor>] = &[Method("new", 1, |s, _, call| {
    let angle = s.number(&call[0])?;
    let [sin, cos] = s.sin_cos(angle);
    Ok(Matrix::from_rows(2, 2, &[cos, -sin, sin, cos]))
})];

fn inner<'a>(_: &mut Interpreter<'a>, m: &Matrix, _: &Call<'a>) -> Outcome<Value<'a>> {
    Ok(Value::from(m.of_kind(m.kind.free())).borrowed())
}

impl<'a> Interpreter<'a> {
    fn epsilon(&mut self) -> Id {
        let is_single = self.types.float == "f32";
        self.graph.constant(if is_single { f32::EPSILON.into() } else { f64::EPSILON })
    }

    fn transform_vector(&mut self, rotation: &Matrix, call: &Call<'a>) -> Outcome<Value<'a>> {
        let vector = self.vector(&call[0], rotation.rows.min(3))?;
        self.operate(Operator::Mul, &rotation.clone().into(), &vector.into())
    }

    fn rotation_to(&mut self, from: &Matrix, call: &Call<'a>) -> Outcome<Matrix> {
        let to = self.matrix_as(&call[0], &from.shape())?;
        Ok(self.compose(&to, &from.inverse_rotation())?.unwrap_or(to))
    }

    fn angle(&mut self, r: &Matrix) -> Id {
        match r.size() {
            (2, 2) => self.graph.binary(Binary::Atan2, r.at(1, 0), r.at(0, 0)),
            (4, 1) => {
                let (sine, cosine) =
                    (self.norm(&r.imaginary()), self.graph.unary(Unary::Abs, r.entries[3]));
                let half = self.graph.binary(Binary::Atan2, sine, cosine);
                self.graph.scale(2.0, half)
            }
            _ => {
                let diagonal: Vec<Id> = (0..r.rows).map(|k| r.at(k, k)).chain([-Id::ONE]).collect();
                let twice = self.total(&diagonal);
                let cosine = self.graph.scale(0.5, twice);
                self.graph.unary(Unary::Acos, cosine)
            }
        }
    }

    /// eʷ (cos |u|, u sin |u| / |u|) for q = (w, u), with its limit where u vanishes.
    fn exponential(&mut self, q: &Matrix) -> Matrix {
        let (imaginary, epsilon) = (q.imaginary(), self.epsilon());
        let norm = self.norm(&imaginary);
        let [sin, cos] = self.sin_cos(norm);
        let (sinc, is_small) =
            (self.graph.div(sin, norm), self.graph.binary(Binary::LessEqual, norm, epsilon));
        let [sinc, cos] = [sinc, cos].map(|n| self.graph.select(is_small, Id::ONE, n));
        let (unit, size) = (
            Matrix::quaternion(cos, &self.scaled(&imaginary, sinc)),
            self.graph.unary(Unary::Exp, q.entries[3]),
        );
        self.scaled(&unit, size)
    }

    fn sized(&mut self, size: (usize, usize), q: Matrix) -> Matrix {
        if size == (3, 3) { self.rotation_matrix(&q) } else { q }
    }

    fn about_axis(&mut self, size: (usize, usize), axis: &Matrix, angle: Id) -> Matrix {
        if size != (3, 3) {
            let half = self.graph.scale(0.5, angle);
            let [sin, cos] = self.sin_cos(half);
            return Matrix::quaternion(cos, &self.scaled(axis, sin));
        }
        // Rodrigues: u uᵀ + (I − u uᵀ) cos θ + [u]× sin θ.
        let ([sin, cos], u) = (self.sin_cos(angle), &axis.entries);
        Matrix::from_fn(3, 3, |i, j| {
            let along = self.graph.mul(u[i], u[j]);
            let across = self.graph.sub(if i == j { Id::ONE } else { Id::ZERO }, along);
            let skew = if i == j { Id::ZERO } else { u[3 - i - j].negated_if((i + 1) % 3 == j) };
            self.products([(along, Id::ONE), (across, cos), (skew, sin)])
        })
    }

    /// `Unit::new_normalize` and its kin, which take their shape from their argument.
    pub(super) fn wrap(&mut self, owner: &Shape, call: &Call<'a>) -> Outcome<Option<Value<'a>>> {
        let normalizes = match (owner, call.name.as_str()) {
            (
                Shape::Matrix(Kind::Unit | Kind::UnitQuaternion, ..),
                "new_normalize" | "from_quaternion",
            ) => true,
            (Shape::Matrix(Kind::Unit | Kind::UnitQuaternion, ..), "new_unchecked") => false,
            (Shape::Matrix(Kind::Rotation, ..), "from_matrix_unchecked") => false,
            _ => return Ok(None),
        };
        call.takes(1)?;
        let inner = match (self.plain(&call[0].value)?, owner) {
            (Value::Matrix(q), Shape::Matrix(Kind::Unit, None, None)) if q.is_quaternion() => q,
            _ => self.matrix_as(&call[0], &owner.free())?,
        };
        let kind = match owner {
            Shape::Matrix(Kind::Rotation, ..) => {
                needs(inner.rows == inner.columns, "a square matrix", &inner, call)?;
                Kind::Rotation
            }
            _ if inner.is_quaternion() => Kind::UnitQuaternion,
            _ => Kind::Unit,
        };
        let inner = if normalizes { self.normalized(&inner) } else { inner };
        Ok(Some(inner.of_kind(kind).into()))
    }
}
