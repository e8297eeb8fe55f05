//! What a run with sensitivities does beside integrating them, and what it must refuse.

use super::advance::Integrator;
use crate::engine::{Lane, Slot};
use crate::fault::{Fault, fault};
use crate::feedback::{Evaluate, Kernel};
use crate::number::Real;
use crate::step::Stepping;
use crate::switch::Switched;
use crate::system::{System, has_saltation};

impl<S: System> Integrator<S> {
    /// Refuses to let the user's own code change a run with sensitivities, for it has no derivative.
    pub fn allow_change(&self) -> Result<(), Fault> {
        if const { S::AUXILIARY.sensitivities == 0 } {
            return Ok(());
        }
        Err(fault!(
            InvalidSetting,
            "sensitivities cannot follow a change of the state or the parameters, whose derivative is unknown; \
             stop there, start a new run, and multiply the matrices"
        ))
    }

    /// Whether it must look for switches after each step. An adaptive step ends at them anyway.
    #[inline]
    pub(super) fn saltates_after_steps(&self) -> bool {
        (const { has_saltation::<S>() }) && matches!(self.run.timeline.stepping, Stepping::Fixed(_))
    }

    /// Has the sensitivities jump for each switch that a fixed step has passed, and refuses a run that
    /// has lost count of its switches.
    pub(super) fn saltate(&mut self, lane: &mut Lane) -> Result<(), Fault> {
        let (t, direction) = (self.run.timeline.now(), self.run.timeline.direction);
        let advice = if self.saltates_after_steps() {
            let Self { system, x, storage, switches, scratch, sizes, .. } = self;
            let (layout, system) = (system.layout(), &mut (&*system, &mut storage.evaluator));
            let has_jumped = scratch.lend::<S, _>(sizes.dimension, 1, |[states, values]| {
                let (mut states, mut values) = (&mut *states, &mut *values);
                let parts = (system as &mut dyn Evaluate, Kernel::FrozenDynamics, switches.open());
                let numbers = [direction, <S::Real as Real>::EPSILON];
                Switched::new(parts, numbers, layout, [&mut states, &mut values])
                    .catch_up((t, x.as_mut()), values)
            });
            if let Some(has_jumped) = has_jumped.flatten() {
                if has_jumped {
                    lane.write(Slot::End, self.x.as_ref());
                    lane.engine.restart(lane.index, direction);
                }
                return Ok(());
            }
            "use an adaptive method, which slides along it"
        } else if self.run.regime.is_frozen() {
            return Ok(());
        } else {
            "smooth the jump, or end the run earlier"
        };
        Err(fault!(
            UnsuitableMethod,
            "the run chatters on a switch, where it has no sensitivities; {advice}"
        )
        .at(t))
    }
}
