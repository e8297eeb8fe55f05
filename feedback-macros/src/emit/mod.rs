//! The Rust code that a declaration expands to.

mod body;
mod layout;
mod memory;
mod methods;
mod outputs;
mod state;
mod statements;
mod stub;
mod system;

pub use stub::stub;
pub use system::system;
