//! Times a ring of six pendulums, with the equations arranged as they are for heyoka.

use feedback_runtime::prelude::*;
use std::array::from_fn;

#[feedback_system]
#[define(sin = q.map(|angle| angle.sin()), cos = q.map(|angle| angle.cos()))]
#[define(twist = [0, 1, 2, 3, 4, 5].map(|i| sin[i] * cos[(i + 5) % 6] - cos[i] * sin[(i + 5) % 6]))]
#[dynamics(q = p, p = [0, 1, 2, 3, 4, 5].map(|i| coupling * (twist[(i + 1) % 6] - twist[i]) - sin[i]))]
#[integral(energy = (0..6).map(|i| {
    let alignment = cos[i] * cos[(i + 5) % 6] + sin[i] * sin[(i + 5) % 6];
    0.5 * p[i] * p[i] - cos[i] - coupling * alignment
}).sum::<f64>())]
struct Pendulums {
    #[state]
    q: [f64; 6],
    #[state]
    p: [f64; 6],
    coupling: f64,
}

fn system(start: [f64; 12]) -> Pendulums {
    Pendulums { q: from_fn(|i| start[i]), p: from_fn(|i| start[6 + i]), coupling: 0.5 }
}

fn flatten(state: &PendulumsState) -> Vec<f64> {
    [state.q, state.p].concat()
}

fn main() {
    ours::serve(system, flatten);
}
