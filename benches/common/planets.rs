//! The outer solar system: Hairer, Lubich and Wanner, *Geometric Numerical Integration*, table I.2.2.

use feedback_runtime::prelude::*;

pub const G: f64 = 2.95912208286e-4;
pub const POSITIONS: [Vector3<f64>; 6] = [
    vector![0.0, 0.0, 0.0],
    vector![-3.5023653, -3.8169847, -1.5507963],
    vector![9.0755314, -3.0458353, -1.6483708],
    vector![8.3101420, -16.2901086, -7.2521278],
    vector![11.4707666, -25.7294829, -10.8169456],
    vector![-15.5387357, -25.2225594, -3.1902382],
];
pub const VELOCITIES: [Vector3<f64>; 6] = [
    vector![0.0, 0.0, 0.0],
    vector![0.00565429, -0.00412490, -0.00190589],
    vector![0.00168318, 0.00483525, 0.00192462],
    vector![0.00354178, 0.00137102, 0.00055029],
    vector![0.00288930, 0.00114527, 0.00039677],
    vector![0.00276725, -0.00170702, -0.00136504],
];
pub const MASSES: [f64; 6] = [
    1.00000597682,
    9.54786104043e-4,
    2.85583733151e-4,
    4.37273164546e-5,
    5.17759138449e-5,
    1.0 / 1.3e8,
];
