//! `#[cfg(..)]` and `cfg!(..)` inside a declaration. `test` holds here, and `miri` does not.

use feedback_runtime::prelude::*;

use crate::harness::rates;

same_as_rust! {
    f64;
    state { x: f64 = 0.37; }
    parameters { n: i32 = 1; }

    fn what_is_configured_out_is_left_out {
        f64 => { let a = x; #[cfg(miri)] let a = unknown; #[cfg(test)] let a = 2.0 * a; a };
        f64 => { let mut a = x; #[cfg(not(test))] { a += 1.0; } #[allow(unused)] #[cfg(miri)] for _ in 0..3 { a += 1.0; } a *= 2.0; a };
        f64 => { #[cfg(test)] { x } #[cfg(not(test))] { -x } };
        f64 => match n { #[cfg(miri)] 1 => -x, #[cfg(all(test, not(miri)))] 1 => x, _ => 0.0 };
        f64 => { #[cfg(test)] const K: f64 = 2.0; #[cfg(miri)] const K: f64 = 3.0; K * x };
        [f64; 2] => [#[cfg(miri)] 1.0, x, #[cfg(test)] 2.0, #[cfg(false)] 3.0];
        f64 => { let f = |#[cfg(miri)] a: f64, b: f64| 2.0 * b; f(#[cfg(miri)] 1.0, x) };
        f64 => if cfg!(test) && !cfg!(miri) { x } else { -x };
    }
}

#[feedback_system]
#[dynamics(x = rate)]
struct Configured {
    #[state]
    x: f64,
    #[cfg(miri)]
    #[state]
    y: f64,
    #[cfg(miri)]
    rate: Unknown,
    #[cfg(not(miri))]
    rate: f64,
}

#[test]
fn a_field_that_is_configured_out_is_not_there() {
    assert_eq!(rates(&Configured { x: 0.0, rate: 2.0 }), [2.0]);
}
