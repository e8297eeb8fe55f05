use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = { x += 1.0; x })]
#[integral(a = { let y = x; y = 2.0; y }, b = { let y; y * x }, c = { x; }, d = { break; })]
#[integral(e = { let mut y = x; while y > 1.0 { y /= 2.0; } y })]
#[integral(f = { let mut s = 0.0; (0..3).map(|_| { s += x; s }).sum::<f64>() })]
#[integral(g = { let (a, b) = (x, x, x); a * b }, h = (|a, b| a * b)(x), i = dbg!(x))]
#[integral(j = { let mut s = 0.0; for i in 0..100 { s += [x, x][i]; } s })]
#[integral(k = match 3 { 0 => x }, l = unsafe { x })]
struct Statements {
    #[state]
    x: f64,
}

fn main() {}
