//! A cluster of Lennard-Jones atoms, whose number is an argument: `--example lennard_jones 147`.

mod common;

use feedback_runtime::prelude::*;

#[pair_potential(4.0 * epsilon * ((sigma / r).powi(12) - (sigma / r).powi(6)))]
struct LennardJones {
    epsilon: f64,
    sigma: f64,
}

/// Atoms on the sites of a face-centred cubic lattice that are nearest to the origin. They move in no
/// order, and their centre of mass is at rest.
fn cluster(count: usize) -> Vec<Particle> {
    let reach = (count as f64).cbrt() as i32 + 1;
    let line = || -reach..=reach;
    let grid = line().flat_map(|i| line().flat_map(move |j| line().map(move |k| vector![i, j, k])));
    let mut sites: Vec<_> = grid.filter(|site| site.sum() % 2 == 0).collect();
    sites.sort_by_key(|site| site.dot(site));
    let shake =
        |atom: usize| vector![1.0, 4.0, 9.0].map(|k: f64| 0.5 * (k * (atom + 1) as f64).sin());
    let mean = (0..count).map(shake).sum::<Vector3<f64>>() / count as f64;
    (0..count)
        .map(|atom| Particle::new(1.0, 0.78 * sites[atom].cast(), shake(atom) - mean))
        .collect()
}

fn solve(count: usize) -> Result<Solution<Particles<LennardJones>>, Fault> {
    let system = Particles::new(LennardJones { epsilon: 1.0, sigma: 1.0 }, cluster(count));
    Ok(Solver::new(system).solve(0.0, 5.0)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let count = std::env::args().find_map(|argument| argument.parse().ok());
    let solution = solve(count.unwrap_or(13))?;
    println!("{solution}");
    Ok(solution.plot(common::figure_path("lennard-jones")?)?)
}

/// The expected values are from SciPy 1.17's DOP853 at a tolerance of 1e-13.
#[test]
fn thirteen_atoms_end_where_scipy_has_them() {
    let solution = solve(13).unwrap();
    let expected = [
        (0, vector![-0.02789488281, 0.03424684879, -0.05248532402]),
        (12, vector![0.97437670057, 0.52277156493, 0.16780682293]),
    ];
    for (atom, place) in expected {
        let error = (solution.end_state().position(atom) - place).norm();
        assert!(error < 1e-6, "atom {atom} is off by {error:e}");
    }
}
