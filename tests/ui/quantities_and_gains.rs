use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = -x)]
#[integral(negative = x, gain = -1.0)]
#[integral(without = x)]
#[integral(varying = x, gain = x.norm())]
#[integral(vector = x, gain = Vector2::new(1.0, 2.0))]
#[integral(constant = k * t, gain = 1.0)]
#[integral(aimed = x, target = 1.0, gain = 1.0)]
#[integral(moving = x.x, target = t, gain = 1.0)]
struct Gains {
    #[state(gain = 1.0)]
    x: Vector2<f64>,
    k: f64,
}

#[feedback_system]
#[dynamics(x = -x)]
#[integral(a = x, gian = 1.0)]
#[integral(gain = 1.0, b = x)]
#[integral(c = x, gain = 1.0, gain = 2.0)]
#[constraint(d = x, target = 1.0)]
struct Options {
    #[state]
    x: f64,
}

fn main() {}
