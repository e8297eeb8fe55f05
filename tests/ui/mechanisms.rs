use feedback_runtime::prelude::*;

macro_rules! system {
    ($name:ident $(#[$attribute:meta])*) => {
        #[feedback_system]
        #[dynamics(x = v)]
        $(#[$attribute])*
        struct $name {
            #[state]
            x: Vector2<f64>,
            #[state]
            v: Vector2<f64>,
            k: f64,
        }
    };
}

fn hidden(x: f64) -> f64 {
    x
}

system!(Curved #[lagrangian(v.dot(&v))] #[nonholonomic(speed = v.norm() - 1.0)]);
system!(Moving #[lagrangian(v.dot(&v))] #[holonomic(slip = v.x - x.y)]);
system!(Still #[lagrangian(v.dot(&v))] #[nonholonomic(wall = x.x)]);
system!(OnAVelocity #[lagrangian(v.dot(&v))] #[force(v = -v)]);
system!(Misfit #[lagrangian(v.dot(&v))] #[force(x = 1.0)]);
system!(Circular #[lagrangian(v.dot(&v))] #[holonomic(rail = x.y)] #[force(x = rail_force * v)]);
system!(Orphan #[dynamics(v = -x)] #[holonomic(rail = x.y)]);
system!(Opaque #[lagrangian(v.dot(&v) - hidden(x.x))]);
system!(Aimed #[dynamics(v = -x)] #[track(energy = x.dot(&x), target = 1.0)]);
system!(Shadow #[dynamics(v = -x)] #[output(x = k, flag = k > 0.0)]);
system!(Unknown #[dynamics(v = -x)] #[sensitivities(x, mass)]);
system!(Blind #[dynamics(v = -hidden(k) * x)] #[sensitivities(k)]);

fn main() {}
