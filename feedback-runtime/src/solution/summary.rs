//! The short text that a solution prints as.

use core::fmt::{self, Debug, Display};

use super::{Ending, Solution, Statistics};
use crate::number::norm;
use crate::system::{Layout, Sizes, System, flatten};

/// The most fields, and the most numbers of each, that are shown.
const SHOWN: usize = 9;
/// Numbers of these sizes show enough digits, and not too many, without an exponent.
const POSITIONAL: core::ops::Range<f64> = 1e-3..1e6;

impl<S: System> Display for Solution<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (layout, sizes) = (self.system.layout(), Sizes::of(&self.system));
        write!(f, "{} from t = {:?} to {:?}", layout.name, self.start_time, self.end_time)?;
        match self.ending {
            Ending::Reached => Ok(()),
            Ending::Event(index) => write!(f, ", stopped by event {index}"),
            Ending::Observer => write!(f, ", stopped by an observer"),
            Ending::Failed => write!(f, ", where it failed"),
        }?;
        let Statistics { steps, rejections, evaluations, .. } = self.statistics;
        write!(f, "\n  steps: {steps}, rejected: {rejections}, evaluations: {evaluations}")?;
        let Statistics { taylor_steps, explicit_steps, implicit_steps, .. } = self.statistics;
        if ![0, steps].contains(&taylor_steps.max(explicit_steps).max(implicit_steps)) {
            write!(
                f,
                " (Taylor steps: {taylor_steps}, other explicit: {explicit_steps}, implicit: {implicit_steps})"
            )?;
        }
        write!(f, ", saved points: {}", self.times().len())?;
        if !self.events().is_empty() {
            write!(f, ", events: {}", self.events().len())?;
        }
        write_state(f, layout, flatten::<S>(&self.end_state, &sizes).as_ref())?;
        for (index, (quantity, rows)) in layout.quantity_ranges().enumerate() {
            if let Some(t) = self.let_go_at(quantity.name) {
                write!(
                    f,
                    "\n  {} was let go at t = {t:?}, having lost its meaning",
                    quantity.name
                )?;
            } else if let Some(drift) =
                (index < SHOWN).then(|| self.max_drift(quantity.name)).flatten()
            {
                write!(f, "\n  largest drift of {}: {drift:.3e}", quantity.name)?;
                let target =
                    self.track.epochs.first().map_or(0.0, |epoch| norm(&epoch.targets[rows]));
                if target > 0.0 {
                    write!(f, ", from a size of {target:.3e}")?;
                }
            }
        }
        Ok(())
    }
}

fn write_state(f: &mut fmt::Formatter<'_>, layout: Layout<'_>, x: &[f64]) -> fmt::Result {
    for (field, range) in layout.field_ranges().take(SHOWN) {
        write!(f, "\n  {} at the end:", field.name)?;
        for &value in x[range.clone()].iter().take(SHOWN) {
            if value == 0.0 || POSITIONAL.contains(&value.abs()) {
                write!(f, " {value:.6}")
            } else {
                write!(f, " {value:.5e}")
            }?;
        }
        if range.len() > SHOWN {
            write!(f, " …")?;
        }
    }
    if layout.fields.len() > SHOWN { write!(f, "\n  …") } else { Ok(()) }
}

/// Leaves out the saved points, which may be millions.
impl<S: System> Debug for Solution<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("points", &self.times().len())
            .field("end_time", &self.end_time)
            .field("end_state", &self.end_state)
            .field("ending", &self.ending)
            .field("statistics", &self.statistics)
            .finish_non_exhaustive()
    }
}
