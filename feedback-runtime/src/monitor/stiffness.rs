//! Whether an adaptive run will ever get to its end, and if not, why.

use super::flow::spectrum;
use super::gains::{blame_gains, feedback_rate};
use crate::fault::{Fault, fault};
use crate::feedback::{Kernel, Linearization};
use crate::persist::persist;
use crate::step::{Clock, Stepping, Timeline};

/// A run with no more steps to go than this is not looked at: it takes some milliseconds.
const FEW_STEPS: f64 = 5e4;
/// A stiff problem is left to finish if that takes no more nanoseconds than this: two minutes.
const PATIENCE: f64 = 1.2e11;
/// The steps that are granted where large gains hold them down, or they chatter on a jump: seconds.
const HAMPERED_STEPS: f64 = 3e7;
/// The same for any steps that hardly move the state: minutes.
const CREEPING_STEPS: f64 = 1e9;
/// The same for any run that nothing can stop early: hours.
const HOPELESS_STEPS: f64 = 1e11;
/// The least number of steps in a window, over which their length is averaged.
const WINDOW: f64 = 200.0;
/// A close encounter can look like any symptom for a while. So an eigenvalue must limit the step
/// for this many windows in a row, and steps that are only short must last for the second number.
const WINDOWS: (u32, u32) = (8, 200);
/// Stability limits a step that is beyond this share of the limit, around which a controller swings.
const NEAR_LIMIT: f64 = 0.6;
/// A mode decays if the cosine of its eigenvalue is below this. Oscillations need their short steps.
const DECAYING: f64 = -0.3;
/// At a jump, at least this share of the steps fail or are cut although they hardly move the state.
const CHATTER_REJECTIONS: f64 = 0.02;
/// Hardly is this share of the state's size, and this many absolute tolerances.
const CREEP: (f64, f64) = (1e-4, 1e3);
/// The most steps between estimates of the eigenvalue, each of which costs about two steps.
const LONGEST_REST: f64 = 20_000.0;

/// The time of one explicit step in nanoseconds, roughly, for a field of so many operations and
/// components.
pub fn explicit_cost(operations: f64, n: f64) -> f64 {
    60.0 + 6.0 * (operations + 2.0 * n)
}

/// What the checks have seen of the length of the steps.
#[derive(Clone, Copy, Default)]
pub struct StiffnessMonitor {
    /// The clock at the start of the current window.
    mark: Clock,
    /// Windows in a row with a symptom.
    streak: u32,
    /// No eigenvalue is estimated before this many steps.
    rest_until: f64,
    /// The steps in the current window that a switch has cut short.
    pub cuts: f64,
    /// The `explicit_cost` of a step, or zero if the run can go implicit.
    pub cost: f64,
}

persist!([] StiffnessMonitor { mark, streak, rest_until, cuts, cost });

impl StiffnessMonitor {
    /// Checks a run that stands at `x`, with a method of this `stability`. If `declared`, it
    /// integrates X − ∇V. If `open_ended`, an event or an observer may end it early.
    pub fn review(
        &mut self,
        linear: &mut Linearization,
        (timeline, x): (&Timeline, &[f64]),
        (stability, declared, open_ended): (f64, bool, bool),
        scratch: &mut [f64],
    ) -> Result<(), Fault> {
        let Stepping::Adaptive(settings) = &timeline.stepping else { return Ok(()) };
        let (clock, t) = (timeline.clock, timeline.now());
        let steps = clock.steps - self.mark.steps;
        if steps < WINDOW || !timeline.is_limited() {
            return Ok(());
        }
        let mark = core::mem::replace(&mut self.mark, clock);
        let failed = clock.rejections - mark.rejections + core::mem::take(&mut self.cuts);
        let (step, rest) = ((clock.time - mark.time) / steps, timeline.stop_time - clock.time);
        let needed = rest / step;
        let granted = settings.steps.map_or(0.0, |allowed| allowed as f64 - clock.steps);
        if step <= 0.0 || needed <= FEW_STEPS.max(granted) || clock.steps < self.rest_until {
            self.streak = 0;
            return Ok(());
        }

        // The last step must agree with the mean, which it does not in a close encounter.
        let limits =
            |rate: f64| self.cost > 0.0 && rate * step.min(clock.step) > NEAR_LIMIT * stability;
        let dynamics = spectrum(linear, Kernel::FrozenDynamics, (t, x), scratch);
        let decays = limits(dynamics.radius) && dynamics.cosine * timeline.direction < DECAYING;
        let stiff = decays && needed * self.cost > PATIENCE;
        let hampered = needed > HAMPERED_STEPS;
        let gains = if declared && hampered { feedback_rate(linear, t, x, scratch) } else { 0.0 };
        let slope = &mut scratch[..x.len()];
        linear.system.eval(Kernel::Dynamics, t, x, slope);
        let creep = |i: usize| CREEP.0 * linear.scale(i) + CREEP.1 * settings.absolute;
        let creeps = (0..linear.layout.declared()).all(|i| slope[i].abs() * step < creep(i));
        let chatters = hampered && failed > CHATTER_REJECTIONS * steps;
        let endless = needed > HOPELESS_STEPS && !open_ended
            || creeps && !decays && (chatters || needed > CREEPING_STEPS);
        if !(stiff || limits(gains) || endless) {
            (self.streak, self.rest_until) =
                (0, clock.steps + (0.5 * clock.steps).min(LONGEST_REST));
            return Ok(());
        }
        self.streak += 1;
        if self.streak < if stiff || limits(gains) { WINDOWS.0 } else { WINDOWS.1 } {
            return Ok(());
        }
        Err(if stiff {
            fault!(
                Stiff,
                "the problem is stiff: a mode that decays at the rate {:.1e} holds the step to {step:.1e}, and {needed:.1e} more \
                 steps would be needed. Use the implicit `Radau` or the default method, or for thousands of components the `diffsol` feature; or allow them with `max_steps`",
                dynamics.radius
            )
        } else if limits(gains) {
            blame_gains(linear, gains, rest / FEW_STEPS, stability)
        } else {
            fault!(
                TooManySteps,
                "with steps of {step:.1e}, {needed:.1e} more would be needed. If the run chatters on a jump, or switches ever faster \
                 towards one point, smooth the jump or stop there with an `Event`. Otherwise shorten the span, loosen the tolerance, or allow the steps with `max_steps`"
            )
        })
    }
}
