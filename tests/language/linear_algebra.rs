//! Vectors and matrices.

use feedback_runtime::prelude::*;
use nalgebra::{self as na, Const, OMatrix, OVector, U2};

same_as_rust! {
    f64;
    state {
        x: f64 = 0.37;
        u: Vector3<f64> = Vector3::new(0.3, -1.1, 0.8);
        v: na::SVector<f64, 3> = Vector3::new(-0.7, 0.2, 1.9);
        p: OVector<f64, U2> = Vector2::new(1.2, -0.4);
        m: Matrix3<f64> = Matrix3::new(2.0, 0.3, -0.5, 0.1, 1.7, 0.4, -0.6, 0.9, 3.1);
        wide: OMatrix<f64, U2, Const<3>> = Matrix2x3::new(1.0, 2.0, 3.0, -4.0, 5.0, 0.5);
    }
    parameters {
        row: RowVector3<f64> = RowVector3::new(0.5, 1.5, -2.0);
        big: SMatrix<f64, { 2 + 3 }, 5> = SMatrix::from_fn(|i, j| ((3 * i + j * j) as f64).sin() + f64::from(i == j) * 3.0);
        six: Vector6<f64> = Vector6::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
    }

    fn constructors_order_their_entries_as_nalgebra_does {
        Matrix2x3<f64> => Matrix2x3::new(x, 2.0, 3.0, 4.0, 5.0, 6.0);
        Matrix3x2<f64> => matrix![x, 2.0; 3.0, 4.0; 5.0, -x;];
        Vector3<f64> => na::vector![x, 1.0, u.y,] + Vector3::x() - Vector3::z() * x + *Vector3::y_axis();
        Matrix3<f64> => Matrix3::identity() * x + Matrix3::zeros() + Matrix3::repeat(x) + Matrix3::from_element(2.0);
        Matrix3<f64> => Matrix3::from_diagonal(&u) + Matrix3::from_diagonal_element(x);
        Matrix3x2<f64> => Matrix3x2::from_columns(&[u, v]);
        Matrix2x3<f64> => Matrix2x3::from_rows(&[u.transpose(), row]);
        Matrix2x3<f64> => SMatrix::<f64, 2, 3>::from_fn(|i, j| x * i as f64 + j as f64);
        Matrix2<f64> => Matrix2::from_row_slice(&[x, 1.0, 2.0, 3.0]) * Matrix2::from_column_slice(&[x, 1.0, 2.0, 3.0]);
        Matrix2<f64> => Matrix2::from([[x, 1.0], [2.0, 3.0]]);
        Vector3<f64> => Vector3::from([x, 1.0, 2.0]) + Vector3::from_iterator(u.iter().map(|a| a * a)) + Vector3::ith(1, x);
        Vector2<f64> => [x, 2.0].into();
        [f64; 3] => u.into();
        Vector4<f64> => SVector::from_fn(|i, _| x.powi(i as i32));
        Matrix2<f64> => SMatrix::identity() * x;
        Vector3<f64> => { let zero: Vector3<f64> = SVector::zeros(); zero + u };
        Matrix3<f64> => SMatrix::from_diagonal(&u) * m;
    }

    fn products_and_norms_match {
        Vector3<f64> => -u * x + 2.0 * &v - v / x + m * u + u.cross(&v);
        Matrix1<f64> => u.transpose() * v;
        Matrix3<f64> => u * v.transpose() * m - m.transpose() + u.cross_matrix();
        RowVector3<f64> => row * m + p.transpose() * wide + row.cross(&u.transpose());
        [f64; 4] => [(u.transpose() * m * v)[0], (row * u).x, (row * v).to_scalar(), (row * v)[(0, 0)]];
        [f64; 5] => [u.dot(&v), m.dot(&m), row.tr_dot(&u), p.perp(&u.xy()), Vector3::dot(&u, &v)];
        [f64; 6] => [u.norm(), m.norm(), u.magnitude(), u.norm_squared(), u.magnitude_squared(), u.metric_distance(&v)];
        [f64; 4] => [u.lp_norm(1), u.lp_norm(3), u.angle(&v), u.angle(&Vector3::zeros())];
        [Vector3<f64>; 4] => [u.normalize(), u.cap_magnitude(0.5), u.cap_magnitude(9.0), u.lerp(&v, x)];
        [Vector3<f64>; 2] => [0.1, 9.0].map(|least| u.try_normalize(least).unwrap_or(v));
        [Vector3<f64>; 4] => [u.component_mul(&v), u.component_div(&v), u.inf(&v), u.sup(&v)];
        [Vector3<f64>; 4] => [u.scale(x), u.unscale(x), u.add_scalar(x), u.abs()];
        [Vector3<f64>; 3] => [u.map(f64::sin), u.zip_map(&v, |a, b| a * b.exp()), u.zip_zip_map(&v, &u, |a, b, c| a - b * c)];
        Matrix2x3<f64> => wide.map_with_location(|i, j, a| a * (i + 2 * j) as f64);
        [f64; 9] => [m.sum(), u.product(), m.mean(), m.variance(), u.min(), u.max(), u.amin(), u.amax(), u.fold(1.0, |s, a| s * 2.0 + a)];
        [RowVector3<f64>; 2] => [wide.row_sum(), wide.row_mean()];
        [Vector2<f64>; 2] => [wide.column_sum(), wide.column_mean()];
        Vector3<f64> => wide.tr_mul(&p) + wide.row_sum_tr();
        SMatrix<f64, 4, 3> => p.kronecker(&wide);
        Matrix3<f64> => m.pow(3) + m.symmetric_part();
        f64 => f64::from(u == u) + 2.0 * f64::from(u != v);
    }

    fn determinants_and_inverses_match {
        [f64; 4] => [m.trace(), m.determinant(), (wide * wide.transpose()).determinant(), big.determinant()];
        Matrix3<f64> => m.try_inverse().unwrap();
        Matrix2<f64> => (wide * wide.transpose()).try_inverse().expect("independent rows");
        Matrix5<f64> => big.try_inverse().unwrap();
        Matrix2<f64> => Matrix2::new(x, 0.0, x, 0.0).try_inverse().unwrap_or_else(Matrix2::identity);
        Vector3<f64> => m.lu().solve(&u).unwrap();
        Vector3<f64> => m.cholesky().unwrap().solve(&u);
        Vector3<f64> => if let Some(inverse) = m.try_inverse() { inverse * u } else { v };
    }

    fn parts_are_read_and_written_in_place {
        [f64; 8] => [u.x, u.y, u.z, row.z, six.w, six.a, six.b, p[1]];
        [f64; 6] => [m[1], m[(0, 1)], m.m12, m.m31, wide.m23, wide[4]];
        [f64; 4] => [wide.len(), wide.nrows(), wide.ncols(), wide.shape().1].map(|n| n as f64);
        [Vector3<f64>; 4] => [m.column(1).into_owned(), m.row(2).transpose(), m.diagonal(), six.fixed_rows::<3>(2).into()];
        [Vector3<f64>; 3] => [u.zyx(), six.xyz(), p.push(x)];
        [Matrix2<f64>; 2] => [m.fixed_view::<2, 2>(1, 0).clone_owned(), wide.fixed_columns::<2>(1).into_owned()];
        Matrix3<f64> => m.upper_triangle() - 2.0 * m.lower_triangle();
        f64 => six.rows(1, 3).norm() + m.view((0, 1), (2, 2)).sum() + m.columns(1, 2).sum() + u.as_slice()[1];
        f64 => m.column_iter().map(|c| c.norm()).sum::<f64>() + wide.row_iter().map(|r| r.sum()).product::<f64>();
        Matrix3<f64> => { let mut a = m; a[(0, 2)] = x; a.m21 += 1.0; a[8] *= 2.0; a *= x; a -= m; a };
        Matrix3<f64> => { let mut a = m; a.set_column(0, &u); a.set_row(1, &row); a.fill_diagonal(x); a.transpose_mut(); a };
        Vector6<f64> => { let mut a = six; a.fixed_rows_mut::<3>(1).copy_from(&u); a.x = x; a.scale_mut(2.0); a };
        Matrix3<f64> => { let mut a = m; a.fixed_view_mut::<2, 2>(0, 1).fill(x); let mut c = a.column_mut(0); c += u; a };
        Vector3<f64> => { let mut a = u; let norm = a.normalize_mut(); for entry in a.iter_mut() { *entry += norm; } a };
    }
}
