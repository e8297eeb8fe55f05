//! Systems with known solutions, over spans short enough to run unoptimised.

mod limit_cycle;
mod mechanisms;
mod particles;
#[path = "../../benches/common/planets.rs"]
mod planets;
mod sensitivities;
mod tables;
mod tracking;
