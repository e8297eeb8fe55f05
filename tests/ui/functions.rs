use feedback_runtime::prelude::*;

fn opaque(x: f64) -> f64 {
    x
}

#[feedback_function]
fn unknown_method(x: f64) -> f64 {
    x.gamma_function()
}

#[feedback_function]
fn untyped(x: f64) -> f64 {
    [x, 1.0].map(|a| opaque(a))[0]
}

#[feedback_function]
fn endless(x: f64) -> f64 {
    if x < 1.0 { x } else { endless(x - 1.0) + endless(x - 2.0) }
}

#[feedback_function]
fn outer(x: f64) -> f64 {
    opaque(x)
}

#[feedback_function]
fn single(x: f32) -> f32 {
    x
}

mod other {
    #[feedback_runtime::feedback_function]
    pub fn outer(x: f64) -> f64 {
        x
    }
}

trait Special {
    fn gamma_function(self) -> f64;
}

impl Special for f64 {
    fn gamma_function(self) -> f64 {
        self
    }
}

macro_rules! system {
    ($name:ident $(#[$attribute:meta])*) => {
        #[feedback_system]
        $(#[$attribute])*
        struct $name {
            #[state]
            x: f64,
        }
    };
}

system!(InTheBody #[uses(unknown_method, untyped)] #[dynamics(x = unknown_method(x) + untyped(x))]);
system!(Recursive #[uses(endless)] #[dynamics(x = endless(x))]);
system!(Hidden #[uses(outer)] #[dynamics(x = grad(outer(x), x))]);
system!(Ambiguous #[uses(self::outer, other::outer, single)] #[dynamics(x = outer(x) + single(x))]);
system!(NotAPath #[uses("outer")] #[dynamics(x = x)]);
system!(Advanced #[dynamics(x = { let mut it = [x, 1.0].into_iter(); it.next(); it.next().unwrap() })]);

#[feedback_function]
struct NotAFunction;

fn main() {}
