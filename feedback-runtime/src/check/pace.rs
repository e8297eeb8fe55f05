//! Whether an adaptive run will ever get to its end, and if not, why.

use super::spectrum::spectrum;
use super::{Kernel, Lab, blame_gains, feedback_rate};
use crate::engine::Clock;
use crate::fault::{Fault, fault};
use crate::method::Control;

/// A stiff problem is left to finish if that takes no more steps than this.
const STIFF_STEPS: f64 = 5e4;
/// The same for steps that large gains hold down, or that chatter on a discontinuity.
const HAMPERED_STEPS: f64 = 3e7;
/// The same for any run that nothing can stop early.
const HOPELESS_STEPS: f64 = 1e11;
/// The steps over which the pace is measured, at least.
const WINDOW: f64 = 200.0;

/// What the checkpoints have seen of the pace.
#[derive(Clone, Copy, Default)]
pub struct PaceWatch {
    /// The clock at the start of the current window.
    mark: Clock,
    /// Windows in a row with the same symptom.
    streak: u32,
    /// No eigenvalue is estimated before this many steps. That keeps the cost down.
    rest_until: f64,
}

/// The run, as far as its pace is concerned.
pub struct Pace<'a> {
    /// Where it is.
    pub clock: &'a Clock,
    /// The stability limit of its method.
    pub stability: f64,
    /// Its tolerances and limits.
    pub control: &'a Control,
    /// Whether it integrates X − ∇V.
    pub declared: bool,
    /// Whether an event or an observer may end it early.
    pub open_ended: bool,
}

impl PaceWatch {
    /// Checks the pace at (t, x).
    pub fn review(
        &mut self,
        lab: &mut Lab<'_>,
        pace: &Pace<'_>,
        (t, x): (f64, &[f64]),
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let clock = pace.clock;
        let steps = clock.steps - self.mark.steps;
        if steps < WINDOW || clock.limit == f64::MAX {
            return Ok(());
        }
        let mark = core::mem::replace(&mut self.mark, *clock);
        let step = (clock.time - mark.time) / steps;
        let needed = (clock.limit - clock.time) / step;
        let granted = pace.control.steps.map_or(0.0, |allowed| allowed as f64 - clock.steps);
        if step <= 0.0 || needed <= STIFF_STEPS.max(granted) || clock.steps < self.rest_until {
            self.streak = 0;
            return Ok(());
        }

        let limited = |rate: f64| rate * step > 0.6 * pace.stability;
        let dynamics = spectrum(lab, Kernel::Dynamics, t, x, scratch);
        let decaying = dynamics.cosine * lab.probe.constants()[0] < -0.3;
        let gains = if pace.declared && needed > HAMPERED_STEPS {
            feedback_rate(lab, t, x, scratch)
        } else {
            0.0
        };
        // At a jump, steps fail often although they hardly move the state.
        let slope = &mut scratch[..x.len()];
        lab.probe.eval(Kernel::Dynamics, t, x, slope);
        let creeps =
            |i: usize| slope[i].abs() * step < 1e-4 * lab.scale(i) + 1e3 * pace.control.absolute;
        let chatters =
            clock.rejections - mark.rejections > 0.02 * steps && (0..x.len()).all(creeps);
        // A close encounter can look like any of these for a while, so each has to last.
        let (windows, symptom): (u32, &dyn Fn() -> Fault) = if limited(dynamics.radius) && decaying
        {
            (4, &|| {
                fault!(
                    Stiff,
                    "the problem is stiff: a mode that decays at the rate {:.1e} holds the step to {step:.1e}, and {needed:.1e} more \
                     steps would be needed. Use an implicit solver (see the `diffsol` feature), or allow them with `max_steps`",
                    dynamics.radius
                )
            })
        } else if limited(gains) {
            (4, &|| {
                blame_gains(lab, gains, (clock.limit - clock.time) / STIFF_STEPS, pace.stability)
            })
        } else if needed > HOPELESS_STEPS && !pace.open_ended || needed > HAMPERED_STEPS && chatters
        {
            (200, &|| {
                fault!(
                    TooManySteps,
                    "with steps of {step:.1e}, {needed:.1e} more would be needed. If the dynamics jump here, model the jump with an \
                     `Event`; otherwise shorten the span, loosen the tolerance, or allow the steps with `max_steps`"
                )
            })
        } else {
            self.streak = 0;
            self.rest_until = clock.steps + (0.5 * clock.steps).min(20_000.0);
            return Ok(());
        };
        self.streak += 1;
        if self.streak >= windows { Err(symptom()) } else { Ok(()) }
    }
}
