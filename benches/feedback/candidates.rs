//! The ways to choose A in X − A∇V without gains, each written plainly for the Kepler problem.

use feedback_runtime::prelude::*;

use crate::common::{PERIOD, best_times, orbit};

type State = Vector6<f64>;

fn split(state: &State) -> (Vector3<f64>, Vector3<f64>) {
    (state.xyz(), state.fixed_rows::<3>(3).into())
}

fn join(a: Vector3<f64>, b: Vector3<f64>) -> State {
    State::new(a.x, a.y, a.z, b.x, b.y, b.z)
}

fn dynamics(state: &State) -> State {
    let (x, v) = split(state);
    join(v, -x / x.norm().powi(3))
}

/// The errors of the angular momentum and of the Lenz vector.
fn residual(state: &State) -> State {
    let (x, v) = split(state);
    let l = x.cross(&v);
    join(l, v.cross(&l) - x.normalize()) - State::new(0.0, 0.0, 1.8_f64.sqrt(), 0.8, 0.0, 0.0)
}

fn jacobian(state: &State) -> Matrix6<f64> {
    let ((x, v), one) = (split(state), Matrix3::identity());
    let by_x = one * (v.norm_squared() - 1.0 / x.norm()) - v * v.transpose()
        + x * x.transpose() / x.norm().powi(3);
    let by_v = 2.0 * x * v.transpose() - one * x.dot(&v) - v * x.transpose();
    let blocks = [[-v.cross_matrix(), x.cross_matrix()], [by_x, by_v]];
    Matrix6::from_fn(|i, j| blocks[i / 3][j / 3][(i % 3, j % 3)])
}

/// The multiple of ∇V that leaves the smallest linearised residual.
fn scalar(state: &State) -> State {
    let j = jacobian(state);
    let gradient = j.tr_mul(&residual(state));
    gradient * (gradient.norm_squared() / ((j * gradient).norm_squared() + f64::MIN_POSITIVE))
}

fn gauss_newton(state: &State) -> State {
    let j = jacobian(state);
    let gram = j * j.transpose();
    let damped = gram + Matrix6::from_diagonal(&(1e-6 * gram.diagonal()));
    damped.cholesky().map_or(State::zeros(), |factors| j.tr_mul(&factors.solve(&residual(state))))
}

fn euler(field: &dyn Fn(&State) -> State, x: &State, h: f64) -> State {
    x + h * field(x)
}

fn rk4(field: &dyn Fn(&State) -> State, x: &State, h: f64) -> State {
    let first = field(x);
    let second = field(&(x + 0.5 * h * first));
    let third = field(&(x + 0.5 * h * second));
    x + h / 6.0 * (first + 2.0 * (second + third) + field(&(x + h * third)))
}

type Scheme = fn(&dyn Fn(&State) -> State, &State, f64) -> State;
type Law = fn(&State) -> State;
type Placement = fn(Scheme, Law, &State, f64) -> State;

const PLACEMENTS: [(&str, Placement); 3] = [
    ("in each stage", |scheme, law, x, h| scheme(&|x| dynamics(x) - law(x) / h, x, h)),
    ("held over the step", |scheme, law, x, h| {
        let pull = law(x) / h;
        scheme(&|x| dynamics(x) - pull, x, h)
    }),
    ("after the step", |scheme, law, x, h| {
        let end = scheme(&dynamics, x, h);
        end - law(&end)
    }),
];

/// The largest drift and the end position's error after 10 periods.
fn run(step: impl Fn(&State, f64) -> State, steps: u32) -> (f64, f64) {
    let (mut state, mut drift) = (join(orbit().x, orbit().v), 0.0_f64);
    for _ in 0..steps {
        state = step(&state, 10.0 * PERIOD / f64::from(steps));
        drift = drift.max(residual(&state).norm());
    }
    (drift, (state.xyz() - orbit().x).norm())
}

pub fn report() {
    println!("\n| A | Applied | Euler: drift | error | Rk4: drift | error | time per step |");
    println!("|---|---|---|---|---|---|---|");
    for (name, law) in [("scalar", scalar as Law), ("Gauss–Newton", gauss_newton)] {
        for (place, placement) in PLACEMENTS {
            let first = run(|x, h| placement(euler, law, x, h), 140_000);
            let by_rk4 = || run(|x, h| placement(rk4, law, x, h), 14_000);
            let (fourth, [seconds]) = (by_rk4(), best_times(10, [&by_rk4]));
            println!(
                "| {name} | {place} | {:.1e} | {:.1e} | {:.1e} | {:.1e} | {:.0} ns |",
                first.0,
                first.1,
                fourth.0,
                fourth.1,
                1e9 * seconds / 14_000.0
            );
        }
    }
}
