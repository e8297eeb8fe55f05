//! Many runs of one system, in SIMD lanes and on all cores.

mod builder;
mod events;
mod worker;

pub use builder::Ensemble;
pub use events::MemberEvents;
