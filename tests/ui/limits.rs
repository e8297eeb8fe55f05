use feedback_runtime::prelude::*;

macro_rules! system {
    ($name:ident, $x:ident: $type:ty = $rate:expr) => {
        #[feedback_system]
        #[dynamics($x = $rate)]
        struct $name {
            #[state]
            $x: $type,
        }
    };
}

system!(Wide, x: [f64; 1_000_000_000] = x);
system!(Long, x: f64 = (0..1_000_000_000).map(|_| x).sum());
system!(Endless, x: f64 = loop {});
system!(Heavy, x: f64 = (0..90_000).fold(x, |y, _| y.sin()));
system!(Recursive, x: f64 = { fn f(y: f64) -> f64 { f(y) + 1.0 } f(x) });
system!(Branching, x: f64 = { fn f(n: u32) -> f64 { if n == 0 { 1.0 } else { f(n - 1) + f(n - 1) } } f(50) });
system!(Vast, x: f64 = [[x; 1000]; 1000][0][0]);
system!(Inverse, x: SMatrix<f64, 32, 32> = x.try_inverse().unwrap());
system!(Deep, x: f64 = ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((x)))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))));
system!(Curried, x: f64 = |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| |_| x);

fn main() {}
