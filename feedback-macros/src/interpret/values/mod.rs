//! What expressions evaluate to, and the shapes of those values.

mod code;
mod integer;
mod operator;
mod outcome;
mod sequence;
mod shape;
mod types;
mod value;

pub use code::{Code, Foreign, Origin, arguments_ident, generated, system_ident};
pub use integer::{IntegerType, Typed};
pub use operator::Operator;
pub use outcome::{Outcome, STATE_A_LENGTH, Stop, counted, suggestion};
pub use sequence::{Item, Range};
pub use shape::Shape;
pub use types::Types;
pub use value::{
    Body, Call, Closure, Evaluated, Form, List, Operand, Pending, Place, Scope, Site, Snapshot,
    Step, Value, is_same, member_count,
};

pub(crate) use outcome::mistake;
