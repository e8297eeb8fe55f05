//! serde for states and solutions. `docs/embedding.md` specifies the stored format.

#[cfg(feature = "alloc")]
mod format;
mod number;
#[cfg(feature = "alloc")]
mod read;
pub mod state;
#[cfg(feature = "alloc")]
mod table;
#[cfg(feature = "alloc")]
mod write;
