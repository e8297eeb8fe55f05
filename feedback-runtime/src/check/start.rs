//! What must hold before the first step, and the length of that step.

use super::{Kernel, Lab, carve};
use crate::fault::{Fault, fault};
use crate::method::Control;
use crate::model::{Gains, Hold, Layout};
use crate::number::{Function2, Scalar};
use crate::settings::Start;

/// Refuses parameters, targets and gains that cannot be used. Gains matter only if `declared`.
pub fn check_constants(lab: &mut Lab<'_>, declared: bool) -> Result<(), Fault> {
    let (layout, m) = (lab.layout, lab.residual.len());
    let (targets, rest) = lab.probe.constants()[1..].split_at(m);
    let (gains, mut parameters) = rest.split_at(layout.gain_count(lab.gains));
    for parameter in layout.parameters {
        let (name, values) =
            (parameter.name, parameters.split_off(..parameter.len).unwrap_or_default());
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            return Err(fault!(
                InvalidStart,
                "the parameter `{name}` is not finite: it holds {value}"
            )
            .about(name));
        }
    }
    for (quantity, rows) in layout.quantity_ranges() {
        if quantity.hold == Hold::Target && !targets[rows].iter().all(|target| target.is_finite()) {
            return Err(fault!(InvalidStart, "the target of `{}` is not finite", quantity.name)
                .about(quantity.name));
        }
    }
    if declared && lab.gains == Gains::Each {
        for (quantity, &gain) in layout.quantities.iter().zip(gains) {
            if !(gain > 0.0 && gain.is_finite()) {
                let name = quantity.name;
                return Err(fault!(
                    InvalidSetting,
                    "the gain of `{name}` is {gain:?}, but must be finite and positive"
                )
                .about(name));
            }
        }
    }
    if declared && lab.gains == Gains::Matrix {
        check_gain_matrix(gains, m, lab.epsilon)?;
    }
    Ok(())
}

/// The most rows that a gain matrix can have: its Cholesky factor is kept on the stack.
const MATRIX_ROWS: usize = 64;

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
            if (k[i * m + j] - k[j * m + i]).abs() > 100.0 * epsilon * size {
                return Err(fault!(
                    InvalidSetting,
                    "the gain matrix is not symmetric: the entries ({i}, {j}) and ({j}, {i}) differ"
                ));
            }
            let rest =
                k[i * m + j] - (0..j).map(|l| factor[row(i) + l] * factor[row(j) + l]).sum::<f64>();
            let entry = if i == j { Scalar::sqrt(rest) } else { rest / factor[row(j) + j] };
            if !entry.is_finite() || i == j && rest <= 4.0 * epsilon * size {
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
    Err(fault!(InvalidStart, "the state field `{name}` is not finite: {component} is {value}")
        .about(name))
}

/// Evaluates the field, and refuses a state at which it is not finite.
pub fn check_slope(
    lab: &mut Lab<'_>,
    kernel: Kernel,
    t: f64,
    x: &[f64],
    slope: &mut [f64],
) -> Result<(), Fault> {
    lab.probe.eval(kernel, t, x, slope);
    let Some((component, value)) = lab.layout.not_finite(slope) else { return Ok(()) };
    let name = component.field.name;
    if kernel == Kernel::Field {
        check_slope(lab, Kernel::Dynamics, t, x, slope)?;
        lab.linearize(t, x);
        let quantity = lab.without_gradient();
        let cause = quantity.unwrap_or("V");
        return Err(fault!(
            InvalidStart,
            "the feedback on `{name}` is not finite, because `{cause}` has no derivative at this state; declare a smooth \
             function of it, such as a squared norm in place of a norm"
        )
        .about(quantity.unwrap_or(name)));
    }
    Err(fault!(
        InvalidStart,
        "the dynamics of `{name}` are not finite at the start: the rate of {component} is {value}; look for a division by \
         zero or a root of a negative number"
    )
    .about(name))
}

/// Makes the integrals' values at (t, x) their targets.
pub fn take_targets(lab: &mut Lab<'_>, t: f64, x: &[f64]) -> Result<(), Fault> {
    lab.probe.values(t, x, lab.residual);
    for (quantity, rows) in lab.layout.quantity_ranges() {
        for row in rows {
            let (name, value) = (quantity.name, lab.residual[row]);
            if !value.is_finite() {
                return Err(fault!(
                    InvalidStart,
                    "`{name}` is not finite at the start: it holds {value}"
                )
                .about(name));
            }
            if quantity.hold == Hold::Start {
                lab.probe.set_target(row, value);
            }
        }
    }
    Ok(())
}

/// Does what `start` asks about the constraints.
pub fn meet_constraints(
    lab: &mut Lab<'_>,
    start: Start,
    t: f64,
    x: &mut [f64],
    scratch: &mut [f64],
) -> Result<(), Fault> {
    if start == Start::AsGiven
        || lab.layout.quantities.iter().all(|quantity| quantity.hold != Hold::Zero)
    {
        return Ok(());
    }
    lab.linearize(t, x);
    lab.measure_noise(t, x);
    let Some((name, size)) = violated(lab) else { return Ok(()) };
    if start == Start::Checked {
        return Err(fault!(
            ConstraintViolated,
            "the start violates the constraint `{name}` by {size:.3e}; correct it, or have it moved onto the constraint with \
             `.start(Start::Projected)`"
        )
        .about(name));
    }
    let ([point], scratch) = carve(scratch, x.len());
    point.copy_from_slice(x);
    // Fields that are zero have no scale, so they move only if the others do not suffice.
    for _ in 0..2 {
        lab.project(t, point, true, 2000, scratch);
        lab.linearize(t, point);
        lab.measure_noise(t, point);
        lab.project(t, point, true, 10, scratch);
        if violated(lab).is_none() && lab.distance().is_finite() {
            x.copy_from_slice(point);
            lab.weights.fill(0.0);
            lab.weigh(x, scratch);
            return Ok(());
        }
        for i in 0..x.len() {
            lab.weights[i] = lab.scale(i) * lab.scale(i);
        }
    }
    Err(fault!(
        ConstraintViolated,
        "the start violates the constraint `{name}` by {size:.3e}, and no state near it satisfies the constraints; start closer"
    )
    .about(name))
}

/// The first constraint that is off by more than a long calculation's rounding, and by how much.
fn violated(lab: &Lab<'_>) -> Option<(&'static str, f64)> {
    let roundings = lab.epsilon.apply2(Function2::Powf, -0.25);
    let mut constraints =
        lab.layout.quantity_ranges().filter(|(quantity, _)| quantity.hold == Hold::Zero);
    let (quantity, rows) = constraints.find(|(_, rows)| {
        let allowed = |row: usize| roundings * lab.noise[row].max(lab.epsilon * lab.row_size(row));
        rows.clone().any(|row| lab.residual[row].abs() > allowed(row))
    })?;
    Some((
        quantity.name,
        lab.residual[rows].iter().fold(0.0, |norm, &value| norm.apply2(Function2::Hypot, value)),
    ))
}

/// The guess of Hairer, Nørsett and Wanner (*Solving Ordinary Differential Equations I*, section
/// II.4) for the first step from `t` towards `end`. It never looks beyond `end`.
pub fn first_step(
    lab: &mut Lab<'_>,
    (kernel, control, smallness, order): (Kernel, &Control, f64, usize),
    [t, end]: [f64; 2],
    [x, slope]: [&[f64]; 2],
    scratch: &mut [f64],
) -> f64 {
    let ([allowed, point, change], _) = carve(scratch, x.len());
    control.spread_absolute(lab.layout, allowed);
    lab.block_squares(x, point);
    for (allowed, square) in allowed.iter_mut().zip(&*point) {
        *allowed = *allowed * smallness + control.relative * Scalar::sqrt(*square);
    }
    let norm = |vector: &[f64]| {
        let squares = vector
            .iter()
            .zip(&*allowed)
            .map(|(value, allowed)| (value / allowed) * (value / allowed));
        Scalar::sqrt(squares.sum::<f64>() / x.len() as f64)
    };
    let (size, speed, span) = (norm(x), norm(slope), (end - t).abs());
    let trial = if size < 1e-5 || speed < 1e-5 { 1e-6 } else { 0.01 * size / speed };
    let trial = trial.min(span).copysign(end - t);
    for i in 0..x.len() {
        point[i] = x[i] + trial * slope[i];
    }
    lab.probe.eval(kernel, (t + trial).clamp(t.min(end), t.max(end)), point, change);
    for (change, slope) in change.iter_mut().zip(slope) {
        *change = (*change - slope) / trial;
    }
    let guess = (0.01 / speed.max(norm(change))).apply2(Function2::Powf, 1.0 / order as f64);
    guess.min(100.0 * trial.abs())
}
