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
mod features;
mod holding;
mod hostile;
mod methods;
mod orders;
mod output;
mod pulses;
mod sliding;
mod stepper;
mod stiff;
mod switches;
mod systems;
mod taylor;
mod theory;
mod time;
