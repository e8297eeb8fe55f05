//! The solver's behaviour through its public API.

mod accuracy;
mod allocation;
mod auto;
mod checks;
mod conditions;
mod dynamic;
mod edges;
mod ensemble;
mod events;
mod failures;
mod faults;
mod hostile;
mod methods;
mod orders;
mod output;
mod stepper;
mod systems;
mod taylor;
mod theory;
mod time;
