//! Quaternions and rotation matrices.

use super::matrix::{Kind, Matrix};
use crate::graph::{Binary, Id, Transcript, Unary};

impl Matrix {
    pub fn quaternion(w: Id, imaginary: &Matrix) -> Matrix {
        Matrix::column(&[&imaginary.entries[..], &[w]].concat()).of_kind(Kind::Quaternion)
    }

    pub fn imaginary(&self) -> Matrix {
        self.block((0, 0), (3, 1))
    }

    pub fn conjugate(&self) -> Matrix {
        Matrix::quaternion(self.entries[3], &self.imaginary().map(Id::opposite)).of_kind(self.kind)
    }

    pub fn inverse_rotation(&self) -> Matrix {
        if self.is_quaternion() { self.conjugate() } else { self.transpose().of_kind(self.kind) }
    }

    pub fn hamilton(&self, graph: &mut Transcript, b: &Matrix) -> Matrix {
        let [[i, j, k, w], [x, y, z, s]] = [self, b].map(|q| [0, 1, 2, 3].map(|n| q.entries[n]));
        let entries = [
            [(w, x), (i, s), (j, z), (-k, y)],
            [(w, y), (-i, z), (j, s), (k, x)],
            [(w, z), (i, y), (-j, x), (k, s)],
            [(w, s), (-i, x), (-j, y), (-k, z)],
        ];
        Matrix::column(&entries.map(|pairs| graph.dot_in_order(pairs))).of_kind(Kind::Quaternion)
    }

    /// w c + u × c + v with c = 2 u × v, for q = (w, u). Other formulas differ where |q| ≠ 1.
    pub fn rotate(&self, graph: &mut Transcript, v: &Matrix) -> Matrix {
        let u = self.imaginary();
        let c = u.cross(graph, v).map(|entry| graph.scale(2.0, entry));
        let (along, across) = (c.scaled(graph, self.entries[3]), u.cross(graph, &c));
        let change = along.plus(graph, &across);
        change.plus(graph, v)
    }

    /// The form that is homogeneous of degree two in q.
    pub fn rotation_matrix(&self, graph: &mut Transcript) -> Matrix {
        let (u, w) = (&self.entries, self.entries[3]);
        let entry = |i: usize, j: usize| {
            if i == j {
                let squares = (0..3).map(|k| (u[k].negated_if(k != i), u[k]));
                return graph.dot_in_order([(w, w)].into_iter().chain(squares));
            }
            let half =
                graph.dot_in_order([(u[i], u[j]), (w.negated_if((i + 1) % 3 == j), u[3 - i - j])]);
            graph.scale(2.0, half)
        };
        Matrix::from_fn(3, 3, entry).of_kind(Kind::Rotation)
    }

    pub fn rotation_angle(&self, graph: &mut Transcript) -> Id {
        match self.size() {
            (2, 2) => graph.binary(Binary::Atan2, self.at(1, 0), self.at(0, 0)),
            (4, 1) => {
                let (sine, cosine) =
                    (self.imaginary().norm(graph), graph.unary(Unary::Abs, self.entries[3]));
                let half = graph.binary(Binary::Atan2, sine, cosine);
                graph.scale(2.0, half)
            }
            _ => {
                let diagonal: Vec<Id> =
                    (0..self.rows).map(|k| self.at(k, k)).chain([-Id::ONE]).collect();
                let twice = graph.sum_in_order(&diagonal);
                let cosine = graph.scale(0.5, twice);
                graph.unary(Unary::Acos, cosine)
            }
        }
    }

    /// Roll, pitch and yaw. In gimbal lock the yaw is zero.
    pub fn euler_angles(&self, graph: &mut Transcript) -> [Id; 3] {
        let r = if self.is_quaternion() { self.rotation_matrix(graph) } else { self.clone() };
        let (sine, quarter) = (r.at(2, 0), graph.constant(std::f64::consts::FRAC_PI_2));
        // The cosine of the pitch is positive, so it cancels from both arctangents.
        let free = [
            graph.binary(Binary::Atan2, r.at(2, 1), r.at(2, 2)),
            graph.unary(Unary::Asin, sine).opposite(),
            graph.binary(Binary::Atan2, r.at(1, 0), r.at(0, 0)),
        ];
        let up = [graph.binary(Binary::Atan2, r.at(0, 1), r.at(0, 2)), quarter, Id::ZERO];
        let roll = graph.binary(Binary::Atan2, r.at(0, 1), r.at(0, 2).opposite());
        let down = [roll.opposite(), -quarter, Id::ZERO];
        let size = graph.unary(Unary::Abs, sine);
        let is_free = graph.binary(Binary::Less, size, Id::ONE);
        let is_up = graph.binary(Binary::LessEqual, sine, -Id::ONE);
        [0, 1, 2].map(|k| {
            let locked = graph.select(is_up, up[k], down[k]);
            graph.select(is_free, free[k], locked)
        })
    }

    /// eʷ (cos |u|, u sin |u| / |u|) for q = (w, u), with its limit where u vanishes.
    pub fn exponential(&self, graph: &mut Transcript) -> Matrix {
        let (imaginary, epsilon) = (self.imaginary(), graph.epsilon());
        let norm = imaginary.norm(graph);
        let [sin, cos] = graph.sin_cos(norm);
        let (sinc, is_small) =
            (graph.div(sin, norm), graph.binary(Binary::LessEqual, norm, epsilon));
        let [sinc, cos] = [sinc, cos].map(|n| graph.select(is_small, Id::ONE, n));
        let (unit, size) = (
            Matrix::quaternion(cos, &imaginary.scaled(graph, sinc)),
            graph.unary(Unary::Exp, self.entries[3]),
        );
        unit.scaled(graph, size)
    }
}

/// The rotation by `angle`: a matrix if `size` is 3×3, and else a quaternion.
pub fn about_axis(
    graph: &mut Transcript,
    size: (usize, usize),
    axis: &Matrix,
    angle: Id,
) -> Matrix {
    if size != (3, 3) {
        let half = graph.scale(0.5, angle);
        let [sin, cos] = graph.sin_cos(half);
        return Matrix::quaternion(cos, &axis.scaled(graph, sin));
    }
    // Rodrigues: u uᵀ + (I − u uᵀ) cos θ + [u]× sin θ.
    let ([sin, cos], u) = (graph.sin_cos(angle), &axis.entries);
    Matrix::from_fn(3, 3, |i, j| {
        let along = graph.mul(u[i], u[j]);
        let across = graph.sub(if i == j { Id::ONE } else { Id::ZERO }, along);
        let skew = if i == j { Id::ZERO } else { u[3 - i - j].negated_if((i + 1) % 3 == j) };
        graph.dot_in_order([(along, Id::ONE), (across, cos), (skew, sin)])
    })
}
