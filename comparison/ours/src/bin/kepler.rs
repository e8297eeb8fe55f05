//! Times one Kepler orbit.

use ours::kepler::{flatten, system};

fn main() {
    ours::serve(system, flatten);
}
