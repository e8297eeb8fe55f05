//! The declaration language: what expressions mean, and what a declaration may hold.

#[macro_use]
mod harness;

mod configuration;
mod control;
mod declarations;
mod edges;
mod feedback;
mod functions;
mod linear_algebra;
mod numbers;
mod own_code;
mod rotations;
mod searches;
mod solves;
