//! The paper's numbers, and the plots that show them.

mod errors;
mod figures;
mod picture;
mod solutions;
