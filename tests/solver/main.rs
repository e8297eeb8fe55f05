//! The solver's behaviour through its public API, in runs of few steps.
//!
//! These are built unoptimised, so they meet only the portable engine. Long runs, and tests of the
//! fused and SIMD engines, are in `tests/optimised/solver`, which shares `methods` and `systems`.

mod checks;
#[allow(dead_code)]
mod methods;
mod pulses;
mod sliding;
mod stiff;
mod switches;
#[allow(dead_code)]
mod systems;
mod theory;
