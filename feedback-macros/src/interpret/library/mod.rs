//! The functions and methods of the standard library and nalgebra, in one table per receiver.

mod construct;
mod dispatch;
mod factors;
mod grad;
mod integer;
mod matrix;
mod number;
mod option;
mod ordering;
mod part;
mod rotation;
mod search;
mod sequence;
mod table;

pub use construct::{construct, construct_now, matrix_macro};
pub use dispatch::{
    call_method, ends_in_function, is_method, is_number_method, mutates, needs_derivative,
};
pub use grad::{check_readers, grad};
pub use sequence::items_of;
