//! Steppers through serde, and the stored checkpoints that every release must read.

use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_abs_diff_eq;
use feedback_runtime::prelude::*;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::json;

use crate::damage::{change_a_little, edited, pointers};
use crate::solutions::{self, Spring, SpringState};
use crate::{assert_refused, copies};

const JSON: &str = include_str!("stored/version-2.json");
const BINARY: &[u8] = include_bytes!("stored/version-2.postcard");

const CIRCLE: Spring = Spring { x: vector![1.0, 0.0], v: vector![0.0, 1.0], stiffness: 1.0 };

fn events() -> [Event<'static, SpringState>; 2] {
    let kick = Event::when(|_, state: &SpringState| state.x.x).apply(|_, state| state.v *= 2.0);
    [kick.falling(), Event::when(|_, state: &SpringState| state.x.y).stop()]
}

/// Gives the same orders to `stepper` and to a copy that is stored and read again before each.
pub fn assert_resumes<S, M>(
    mut stepper: Stepper<S, M>,
    events: &[Event<'static, S::State>],
    change: fn(&mut S::State),
) where
    S: System + Clone,
    M: Method<S>,
    Stepper<S, M>: Serialize + DeserializeOwned,
{
    stepper.set_events(events.to_vec());
    let mut resumed = stepper.clone();
    for order in 0..36 {
        resumed = copies(&resumed).into_iter().nth(order % 3).unwrap();
        if !events.is_empty() {
            resumed.set_events(events.to_vec());
        }
        assert_eq!(resumed.ending(), stepper.ending());
        for one in [&mut stepper, &mut resumed] {
            let way = if order < 24 { 1.0 } else { -1.0 };
            match order % 12 {
                0..6 => one.step_towards(50.0 * way),
                6 => one.change_state(change),
                _ => one.advance_to(one.time() + 0.777 * way),
            }
            .unwrap();
        }
        assert_eq!((resumed.time(), resumed.state()), (stepper.time(), stepper.state()), "{order}");
        assert_eq!(
            (resumed.events(), resumed.statistics()),
            (stepper.events(), stepper.statistics())
        );
    }
    assert!(events.is_empty() || stepper.events().len() > 2);
    let [resumed, unbroken] = [resumed, stepper].map(|one| serde_json::to_string(&one).unwrap());
    assert!(resumed == unbroken, "the checkpoints differ at the end");
}

/// The two-step Adams–Bashforth method, which remembers its last slope.
#[derive(Clone, Default, Serialize, Deserialize)]
struct TwoStep(Option<[f64; 4]>);

impl OneStep<Spring> for TwoStep {
    fn step(&mut self, _: &Spring, field: &mut FieldFn<f64>, t: f64, h: f64, x: &mut [f64]) {
        let mut slope = [0.0; 4];
        field(t, x, &mut slope);
        let before = self.0.replace(slope).unwrap_or(slope);
        (0..4).for_each(|i| x[i] += h * (1.5 * slope[i] - 0.5 * before[i]));
    }
}

#[test]
fn a_resumed_run_equals_the_unbroken_one_with_every_method() {
    fn check<M: Method<Spring> + Clone>(method: M)
    where
        Stepper<Spring, M>: Serialize + DeserializeOwned,
    {
        let feedbacks = [Feedback::Off, Feedback::Auto, Feedback::Projection(1e-12)];
        for (feedback, count) in feedbacks.into_iter().zip([0, 2, 1]) {
            let solver = Solver::new(CIRCLE).method(method.clone()).feedback(feedback);
            assert_resumes(solver.stepper(0.0).unwrap(), &events()[..count], |state| {
                state.v *= 1.1
            });
        }
    }
    check(feedback_runtime::Automatic::default());
    check(Taylor::tolerance(1e-12).max_step(0.3));
    check(Dop853::tolerance(1e-6).absolute_for("v", 1e-9).first_step(0.01));
    check(Dopri5::tolerance(1e-5).max_steps(10_000));
    check(Radau::tolerance(1e-4));
    check(Rk4::step(0.05));
    check(AdamsBashforthMoulton::step(0.05));
    check(VerletA::step(0.05));
    check(RungeKutta::step(Tableau::new([[0.0; 2], [0.5, 0.0]], [0.0, 1.0], [0.0, 0.5]), 0.05));
    check(Custom::step(TwoStep::default(), 0.05));
}

#[feedback_system]
#[dynamics(angle = rate, rate = -g * angle.sin())]
#[integral(energy = 0.5 * rate * rate - g * angle.cos(), gain = 0.1)]
#[derive(Clone, Serialize, Deserialize)]
struct Swing {
    #[state]
    angle: f32,
    #[state]
    rate: f32,
    g: f32,
}

#[test]
fn single_precision_with_declared_gains_resumes_too() {
    let stepper = Solver::new(Swing { angle: 1.0, rate: 0.0, g: 2.0 }).stepper(3.0).unwrap();
    let bottom = Event::when(|_, state: &SwingState| state.angle).stop();
    assert_resumes(stepper, &[bottom], |state| state.rate += 0.1);
}

#[test]
fn barriers_and_resting_conditions_resume_too() {
    let stepper = Solver::new(Swing { angle: 1.0, rate: 0.0, g: 2.0 }).stepper(3.0).unwrap();
    let wall = Event::when(|_, state: &SwingState| state.angle < 0.0);
    let wall = wall.apply(|_, state| state.rate = -state.rate).stop();
    let height = Event::when(|_, state: &SwingState| (state.angle - 0.5).max(0.0));
    assert_resumes(stepper, &[wall, height], |state| state.rate += 0.1);
}

/// The stored run went round the unit circle, was kicked to twice its speed at t = π/2, and stands
/// at t = 2. From the kick on, x = (−2 sin s, cos s) with s = t − π/2.
#[test]
fn the_stored_checkpoints_go_on_to_the_right_answer() {
    let steppers: [Stepper<Spring>; 2] =
        [serde_json::from_str(JSON).unwrap(), postcard::from_bytes(BINARY).unwrap()];
    for mut stepper in steppers {
        assert_eq!((stepper.time(), stepper.events().len()), (2.0, 1));
        assert_abs_diff_eq!(stepper.events()[0].time, FRAC_PI_2, epsilon = 1e-9);
        assert!(stepper.step().unwrap_err().to_string().contains("`set_events`"));
        stepper.set_events(events());
        stepper.advance_to(9.0).unwrap();
        assert_eq!(stepper.ending(), Some(Ending::Event(1)));
        assert_abs_diff_eq!(stepper.time(), PI, epsilon = 1e-9);
        assert_abs_diff_eq!(stepper.state().x, vector![-2.0, 0.0], epsilon = 1e-9);
    }
}

mod changed {
    use super::*;

    /// The stored system's name, fields and quantity, with a little drag.
    #[feedback_system]
    #[dynamics(x = v, v = -stiffness * x - 1e-6 * v)]
    #[integral(energy = 0.5 * (v.norm_squared() + stiffness * x.norm_squared()))]
    #[derive(Deserialize)]
    pub struct Spring {
        #[state]
        x: Vector2<f64>,
        #[state]
        v: Vector2<f64>,
        stiffness: f64,
    }
}

#[test]
fn another_format_system_or_method_is_named() {
    for (pointer, value, reason) in [
        ("", json!({"format": 99, "other": []}), "stored in format 99"),
        ("/layout/name", json!("Kepler"), "the name `Kepler`, not `Spring`"),
        ("/system/stiffness", json!(2.0), "another value of `stiffness`"),
        ("/run/lists/1/values/0", json!(0.5), "checksum"),
    ] {
        assert_refused::<Stepper<Spring>>(&edited(JSON, pointer, |old| *old = value), reason);
    }
    assert_refused::<Stepper<Spring>>(solutions::JSON, "a solution and not a checkpoint");
    assert_refused::<Stepper<Spring, Rk4>>(JSON, "the method `Automatic`, not `Rk4`");
    assert_refused::<Stepper<changed::Spring>>(JSON, "the rate of `v` has another value");
}

#[test]
fn any_damage_is_refused() {
    for pointer in pointers(&serde_json::from_str(JSON).unwrap(), "") {
        let damaged = edited(JSON, &pointer, change_a_little);
        assert!(serde_json::from_str::<Stepper<Spring>>(&damaged).is_err(), "{pointer}");
    }
    let mut random = fastrand::Rng::with_seed(3);
    for at in 0..BINARY.len() {
        let mut bytes = BINARY.to_vec();
        bytes[at] ^= 1 << random.u8(..8);
        for damaged in [&bytes, &BINARY[..at]] {
            // A flipped bit may only turn one NaN into another.
            if let Ok(stepper) = postcard::from_bytes::<Stepper<Spring>>(damaged) {
                let whole: Stepper<Spring> = postcard::from_bytes(BINARY).unwrap();
                let [read, whole] =
                    [stepper, whole].map(|one| serde_json::to_string(&one).unwrap());
                assert_eq!(read, whole, "byte {at}");
            }
        }
    }
}

#[test]
fn a_stepper_with_refused_parameters_is_not_stored() {
    let mut stepper = Solver::new(CIRCLE).stepper(0.0).unwrap();
    stepper.change_parameters(|spring| spring.stiffness = f64::NAN).unwrap_err();
    assert!(serde_json::to_string(&stepper).unwrap_err().to_string().contains("mend that"));
}

#[feedback_system]
#[dynamics(x = v, v = -x - 0.4 * v.signum() + 0.6 * (0.9 * t).sin())]
#[derive(Clone, Serialize, Deserialize)]
struct Block {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

#[test]
fn a_run_that_sticks_and_slips_resumes_too() {
    assert_resumes(Solver::new(Block { x: 0.0, v: 0.0 }).stepper(0.0).unwrap(), &[], |state| {
        state.x += 0.1
    });
}

#[feedback_system]
#[dynamics(y = -1e6 * (y - t.cos()))]
#[derive(Clone, Serialize, Deserialize)]
struct Follower {
    #[state]
    y: f64,
}

#[test]
fn a_run_that_has_gone_implicit_resumes_too() {
    let mut stepper = Solver::new(Follower { y: 0.0 }).stepper(0.0).unwrap();
    stepper.advance_to(1.0).unwrap();
    let mut resumed = copies(&stepper).into_iter().next().unwrap();
    for one in [&mut stepper, &mut resumed] {
        one.advance_to(5.0).unwrap();
    }
    assert_eq!((resumed.state(), resumed.statistics()), (stepper.state(), stepper.statistics()));
    assert!(stepper.statistics().steps < 2000);
}
