//! States through serde.

use feedback_runtime::prelude::*;

use crate::{assert_refused, copies};

#[feedback_system]
#[dynamics(r#type = 1.0, m = m, q = Quaternion::new(0.0, 0.0, 0.0, 0.0), r = Matrix3::zeros())]
#[dynamics(long = long, bodies = bodies)]
#[allow(dead_code, reason = "only its state type is used")]
struct Everything {
    #[state]
    r#type: f64,
    #[state]
    m: Matrix2x3<f64>,
    #[state]
    q: UnitQuaternion<f64>,
    #[state]
    r: Rotation3<f64>,
    #[state]
    long: [f64; 40],
    #[state]
    bodies: [Vector2<f64>; 3],
}

const LEN: usize = 1 + 6 + 4 + 9 + 40 + 6;

#[feedback_system]
#[dynamics(x = v, v = -x)]
#[allow(dead_code, reason = "only its state type is used")]
struct Single {
    #[state]
    x: f32,
    #[state]
    v: f32,
}

fn bits(state: &EverythingState) -> [u64; LEN] {
    let mut x = [0.0; LEN];
    state.pack(&mut x);
    x.map(|x| if x.is_nan() { f64::NAN } else { x }.to_bits())
}

#[test]
fn any_bits_survive_in_every_kind_of_field_and_rotations_are_not_normalised() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let mut x = [0.0; LEN].map(|_| f64::from_bits(random.u64(..)));
        x[..6].copy_from_slice(&[
            -0.0,
            f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
            5e-324,
            f64::MAX,
        ]);
        random.shuffle(&mut x);
        let state = EverythingState::unpack(&x);
        for copy in copies(&state) {
            assert_eq!(bits(&copy), bits(&state));
        }
    }
}

#[test]
fn single_precision_survives() {
    // The shortest decimal of the first is rounded wrongly on its way through an `f64`.
    for (x, v) in [(7.038531e-26, f32::MAX), (0.1, f32::from_bits(1))] {
        let state = SingleState { x, v };
        assert!(copies(&state).iter().all(|copy| *copy == state));
    }
}

#[test]
fn fields_are_named_matrices_go_by_column_and_arrays_nest() {
    let mut state = EverythingState::unpack(&[0.0; LEN]);
    state.r#type = f64::NEG_INFINITY;
    state.m = matrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0];
    state.q = UnitQuaternion::identity();
    state.bodies[1] = vector![7.0, 8.0];
    let json = serde_json::to_value(&state).unwrap();
    assert_eq!(json["type"], "-inf");
    assert_eq!(json["m"].to_string(), "[1.0,4.0,2.0,5.0,3.0,6.0]");
    assert_eq!(json["q"].to_string(), "[0.0,0.0,0.0,1.0]");
    assert_eq!(json["bodies"].to_string(), "[[0.0,0.0],[7.0,8.0],[0.0,0.0]]");
}

#[test]
fn a_typed_state_may_have_whole_numbers_and_fields_in_any_order() {
    let state: SingleState = serde_json::from_str(r#"{"v": -2, "x": 0.1}"#).unwrap();
    assert_eq!(state, SingleState { x: 0.1, v: -2.0 });
}

#[test]
fn a_state_with_the_wrong_fields_is_refused() {
    assert_refused::<SingleState>(r#"{"x": 1}"#, "missing field `v`");
    assert_refused::<SingleState>(r#"{"x": 1, "x": 1}"#, "duplicate field `x`");
    assert_refused::<SingleState>(r#"{"x": 1, "w": 1}"#, "unknown field `w`");
    assert_refused::<SingleState>(r#"{"x": null, "v": 1}"#, "expected a number");
    assert_refused::<SingleState>(r#"{"x": 1e39, "v": 1}"#, "`x` is too large for `f32`");
    assert_refused::<EverythingState>(
        r#"{"q": [1, 2, 3]}"#,
        "length 3, expected a list of 4 items in `q`",
    );
    assert_refused::<EverythingState>(
        r#"{"bodies": [[1, 2, 3]]}"#,
        "length 3, expected a list of 2 items",
    );
}

#[test]
fn a_binary_state_with_a_wrong_length_is_refused() {
    let mut bytes = postcard::to_allocvec(&EverythingState::unpack(&[0.0; LEN])).unwrap();
    // The scalar's eight bytes are followed by the matrix's length.
    assert_eq!(bytes[8], 6);
    bytes[8] = 7;
    assert!(postcard::from_bytes::<EverythingState>(&bytes).is_err());
}
