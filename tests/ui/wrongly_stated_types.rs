use feedback_runtime::prelude::*;

const N: usize = 3;
const DOWN: Vector3<f64> = Vector3::new(0.0, 0.0, -1.0);
type Wide = Matrix2x3<f64>;

fn drag(v: &Vector3<f64>) -> Vector3<f64> {
    -v
}

#[feedback_system]
#[dynamics(a = a, m = m)]
struct Shapes {
    #[state]
    #[shape([f64; 2])]
    a: [f64; N],
    #[state]
    #[shape(Matrix3x2<f64>)]
    m: Wide,
}

#[feedback_system]
#[dynamics(v = { let f: Vector2<f64> = drag(&v); f.push(0.0) }, a = DOWN, b = drag(v).x, c = MISSING)]
struct Calls {
    #[state]
    v: Vector3<f64>,
    #[state]
    a: f64,
    #[state]
    b: f64,
    #[state]
    c: f64,
}

fn main() {}
