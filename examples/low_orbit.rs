//! A day in low orbit, with J₂, drag, the Moon, sunlight and a burn. Nothing is conserved, so the
//! energy is tracked. Lengths are in kilometres and times in seconds.

mod common;

use feedback_runtime::prelude::*;

mod forces {
    use feedback_runtime::prelude::*;

    pub const RADIUS: f64 = 6378.137;
    const MU: f64 = 398_600.441_8;
    const J2: f64 = 1.082_626_68e-3;

    #[feedback_function]
    pub fn potential(x: Vector3<f64>) -> f64 {
        let r = x.norm();
        -MU / r * (1.0 - J2 * (RADIUS / r).powi(2) * (1.5 * (x.z / r).powi(2) - 0.5))
    }

    /// For a drag coefficient of 2.2 and 0.01 m² to the kilogram.
    #[feedback_function]
    pub fn drag(altitude: f64, v: Vector3<f64>, log_density: &Table) -> Vector3<f64> {
        -11.0 * log_density.at(altitude).exp() * v.norm() * v
    }

    /// The Moon's pull on the satellite, less that on the Earth.
    #[feedback_function]
    pub fn tide(t: f64, x: Vector3<f64>) -> Vector3<f64> {
        let moon = 384_400.0 * vector![(2.6617e-6 * t).cos(), (2.6617e-6 * t).sin(), 0.0];
        4902.8 * ((moon - x) / (moon - x).norm().powi(3) - moon / 384_400.0_f64.powi(3))
    }

    /// The Sun is far out on the first axis, and the Earth's shadow is a cylinder.
    #[feedback_function]
    pub fn sunlight(x: Vector3<f64>) -> Vector3<f64> {
        let is_eclipsed = x.x < 0.0 && x.y * x.y + x.z * x.z < RADIUS * RADIUS;
        vector![if is_eclipsed { 0.0 } else { -1e-10 }, 0.0, 0.0]
    }

    #[feedback_function]
    pub fn thrust(t: f64, v: Vector3<f64>, schedule: &Table) -> Vector3<f64> {
        schedule.at(t) * v.normalize()
    }
}

#[feedback_system]
#[uses(forces::potential, forces::drag, forces::tide, forces::sunlight, forces::thrust)]
#[output(altitude = x.norm() - forces::RADIUS)]
#[define(perturbation = drag(altitude, v, &log_density) + tide(t, x) + sunlight(x))]
#[dynamics(x = v, v = perturbation + thrust(t, v, &schedule) - grad(potential(x), x))]
#[track(energy = 0.5 * v.norm_squared() + potential(x))]
struct Satellite {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
    log_density: Table,
    schedule: Table,
}

/// Altitudes and densities in kg/m³, from Vallado, *Fundamentals of Astrodynamics and Applications*, table 8-4.
const ATMOSPHERE: [(f64, f64); 8] = [
    (200.0, 2.789e-10),
    (250.0, 7.248e-11),
    (300.0, 2.418e-11),
    (350.0, 9.518e-12),
    (400.0, 3.725e-12),
    (450.0, 1.585e-12),
    (500.0, 6.967e-13),
    (600.0, 1.454e-13),
];

fn solve() -> Result<Solution<Satellite>, Fault> {
    let (altitudes, logarithms) = ATMOSPHERE.iter().map(|&(h, density)| (h, density.ln())).unzip();
    let satellite = Satellite {
        x: vector![6778.137, 0.0, 0.0],
        v: 7.67 * vector![0.0, 0.9_f64.cos(), 0.9_f64.sin()],
        log_density: Table::cubic(altitudes, logarithms)?,
        schedule: Table::steps(vec![0.0, 43_200.0, 43_260.0], vec![0.0, 2e-4, 0.0])?,
    };
    Ok(Solver::new(satellite).save(Save::Every(30.0)).solve(0.0, 86_400.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let solution = solve()?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("low-orbit")?)?)
}

/// The expected value is from SciPy 1.17's DOP853 at 1e-13, restarted at each eclipse and at the burn.
#[test]
fn it_ends_where_scipy_puts_it_and_takes_only_taylor_steps() {
    let solution = solve().unwrap();
    let error =
        solution.end_state().x - vector![-6_605.380_105_2, -596.315_449_3, -1_471.055_950_0];
    assert!(error.norm() < 1e-5, "{error}");
    assert_eq!(solution.statistics().taylor_steps, solution.statistics().steps);
}
