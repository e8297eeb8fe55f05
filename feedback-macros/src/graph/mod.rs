//! The scalar graph.
pub struct Graph;
#[derive(Clone, Copy)]
pub struct Id(u32);
