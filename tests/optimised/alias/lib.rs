//! Lets the tests of `optimised` call it `feedback_runtime`, for a package cannot rename its own library.

pub use optimised::*;
