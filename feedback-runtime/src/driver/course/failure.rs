//! Why a lane could not go on, in the user's terms.

use super::{Course, Lane};
use crate::check::{Kernel, Lab, carve};
use crate::engine::{Slot, Trouble};
use crate::fault::{Fault, fault};
use crate::method::Pacing;
use crate::number::Scalar;
use crate::settings::Feedback;

impl Course {
    pub(super) fn blame_gains(
        &self,
        lab: &mut Lab<'_>,
        lane: &Lane<'_>,
        scratch: &mut [f64],
    ) -> Option<Fault> {
        let (Feedback::Declared, Pacing::Fixed(step)) = (self.feedback, &self.pacing) else {
            return None;
        };
        let times = [step * self.direction, self.time(), self.clock.limit * self.direction];
        self.gains.blame(lab, times, lane.engine.traits().stability, scratch)
    }

    /// Explains a lane's trouble, and leaves its last good state in `x`.
    pub fn explain(
        &mut self,
        lab: &mut Lab<'_>,
        lane: &mut Lane<'_>,
        x: &mut [f64],
        scratch: &mut [f64],
    ) -> Fault {
        let ([failed], scratch) = carve(scratch, x.len());
        failed.copy_from_slice(x);
        lane.engine.read(lane.index, Slot::Start, x);
        let trouble = core::mem::take(&mut self.clock.trouble);
        self.fresh = true;
        if let Pacing::Fixed(_) = self.pacing {
            self.clock.time = self.clock.previous;
            self.clock.steps -= 1.0;
        }
        let t = self.time();
        if trouble == Trouble::UNPROJECTED {
            return fault!(
                ProjectionFailed,
                "the projection does not reach its tolerance; use a smaller step, a larger tolerance, or `Feedback::Auto`"
            );
        }
        if let Some(fault) = self.blame_gains(lab, lane, scratch) {
            return fault;
        }
        let step = self.clock.taken;
        let field = match lab.layout.not_finite(failed) {
            Some((component, _)) => component.field.name,
            None => fastest_field(lab, t, x, scratch),
        };
        let fault = match &self.pacing {
            Pacing::Fixed(_) => fault!(
                NotFinite,
                "`{field}` is not finite after the next step: the solution blows up or leaves the domain of the dynamics, or the \
                 step is too large; try a smaller step or an adaptive method"
            ),
            Pacing::Adaptive(control)
                if control.smallest.is_some_and(|least| step <= 1.5 * least) =>
            {
                fault!(
                    StepTooSmall,
                    "the tolerance needs a step below `min_step`, for the sake of `{field}`; lower that, or loosen the tolerance"
                )
            }
            Pacing::Adaptive(_) => {
                let taylor = lane.engine.traits().error_order.is_none();
                let advice = if taylor {
                    ". If it only has no Taylor series here, use `Dop853`"
                } else {
                    ""
                };
                if trouble == Trouble::INACCURATE {
                    fault!(
                        StepTooSmall,
                        "the step has shrunk to {step:.1e}, the least that floats resolve: the solution is singular in `{field}`, as \
                         in a blow-up or a collision; end the run earlier, for instance with an `Event`{advice}"
                    )
                } else {
                    fault!(
                        NotFinite,
                        "even a step of {step:.1e} makes `{field}` not finite: the solution blows up or leaves the domain of the \
                         dynamics; end the run earlier, for instance with an `Event`{advice}"
                    )
                }
            }
        };
        fault.about(field)
    }
}

/// The field that changes fastest for its size.
fn fastest_field(lab: &mut Lab<'_>, t: f64, x: &[f64], scratch: &mut [f64]) -> &'static str {
    let ([slope, squares], _) = carve(scratch, x.len());
    lab.probe.eval(Kernel::Dynamics, t, x, slope);
    lab.block_squares(x, squares);
    let speed =
        |i: usize| if slope[i] == 0.0 { 0.0 } else { (slope[i] / Scalar::sqrt(squares[i])).abs() };
    let fastest = (0..x.len()).max_by(|&a, &b| speed(a).total_cmp(&speed(b)));
    fastest
        .and_then(|i| lab.layout.components().nth(i))
        .map_or("", |component| component.field.name)
}
