//! Radau IIA with three stages.
//!
//! Hairer and Wanner, *Solving Ordinary Differential Equations II*, sections IV.5 and IV.8. The numbers
//! have been computed from the nodes, to 40 digits.

/// (4 ∓ √6)/10 and 1.
pub const NODES: [f64; 3] = [0.155_051_025_721_682_2, 0.644_948_974_278_317_8, 1.0];
/// The eigenvalues of A⁻¹ are γ and α ± iβ.
pub const GAMMA: f64 = 3.637_834_252_744_496;
pub const ALPHA: f64 = 2.681_082_873_627_752_3;
pub const BETA: f64 = 3.050_430_199_247_410_5;
/// T⁻¹A⁻¹T has the blocks γ and [[α, −β], [β, α]].
pub const T: [[f64; 3]; 3] = [
    [0.094_438_762_488_975_24, -0.141_255_295_020_954_2, -0.030_029_194_105_147_424],
    [0.250_213_122_965_333_3, 0.204_129_352_293_799_94, 0.382_942_112_757_261_9],
    [1.0, 1.0, 0.0],
];
pub const T_INVERSE: [[f64; 3]; 3] = [
    [4.178_718_591_551_905, 0.327_682_820_761_062_37, 0.523_376_445_499_449_5],
    [-4.178_718_591_551_905, -0.327_682_820_761_062_37, 0.476_623_554_500_550_44],
    [-0.502_872_634_945_786_8, 2.571_926_949_855_605, -0.596_039_204_828_224_9],
];
/// The weights of the stages' increments in the error estimate: (−13 ∓ 7√6)/3 and −1/3.
pub const ERROR: [f64; 3] = [-10.048_809_399_827_416, 1.382_142_733_160_749, -1.0 / 3.0];
/// Their weights in the coefficients of θ, θ² and θ³ of the collocation polynomial.
pub const POWERS: [[f64; 3]; 3] = [
    [10.048_809_399_827_416, -1.382_142_733_160_749, 0.333_333_333_333_333_3],
    [-25.629_591_447_076_64, 10.296_258_113_743_306, -2.666_666_666_666_666_5],
    [15.580_782_047_249_224, -8.914_115_380_582_556, 3.333_333_333_333_333_5],
];

/// A matrix times a vector.
#[inline]
pub fn times(matrix: &[[f64; 3]; 3], [a, b, c]: [f64; 3]) -> [f64; 3] {
    matrix.map(|row| row[0] * a + row[1] * b + row[2] * c)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Collocation differentiates θ, θ² and θ³ exactly at the nodes, and interpolates them.
    #[test]
    fn the_transformed_method_is_collocation_at_the_nodes() {
        for power in 1..=3 {
            let values = NODES.map(|node| node.powi(power));
            let [u, v, w] = times(&T_INVERSE, values);
            let slopes = times(&T, [GAMMA * u, ALPHA * v - BETA * w, BETA * v + ALPHA * w]);
            for i in 0..3 {
                assert!((slopes[i] - f64::from(power) * NODES[i].powi(power - 1)).abs() < 1e-13);
                assert!(
                    (times(&POWERS, values)[i] - f64::from(i as i32 + 1 == power)).abs() < 1e-13
                );
            }
            let estimate = f64::from(power == 1) + crate::number::dot(&ERROR, &values);
            assert!(estimate.abs() < 1e-14);
        }
    }
}
