//! The solver's behaviour in long runs, and with the fused and SIMD engines.
//!
//! Each new pair of a system and a method adds about a second to this build.

mod accuracy;
mod allocation;
mod auto;
mod conditions;
mod dynamic;
mod edges;
mod elementary;
mod ensemble;
mod events;
mod failures;
mod faults;
mod features;
mod holding;
mod hostile;
#[allow(dead_code)]
#[path = "../../solver/methods.rs"]
mod methods;
mod orders;
mod output;
mod packing;
mod sliding;
mod stepper;
mod stiff;
mod switches;
#[path = "../../solver/systems.rs"]
mod systems;
mod taylor;
mod time;
