//! The outer solar system's constants, which our side and the Rust peers must round alike.

/// In AU, days and solar masses.
pub const G: f64 = 2.95912208286e-4;
/// The Sun, and the planets from Jupiter to Pluto.
pub const MASSES: [f64; 6] = [
    1.00000597682,
    0.000954786104043,
    0.000285583733151,
    0.0000437273164546,
    0.0000517759138449,
    1.0 / 1.3e8,
];
