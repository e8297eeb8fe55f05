//! The declaration language: what expressions mean, and what a declaration may hold.

#[macro_use]
mod harness;

mod control;
mod declarations;
mod feedback;
mod linear_algebra;
mod numbers;
mod own_code;
mod rotations;
