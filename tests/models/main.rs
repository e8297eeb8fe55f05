//! Systems with known solutions, over spans short enough to run unoptimised.

mod limit_cycle;
mod mechanisms;
mod particles;
mod sensitivities;
mod tables;
mod tracking;
