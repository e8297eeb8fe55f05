//! Times one Kepler orbit.

use feedback_runtime::prelude::*;
use ours::kepler::{flatten, system};

fn main() {
    ours::serve!(system, flatten);
}
