//! Which coefficients share a register.
//!
//! Coefficients that are computed alike, such as the components of a vector or the forces of four
//! pairs, are packed side by side. Packs grow from a seed to its operands and to its users, as in
//! Larsen and Amarasinghe, *Exploiting superword level parallelism* (2000).

mod grow;
mod likeness;
mod packs;

pub use grow::STRATEGIES;
pub use packs::Packing;
