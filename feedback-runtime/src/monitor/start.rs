//! What must hold before the first step.

use crate::fault::{ErrorKind, Fault, fault, require_positive};
use crate::feedback::{Kernel, LET_GO, Linearization};
use crate::number::{Function2, Scalar, carve, norm};
use crate::settings::{Feedback, Start};
use crate::system::{Gains, Hold, Layout, Quantity, UNWRITTEN, constants};

/// The most rows that a gain matrix can have: its Cholesky factor is kept on the stack.
const MATRIX_ROWS: usize = 64;
/// The roundings by which a computed gain matrix may miss being symmetric.
const ASYMMETRY: f64 = 100.0;
/// A pivot of no more roundings than this may be what is left of a zero.
const LEAST_PIVOT: f64 = 4.0;
/// The share of its digits that a constraint may have lost in a long calculation of the start.
const LOST_DIGITS: f64 = 0.25;
/// Gauss–Newton steps onto the constraints: damped ones from afar, and then some at the new noise.
const ITERATIONS: (usize, usize) = (2000, 10);
/// The share of the state's size by which a corrected step never misses a constraint.
const BROKEN: f64 = 1e-3;
/// The share of a run to which the time that the user's own code sees must be resolved.
const TIME_RESOLUTION: f64 = 1e-3;

/// Reads the parameters, targets and gains, and refuses those that cannot be used.
pub fn check_constants(
    linear: &mut Linearization,
    direction: f64,
    feedback: Feedback,
) -> Result<(), Fault> {
    linear.system.reload(direction);
    let (layout, all) = (linear.layout, linear.system.constants());
    for (parameter, values) in constants::parameters(all, layout, linear.gains) {
        if let (name, Some(value)) = (parameter.name, values.iter().find(|x| !x.is_finite())) {
            return Err(
                fault!(InvalidStart about name, "the parameter `{name}` is not finite: it holds {value}"),
            );
        }
    }
    for (quantity, rows) in layout.quantity_ranges() {
        let (name, targets) = (quantity.name, &linear.system.targets()[rows]);
        if quantity.hold == Hold::Target && !targets.iter().all(|target| target.is_finite()) {
            return Err(fault!(InvalidStart about name, "the target of `{name}` is not finite"));
        }
    }
    let gains = constants::gains(all, layout);
    if feedback == Feedback::Declared && linear.gains == Gains::Matrix {
        check_gain_matrix(gains, layout.rows(), linear.epsilon)?;
    } else if feedback == Feedback::Declared && linear.gains == Gains::Each {
        for (&Quantity { name, .. }, &gain) in layout.quantities.iter().zip(gains) {
            let checked = require_positive(format_args!("the gain of `{name}`"), gain);
            checked.map_err(|fault| fault.about(name))?;
        }
    }
    Ok(())
}

#[inline(never)]
fn check_gain_matrix(k: &[f64], m: usize, epsilon: f64) -> Result<(), Fault> {
    if m > MATRIX_ROWS {
        return Err(fault!(
            InvalidSetting,
            "a gain matrix can have at most {MATRIX_ROWS} rows; use a gain for each quantity"
        ));
    }
    let mut factor = [0.0; MATRIX_ROWS * (MATRIX_ROWS + 1) / 2];
    let row = |i: usize| i * (i + 1) / 2;
    for i in 0..m {
        for j in 0..=i {
            let size = Scalar::sqrt((k[i * m + i] * k[j * m + j]).abs());
            if (k[i * m + j] - k[j * m + i]).abs() > ASYMMETRY * epsilon * size {
                return Err(fault!(
                    InvalidSetting,
                    "the gain matrix is not symmetric: the entries ({i}, {j}) and ({j}, {i}) differ"
                ));
            }
            let rest =
                k[i * m + j] - (0..j).map(|l| factor[row(i) + l] * factor[row(j) + l]).sum::<f64>();
            let entry = if i == j { Scalar::sqrt(rest) } else { rest / factor[row(j) + j] };
            if !entry.is_finite() || i == j && rest <= LEAST_PIVOT * epsilon * size {
                return Err(fault!(
                    InvalidSetting,
                    "the gain matrix is not positive definite: its leading {0} × {0} block is not",
                    i + 1
                ));
            }
            factor[row(i) + j] = entry;
        }
    }
    Ok(())
}

/// Refuses a state that is not finite.
pub fn check_state(layout: Layout<'_>, x: &[f64]) -> Result<(), Fault> {
    let Some((component, value)) = layout.not_finite(x) else { return Ok(()) };
    let name = component.field.name;
    Err(
        fault!(InvalidStart about name, "the state field `{name}` is not finite: {component} is {value}"),
    )
}

/// Refuses a state at which a kernel is not finite. The dynamics are checked before the field.
pub fn check_slope(
    linear: &mut Linearization,
    kernel: Kernel,
    t: f64,
    x: &[f64],
    slope: &mut [f64],
) -> Result<(), Fault> {
    linear.system.eval(kernel, t, x, slope);
    let Some((component, value)) = linear.layout.not_finite(slope) else { return Ok(()) };
    linear.system.values(t, x, linear.residual);
    if linear.residual.iter().all(|value| value.is_finite()) {
        check_inertia(linear, ErrorKind::InvalidStart, t, x)?;
    }
    let name = component.field.name;
    if kernel == Kernel::Field {
        linear.linearize(t, x);
        let quantity = linear.without_gradient().map(|row| linear.layout.quantity_name(row));
        let cause = quantity.unwrap_or("V");
        return Err(fault!(
            InvalidStart about quantity.unwrap_or(name),
            "the feedback on `{name}` is not finite, because `{cause}` has no derivative at this state; declare a smooth \
             function of it, such as a squared norm in place of a norm"
        ));
    }
    Err(fault!(
        InvalidStart about name,
        "the dynamics of `{name}` are not finite at the start: the rate of {component} is {value}; look for a division by \
         zero or a root of a negative number"
    ))
}

/// Blames a mechanism's mass matrix for a failure of this kind, if that is singular at (t, x).
pub fn check_inertia(
    linear: &mut Linearization,
    kind: ErrorKind,
    t: f64,
    x: &[f64],
) -> Result<(), Fault> {
    let massless = linear.system.massless(t, x).and_then(|i| linear.layout.components().nth(i));
    let Some(component) = massless else { return Ok(()) };
    let message = format_args!(
        "the mass matrix is singular: the velocity {component} has no inertia of its own; give each coordinate \
         a mass, or choose coordinates that are independent here"
    );
    Err(Fault::new(kind, message).about(component.field.name))
}

/// Refuses `Equations` that have invariants, but lack a function that these need.
pub fn check_written(
    linear: &mut Linearization,
    t: f64,
    x: &[f64],
    needs_jacobian: bool,
) -> Result<(), Fault> {
    if linear.is_generated {
        return Ok(());
    }
    let lacks = |values: &[f64]| values.iter().any(|value| value.to_bits() == UNWRITTEN.to_bits());
    linear.system.values(t, x, linear.residual);
    let mut missing = lacks(linear.residual).then_some("values");
    if needs_jacobian && missing.is_none() {
        linear.linearize(t, x);
        missing = lacks(linear.entries).then_some("jacobian");
    }
    let (Some(function), name) = (missing, linear.layout.name) else { return Ok(()) };
    Err(fault!(
        InvalidSetting,
        "`{name}` has invariants, but does not implement `Equations::{function}`; write that function"
    ))
}

/// Refuses a run of this `length` from `t` whose time is lost where it is rounded for the user's code.
pub fn check_time(
    linear: &mut Linearization,
    [t, length]: [f64; 2],
    x: &[f64],
) -> Result<(), Fault> {
    let age = linear.system.age(t, x).max(0.0);
    let spacing = linear.epsilon * age.min(t.abs());
    if length == 0.0 || spacing <= TIME_RESOLUTION * length.abs() {
        return Ok(());
    }
    Err(fault!(
        InvalidSetting,
        "the dynamics give the time to your own code as an `f32`, which here is only known to {spacing:.1e}; \
         give it `t - t0` with a start `t0` nearby, write its formula in the declaration, or use `f64`"
    ))
}

/// Makes the integrals' values at (t, x) their targets. A row that was let go is held again, if
/// it has a value. The targets of tracked quantities set out from there.
pub fn take_targets(linear: &mut Linearization, t: f64, x: &mut [f64]) -> Result<(), Fault> {
    linear.system.follow_jumps(t, x);
    x[linear.layout.targets()].fill(0.0);
    linear.system.values(t, x, linear.residual);
    for (quantity, rows) in linear.layout.quantity_ranges() {
        for row in rows {
            let (name, value) = (quantity.name, linear.residual[row]);
            if linear.noise[row] == LET_GO {
                if !value.is_finite() {
                    continue;
                }
                linear.noise[row] = 0.0;
            } else if !value.is_finite() {
                return Err(fault!(
                    InvalidStart about name,
                    "`{name}` is not finite at the start: it holds {value}"
                ));
            }
            if quantity.hold == Hold::Start {
                linear.system.set_target(row, value);
            }
        }
    }
    Ok(())
}

/// Does what `start` asks about the constraints.
pub fn meet_constraints(
    linear: &mut Linearization,
    start: Start,
    t: f64,
    x: &mut [f64],
    scratch: &mut [f64],
) -> Result<(), Fault> {
    if start == Start::AsGiven || linear.layout.constraints().next().is_none() {
        return Ok(());
    }
    linear.linearize(t, x);
    linear.measure_noise(t, x);
    let Some((name, size)) = violated(linear) else { return Ok(()) };
    if start == Start::Checked {
        return Err(fault!(
            ConstraintViolated about name,
            "the start violates the constraint `{name}` by {size:.3e}; correct it, or have it moved onto the constraint with \
             `.start(Start::Projected)`"
        ));
    }
    let ([point], scratch) = carve(scratch, x.len());
    point.copy_from_slice(x);
    // Fields that are zero have no scale, so they move only if the others do not suffice.
    for _ in 0..2 {
        linear.project(t, point, true, ITERATIONS.0, scratch);
        linear.linearize(t, point);
        linear.measure_noise(t, point);
        linear.project(t, point, true, ITERATIONS.1, scratch);
        if violated(linear).is_none() && linear.distance().is_finite() {
            x.copy_from_slice(point);
            linear.scales.fill(0.0);
            linear.cover(x);
            return Ok(());
        }
        for i in 0..x.len() {
            linear.scales[i] = linear.scale(i);
        }
    }
    Err(fault!(
        ConstraintViolated about name,
        "the start violates the constraint `{name}` by {size:.3e}, and no state near it satisfies the constraints; start closer"
    ))
}

/// A constraint of a mechanism that is off by more than any step's error, and by how much.
pub fn broken_constraint(linear: &Linearization) -> Option<(&'static str, f64)> {
    if !linear.layout.auxiliary.is_mechanism {
        return None;
    }
    let floor = Scalar::sqrt(linear.epsilon);
    first_beyond(linear, |row| {
        linear.effect(row, |i| BROKEN * linear.scales[i] + floor) + linear.noise[row] / floor
    })
}

/// The first constraint that is off by more than a long calculation's rounding, and by how much.
fn violated(linear: &Linearization) -> Option<(&'static str, f64)> {
    let roundings = linear.epsilon.apply2(Function2::Powf, -LOST_DIGITS);
    first_beyond(linear, |row| {
        roundings * linear.noise[row].max(linear.epsilon * linear.row_size(row))
    })
}

/// The name and the residual's norm of the first constraint with a row that is off by more than is `allowed`.
fn first_beyond(
    linear: &Linearization,
    allowed: impl Fn(usize) -> f64,
) -> Option<(&'static str, f64)> {
    let is_off = |row: usize| linear.residual[row].abs() > allowed(row);
    let (quantity, rows) =
        linear.layout.constraints().find(|(_, rows)| rows.clone().any(is_off))?;
    Some((quantity.name, norm(&linear.residual[rows])))
}
