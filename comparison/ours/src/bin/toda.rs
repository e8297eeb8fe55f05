//! Times a periodic Toda lattice of eight unit masses.

use feedback_runtime::prelude::*;
use std::array::from_fn;

#[feedback_system]
#[define(push = [0, 1, 2, 3, 4, 5, 6, 7].map(|i| (q[(i + 7) % 8] - q[i]).exp()))]
#[dynamics(q = p, p = [0, 1, 2, 3, 4, 5, 6, 7].map(|i| push[i] - push[(i + 1) % 8]))]
#[integral(energy = (0..8).map(|i| 0.5 * p[i] * p[i] + push[i]).sum::<f64>())]
#[integral(momentum = (0..8).map(|i| p[i]).sum::<f64>())]
struct Toda {
    #[state]
    q: [f64; 8],
    #[state]
    p: [f64; 8],
}

fn system(start: [f64; 16]) -> Toda {
    Toda { q: from_fn(|i| start[i]), p: from_fn(|i| start[8 + i]) }
}

fn flatten(state: &TodaState) -> Vec<f64> {
    [state.q, state.p].concat()
}

fn main() {
    ours::serve(system, flatten);
}
