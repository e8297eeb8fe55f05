//! What can be done to values, whatever the syntax that asks for it.

mod arithmetic;
mod assign;
mod branch;
mod convert;
mod foreign;
mod forward;
mod integer;
mod linear;
mod operand;
mod own_code;
mod range;

pub use arithmetic::{checked, comparison, extreme, negate, operate};
pub use assign::{concrete_at, store, write};
pub use branch::{branch, jump_target, merge, poison_variables, record_jump};
pub use convert::{concrete, convert, defer, flatten, mismatch};
pub use foreign::{
    foreign_content, foreign_field, foreign_into, foreign_matches, foreign_target, new_foreign,
    read_parameter,
};
pub use forward::{forwarded, forwarded_test, out_of_reach, scope_code, with_site};
pub use integer::{fits, narrow};
pub use linear::{before_elimination, compose, multiply};
pub use operand::each_number;
pub use own_code::{
    argument_code, foreign_call, foreign_cast, foreign_comparison, foreign_index, foreign_method,
};
