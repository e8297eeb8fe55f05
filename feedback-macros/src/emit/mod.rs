//! The Rust code that a declaration expands to.

mod body;
mod layout;
mod memory;
mod methods;
mod outputs;
mod recurrences;
mod state;
mod statements;
mod stub;
mod system;
mod tape;

pub use body::body;
pub use memory::Memory;
pub use methods::external_method;
pub use stub::stub;
pub use system::system;
