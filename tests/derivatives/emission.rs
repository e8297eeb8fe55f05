//! Generated code in awkward surroundings, and at the corners of floating point.

#![deny(warnings, clippy::pedantic)]

use std::cell::Cell;

use feedback_runtime::prelude::*;

use super::probe::{Probe, assert_close};

fn rates<S: System<Real = f64>>(system: S) -> Vec<f64> {
    let probe = Probe::new(system);
    probe.vector(S::dynamics, &probe.start)
}

#[allow(dead_code, non_upper_case_globals, non_camel_case_types)]
mod crowded {
    use feedback_runtime::feedback_system;

    const c: u8 = 0;
    const out: u8 = 0;
    struct T;
    struct Option;
    struct Some;
    struct Result;
    struct usize;
    struct bool;
    struct str;
    trait Clone {}

    #[derive(Default)]
    struct Hidden;

    #[feedback_system]
    #[dynamics(x = v1 * r#type, v1 = -x / r#type)]
    #[integral(energy = x * x + (r#type * v1).powi(2), gain = 1.0)]
    #[derive(Default)]
    pub struct Crowded<'a, Label: Copy, const N: core::primitive::usize>
    where
        Label: Send,
    {
        #[state]
        x: f64,
        #[state]
        v1: f64,
        r#type: f64,
        label: core::option::Option<&'a [Label; N]>,
        hidden: Hidden,
    }

    pub fn system() -> Crowded<'static, u8, 2> {
        Crowded { x: 1.0, v1: 3.0, r#type: 2.0, ..Crowded::default() }
    }
}

#[test]
fn the_users_names_and_generics_do_not_disturb_generated_code() {
    assert_eq!(rates(crowded::system()), [6.0, -0.5]);
}

thread_local!(static CALLS: Cell<u32> = const { Cell::new(0) });

fn counted(x: f64) -> f64 {
    CALLS.set(CALLS.get() + 1);
    x + 1.0
}

#[test]
fn a_call_on_parameters_alone_is_made_once_and_keeps_lanes() {
    #[feedback_system]
    #[dynamics(x = counted(k) * x)]
    struct Growth {
        #[state]
        x: f64,
        k: f64,
    }
    let probe = Probe::new(Growth { x: 1.0, k: 2.0 });
    assert_eq!([1.0, 2.0].map(|x| probe.vector(Growth::dynamics, &[x])), [[3.0], [6.0]]);
    assert_eq!((CALLS.get(), Growth::LANES), (1, true));
}

#[test]
fn a_call_in_the_branch_not_taken_is_not_made() {
    #[feedback_system]
    #[dynamics(x = if x > 0.0 { counted(x) } else { -x })]
    struct Guarded {
        #[state]
        x: f64,
    }
    assert_eq!((rates(Guarded { x: -2.0 }), CALLS.get()), (vec![2.0], 0));
    assert_eq!((rates(Guarded { x: 2.0 }), CALLS.get()), (vec![3.0], 1));
    const { assert!(!Guarded::LANES) };
}

#[test]
fn zeros_nans_and_infinities_behave_as_in_rust() {
    #[feedback_system]
    #[dynamics(y = [
        (y[1] - y[0]).atan2(-1.0),
        (y[0] - y[1]).signum(),
        y[0].max(y[2].sqrt()),
        y[2].sqrt().min(y[0]),
        y[0].min(1.0 / 0.0),
    ])]
    struct Corners {
        #[state]
        y: [f64; 5],
    }
    let actual = rates(Corners { y: [2.0, 2.0, -1.0, 0.0, 0.0] });
    assert_close(&actual, &[std::f64::consts::PI, 1.0, 2.0, 2.0, 2.0], 0.0);
}
