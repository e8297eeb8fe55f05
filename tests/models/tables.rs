//! Tables, alone and in declarations.

use feedback_runtime::prelude::*;

fn sampled(xs: &[f64], function: impl Fn(f64) -> f64) -> (Vec<f64>, Vec<f64>) {
    (xs.to_vec(), xs.iter().map(|&x| function(x)).collect())
}

#[test]
fn a_spline_reproduces_every_polynomial_that_its_points_determine() {
    let knots = [-1.0, -0.3, 0.0, 0.01, 1.5, 2.0, 4.0];
    for len in 2..=knots.len() {
        let polynomial =
            |x: f64| [0.7, -2.0, 1.1, 0.4].iter().take(len).rfold(0.0, |sum, c| sum * x + c);
        let (xs, ys) = sampled(&knots[..len], polynomial);
        let table = Table::cubic(xs, ys).unwrap();
        for x in (-20..=60).map(|i| 0.083 * f64::from(i)) {
            let expected = polynomial(x.clamp(knots[0], knots[len - 1]));
            assert!((table.at(x) - expected).abs() < 1e-11, "{len} points, at {x}");
        }
    }
}

#[test]
fn steps_hold_each_value_from_its_knot_on() {
    let table = Table::steps(vec![0.0, 1.0, 2.0], vec![5.0, 6.0, 7.0]).unwrap();
    let places = [f64::NEG_INFINITY, 0.0, 1.0_f64.next_down(), 1.0, 2.0, f64::INFINITY];
    assert_eq!(places.map(|x| table.at(x)), [5.0, 5.0, 5.0, 6.0, 7.0, 7.0]);
    assert!(table.at(f64::NAN).is_nan());
}

#[test]
fn bad_points_are_refused_with_their_place() {
    let cases: [(&[f64], &[f64], &str); 7] = [
        (&[0.0], &[1.0], "at least 2 points"),
        (&[0.0, 1.0], &[1.0], "2 xs and 1 ys"),
        (&[0.0, 2.0, 1.0], &[0.0; 3], "x[2] = 1.0 follows 2.0"),
        (&[0.0, 1.0, 1.0], &[0.0; 3], "x[2] = 1.0 is repeated"),
        (&[0.0, f64::NAN], &[0.0; 2], "x[1] is NaN"),
        (&[0.0, 1.0], &[f64::INFINITY, 0.0], "y[0] is inf"),
        (&[0.0, 1e-300], &[0.0, 1e300], "beyond the range of floats"),
    ];
    for (xs, ys, message) in cases {
        for make in [Table::linear, Table::cubic] {
            let fault = make(xs.to_vec(), ys.to_vec()).unwrap_err();
            assert!(fault.to_string().contains(message), "{fault}");
        }
    }
}

/// A particle in a tabulated potential, with a tabulated push.
#[feedback_system]
#[dynamics(x = v, v = push.at(t) - grad(potential.at(x), x))]
#[track(energy = 0.5 * v * v + potential.at(x))]
#[derive(Clone)]
struct Particle {
    #[state]
    x: f64,
    #[state]
    v: f64,
    potential: Table,
    push: Table,
}

fn constant(value: f64) -> Table {
    Table::linear(vec![-1e3, 1e3], vec![value; 2]).unwrap()
}

#[test]
fn a_tabulated_potential_has_a_gradient_and_a_series() {
    let (xs, ys) = sampled(&[-2.0, -0.9, -0.2, 0.0, 0.001, 0.6, 0.7, 3.0], |x| 0.5 * x * x);
    let potential = Table::cubic(xs, ys).unwrap();
    let particle = Particle { x: 1.0, v: 0.0, potential, push: constant(0.0) };
    for end in [30.0, -30.0] {
        let solution = Solver::new(particle.clone()).solve(0.0, end).unwrap();
        assert!((solution.end_state().x - end.cos()).abs() < 1e-9);
        assert_eq!(solution.statistics().taylor_steps, solution.statistics().steps);
    }
    // A V-shaped well, left for good at its rim: half a unit of time to x = 1, with the speed 3 − t.
    let potential = Table::linear(vec![-1.375, 0.0, 1.375], vec![1.375, 0.0, 1.375]).unwrap();
    let solution =
        Solver::new(Particle { x: 0.0, v: 3.0, potential, ..particle }).solve(0.0, 2.5).unwrap();
    assert!((solution.end_state().x - (1.375 + 2.0 * 2.5)).abs() < 1e-12);
}

#[test]
fn no_burn_of_a_schedule_is_missed_in_any_member_of_an_ensemble() {
    let schedule = |start: f64| {
        let times = vec![0.0, start, start + 1e-3, 700.0, 700.5];
        Table::steps(times, vec![0.0, 1e3, 0.0, -4.0, 0.0]).unwrap()
    };
    // Some members share their tables, and some do not.
    let starts = [100.0, 100.0, 100.0, 333.3, 12.5, 100.0, 650.0, 650.0];
    let members = starts.map(|start| Particle {
        x: 0.0,
        v: 0.0,
        potential: constant(1.0),
        push: schedule(start),
    });
    for (start, solution) in
        starts.into_iter().zip(Ensemble::new(members).threads(1).solve(0.0, 1000.0))
    {
        let expected = (1000.0 - start - 5e-4) - 2.0 * (1000.0 - 700.25);
        let error = solution.unwrap().end_state().x - expected;
        assert!(error.abs() < 1e-6, "{error} from {start}");
    }
}

#[feedback_system]
#[dynamics(x = tables[1].at(t as f64) as f32 + tables[0].at(2.5) as f32)]
struct Single<'a> {
    #[state]
    x: f32,
    tables: &'a [Table; 2],
}

#[test]
fn a_system_in_single_precision_reads_a_long_table() {
    let knots: Vec<f64> =
        (0..=400).map(|i| 0.01 * f64::from(i) + 0.003 * f64::from(i % 2)).collect();
    let ys: Vec<f64> = (0..=400).map(|i| f64::from(i % 3)).collect();
    let area: f64 = (0..400).map(|i| 0.5 * (ys[i] + ys[i + 1]) * (knots[i + 1] - knots[i])).sum();
    let tables = &[constant(0.25), Table::linear(knots, ys).unwrap()];
    let solution = Solver::new(Single { x: 0.0, tables }).solve(0.0, 4.0).unwrap();
    assert!((f64::from(solution.end_state().x) - area - 1.0).abs() < 2e-5);
}

mod own {
    use feedback_runtime::prelude::*;

    pub struct Table(pub f64);

    impl Table {
        fn at(&self, x: f64) -> f64 {
            assert!(x > 0.0, "called in a branch that is not taken");
            self.0 * x
        }
    }

    #[feedback_system]
    #[dynamics(x = if x > 0.0 { law.at(x) } else { 1.0 })]
    struct Growth {
        #[state]
        x: f64,
        law: Table,
    }

    #[test]
    fn a_type_of_the_users_that_is_called_table_is_called_as_it_is() {
        let solution = Solver::new(Growth { x: 1.0, law: Table(0.5) }).solve(0.0, 2.0).unwrap();
        assert!((solution.end_state().x - 1.0_f64.exp()).abs() < 1e-8);
        let solution = Solver::new(Growth { x: -3.0, law: Table(0.5) }).solve(0.0, 2.0).unwrap();
        assert!((solution.end_state().x + 1.0).abs() < 1e-12);
    }
}

#[feedback_system]
#[dynamics(y = schedule.at(t))]
struct Late {
    #[state]
    y: f32,
    schedule: Table,
}

#[test]
fn knots_in_the_time_keep_their_digits_in_single_precision() {
    let schedule = Table::steps(vec![3e7, 3e7 + 30.0, 3e7 + 30.5], vec![0.0, 1.0, 0.0]).unwrap();
    let solution = Solver::new(Late { y: 0.0, schedule }).solve(3e7, 3e7 + 1000.0).unwrap();
    assert!((solution.end_state().y - 0.5).abs() < 1e-6);
}
