//! `#[pair_potential]` and `Particles`.
//!
//! Each solved pair of a system and a method is compiled anew, so there are only three. The other
//! potentials are tested by their forces.

use std::f64::consts::{PI, TAU};

use feedback_runtime::prelude::*;

use crate::planets::{G, MASSES, POSITIONS, VELOCITIES};

#[pair_potential(-g * a.mass * b.mass / r)]
#[derive(Clone, Debug)]
struct Gravity {
    g: f64,
}

/// Lennard-Jones within a cut-off, Coulomb, and a term that is not symmetric.
#[pair_potential({
    let core = if r < cutoff { 4.0 * (r.powi(-12) - r.powi(-6)) } else { 0.0 };
    core + (a.charge * b.charge + slip * a.mass) / r
})]
#[derive(Clone, Debug)]
struct Atoms {
    cutoff: f64,
    slip: f64,
}

const ATOMS: Atoms = Atoms { cutoff: 1e9, slip: 0.0 };
const ZERO: Vector3<f64> = vector![0.0, 0.0, 0.0];

type Orbits = Solution<Particles<Gravity>>;

fn gravity(particles: &[Particle]) -> Particles<Gravity> {
    Particles::new(Gravity { g: 1.0 }, particles.to_vec())
}

fn orbits(particles: &[Particle], tolerance: f64) -> Solver<'static, Particles<Gravity>, Dop853> {
    Solver::new(gravity(particles)).method(Dop853::tolerance(tolerance))
}

fn atoms(potential: Atoms, particles: &[Particle]) -> Solver<'static, Particles<Atoms>> {
    Solver::new(Particles::new(potential, particles.to_vec()))
}

fn at_rest(mass: f64, x: f64) -> Particle {
    Particle::new(mass, vector![x, 0.0, 0.0], ZERO)
}

/// A body at the pericentre of an orbit about a unit mass at the origin.
fn planet(mass: f64, axis: f64, eccentricity: f64, angle: f64) -> Particle {
    let (r, (sin, cos)) = (axis * (1.0 - eccentricity), angle.sin_cos());
    let speed = ((1.0 + mass) * (1.0 + eccentricity) / r).sqrt();
    Particle::new(mass, r * vector![cos, sin, 0.0], speed * vector![-sin, cos, 0.0])
}

/// Particles near the points of a cubic grid, all with different masses and charges.
fn cloud(count: usize) -> Vec<Particle> {
    let particle = |i: usize| {
        let wave = |k: f64| (k * (i + 1) as f64).sin();
        let site = vector![i % 3, i / 3 % 3, i / 9].map(|place| 1.15 * place as f64);
        let shake = vector![wave(1.0), wave(4.0), wave(9.0)];
        Particle::new(1.5 + wave(2.0), site + 0.03 * shake, 0.2 * shake.zxy()).charge(wave(3.0))
    };
    (0..count).map(particle).collect()
}

fn accelerations(potential: impl PairPotential, particles: &[Particle]) -> Vec<Vector3<f64>> {
    let field = FeedbackField::plain(Particles::new(potential, particles.to_vec()), 0.0).unwrap();
    field.eval(0.0, &field.start()).velocities().to_vec()
}

/// Compares with a plain sum over all others of dU/dr, which `slope` has by hand, per unit mass of `a`.
#[track_caller]
fn assert_forces(
    potential: impl PairPotential,
    particles: &[Particle],
    slope: impl Fn(&Particle, &Particle, f64) -> f64,
) {
    for (i, (a, found)) in particles.iter().zip(accelerations(potential, particles)).enumerate() {
        let (mut expected, mut size) = (ZERO, 0.0);
        for (_, b) in particles.iter().enumerate().filter(|&(j, b)| j != i && b.mass > 0.0) {
            let apart = b.position - a.position;
            let pull = slope(a, b, apart.norm());
            (expected, size) = (expected + pull * apart.normalize(), size + pull.abs());
        }
        assert!((found - expected).norm() <= 1e-12 * size, "particle {i}: {found} for {expected}");
    }
}

fn distances(a: &ParticleState, b: &[Vector3<f64>]) -> Vec<f64> {
    a.positions().iter().zip(b).map(|(a, b)| (a - b).norm()).collect()
}

#[track_caller]
fn assert_near(state: &ParticleState, expected: &[Vector3<f64>], most: f64) {
    let distances = distances(state, expected);
    assert!(distances.iter().all(|&distance| distance < most), "{distances:?}");
}

#[track_caller]
fn assert_held<P: PairPotential>(solution: &Solution<Particles<P>>, most: f64) {
    for name in ["energy", "momentum", "angular_momentum"] {
        let drift = solution.max_drift(name).unwrap();
        assert!(drift < most && solution.let_go_at(name).is_none(), "`{name}` drifts by {drift:e}");
    }
    assert_eq!(solution.statistics().implicit_steps, 0);
}

#[test]
fn every_count_of_massive_and_massless_particles_gets_the_forces_of_a_plain_sum() {
    for count in 1..=14 {
        for massless in [1, 2, 3, 99] {
            let mut particles = cloud(count);
            particles
                .iter_mut()
                .skip(massless - 1)
                .step_by(massless)
                .for_each(|one| one.mass = 0.0);
            assert_forces(Gravity { g: 2.0 }, &particles, |_, b, r| 2.0 * b.mass / (r * r));
        }
    }
}

#[test]
fn the_usual_potentials_have_the_forces_that_are_derived_by_hand() {
    #[pair_potential(-a.mass * b.mass / (r * r + length * length).sqrt())]
    struct Softened {
        length: f64,
    }
    #[pair_potential(a.charge * b.charge / r)]
    struct Coulomb;
    #[pair_potential(4.0 * epsilon * ((sigma / r).powi(12) - (sigma / r).powi(6)))]
    struct LennardJones {
        epsilon: f64,
        sigma: f64,
    }
    #[pair_potential(depth * (1.0 - (-a * (r - rest)).exp()).powi(2))]
    struct Morse {
        depth: f64,
        a: f64,
        rest: f64,
    }

    let particles = &cloud(7);
    assert_forces(Softened { length: 0.5 }, particles, |_, b, r| {
        b.mass * r / (r * r + 0.25).powf(1.5)
    });
    assert_forces(Coulomb, particles, |a, b, r| -a.charge * b.charge / (a.mass * r * r));
    assert_forces(LennardJones { epsilon: 0.5, sigma: 1.1 }, particles, |a, _, r| {
        (12.0 * 1.1_f64.powi(6) / r.powi(7) - 24.0 * 1.1_f64.powi(12) / r.powi(13)) / a.mass
    });
    assert_forces(Morse { depth: 3.0, a: 2.0, rest: 1.0 }, particles, |a, _, r| {
        let decay = (2.0 - 2.0 * r).exp();
        12.0 * decay * (1.0 - decay) / a.mass
    });
}

#[test]
fn a_potential_may_use_constants_functions_and_tables_of_species() {
    const POWER: f64 = 1.5;
    fn twice(value: f64) -> f64 {
        2.0 * value
    }
    #[feedback_function]
    fn well(r: f64) -> f64 {
        r.powf(POWER)
    }
    #[pair_potential(twice(scale) * depths[a.charge as usize][b.charge as usize] * well(r))]
    #[uses(well)]
    struct Species {
        scale: f64,
        depths: [[f64; 2]; 2],
    }

    let depths = [[1.0, 2.0], [2.0, 5.0]];
    let particles: Vec<_> =
        cloud(6).iter().map(|one| one.charge(f64::from(one.charge > 0.0))).collect();
    assert_forces(Species { scale: 0.25, depths }, &particles, |a, b, r| {
        0.75 * depths[a.charge as usize][b.charge as usize] * well(r) / (r * a.mass)
    });
}

#[test]
fn the_limit_for_a_massless_particle_need_not_be_linear_in_the_masses() {
    #[pair_potential(0.5 * a.mass * b.mass / (a.mass + b.mass) * r * r)]
    struct Springs {}

    let mut particles = cloud(6);
    (particles[1].mass, particles[4].mass) = (0.0, 0.0);
    assert_forces(Springs {}, &particles, |a, b, r| b.mass / (a.mass + b.mass) * r);
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    // Four strips of massive particles, and two tasks of massless ones.
    let mut particles = cloud(920);
    particles.iter_mut().step_by(5).for_each(|one| one.mass = 0.0);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| accelerations(Gravity { g: 1.0 }, &particles))
    });
    assert_eq!(one, three);
    for (i, a) in particles.iter().enumerate().step_by(102) {
        let others = particles.iter().filter(|b| b.position != a.position);
        let pull = |b: &Particle| {
            b.mass * (b.position - a.position).normalize()
                / (b.position - a.position).norm_squared()
        };
        assert!((one[i] - others.map(pull).sum::<Vector3<f64>>()).norm() < 1e-12, "{i}");
    }
}

/// The expected positions are from heyoka 7.13 in extended precision.
#[test]
fn the_pleiades_end_in_their_places() {
    let x = [3.0, 3.0, -1.0, -3.0, 2.0, -2.0, 2.0];
    let y = [3.0, -3.0, 2.0, 0.0, 0.0, -4.0, 4.0];
    let (u, v) = ([0.0, 0.0, 0.0, 0.0, 0.0, 1.75, -1.5], [0.0, 0.0, 0.0, -1.25, 1.0, 0.0, 0.0]);
    let star = |i: usize| {
        Particle::new(i as f64 + 1.0, vector![x[i], y[i], 0.0], vector![u[i], v[i], 0.0])
    };
    let solution = orbits(&(0..7).map(star).collect::<Vec<_>>(), 1e-11).solve(0.0, 3.0).unwrap();
    let expected = [
        [0.3706139144, -3.9434375855],
        [3.2372840921, -3.2713809740],
        [-3.2225590324, 5.2250818435],
        [0.6597091456, -2.5906124350],
        [0.3425581707, 1.1982136934],
        [1.5621721014, -0.2429682345],
        [-0.7003092922, 1.0914492404],
    ];
    assert_near(solution.end_state(), &expected.map(|[x, y]| vector![x, y, 0.0]), 1e-8);
    assert!(solution.end_state().positions().iter().all(|position| position.z == 0.0));
    assert_held(&solution, 1e-10);
}

/// The start is from Hairer, Lubich and Wanner's table I.2.2, and the end from heyoka 7.13 in extended
/// precision.
#[test]
fn feedback_brings_the_outer_planets_nearer_to_their_places() {
    let expected = [
        vector![1.2358425424, -0.4899438211, -0.2461053618],
        vector![2.6110795701, -5.0795254968, -2.2447206779],
        vector![-7.6691362474, -4.0520522455, -1.3311156697],
        vector![-5.8247439498, 15.3371737536, 6.7824634099],
        vector![20.6639802475, 20.5829560425, 7.8947954147],
        vector![36.5669506988, -13.7676844013, -15.0434692218],
    ];
    let particles =
        [0, 1, 2, 3, 4, 5].map(|i| Particle::new(MASSES[i], POSITIONS[i], VELOCITIES[i]));
    let [plain, held] = [Feedback::Off, Feedback::Auto].map(|feedback| {
        let system = Particles::new(Gravity { g: G }, particles.to_vec());
        let solver = Solver::new(system).method(Dop853::tolerance(1e-10)).feedback(feedback);
        distances(solver.solve(0.0, 200_000.0).unwrap().end_state(), &expected)
    });
    assert!(held.iter().all(|&error| error < 1e-5 && error < 0.2 * plain[1]), "{held:?} {plain:?}");
    assert!(held[5] < 1e-8, "Pluto is off by {:e}", held[5]);
}

#[test]
fn a_light_particle_goes_where_a_massless_one_does() {
    let run = |mass| {
        let light = Particle::new(mass, vector![0.0, 3.0, 0.1], vector![-0.57, 0.0, 0.0]);
        let bodies = [at_rest(1.0, 0.0), planet(1e-3, 1.0, 0.3, 0.0), light];
        Solver::new(gravity(&bodies)).method(VerletA::step(0.05)).solve(0.0, 20.0).unwrap()
    };
    let (light, massless) = (run(1e-18), run(0.0));
    assert_near(light.end_state(), massless.end_state().positions(), 1e-9);
    assert_held(&light, 1e-8);
}

#[test]
fn verlet_is_of_the_second_order() {
    let bodies = [at_rest(1.0, 0.0), planet(0.0, 1.0, 0.0, 0.0)];
    let [coarse, fine] = [100.0, 200.0].map(|steps| {
        let solver = Solver::new(gravity(&bodies)).method(VerletA::step(TAU / steps));
        (solver.solve(0.0, TAU).unwrap().end_state().position(1) - Vector3::x()).norm()
    });
    assert!((coarse / fine - 4.0).abs() < 0.02, "{coarse:e} {fine:e}");
}

#[test]
fn a_binary_closes_its_orbit_in_any_frame_in_any_units_and_backwards() {
    let frames = [(ZERO, ZERO), (vector![300.0, 100.0, -200.0], vector![1.0, -2.0, 3.0])];
    for ((origin, drift), end) in frames.into_iter().zip([-3.0, 3.0]) {
        for (length, time, mass) in [(1.0, 1.0, 1.0), (1.5e11, 5e6, 2e30), (3e-10, 1e-13, 1e-26)] {
            let (speed, start) = (length / time, [at_rest(1.0, 0.0), planet(0.25, 1.0, 0.5, 1.0)]);
            let bodies = start.map(|one| {
                Particle::new(
                    one.mass * mass,
                    (one.position + origin) * length,
                    (one.velocity + drift) * speed,
                )
            });
            let system =
                Particles::new(Gravity { g: length * speed * speed / mass }, bodies.to_vec());
            let method = Dop853::tolerance(1e-11).absolute(1e-11 * length.min(speed));
            let end = end * TAU / 1.25_f64.sqrt();
            let solution = Solver::new(system).method(method).solve(0.0, end * time).unwrap();
            let moved = origin + (drift + 0.2 * start[1].velocity) * end;
            let expected = start.map(|one| (one.position + moved) * length);
            assert_near(solution.end_state(), &expected, 1e-7 * length);
            assert!(solution.max_drift("energy").unwrap() < 1e-11 * mass * speed * speed);
        }
    }
}

#[test]
fn massless_particles_may_share_a_place_and_move_nothing() {
    let comet = planet(0.0, 1.0, 0.6, 0.0);
    let solution = orbits(&[comet, at_rest(1.0, 0.0), comet], 1e-11).solve(0.0, PI).unwrap();
    let end = solution.end_state();
    assert_near(end, &[vector![-1.6, 0.0, 0.0], ZERO, end.position(0)], 1e-9);
    assert_eq!((end.position(1), end.velocity(1)), (ZERO, ZERO));
}

#[test]
fn particles_without_forces_move_in_straight_lines() {
    let (x, v) = (vector![1.0, 2.0, 3.0], vector![0.3, -0.1, 0.7]);
    let [heavy, massless] = [2.0, 0.0].map(|mass| Particle::new(mass, x, v));
    for particles in [&[heavy][..], &[massless, massless], &[at_rest(1.0, 0.0)]] {
        let solution = orbits(particles, 1e-9).solve(0.0, 100.0).unwrap();
        let expected: Vec<_> =
            particles.iter().map(|one| one.position + 100.0 * one.velocity).collect();
        assert_near(solution.end_state(), &expected, 1e-12);
    }
}

#[test]
fn a_cluster_holds_its_integrals_from_rest_on_a_line_in_a_plane_and_in_space() {
    let slant = vector![2.0, 3.0, 6.0] / 7.0;
    let line = [-1.2, 0.0, 1.1].map(|x| Particle::new(2.0 + x, x * slant, ZERO));
    let plane =
        cloud(5).iter().map(|one| Particle::new(1.0, one.position.xy().push(0.0), ZERO)).collect();
    let dimer = vec![at_rest(1.0, 0.0), at_rest(3.0, 1.3)];
    for particles in [line.to_vec(), plane, dimer, cloud(7)] {
        let there = atoms(ATOMS, &particles).solve(0.0, 2.0).unwrap();
        assert_held(&there, 1e-11);
        let end = there.end_state();
        let turned = |(i, one): (usize, &Particle)| {
            Particle::new(one.mass, end.position(i), end.velocity(i)).charge(one.charge)
        };
        let turned: Vec<_> = particles.iter().enumerate().map(turned).collect();
        let back = atoms(ATOMS, &turned).solve(2.0, 0.0).unwrap();
        assert_near(
            back.end_state(),
            &particles.iter().map(|one| one.position).collect::<Vec<_>>(),
            1e-6,
        );
    }
}

#[test]
fn a_cluster_in_equilibrium_stays_there() {
    let side = 2.0_f64.powf(1.0 / 6.0) / 8.0_f64.sqrt();
    let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    for turn in 0..6 {
        let rotation = Rotation3::new(f64::from(turn) * vector![0.1, 0.2, 0.3]);
        let places = corners.map(|corner| rotation * (side * Vector3::from(corner)));
        let particles = places.map(|place| Particle::new(1.0, place, ZERO));
        let solution = atoms(ATOMS, &particles).solve(0.0, 10.0).unwrap();
        assert_near(solution.end_state(), &places, 1e-7);
        assert_held(&solution, 1e-12);
    }
}

#[test]
fn a_jump_at_a_cut_off_kicks_no_particle() {
    let particles = [at_rest(1.0, 0.0), Particle::new(1.0, vector![2.0, 0.3, 0.0], -Vector3::x())];
    let solution = atoms(Atoms { cutoff: 1.5, ..ATOMS }, &particles).solve(0.0, 4.0).unwrap();
    assert_held(&solution, 1e-11);
    let speed = |state: &ParticleState| (state.velocity(1) - state.velocity(0)).norm();
    for state in solution.states() {
        let r = (state.position(1) - state.position(0)).norm().min(1.5);
        let depth = 4.0 * (r.powi(-6) - r.powi(-12) - 1.5_f64.powi(-6) + 1.5_f64.powi(-12));
        assert!((0.25 * speed(state).powi(2) - depth - 0.25).abs() < 1e-10);
    }
    assert!(solution.end_state().velocity(0).norm() > 0.1, "they have not met");
}

#[test]
fn no_step_passes_over_an_encounter_however_far_away_it_begins() {
    for (distance, end) in [(30.0, 1.0), (1e3, -1.0), (1e5, 1.0)] {
        let bullet = Particle::new(1.0, vector![distance, 0.0, 0.0], -end * Vector3::x());
        let solver = atoms(Atoms { cutoff: 1.5, ..ATOMS }, &[at_rest(1.0, 0.0), bullet]);
        let solution = solver.solve(0.0, 3.0 * distance * end).unwrap();
        // Equal masses exchange their velocities.
        assert!((solution.end_state().velocity(0) - bullet.velocity).norm() < 1e-8, "{distance}");
    }
}

/// The energy of two particles at rest at the distance `r`, as a run would hold it.
fn energy(potential: impl PairPotential, r: f64) -> f64 {
    let (system, mut values) =
        (Particles::new(potential, vec![at_rest(2.0, 0.0), at_rest(3.0, r)]), [0.0; 7]);
    let mut x = [0.0; 12];
    system.start(&mut x);
    system.quantities::<f64>(&[], 0.0, &x, &mut values);
    values[0]
}

#[test]
fn each_way_to_write_a_jump_gives_the_energy_that_the_forces_conserve() {
    macro_rules! assert_energy {
        ($r:ident, $length:ident, $written:expr, $continuous:expr) => {{
            #[pair_potential($written)]
            struct Written {
                $length: f64,
            }
            for $length in [0.7_f64, 1.3, 2.9, 49.0] {
                for $r in [0.3, 0.9, 1.0, 1.1, 2.5].map(|share| share * $length) {
                    let (found, expected) = (energy(Written { $length }, $r), $continuous);
                    assert!((found - expected).abs() < 1e-13, "{found} for {expected} at {}", $r);
                }
            }
        }};
    }
    assert_energy!(r, d, if r > d { 0.0 } else { 1.0 / r }, (1.0 / r - 1.0 / d).max(0.0));
    assert_energy!(
        r,
        d,
        if d / r >= 1.0 { -a.mass * b.mass / r } else { 0.0 },
        (6.0 / d - 6.0 / r).min(0.0)
    );
    assert_energy!(
        r,
        d,
        if r / d < 1.0 { (1.0 - r / d).powf(1.5) } else { 0.0 },
        (1.0 - r / d).max(0.0).powf(1.5)
    );
    assert_energy!(r, d, if r < -d { 5.0 } else { 1.0 / r }, 1.0 / r);
    assert_energy!(r, d, (2.0 - r / d).clamp(0.0, 1.0), (2.0 - r / d).clamp(0.0, 1.0));
    assert_energy!(
        r,
        d,
        (if r * r < d * d { 1.0 } else { 0.0 }) + if r >= d { 1.0 / r } else { 7.0 },
        1.0 / r.max(d)
    );
}

#[test]
fn events_steppers_and_ensembles_find_the_same_apocentre() {
    let bodies = |axis| [at_rest(1.0, 0.0), planet(0.0, axis, 0.5, 0.0)];
    let outward = |_, state: &ParticleState| state.position(1).dot(&state.velocity(1));
    let apocentre = || Event::when(outward).falling().stop();
    let solution = orbits(&bodies(1.0), 1e-11).event(apocentre()).solve(0.0, 10.0).unwrap();
    assert!((solution.end_time() - PI).abs() < 1e-9);

    let mut crowded = bodies(4.0).to_vec();
    crowded.push(planet(0.0, 9.0, 0.0, 0.0));
    let members = Ensemble::new([gravity(&bodies(1.0)), gravity(&crowded)]);
    let ends = members.method(Dop853::tolerance(1e-11)).event(apocentre()).solve(0.0, 30.0);
    let ends: Vec<Orbits> = ends.into_iter().map(Result::unwrap).collect();
    assert!((ends[0].end_time() - PI).abs() < 1e-9 && (ends[1].end_time() - 8.0 * PI).abs() < 1e-8);

    // A kick there makes the orbit a circle.
    let mut stepper = orbits(&bodies(1.0), 1e-11).stepper(0.0).unwrap();
    stepper.advance_to(PI).unwrap();
    stepper.change_state(|state| state.velocities_mut()[1] *= 2.0_f64.sqrt()).unwrap();
    stepper.advance_to(PI + PI * 1.5_f64.powf(1.5)).unwrap();
    assert_near(stepper.state(), &[ZERO, vector![1.5, 0.0, 0.0]], 1e-8);
    let fault = stepper.change_state(|state| state.positions_mut()[1] = ZERO).unwrap_err();
    assert!(fault.to_string().contains("particles 0 and 1 are in one place"), "{fault}");
}

#[test]
fn saved_points_tables_and_plots_name_each_particle() {
    let bodies = [at_rest(1.0, 0.0), planet(0.0, 1.0, 0.0, 0.0)];
    let solution = orbits(&bodies, 1e-11).save(Save::Every(0.25)).dense().solve(0.0, 5.0).unwrap();
    let circle = |t: f64| [ZERO, vector![t.cos(), t.sin(), 0.0]];
    assert_near(&solution.states()[9], &circle(2.25), 1e-9);
    assert_near(&solution.at(3.3).unwrap(), &circle(3.3), 1e-9);

    let mut table = Vec::new();
    solution.write_csv(&mut table).unwrap();
    let table = String::from_utf8(table).unwrap();
    let lines: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!((lines.len(), lines[0].len()), (22, 13));
    assert_eq!([lines[0][4], lines[1][4]], ["position[1][0]", "1.0"]);
    assert_eq!([lines[0][11], lines[1][11]], ["velocity[1][1]", "1.0"]);

    let path = std::env::temp_dir().join(format!("particles-{}.svg", std::process::id()));
    solution.plot(&path).unwrap();
    let figure = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    assert!(
        ["position[·][0]", "position[·][1]", "energy"].iter().all(|text| figure.contains(text))
    );
}

#[test]
fn bad_input_is_refused_with_the_particles_that_are_at_fault() {
    type Change<'a> = &'a dyn Fn(&mut Vec<Particle>);
    let refusal = |potential: Atoms, change: Change| {
        let mut particles = cloud(6);
        change(&mut particles);
        atoms(potential, &particles).solve(0.0, 1.0).unwrap_err().to_string()
    };
    let (here, there) = (vector![0.0, 7.0, 0.0], vector![-0.0, 7.0, 0.0]);
    let cases: [(Change, _); _] = [
        (&|all| all.clear(), "there are 0 particles"),
        (&|all| all[3].mass = -1.0, "the mass of particle 3 is negative"),
        (&|all| all[3].mass = 1e-320, "the mass of particle 3 is too small"),
        (&|all| all[2].mass = f64::NAN, "the mass of particle 2 is not finite"),
        (&|all| all[1].charge = f64::INFINITY, "the charge of particle 1 is not finite"),
        (&|all| all[4].position.y = f64::NAN, "the position of particle 4 is not finite"),
        (&|all| all[5].velocity.z = f64::NAN, "the velocity of particle 5 is not finite"),
        (
            &|all| (all[4].position, all[1].position) = (here, there),
            "particles 1 and 4 are in one place",
        ),
        (
            &|all| all[4] = Particle::new(0.0, all[2].position, ZERO),
            "particles 2 and 4 are in one place",
        ),
        (
            &|all| (all[4].position, all[1].position) = (here, here + 1e-40 * Vector3::x()),
            "the potential of particles 1 and 4 or its derivative is not finite",
        ),
        (&|all| all[3].mass = 0.0, "particle 3 has no mass, but the force of particle 0"),
        (&|all| all.iter_mut().for_each(|one| one.mass = 0.0), "its acceleration has no limit"),
    ];
    for (change, expected) in cases {
        let message = refusal(ATOMS, change);
        assert!(message.contains(expected), "`{message}` does not say `{expected}`");
    }
    assert!(refusal(Atoms { slip: 1e-3, ..ATOMS }, &|_| ()).contains("not symmetric"));
    assert!(
        refusal(Atoms { cutoff: f64::NAN, ..ATOMS }, &|_| ()).contains("the parameter `cutoff`")
    );
}

#[test]
fn a_run_that_fails_on_its_way_names_the_pair() {
    let error = orbits(&[at_rest(0.0, 1e6), at_rest(0.5, -0.5), at_rest(0.5, 0.5)], 1e-9)
        .solve(0.0, 2.0)
        .unwrap_err();
    assert!(error.to_string().contains("particles 1 and 2"), "{error}");
    // The time of a free fall.
    assert!((error.time().unwrap() - PI / 8.0_f64.sqrt()).abs() < 1e-6, "{error}");

    let intruder = Particle::new(0.0, vector![3.0, 0.0, 0.0], -Vector3::x());
    let solver = atoms(Atoms { cutoff: 2.0, ..ATOMS }, &[at_rest(1.0, 0.0), intruder]);
    let error = solver.solve(0.0, 2.0).unwrap_err();
    assert!(error.to_string().contains("particle 1 has no mass"), "{error}");
    assert!((error.time().unwrap() - 1.0).abs() < 1e-9, "{error}");
}
