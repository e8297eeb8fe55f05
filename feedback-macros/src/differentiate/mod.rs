//! Derivatives of graph nodes, as further nodes.

use crate::graph::{Graph, Id};

/// The derivatives of `scalar` by these state components, or the external that is in the way.
pub fn gradient(_: &mut Graph, _scalar: Id, _components: &[u32]) -> Result<Vec<Id>, usize> {
    unimplemented!()
}
