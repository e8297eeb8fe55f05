//! serde for states, solutions, steppers and tables. `docs/reference.md` specifies the stored formats.

#[cfg(feature = "alloc")]
mod checkpoint;
#[cfg(feature = "alloc")]
mod format;
#[cfg(feature = "alloc")]
mod notes;
mod number;
#[cfg(feature = "std")]
mod particles;
#[cfg(feature = "alloc")]
mod points;
#[cfg(feature = "alloc")]
mod read;
pub mod state;
#[cfg(feature = "alloc")]
mod table;
#[cfg(feature = "alloc")]
mod write;
