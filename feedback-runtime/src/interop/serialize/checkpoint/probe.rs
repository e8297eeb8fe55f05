//! The equations' values at one point, which tell a changed declaration from the stored one.

use alloc::{vec, vec::Vec};

use super::format::Lists;
use crate::fault::{Fault, fault};
use crate::feedback::{Evaluate, Evaluator, Kernel};
use crate::number::pseudorandom;
use crate::number::{Real, Scalar, norm};
use crate::persist::Reader;
use crate::system::{Sizes, System};

/// The point is this share of each field's size beside the state. At rest or in equilibrium, terms
/// would vanish or cancel.
const BESIDE: f64 = 0.01;

/// The rates and then the quantities at (t, x).
fn evaluate<S: System>(system: &S, t: f64, x: &[f64]) -> Vec<f64> {
    let sizes = Sizes::of(system);
    let system = &mut (system, &mut Evaluator::new(system, &sizes));
    let mut values = vec![0.0; sizes.dimension + sizes.components];
    system.reload(1.0);
    system.eval(Kernel::Dynamics, t, x, &mut values[..x.len()]);
    system.values(t, x, &mut values[x.len()..]);
    values
}

/// Stores a point near the state `x`, and the values there.
pub fn save<S: System>(lists: &mut Lists, system: &S, t: f64, x: &[f64]) {
    let mut point = vec![0.0; x.len()];
    system.layout().block_norms(x, &mut point);
    for (i, point) in point.iter_mut().enumerate() {
        *point = x[i] + BESIDE * pseudorandom(i) * if *point > 0.0 { *point } else { 1.0 };
    }
    lists.save("probe.state", &point[..]);
    lists.save("probe.values", &evaluate(system, t, &point)[..]);
}

/// Refuses a system with other values there. Half of the digits may differ, as another release or
/// platform rounds otherwise.
pub fn check<S: System>(lists: &Lists, system: &S, t: f64) -> Result<(), Fault> {
    let (layout, n) = (system.layout(), Sizes::of(system).dimension);
    let own = evaluate(system, t, lists.list(format_args!("probe.state"), n)?);
    let stored = lists.list(format_args!("probe.values"), own.len())?;
    let fields = layout.field_ranges().map(|(field, range)| ("rate of ", field.name, range));
    let quantities = layout.quantity_ranges();
    let quantities =
        quantities.map(|(one, rows)| ("quantity ", one.name, n + rows.start..n + rows.end));
    for (what, name, range) in fields.chain(quantities) {
        let allowed = Scalar::sqrt(<S::Real as Real>::EPSILON) * norm(&stored[range.clone()]);
        if range.into_iter().any(|i| (own[i] - stored[i]).abs() > allowed) {
            return Err(fault!(
                InvalidSetting,
                "the stored checkpoint belongs to another system: the {what}`{name}` has another value; \
                 the equations must be the same, and the system stored whole"
            ));
        }
    }
    Ok(())
}
