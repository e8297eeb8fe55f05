//! Calls of the user's own functions, and parameters of the user's own types.

use std::cell::Cell;

use feedback_runtime::prelude::*;

use crate::harness::{assert_close, rates};

const DOWN: Vector3<f64> = Vector3::new(0.0, 0.0, -9.81);
const WEIGHTS: [f64; 3] = [0.2, 0.3, 0.5];

fn density(height: f64) -> f64 {
    (-height).exp()
}

fn drag(velocity: &Vector3<f64>) -> Vector3<f64> {
    -velocity * velocity.norm()
}

fn mixed(m: Matrix2<f64>, order: usize, flip: bool, samples: &[f64], label: &str) -> f64 {
    m[order] * samples[order] * if flip { -1.0 } else { 1.0 } + label.len() as f64
}

fn skew(v: Vector3<f64>) -> Matrix3<f64> {
    v.cross_matrix()
}

fn split(v: Vector3<f64>) -> (f64, Vector3<f64>) {
    (v.norm(), v.normalize())
}

fn turn(q: &UnitQuaternion<f64>, axis: nalgebra::Unit<Vector3<f64>>) -> UnitQuaternion<f64> {
    q * UnitQuaternion::from_axis_angle(&axis, 0.3)
}

mod table {
    pub fn at(x: f64) -> f64 {
        x + 1.0
    }
}

#[derive(PartialEq)]
enum Mode {
    Coast,
    Burn,
}

struct Config {
    mass: f64,
    stages: usize,
    wind: Vector3<f64>,
}

impl Config {
    const LIMIT: f64 = 4.0;

    fn fill(&self, share: f64) -> f64 {
        self.mass * share
    }

    fn thrust(&self, time: f64) -> f64 {
        self.mass * time
    }
}

same_as_rust! {
    f64;
    state {
        x: f64 = 0.37;
        v: Vector3<f64> = Vector3::new(0.3, -1.1, 0.8);
        a: [f64; 3] = [0.5, -1.5, 2.5];
    }
    parameters {
        config: Config = Config { mass: 2.0, stages: 3, wind: Vector3::new(1.0, 2.0, 3.0) };
        samples: Vec<f64> = vec![1.0, 4.0, 9.0];
        fixed: [f64; 2] = [7.0, 8.0];
        law: fn(f64) -> f64 = f64::cos;
        mode: Mode = Mode::Burn;
        damping: Option<f64> = Some(0.3);
        missing: Option<f64> = None;
        seed: u64 = u64::MAX - 2;
        borrowed: &'static [f64; 2] = &[5.0, 6.0];
    }

    fn own_functions_take_and_give_values_of_any_shape {
        f64 => density(x) * self::table::at(v.y) + density(density(x)).sqrt();
        Vector3<f64> => { let force: Vector3<f64> = drag(&v); force.cross(&v) };
        Vector3<f64> => drag(&(2.0 * v));
        Vector3<f64> => -drag(&v) / x + v + DOWN * x;
        Vector3<f64> => if x > 0.0 { drag(&v) } else { DOWN };
        Vector3<f64> => density(x) * v + DOWN.cross(&v) * DOWN.z;
        Vector3<f64> => v.cross_matrix() * drag(&DOWN) * x - v.cross_matrix() * DOWN + v.cross_matrix() * density(x) * DOWN.cross(&v);
        Matrix2<f64> => Matrix2::identity() * density(x) * Config::LIMIT + (Matrix2::repeat(x) * density(x)).transpose();
        f64 => (v.transpose() * density(x)).norm();
        Matrix2<f64> => { let mut m = Matrix2::repeat(x) * Config::LIMIT; m.m12 += x; let mut n = m * density(x); n.fill_diagonal(x); n };
        Matrix3<f64> => Rotation3::new(v) * skew(v) - Rotation3::new(v) * skew(-v);
        f64 => mixed(Matrix2::new(x, 1.0, 2.0, 3.0), 1, x > 0.0, &a, "ab") + mixed(Matrix2::identity(), 0, false, &fixed, "");
        Vector3<f64> => { let (norm, direction): (f64, Vector3<f64>) = split(v); direction / norm };
        f64 => { let (norm, direction) = split(v); norm * direction.y + drag(&v).norm() };
        [f64; 3] => a.map(density);
        Vector3<f64> => [v, v * x].iter().map(drag).sum::<Vector3<f64>>();
        Vector3<f64> => { let q: UnitQuaternion<f64> = turn(&UnitQuaternion::new(v), Vector3::x_axis()); q * v };
        f64 => { let weights: [f64; 3] = WEIGHTS; weights.iter().zip(a).map(|(w, a)| w * a).sum::<f64>() + WEIGHTS[1] };
    }

    fn parameters_of_any_type_are_passed_through {
        f64 => config.mass * x + config.fill(x) + config.thrust(x) / Config::LIMIT + config.stages as f64;
        Vector3<f64> => config.wind - v * config.wind.norm();
        f64 => (0..3).map(|i| samples[i] * a[i]).sum::<f64>() + samples[(x * 5.0) as usize] + samples.len() as f64;
        f64 => law(x) + x.powi(config.stages as i32) + borrowed[1];
        f64 => match mode { Mode::Coast => 0.0, Mode::Burn => x } + if mode == Mode::Coast { 1.0 } else { 2.0 };
        f64 => damping.unwrap_or(1.0) + if let Some(k) = missing { k } else { x } + match damping { Some(k) => k * x, None => 0.0 };
        f64 => seed.wrapping_add(5) as f64;
        f64 => Config { mass: x, stages: 1, wind: v }.thrust(2.0);
    }
}

#[test]
fn a_branch_that_is_not_taken_calls_nothing() {
    struct Table(Cell<usize>);

    impl Table {
        fn root(&self, x: f64) -> f64 {
            assert!(x >= 0.0, "called outside its domain");
            self.0.set(self.0.get() + 1);
            x.sqrt()
        }
    }

    #[feedback_system]
    #[dynamics(a = a.map(|a| if a > 0.0 { table.root(a) } else { 0.0 }))]
    #[dynamics(b = b.map(|b| { if b < 0.0 { return -1.0; } table.root(b) }))]
    #[dynamics(c = c.map(|c| f64::from(c > 0.0 && table.root(c) > 1.0)))]
    #[dynamics(d = [d.iter().filter(|d| **d > 0.0).map(|&d| table.root(d)).sum(), if d[0] > 0.0 { empty[3] } else { 7.0 }])]
    struct Guarded<'a> {
        #[state]
        a: [f64; 2],
        #[state]
        b: [f64; 2],
        #[state]
        c: [f64; 2],
        #[state]
        d: [f64; 2],
        table: &'a Table,
        empty: Vec<f64>,
    }

    let (table, a) = (&Table(Cell::new(0)), [-1.0, 4.0]);
    let system = Guarded { a, b: a, c: a, d: a, table, empty: Vec::new() };
    assert_close(&rates(&system), &[0.0, 2.0, -1.0, 2.0, 0.0, 1.0, 2.0, 7.0], "rates");
    assert_eq!(table.0.get(), 4);
}
