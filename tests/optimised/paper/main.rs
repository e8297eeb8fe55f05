//! The paper's numbers, and the plots that show them.

mod errors;
mod figures;
mod picture;
mod solutions;
#[path = "../../../examples/paper/splitting.rs"]
mod splitting;
#[path = "../../../examples/paper/systems.rs"]
mod systems;
