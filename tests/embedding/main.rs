//! serde, diffsol and ode_solvers: `cargo test --features embedding --test embedding`.

mod auxiliary;
mod checkpoints;
mod damage;
mod particles;
mod solutions;
mod solvers;
mod states;

#[path = "../../examples/ode_solvers.rs"]
mod pendulum;
#[path = "../../examples/robertson.rs"]
mod robertson;
#[path = "../../examples/stiff_gains.rs"]
mod stiff_gains;

use serde::{Serialize, de::DeserializeOwned};

/// Copies of `value` that have been through JSON text, JSON with sorted keys, and a binary format.
fn copies<T: Serialize + DeserializeOwned>(value: &T) -> [T; 3] {
    [
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
        serde_json::from_value(serde_json::to_value(value).unwrap()).unwrap(),
        postcard::from_bytes(&postcard::to_allocvec(value).unwrap()).unwrap(),
    ]
}

#[track_caller]
fn assert_refused<T: DeserializeOwned + std::fmt::Debug>(json: &str, reason: &str) {
    let message = serde_json::from_str::<T>(json).unwrap_err().to_string();
    assert!(message.contains(reason), "`{message}` does not say `{reason}`");
}
