//! The forms of a series: packed into registers for a single run, one value to a lane in an ensemble,
//! and a tape where a large system runs without either.

use std::f64::consts::{PI, TAU};

use feedback_runtime::prelude::*;

use crate::ensemble::essence;

/// Seven sites, so that the last register is part empty. The coupling is Morse's, and the drag switches.
#[feedback_system]
#[define(pull = (0..7).map(|i| {
    let decay = (x[i] - x[(i + 1) % 7]).exp();
    depth[i] * (decay - decay * decay)
}).collect::<Vec<_>>())]
#[dynamics(x = v, v = (0..7).map(|i| {
    pull[i] - pull[(i + 6) % 7] - (x[i] - 0.1 * t).sin() - drag * v[i] * v[i].abs()
}).collect::<Vec<_>>())]
#[derive(Clone)]
struct Lattice {
    #[state]
    x: [f64; 7],
    #[state]
    v: [f64; 7],
    depth: [f64; 7],
    drag: f64,
}

fn lattice(member: i32) -> Lattice {
    let wave = |phase: f64| std::array::from_fn(|i| 0.3 * (phase + 2.0 * i as f64).sin());
    let depth = wave(1.0).map(|depth| 1.0 + depth);
    Lattice { x: wave(member.into()), v: wave(0.5), depth, drag: 0.02 * f64::from(member) }
}

/// A charge about a magnetic dipole, whose vectors fill three lanes of four.
#[feedback_system]
#[define(field = (3.0 * x * x.dot(&moment) / x.norm_squared() - moment) / x.norm().powi(3))]
#[dynamics(x = v, v = v.cross(&field))]
#[integral(energy = 0.5 * v.norm_squared())]
#[derive(Clone)]
struct Dipole {
    #[state]
    x: Vector3<f32>,
    #[state]
    v: Vector3<f32>,
    moment: Vector3<f32>,
}

fn dipole(member: u8) -> Dipole {
    let v = Vector3::new(0.1, 0.02 * f32::from(member), 0.1);
    Dipole { x: Vector3::x(), v, moment: Vector3::new(0.2, 0.1, 4.0) }
}

/// The ends of single Taylor runs, which must be those of an ensemble bit for bit.
fn ends<S: System + Clone + Send + Sync>(
    members: &[S],
    method: Taylor,
    end: f64,
) -> Vec<Solution<S>>
where
    S::State: Send,
{
    let save = || Save::Every(0.7);
    let together = Ensemble::new(members.to_vec()).method(method).save(save()).solve(0.0, end);
    let alone = |(member, together): (&S, _)| {
        let alone = Solver::new(member.clone()).method(method).save(save()).solve(0.0, end);
        assert_eq!(essence(&alone), essence(together));
        alone.unwrap()
    };
    members.iter().zip(&together).map(alone).collect()
}

#[test]
fn a_switched_lattice_runs_alike_packed_and_in_lanes_in_either_direction() {
    let members: Vec<_> = (0..5).map(lattice).collect();
    for end in [6.0, -6.0] {
        for (taylor, member) in ends(&members, Taylor::tolerance(1e-12), end).iter().zip(&members) {
            let other = Solver::new(member.clone()).method(Dop853::tolerance(1e-13));
            let other = other.solve(0.0, end).unwrap();
            for (x, expected) in taylor.end_state().x.into_iter().zip(other.end_state().x) {
                assert!((x - expected).abs() < 1e-9, "{x} against {expected}");
            }
        }
    }
}

#[test]
fn vectors_in_single_precision_run_alike_packed_and_in_lanes() {
    let members: Vec<_> = (0..9).map(dipole).collect();
    for (solution, member) in ends(&members, Taylor::tolerance(1e-6), 20.0).iter().zip(&members) {
        let end = solution.end_state();
        assert!((end.x - member.x).norm() > 0.05);
        // The canonical angular momentum about the dipole's axis is conserved, and is not declared.
        let spin = |x: Vector3<f32>, v: Vector3<f32>| {
            x.cross(&(v + member.moment.cross(&x) / x.norm().powi(3))).dot(&member.moment)
        };
        assert!((spin(end.x, end.v) / spin(member.x, member.v) - 1.0).abs() < 1e-4);
    }
}

const BODIES: usize = 18;

#[feedback_system]
#[dynamics(q = v, v = {
    let mut a = [Vector3::zeros(); 18];
    for i in 0..18 {
        for j in 0..i {
            let d = q[j] - q[i];
            a[i] += m[j] * d / d.norm().powi(3);
            a[j] -= m[i] * d / d.norm().powi(3);
        }
    }
    a
})]
struct Ring {
    #[state]
    q: [Vector3<f64>; 18],
    #[state]
    v: [Vector3<f64>; 18],
    m: [f64; 18],
}

/// Equal masses at the corners of a regular polygon turn rigidly, with ω² = ¼ m Σ 1/sin(πk/n).
#[test]
fn a_large_system_has_the_same_series_on_tape() {
    let n = BODIES as f64;
    let rate = (1..BODIES).map(|k| 0.25 / (PI * k as f64 / n).sin()).sum::<f64>().sqrt();
    let axis = Vector3::new(1.0, 2.0, 2.0) / 3.0;
    let first = Vector3::new(2.0, 1.0, -2.0) / 3.0;
    let place = |i: usize, t: f64| {
        let angle = TAU * i as f64 / n + rate * t;
        first * angle.cos() + axis.cross(&first) * angle.sin()
    };
    for arithmetic in [Arithmetic::Fastest, Arithmetic::Portable] {
        let q = std::array::from_fn(|i| place(i, 0.0));
        let ring = Ring { q, v: q.map(|q| rate * axis.cross(&q)), m: [1.0; BODIES] };
        let solver = Solver::new(ring).method(Taylor::tolerance(1e-13)).arithmetic(arithmetic);
        let solution = solver.solve(0.0, 0.3).unwrap();
        assert!(solution.statistics().steps < 12, "{solution}");
        for (i, q) in solution.end_state().q.iter().enumerate() {
            assert!((q - place(i, 0.3)).norm() < 1e-12, "{arithmetic:?}");
        }
    }
}
