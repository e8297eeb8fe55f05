//! Why a step could not be taken or a quantity not held, in the user's terms.

use super::start::check_inertia;
use super::{Monitor, Workspace};
use crate::fault::{ErrorKind, Fault, fault};
use crate::feedback::{Kernel, Linearization};
use crate::method::MethodInfo;
use crate::number::carve;
use crate::step::{StepFailure, Stepping, Timeline};
use crate::system::Layout;

/// A step within this factor of `min_step` is that step, lengthened by the rounding of times.
const AT_MIN_STEP: f64 = 1.5;

impl Monitor {
    /// Explains the failure of a step from the state `x` to the state `failed`.
    pub fn explain(
        &self,
        work: &mut Workspace,
        (timeline, info): (&Timeline, MethodInfo),
        (failure, x, failed): (StepFailure, &[f64], &[f64]),
        scratch: &mut [f64],
    ) -> Fault {
        if failure == StepFailure::Unprojected {
            return fault!(
                ProjectionFailed,
                "the projection does not reach its tolerance; use a smaller step, a larger tolerance, or `Feedback::Auto`"
            );
        }
        if failure == StepFailure::Impulse {
            return fault!(
                NotConserved,
                "the Lagrangian, a momentum, a constraint or its rate jumps here, which needs an impulse that is not \
                 derived; make it smooth, as with a cubic `Table`, or apply the impulse yourself and start a new run beyond it"
            );
        }
        if let Some(fault) = self.blame_gains(work, timeline, info.stability, scratch) {
            return fault;
        }
        if let Err(fault) = check_inertia(&mut work.linear, ErrorKind::NotFinite, timeline.now(), x)
        {
            return fault;
        }
        let (step, is_taylor) =
            (timeline.clock.step, info.error_order.is_none() && !info.falls_back);
        let advice =
            if is_taylor { ". If it only has no Taylor series here, use `Dop853`" } else { "" };
        let field = match work.linear.layout.not_finite(failed) {
            Some((component, _)) => component.field.name,
            None => fastest_field(&mut work.linear, timeline.now(), x, scratch),
        };
        let is_reached = |smallest| step <= AT_MIN_STEP * smallest;
        match &timeline.stepping {
            Stepping::Fixed(_) => fault!(
                NotFinite about field,
                "`{field}` is not finite after the next step: the solution blows up or leaves the domain of the dynamics, or the \
                 step is too large; try a smaller step or an adaptive method"
            ),
            Stepping::Adaptive(limits) if limits.smallest.is_some_and(is_reached) => fault!(
                StepTooSmall about field,
                "the tolerance needs a step below `min_step`, for the sake of `{field}`; lower that, or loosen the tolerance"
            ),
            Stepping::Adaptive(_) if failure == StepFailure::Inaccurate => fault!(
                StepTooSmall about field,
                "the step has shrunk to {step:.1e}, the least that floats resolve: the solution is singular in `{field}`, as \
                 in a blow-up or a collision; end the run earlier, for instance with an `Event`{advice}"
            ),
            Stepping::Adaptive(_) => fault!(
                NotFinite about field,
                "even a step of {step:.1e} makes `{field}` not finite: the solution blows up or leaves the domain of the \
                 dynamics; end the run earlier, for instance with an `Event`{advice}"
            ),
        }
    }
}

/// The field that changes fastest for its size.
fn fastest_field(
    linear: &mut Linearization,
    t: f64,
    x: &[f64],
    scratch: &mut [f64],
) -> &'static str {
    let ([slope, sizes], _) = carve(scratch, x.len());
    linear.system.eval(Kernel::Dynamics, t, x, slope);
    linear.layout.block_norms(x, sizes);
    let speed = |i: usize| if slope[i] == 0.0 { 0.0 } else { (slope[i] / sizes[i]).abs() };
    let fastest = (0..linear.layout.declared()).max_by(|&a, &b| speed(a).total_cmp(&speed(b)));
    fastest.and_then(|i| linear.layout.components().nth(i)).map_or("", |one| one.field.name)
}

/// Why a mechanism's forces may fail to hold a constraint.
pub const UNHELD: &str = "the mechanism is at a singular position, its constraints contradict each other, its masses differ by \
    more than floats resolve, or a `#[constraint]`, which exerts no force, should be `#[holonomic]`";

/// Explains a row that changes at this rate.
pub fn not_conserved(layout: Layout<'_>, row: usize, rate: f64) -> Fault {
    let name = layout.quantity_name(row);
    if layout.tracked_rows().any(|tracked| tracked == row) {
        return fault!(
            NotConserved about name,
            "`{name}` leaves its derived target at the rate {rate:.3e}. Constants of one name are taken to be \
             equal in it and in the dynamics; give those that are not names of their own"
        );
    }
    if layout.auxiliary.is_mechanism && layout.constraints().any(|(_, rows)| rows.contains(&row)) {
        return fault!(
            NotConserved about name,
            "the constraint `{name}` changes at the rate {rate:.3e}: {UNHELD}"
        );
    }
    fault!(
        NotConserved about name,
        "`{name}` is not conserved by the dynamics: it changes at the rate {rate:.3e}, so feedback would bend the \
         trajectory. Check its formula and the dynamics. If it is meant to change, declare it with `#[track({name} = ..)]`; \
         to hold it all the same, use `.check_conservation(false)`"
    )
}
