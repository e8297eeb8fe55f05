//! Stored solutions that are damaged, or belong to another system.

use feedback_runtime::prelude::*;
use serde_json::{Value, json};

use crate::assert_refused;
use crate::solutions::{BINARY, Fading, JSON, NOTED_BINARY, NOTED_JSON, Spring};

pub fn change_a_little(value: &mut Value) {
    match value {
        Value::Number(n) if n.is_u64() => *value = json!(n.as_u64().unwrap() + 1),
        Value::Number(n) => *value = json!(n.as_f64().unwrap().next_up()),
        Value::Array(items) if !items.is_empty() => drop(items.pop()),
        _ => *value = Value::Null,
    }
}

/// `json`, with the value at a pointer changed.
pub fn edited(json: &str, pointer: &str, edit: impl FnOnce(&mut Value)) -> String {
    let mut stored: Value = serde_json::from_str(json).unwrap();
    edit(stored.pointer_mut(pointer).unwrap());
    stored.to_string()
}

/// The pointer of every value, at any depth.
pub fn pointers(value: &Value, path: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => {
            items.iter().enumerate().map(|(i, item)| (i.to_string(), item)).collect()
        }
        Value::Object(fields) => fields.iter().map(|(name, field)| (name.clone(), field)).collect(),
        _ => Vec::new(),
    };
    let inner =
        children.into_iter().flat_map(|(name, child)| pointers(child, &format!("{path}/{name}")));
    inner.chain([path.to_owned()]).collect()
}

#[test]
fn each_kind_of_damage_is_named() {
    for (pointer, value, reason) in [
        ("", json!({"format": 99, "other": []}), "stored in format 99"),
        ("/format", json!(2), "a checkpoint and not a solution"),
        ("/format", json!(3), "missing field `notes`"),
        ("/layout/name", json!("Kepler"), "the name `Kepler`, not `Spring`"),
        ("/layout/precision", json!("f32"), "the precision `f32`, not `f64`"),
        ("/layout/fields/0/name", json!("y"), "state fields `y [2, 1], v [2, 1]`"),
        ("/layout/quantities", json!([]), "not `energy [1]`"),
        ("/system/stiffness", json!(2.0), "another value of `stiffness`"),
        ("/system/x/0", json!(2.0), "another starting state"),
        ("/run/times", json!([0.0]), "6 rows in `states`, not 1"),
        ("/run/times/2", json!(9.0), "`times` are not finite and in order"),
        ("/run/times/5", json!("inf"), "`times` are not finite and in order"),
        (
            "/run/times",
            json!([0.5, 0.4, 0.3, 0.2, 0.1, 0.0]),
            "`times` are not finite and in order",
        ),
        ("/run/times/0", json!(-1.0), "from the start to the end"),
        ("/run/times/5", json!(1e9), "from the start to the end"),
        ("/run/events/0/time", json!(1e9), "from the start to the end"),
        ("/run/start/time", json!("NaN"), "`start` and `end` are not finite"),
        ("/run/dense/spans/0/1", json!(-1.0), "the direction of the run"),
        ("/run/states/3", json!([1.0]), "a row of 1 numbers follows rows of 4"),
        ("/run/end/state", json!([1.0]), "1 numbers in a state, not 4"),
        ("/run/events/0/state", json!([]), "0 numbers in a state, not 4"),
        ("/run/targets", json!([]), "`targets` does not cover"),
        ("/run/targets/1/step", json!(u64::MAX), "`targets` does not cover"),
        ("/run/targets/1/values", json!([1.0, 2.0]), "2 values in an item of `targets`, not 1"),
        ("/run/dense/noise", json!([]), "0 rows in a table of `dense`"),
        ("/run/dense/spans/1/0", json!(9.0), "`spans` are not finite and in order"),
        ("/run/states/3/0", json!(0.07), "`float_roundtrip`"),
    ] {
        assert_refused::<Solution<Spring>>(&edited(JSON, pointer, |old| *old = value), reason);
    }
}

#[test]
fn the_smallest_change_to_any_value_is_refused() {
    for pointer in pointers(&serde_json::from_str(JSON).unwrap(), "") {
        let damaged = edited(JSON, &pointer, change_a_little);
        assert!(serde_json::from_str::<Solution<Spring>>(&damaged).is_err(), "{pointer}");
    }
}

#[test]
fn damaged_notes_are_refused() {
    for (pointer, value, reason) in [
        ("/format", json!(1), "format 1 has no `notes`"),
        ("/notes/let_go/0/quantity", json!(1), "does not name quantities"),
        ("/notes/let_go/0/time", json!(121.0), "from the start to the end"),
    ] {
        let damaged = edited(NOTED_JSON, pointer, |old| *old = value);
        assert_refused::<Solution<Fading>>(&damaged, reason);
    }
    for pointer in pointers(&serde_json::from_str(NOTED_JSON).unwrap(), "") {
        if pointer.starts_with("/notes") {
            let damaged = edited(NOTED_JSON, &pointer, change_a_little);
            assert!(serde_json::from_str::<Solution<Fading>>(&damaged).is_err(), "{pointer}");
        }
    }
    for len in 0..NOTED_BINARY.len() {
        assert!(postcard::from_bytes::<Solution<Fading>>(&NOTED_BINARY[..len]).is_err());
    }
}

#[test]
fn binary_data_that_is_cut_short_or_has_a_flipped_bit_is_refused() {
    assert!(postcard::from_bytes::<Solution<Spring>>(BINARY).is_ok());
    let mut random = fastrand::Rng::with_seed(2);
    for at in 0..BINARY.len() {
        let mut bytes = BINARY.to_vec();
        bytes[at] ^= 1 << random.u8(..8);
        for damaged in [&bytes, &BINARY[..at]] {
            assert!(postcard::from_bytes::<Solution<Spring>>(damaged).is_err(), "byte {at}");
        }
    }
}
