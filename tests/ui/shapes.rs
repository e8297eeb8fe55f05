use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = p, p = 1.0, m = m * p, a = x, q = q * x)]
#[integral(sum = x + p, product = x * x, offset = x - 1.0, quotient = x / x)]
#[integral(dot = x.dot(&p), cross = p.cross(&p), tiny = x.transpose() * x + 1.0)]
#[integral(index = x[3], entry = m[(0, 3)], element = a[1 - 2], block = x.fixed_rows::<2>(2))]
#[integral(new = Vector3::new(x.x, x.y), ragged = matrix![x.x, 1.0; 2.0], arrays = a + a)]
#[integral(option = m.try_inverse() * x, branches = if x.x > 0.0 { x } else { p })]
#[integral(stated = { let y: Vector2<f64> = x; y }, square = x.determinant())]
#[integral(sizeless = SVector::zeros().dot(&x), iterator = a.iter().map(|a| a * a))]
struct Shapes {
    #[state]
    x: Vector3<f64>,
    #[state]
    p: Vector2<f64>,
    #[state]
    m: Matrix3<f64>,
    #[state]
    a: [f64; 3],
    #[state]
    q: UnitQuaternion<f64>,
}

#[feedback_system]
#[dynamics(q = q * UnitQuaternion::new(w), r = r * Rotation3::new(w))]
struct Turns {
    #[state]
    q: UnitQuaternion<f64>,
    #[state]
    r: Rotation3<f64>,
    w: Vector3<f64>,
}

fn main() {}
