use feedback_runtime::prelude::*;

macro_rules! system {
    ($name:ident $(#[$attribute:meta])*) => {
        #[feedback_system]
        #[dynamics(x = -x)]
        $(#[$attribute])*
        struct $name {
            #[state]
            x: Vector2<f64>,
        }
    };
}

system!(Twice #[integral(a = x, gain = 1.0)] #[lyapunov(a.norm_squared())]);
system!(Small #[integral(a = x, b = x.x)] #[gain_matrix(Matrix2::identity())]);
system!(Skew #[integral(a = x)] #[gain_matrix(Matrix2::new(1.0, 2.0, 0.0, 1.0))]);
system!(OfTheState #[integral(a = x)] #[lyapunov(a.dot(&x))]);
system!(OfNothing #[integral(a = x)] #[lyapunov(1.0)]);
system!(Idle #[lyapunov(1.0)]);
system!(Unweighted #[integral(a = x)] #[metric(2.0)]);
system!(Misfit #[integral(a = x, gain = 1.0)] #[metric(x = Matrix3::identity(), y = 1.0)]);

fn main() {}
