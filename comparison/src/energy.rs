//! Evaluates the energy of a Kepler orbit to about 30 digits, so that only the state's errors show.
//!
//! A number is the sum of two doubles: Dekker, *Numerische Mathematik* 18, 224 (1971).

#[derive(Clone, Copy)]
struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    fn product(a: f64, b: f64) -> Self {
        let high = a * b;
        Self { high, low: a.mul_add(b, -high) }
    }

    fn plus(self, other: Self) -> Self {
        let high = self.high + other.high;
        let share = high - self.high;
        let lost = (self.high - (high - share)) + (other.high - share);
        Self { high, low: lost + self.low + other.low }
    }

    fn times(self, factor: f64) -> Self {
        let Self { high, low } = Self::product(self.high, factor);
        Self { high, low: low + self.low * factor }
    }

    fn norm_squared(vector: [f64; 3]) -> Self {
        let [x, y, z] = vector.map(|value| Self::product(value, value));
        x.plus(y).plus(z)
    }

    /// One step of Newton's method for y = 1/√s: y ← y + y (1 − s y²)/2.
    fn inverse_root(self) -> Self {
        let root = self.high.sqrt().recip();
        let unit = self.times(root).times(root);
        Self { high: root, low: 0.5 * root * ((1.0 - unit.high) - unit.low) }
    }

    fn rounded(self) -> f64 {
        self.high + self.low
    }
}

/// |v|²/2 − 1/|x|.
fn energy([x, y, z, vx, vy, vz]: [f64; 6]) -> Wide {
    let potential = Wide::norm_squared([x, y, z]).inverse_root().times(-1.0);
    Wide::norm_squared([vx, vy, vz]).times(0.5).plus(potential)
}

/// (E − E₀)/E₀, for μ = 1.
pub fn relative_error(start: [f64; 6], state: [f64; 6]) -> f64 {
    energy(state).plus(energy(start).times(-1.0)).rounded() / energy(start).rounded()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_far_below_the_last_bit_is_seen() {
        // The energy −1/2 gains (1e-10)²/2.
        let error =
            relative_error([1.0, 0.0, 0.0, 0.0, 1.0, 0.0], [1.0, 0.0, 0.0, 0.0, 1.0, 1e-10]);
        assert!((error / -1e-20 - 1.0).abs() < 1e-12, "{error}");
    }

    #[test]
    fn equal_energies_agree_though_no_double_holds_their_terms() {
        // 1/2 − 1/3 and 1/4 − 1/12 are both 1/6.
        let error = relative_error([1.0, 2.0, 2.0, 0.0, 1.0, 0.0], [4.0, 8.0, 8.0, 0.5, 0.5, 0.0]);
        assert!(error.abs() < 1e-30, "{error}");
    }
}
