//! Quaternions and rotations. The inputs are off their constraints, as they are during a run, so
//! that formulas which agree only on the constraints are told apart.

use feedback_runtime::prelude::*;
use nalgebra::{Rotation2, Unit, UnitVector3};

use crate::harness::{assert_close, flat, quantities, rates};

same_as_rust! {
    f64;
    state {
        x: f64 = 0.37;
        w: Vector3<f64> = Vector3::new(0.3, -1.1, 0.8);
        p: Quaternion<f64> = Quaternion::new(0.5, -0.2, 1.3, 0.7);
        q: UnitQuaternion<f64> = UnitQuaternion::new_unchecked(Quaternion::new(-0.8, 0.1, -0.5, 0.4));
        r: Rotation3<f64> = Rotation3::from_matrix_unchecked(Matrix3::new(0.8, -0.6, 0.1, 0.6, 0.7, -0.2, 0.0, 0.3, 0.9));
    }
    parameters {
        axis: UnitVector3<f64> = Unit::new_normalize(Vector3::new(1.0, 2.0, -2.0));
        mount: UnitQuaternion<f64> = UnitQuaternion::from_euler_angles(0.1, 0.2, 0.3);
        tilt: Rotation2<f64> = Rotation2::new(0.4);
    }

    fn quaternion_algebra_matches {
        Quaternion<f64> => Quaternion::new(x, 1.0, 2.0, 3.0) * p - p / x + -p * 2.0;
        Quaternion<f64> => Quaternion::from_parts(x, w) + Quaternion::from_real(x) + Quaternion::identity();
        Quaternion<f64> => Quaternion::from(Vector4::new(x, 1.0, 2.0, 3.0)) + Quaternion::from_vector(p.coords);
        [Quaternion<f64>; 4] => [p.conjugate(), p.normalize(), p.try_inverse().unwrap(), p.exp()];
        [Quaternion<f64>; 3] => [p.half(), p.squared(), p.lerp(&q, x)];
        [f64; 8] => [p.w, p.i, p.j, p.k, p[0], p.scalar(), q.w, q.coords.x];
        [f64; 4] => [p.norm(), p.norm_squared(), p.dot(&q), q.norm()];
        [Vector3<f64>; 3] => [p.imag(), p.vector().into_owned(), q.as_vector().xyz()];
    }

    fn unit_quaternions_use_nalgebras_formulas {
        Quaternion<f64> => q.quaternion() * Quaternion::from_imag(w) * 0.5;
        Quaternion<f64> => 0.5 * q.into_inner() * p + *q * p + q.as_ref() * p;
        [Vector3<f64>; 4] => [q * w, q.inverse() * w, q.transform_vector(&w), q.inverse_transform_vector(&w)];
        [Vector3<f64>; 3] => [q.conjugate() * w, (q * axis).into_inner(), q.scaled_axis()];
        [Quaternion<f64>; 3] => [*(q * mount), *(q / mount), *q.rotation_to(&mount)];
        Matrix3<f64> => *q.to_rotation_matrix().matrix() + Rotation3::from(q).into_inner() * 2.0;
        [f64; 3] => { let (roll, pitch, yaw) = q.euler_angles(); [roll, pitch, yaw] };
        [f64; 2] => [q.angle(), q.angle_to(&mount)];
        [Quaternion<f64>; 3] => [*UnitQuaternion::from_quaternion(p), *Unit::new_normalize(p), *UnitQuaternion::new_unchecked(p)];
        [Quaternion<f64>; 2] => [*UnitQuaternion::from_axis_angle(&axis, x), *UnitQuaternion::from_scaled_axis(w)];
        [Quaternion<f64>; 2] => [*UnitQuaternion::from_euler_angles(x, w.y, w.z), *UnitQuaternion::identity()];
    }

    fn rotation_matrices_use_nalgebras_formulas {
        Matrix3<f64> => r.matrix() * w.cross_matrix() + r * w.cross_matrix() + w.cross_matrix() * r;
        [Vector3<f64>; 4] => [r * w, r.inverse() * w, r.transpose().transform_vector(&w), r.inverse_transform_vector(&w)];
        [Matrix3<f64>; 2] => [(r * r).into_inner(), (r / r).into_inner()];
        [[f64; 3]; 3] => [0.0, -1.0, 1.0].map(|lock| { let mut m = r.into_inner(); m.m31 = lock + 0.1 * x * (1.0 - lock * lock); let (roll, pitch, yaw) = Rotation3::from_matrix_unchecked(m).euler_angles(); [roll, pitch, yaw] });
        [f64; 3] => [r[(0, 1)], r.angle(), tilt.angle()];
        [Matrix3<f64>; 2] => [Rotation3::from_axis_angle(&axis, x).into(), Rotation3::from_axis_angle(&Vector3::z_axis(), x).into()];
        [Matrix3<f64>; 3] => [Rotation3::new(w), Rotation3::from_euler_angles(x, w.y, w.z), Rotation3::identity()].map(|r| r.into_inner());
        Vector2<f64> => Rotation2::new(x) * tilt * w.xy();
        Vector3<f64> => axis.cross(&w) * w.dot(&axis) + axis.into_inner() + *Unit::new_normalize(w);
    }
}

#[test]
fn rotation_fields_bring_their_constraints() {
    #[feedback_system]
    #[dynamics(q = q.map(|q| 0.5 * q * Quaternion::from_imag(w)), r = r * w.cross_matrix())]
    struct Attitudes {
        #[state]
        q: [UnitQuaternion<f64>; 2],
        #[state]
        r: Rotation3<f64>,
        w: Vector3<f64>,
    }
    let q = [Quaternion::new(1.0, 0.5, 0.0, 0.0), Quaternion::new(0.0, 0.0, 2.0, 0.0)];
    let (r, w) =
        (Matrix3::new(1.0, 0.2, 0.0, 0.0, 1.0, 0.0, 0.3, 0.0, 2.0), Vector3::new(0.3, -1.1, 0.8));
    let system =
        Attitudes { q: q.map(Unit::new_unchecked), r: Rotation3::from_matrix_unchecked(r), w };

    let names: Vec<_> = system.layout().quantities.iter().map(|q| (q.name, q.len)).collect();
    assert_eq!(names, [("q", 2), ("r", 9)]);
    let expected = [vec![0.25, 3.0], flat(&(r.transpose() * r - Matrix3::identity()))];
    assert_close(&quantities(&system), &expected.concat(), "constraints");
    let expected =
        [flat(&q.map(|q| q * Quaternion::from_imag(w) * 0.5)), flat(&(r * w.cross_matrix()))];
    assert_close(&rates(&system), &expected.concat(), "kinematics");
}
