//! Evaluates a declaration's kernels, and compares its expressions with plain Rust.

use feedback_runtime::__private::{Extent, Flat};
use feedback_runtime::{Real, System};

/// The time at which kernels are evaluated.
pub const TIME: f64 = 0.75;

pub fn flat<R: Real, F: Flat<R>>(value: &F) -> Vec<R> {
    let mut numbers = vec![R::of(0.0); F::LEN];
    value.store(&mut numbers);
    numbers
}

type Kernel<S, R> = fn(&S, &[R], f64, &[R], &mut [R]);

/// A kernel's output at the system's starting state, with all integrals' targets at zero.
pub fn evaluate<S: System>(system: &S, kernel: Kernel<S, S::Real>, len: usize) -> Vec<S::Real> {
    let zeros = |len: Option<usize>| vec![S::Real::of(0.0); len.unwrap()];
    let (mut constants, mut state) = (zeros(S::Constants::LEN), zeros(S::Dimension::LEN));
    system.constants(S::Real::of(1.0), &mut constants);
    system.start(&mut state);
    let mut out = zeros(Some(len));
    kernel(system, &constants, TIME, &state, &mut out);
    out
}

pub fn rates<S: System>(system: &S) -> Vec<S::Real> {
    evaluate(system, S::dynamics, S::Dimension::LEN.unwrap())
}

pub fn quantities<S: System>(system: &S) -> Vec<S::Real> {
    evaluate(system, S::quantities, S::Components::LEN.unwrap())
}

#[track_caller]
pub fn assert_close<R: Real>(found: &[R], expected: &[R], what: &str) {
    let is_close = |(&a, &b): (&R, &R)| {
        let (a, b): (f64, f64) = (a.into(), b.into());
        a == b || (a - b).abs() <= 200.0 * R::EPSILON * b.abs().max(1.0)
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{what}\n  the macro gives {found:?}\n  expected        {expected:?}"
    );
}

/// Tests that each `Type => expression;` has one value in a declaration and in plain Rust.
///
/// Each expression becomes the rate of a state field of that type. The `state` inputs are further
/// state fields, and all inputs are variables on the side of plain Rust.
macro_rules! same_as_rust {
    ($float:ident; state $state:tt parameters $parameters:tt $(fn $test:ident $cases:tt)*) => {$(
        same_as_rust!(@name $float $test $state $parameters [] [
            c00 c01 c02 c03 c04 c05 c06 c07 c08 c09 c10 c11 c12 c13 c14 c15 c16 c17 c18 c19
            c20 c21 c22 c23 c24 c25 c26 c27 c28 c29 c30 c31 c32 c33 c34 c35 c36 c37 c38 c39
            c40 c41 c42 c43 c44 c45 c46 c47 c48 c49 c50 c51 c52 c53 c54 c55 c56 c57 c58 c59
        ] $cases);
    )*};
    (@name $float:ident $test:ident $state:tt $parameters:tt [$($named:tt)*] [$name:ident $($names:ident)*]
        { $type:ty => $case:expr; $($rest:tt)* }) => {
        same_as_rust!(@name $float $test $state $parameters [$($named)* $name: $type = $case;] [$($names)*] { $($rest)* });
    };
    (@name $float:ident $test:ident
        { $($state:ident: $state_type:ty = $start:expr;)* }
        { $($parameter:ident: $parameter_type:ty = $value:expr;)* }
        [$($name:ident: $type:ty = $case:expr;)*] $unused:tt {}) => {
        #[test]
        #[allow(unused_variables, clippy::all)]
        fn $test() {
            use $crate::harness::{assert_close, flat, rates};

            #[feedback_system]
            #[dynamics($($name = $case,)* $($state = Default::default()),*)]
            #[allow(dead_code)]
            struct Cases {
                $(#[state] $name: $type,)*
                $(#[state] $state: $state_type,)*
                $($parameter: $parameter_type,)*
            }

            $(let $state: $state_type = $start;)*
            let system = Cases {
                $($name: Default::default(),)* $($state,)* $($parameter: $value,)*
            };
            $(let $parameter: $parameter_type = $value;)*
            let mut all = rates(&system).into_iter();
            $(
                let expected: $type = $case;
                let expected = flat::<$float, _>(&expected);
                let found: Vec<$float> = all.by_ref().take(expected.len()).collect();
                assert_close(&found, &expected, stringify!($case));
            )*
        }
    };
}

/// Zeros of both signs, numbers whose quotients are whole, extreme scales, infinities and NaN.
pub fn edges<R: Real>() -> Vec<R> {
    let (tiny, huge) = if R::IS_SINGLE { (1e-30, 1e30) } else { (1e-200, 1e200) };
    let sizes = [0.0, tiny, 0.1, 1.0, 2.5, 49.0, 98.0, huge, f64::INFINITY];
    sizes.into_iter().flat_map(|size| [size, -size]).chain([f64::NAN]).map(R::of).collect()
}

/// What Rust gives, with NaN in place of a panic.
pub fn unless_it_panics<R: Real>(case: impl FnOnce() -> R) -> R {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(case)).unwrap_or(R::of(f64::NAN))
}

/// Whether two numbers agree but for their last bits, whatever their scale.
pub fn agree<R: Real>(found: R, expected: R) -> bool {
    let (a, b): (f64, f64) = (found.into(), expected.into());
    a == b
        || a.is_nan() && b.is_nan()
        || b.is_finite() && (a - b).abs() <= 8.0 * R::EPSILON * b.abs()
}

/// Tests that each expression has one value in a declaration and in plain Rust, for all pairs of
/// `edges` as the two state fields, and all the values that are listed for each parameter.
///
/// The system is compiled once, so further values cost no time to build.
macro_rules! same_at_edges {
    ($(fn $test:ident $inputs:tt $cases:tt)*) => {$(
        same_at_edges!(@name $test $inputs [] [
            c00 c01 c02 c03 c04 c05 c06 c07 c08 c09 c10 c11 c12 c13 c14 c15 c16 c17 c18 c19
            c20 c21 c22 c23 c24 c25 c26 c27 c28 c29 c30 c31 c32 c33 c34 c35 c36 c37 c38 c39
        ] $cases);
    )*};
    (@name $test:ident $inputs:tt [$($named:tt)*] [$name:ident $($names:ident)*] { $case:expr; $($rest:tt)* }) => {
        same_at_edges!(@name $test $inputs [$($named)* $name = $case;] [$($names)*] { $($rest)* });
    };
    (@name $test:ident ($x:ident, $y:ident: $float:ident $(, $parameter:ident: $type:ty = $values:expr)*)
        [$($name:ident = $case:expr;)*] $unused:tt {}) => {
        #[test]
        #[allow(unused_variables, clippy::all)]
        fn $test() {
            use $crate::harness::{agree, edges, rates, unless_it_panics};

            #[feedback_system]
            #[dynamics($($name = $case,)* $x = 0.0, $y = 0.0)]
            struct Cases {
                $(#[state] $name: $float,)*
                #[state] $x: $float,
                #[state] $y: $float,
                $($parameter: $type,)*
            }

            let mut faults = std::collections::BTreeMap::new();
            let mut check = |$x: $float, $y: $float, $($parameter: $type),*| {
                let mut found = rates(&Cases { $($name: 0.0,)* $x, $y, $($parameter,)* }).into_iter();
                let inputs = ($x, $y, $($parameter),*);
                $(
                    let (found_here, expected) = (found.next().unwrap(), unless_it_panics(|| $case));
                    if !agree(found_here, expected) {
                        let fault = format!("{found_here:?}, not {expected:?}, at {inputs:?}");
                        faults.entry(stringify!($case)).or_insert(fault);
                    }
                )*
            };
            same_at_edges!(@each [$x = edges(), $y = edges() $(, $parameter = $values)*] check($x, $y, $($parameter),*));
            assert!(faults.is_empty(), "{faults:#?}");
        }
    };
    (@each [] $body:expr) => { $body };
    (@each [$name:ident = $values:expr $(, $names:ident = $rest:expr)*] $body:expr) => {
        for $name in $values {
            same_at_edges!(@each [$($names = $rest),*] $body);
        }
    };
}
