//! Three standard stiff problems (Hairer and Wanner, *Solving Ordinary Differential Equations II*,
//! section IV.10), each with its span and its end from SciPy's Radau or LSODA at 1e-13.

use feedback_runtime::prelude::*;

#[feedback_system]
#[define(slow = 0.04 * y[0] - 1e4 * y[1] * y[2], fast = 3e7 * y[1] * y[1])]
#[dynamics(y = [-slow, slow - fast, fast])]
#[derive(Clone, Copy)]
pub struct Robertson {
    #[state]
    pub y: [f64; 3],
}

pub const ROBERTSON: (Robertson, f64, [f64; 3]) = (
    Robertson { y: [1.0, 0.0, 0.0] },
    4e5,
    [4.93827452100e-03, 1.98499408796e-08, 9.95061705629e-01],
);

#[feedback_system]
#[dynamics(y = [y[1], mu * (1.0 - y[0] * y[0]) * y[1] - y[0]])]
#[derive(Clone, Copy)]
pub struct VanDerPol {
    #[state]
    pub y: [f64; 2],
    pub mu: f64,
}

pub const VAN_DER_POL: (VanDerPol, f64, [f64; 2]) =
    (VanDerPol { y: [2.0, 0.0], mu: 1000.0 }, 3000.0, [-1.51060693670e+00, 1.17838000082e-03]);

#[feedback_system]
#[define(binding = 280.0 * y[5] * y[7])]
#[dynamics(y = [
    -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
    1.71 * y[0] - 8.75 * y[1],
    -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
    8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
    -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
    -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6],
    binding - 1.81 * y[6],
    1.81 * y[6] - binding,
])]
#[derive(Clone, Copy)]
pub struct Hires {
    #[state]
    pub y: [f64; 8],
}

pub const HIRES: (Hires, f64, [f64; 8]) = (
    Hires { y: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0057] },
    321.8122,
    [
        7.37131257333e-04,
        1.44248572632e-04,
        5.88872974097e-05,
        1.17565134328e-03,
        2.38635619883e-03,
        6.23896825274e-03,
        2.84999839519e-03,
        2.85000160481e-03,
    ],
);
