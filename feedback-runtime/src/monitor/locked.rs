//! Gives a scale to the blocks that constraints hold still.
//!
//! The correction moves each block in proportion to how far that has travelled. One that a constraint locks,
//! like the angle of a parallelogram's coupler, travels only by its errors, and so could never be rid of them.

use super::Workspace;
use crate::engine::{Lane, Slot};
use crate::number::{Scalar, carve};

/// A block is locked if its travel changes no constraint by more than this many times the error of that.
const ERRORS: f64 = 100.0;
/// It then gets this share of the scale at which it would do as much to a constraint as the others do.
const SHARE: f64 = 0.1;

impl Workspace<'_> {
    /// Looks at the state `x` of the last linearisation, and tells a lane.
    pub(super) fn scale_locked(&mut self, lane: &mut Lane, x: &[f64], scratch: &mut [f64]) {
        let (layout, linear) = (self.linear.layout, &mut self.linear);
        if layout.constraints().next().is_none() {
            return;
        }
        let ([weights, scales, leverage, freedom], _) = carve(scratch, x.len());
        lane.read(Slot::Weights, weights);
        layout.for_each_block(|index, block| scales[block].fill(Scalar::sqrt(weights[index])));
        leverage.fill(0.0);
        freedom.fill(0.0);
        for row in layout.constraints().flat_map(|(_, rows)| rows) {
            let (size, error) =
                (linear.effect(row, |i| scales[i]), linear.residual[row].abs() + linear.noise[row]);
            for (i, entry) in linear.row(row).filter(|_| size > 0.0) {
                leverage[i] = leverage[i].max(entry.abs() / size);
                freedom[i] = freedom[i].max((entry * (x[i] - self.origin[i])).abs() / error);
            }
        }
        // A derivative may all but vanish by chance. No length exceeds the largest, and no angle a radian.
        let most = scales[..layout.declared()].iter().copied().fold(1.0, f64::max);
        layout.for_each_block(|index, block| {
            let [leverage, freedom] = [&leverage, &freedom]
                .map(|all| all[block.clone()].iter().copied().fold(0.0, f64::max));
            if leverage > 0.0 && freedom <= ERRORS {
                let scale = SHARE * most.min(1.0 / leverage);
                weights[index] = weights[index].max(scale * scale);
                linear.scales[block].iter_mut().for_each(|own| *own = own.max(scale));
            }
        });
        lane.write(Slot::Weights, weights);
    }
}
