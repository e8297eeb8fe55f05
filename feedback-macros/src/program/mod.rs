//! One kernel as the machine will run it: without powers, with products fused into sums, and with
//! slower-changing terms read from memory.

mod batches;
mod expand;
mod schedule;
mod signs;
mod time;

pub use schedule::{Buffer, Program, Store, stores};
pub use time::phases;
