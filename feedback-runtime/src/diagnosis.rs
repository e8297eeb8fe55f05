//! A report on whether a system suits feedback.

use alloc::{vec, vec::Vec};
use core::fmt::{self, Display};

use crate::fault::Fault;
use crate::feedback::Linearization;
use crate::monitor::{Verdict, Workspace, conservation, feedback_rate};
use crate::number::{Real, Scalar, dot, norm};
use crate::system::{Gains, Hold, Operations, System};
use crate::{Dop853, Feedback, Solver, Start};

/// The tolerance of the solution that is followed, where the floats allow it.
const TOLERANCE: f64 = 1e-11;
/// A margin over rounding, for that tolerance and for the rank of the Jacobian.
const ROUNDINGS: f64 = 10.0;
/// The stability limits of Euler's method and of `Rk4`.
const STABILITY: (f64, f64) = (2.0, 2.78);
/// The most steps that are followed.
const STEPS: u64 = 2000;

/// What a look along a system's true solution shows. Print it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The name of the system.
    pub name: &'static str,
    /// The span that was examined. It ends early after 2000 steps, or where the solution fails.
    pub span: (f64, f64),
    /// Why the solution could not be followed further, if it could not.
    pub failure: Option<Fault>,
    /// Each integral and constraint.
    pub quantities: Vec<QuantityDiagnosis>,
    /// The number of state components.
    pub dimension: usize,
    /// The number of scalar quantities: the rows of the Jacobian.
    pub rows: usize,
    /// The least and the greatest rank of the Jacobian. Full rank is the paper's condition for V to
    /// have no false minimum near the level set. A constant lower rank only means redundancy.
    pub rank: (usize, usize),
    /// The largest step at which Euler's method is stable with the declared gains, if there are any.
    pub largest_stable_step: Option<f64>,
    operations: Operations,
    cut_short: bool,
}

/// What a [`Diagnosis`] shows of one integral or constraint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuantityDiagnosis {
    /// Its name.
    pub name: &'static str,
    /// ‖f − f₀‖ at the start: the violation of a constraint, or the distance to a declared target.
    pub offset: f64,
    /// If the dynamics do not conserve it on its level set: a time, and its rate there.
    pub change: Option<(f64, f64)>,
}

impl Diagnosis {
    /// Follows the plain dynamics from `t0` towards `t1`, and examines each step.
    ///
    /// # Errors
    ///
    /// If the span, a parameter, the start or the dynamics there are not finite.
    pub fn of<S: System>(system: S, t0: f64, t1: f64) -> Result<Self, Fault> {
        crate::fault::require_finite("the end time", t1)?;
        let method = Dop853::tolerance(TOLERANCE.max(ROUNDINGS * S::Real::EPSILON));
        let mut stepper = Solver::new(system)
            .method(method)
            .feedback(Feedback::Off)
            .start(Start::AsGiven)
            .stepper(t0)?;
        let mut diagnosis = stepper
            .integrator
            .with(|_, work, x, _| Ok(Self::begin(&mut work.linear, t0, x, S::OPERATIONS)))?;
        while diagnosis.failure.is_none() {
            stepper.integrator.with(|run, work, x, scratch| {
                diagnosis.examine(work, run.timeline.now(), x, scratch);
                Ok(())
            })?;
            if stepper.time() == t1 || stepper.statistics().steps >= STEPS {
                diagnosis.cut_short = stepper.time() != t1;
                break;
            }
            diagnosis.failure = stepper.step_towards(t1).err();
        }
        Ok(diagnosis)
    }

    fn begin(linear: &mut Linearization, t: f64, x: &[f64], operations: Operations) -> Self {
        linear.linearize(t, x);
        let quantities = linear.layout.quantity_ranges().map(|(one, rows)| {
            let offset = if one.hold == Hold::Start { 0.0 } else { norm(&linear.residual[rows]) };
            QuantityDiagnosis { name: one.name, offset, change: None }
        });
        Self {
            name: linear.layout.name,
            span: (t, t),
            failure: None,
            quantities: quantities.collect(),
            dimension: x.len(),
            rows: linear.residual.len(),
            rank: (usize::MAX, 0),
            largest_stable_step: None,
            operations,
            cut_short: false,
        }
    }

    fn examine(&mut self, work: &mut Workspace, t: f64, x: &[f64], scratch: &mut [f64]) {
        self.span.1 = t;
        let linear = &mut work.linear;
        linear.cover(x);
        linear.linearize(t, x);
        linear.measure_noise(t, x);
        let rank = rank(linear, x.len());
        self.rank = (self.rank.0.min(rank), self.rank.1.max(rank));
        if linear.gains != Gains::Undeclared {
            let step = STABILITY.0 / feedback_rate(linear, t, x, scratch);
            self.largest_stable_step =
                Some(step.min(self.largest_stable_step.unwrap_or(f64::INFINITY)));
        }
        while let Verdict::Changes(row, rate) = conservation(work, [self.span.0, t], x, scratch) {
            let ranges = work.linear.layout.quantity_ranges();
            for ((_, rows), quantity) in ranges.zip(&mut self.quantities) {
                if rows.contains(&row) {
                    quantity.change = Some((t, rate));
                    work.typical[rows].fill(f64::INFINITY);
                }
            }
            work.linear.linearize(t, x);
        }
    }
}

/// The rank of the Jacobian, free of units, by Gram–Schmidt with pivoting.
fn rank(linear: &Linearization, dimension: usize) -> usize {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for row in 0..linear.residual.len() {
        let mut dense = vec![0.0; dimension];
        for (column, entry) in linear.row(row) {
            dense[column] = entry * linear.scale(column);
        }
        let size = norm(&dense);
        if size > 0.0 && size.is_finite() {
            rows.push(dense.iter().map(|entry| entry / size).collect());
        }
    }
    let mut rank = 0;
    while let Some(best) =
        (0..rows.len()).max_by(|&a, &b| norm(&rows[a]).total_cmp(&norm(&rows[b])))
    {
        let pivot = rows.swap_remove(best);
        let size = norm(&pivot);
        if size < ROUNDINGS * Scalar::sqrt(linear.epsilon) {
            break;
        }
        rank += 1;
        for row in &mut rows {
            let share = dot(row, &pivot) / (size * size);
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= share * pivot);
        }
    }
    rank
}

impl Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, span: (t0, t1), dimension, rows, rank: (least, greatest), .. } = self;
        write!(f, "{name}: {dimension} state components, examined from t = {t0:?} to {t1:?}")?;
        if self.cut_short {
            write!(f, ", the first {STEPS} steps")?;
        }
        if let Some(failure) = &self.failure {
            write!(f, "\n  the solution fails {failure}")?;
        }
        for QuantityDiagnosis { name, offset, change } in &self.quantities {
            match change {
                None => write!(f, "\n  {name}: conserved"),
                Some((t, rate)) => {
                    write!(f, "\n  {name}: NOT conserved; its rate is {rate:.3e} at t = {t:.3e}")
                }
            }?;
            if *offset > 0.0 {
                write!(f, " (the start is off by {offset:.1e})")?;
            }
        }
        if *rows > 0 {
            write!(f, "\n  rank of the Jacobian: {least}")?;
            let meaning = if least < greatest {
                write!(f, " to {greatest}")?;
                "; gradients become dependent, and feedback is weak there"
            } else if least < rows {
                " throughout; the others are redundant on this level set"
            } else {
                ", so feedback has no false minimum near the level set"
            };
            write!(f, " of {rows} rows{meaning}")?;
        }
        if let Some(step) = self.largest_stable_step {
            write!(f, "\n  largest stable step with the declared gains: ")?;
            write!(f, "{step:.2e} for Euler, {:.2e} for Rk4", STABILITY.1 / STABILITY.0 * step)?;
        }
        let Operations { dynamics, field, jacobian, correction } = self.operations;
        let counts = [
            ("dynamics", dynamics),
            ("with declared feedback", field),
            ("Jacobian", jacobian),
            ("Gauss–Newton step", correction),
        ];
        let known = counts.into_iter().filter(|&(_, count)| count > 0 && count < usize::MAX);
        for (i, (what, count)) in known.enumerate() {
            write!(f, "{} {what} {count}", if i == 0 { "\n  operations:" } else { "," })?;
        }
        Ok(())
    }
}
