//! Equations of motion from Lagrangians.

use std::f64::consts::PI;

use feedback_runtime::prelude::*;

/// The angles of a double pendulum after 20 s, from heyoka in extended precision.
const ANGLES: [f64; 2] = [-0.375_553_111_082_696, -0.540_089_575_390_231];

#[feedback_system]
#[dynamics(q = w)]
#[define(kinetic = upper * w.x * w.x + 0.5 * w.y * w.y + w.x * w.y * (q.x - q.y).cos())]
#[lagrangian(kinetic + 9.81 * (2.0 * q.x.cos() + q.y.cos()))]
struct Angles {
    #[state]
    q: Vector2<f64>,
    #[state]
    w: Vector2<f64>,
    /// Half of the two masses.
    upper: f64,
}

#[feedback_system]
#[dynamics(x = v)]
#[lagrangian((0..2).map(|i| 0.5 * v[i].norm_squared() - 9.81 * x[i].y).sum::<f64>())]
#[holonomic(rods = [x[0].norm() - 1.0, (x[1] - x[0]).norm() - 1.0])]
#[derive(Clone, Copy)]
struct Rods {
    #[state]
    x: [Vector2<f64>; 2],
    #[state]
    v: [Vector2<f64>; 2],
}

fn bobs([a, b]: [f64; 2]) -> [Vector2<f64>; 2] {
    let rod = |angle: f64| vector![angle.sin(), -angle.cos()];
    [rod(a), rod(a) + rod(b)]
}

#[test]
fn a_double_pendulum_is_the_same_in_angles_and_in_cartesian_coordinates() {
    let angles = Angles { q: vector![1.0, 0.5], w: Vector2::zeros(), upper: 1.0 };
    let solution = Solver::new(angles).solve(0.0, 20.0).unwrap();
    assert!((solution.end_state().q - Vector2::from(ANGLES)).norm() < 1e-8);
    assert!(solution.max_drift("energy").unwrap() < 1e-12);

    let rods = Rods { x: bobs([1.0, 0.5]), v: [Vector2::zeros(); 2] };
    for end in [20.0, -20.0] {
        let solution = Solver::new(rods).solve(0.0, end).unwrap();
        assert!((solution.end_state().x[1] - bobs(ANGLES)[1]).norm() < 1e-8);
        assert_eq!(solution.statistics().taylor_steps, solution.statistics().steps);
        for name in ["rods", "rods_rate", "energy"] {
            assert!(solution.max_drift(name).unwrap() < 1e-12, "{name}");
        }
    }
}

#[test]
fn hanging_rods_carry_the_weight_below_them_and_the_centripetal_force() {
    let rods = Rods { x: bobs([0.0, 0.0]), v: [Vector2::zeros(), vector![2.0, 0.0]] };
    let [upper, lower] = rods.rods_force(0.0, &RodsState { x: rods.x, v: rods.v });
    assert!((upper + 2.0 * 9.81 + 4.0).abs() < 1e-13 && (lower + 9.81 + 4.0).abs() < 1e-13);
}

#[test]
fn a_start_off_the_constraints_is_named_or_assembled() {
    let rough = Rods {
        x: [vector![1.3, -0.2], vector![1.5, -2.0]],
        v: [vector![1.0, 1.0], Vector2::zeros()],
    };
    let fault = Solver::new(rough).solve(0.0, 1.0).unwrap_err();
    assert_eq!((fault.kind(), fault.name()), (ErrorKind::ConstraintViolated, Some("rods")));
    let fault = Solver::new(Rods { x: bobs([1.0, 0.5]), ..rough }).solve(0.0, 1.0).unwrap_err();
    assert_eq!((fault.kind(), fault.name()), (ErrorKind::ConstraintViolated, Some("rods_rate")));

    let solution = Solver::new(rough).start(Start::Projected).solve(0.0, 1.0).unwrap();
    let RodsState { x, v } = solution.states()[0];
    assert!(((x[1] - x[0]).norm() - 1.0).abs() < 1e-14 && x[0].dot(&v[0]).abs() < 1e-14);
}

#[test]
fn a_singular_mass_matrix_is_named() {
    // With no upper mass, the two rods in line cannot tell their angles apart.
    let angles = Angles { q: vector![0.3, 0.3], w: vector![1.0, 0.0], upper: 0.5 };
    let fault = Solver::new(angles).solve(0.0, 1.0).unwrap_err();
    assert_eq!((fault.kind(), fault.name()), (ErrorKind::InvalidStart, Some("w")));
    assert!(fault.to_string().contains("mass matrix is singular"), "{fault}");
}

/// A bead on a rod that turns at a given rate, with a drag and a motor along the rod.
#[feedback_system]
#[define(along = vector![(rate * t).cos(), (rate * t).sin()])]
#[dynamics(x = v)]
#[lagrangian(0.5 * v.norm_squared())]
#[force(x = -drag * v.dot(&along) * along)]
#[force(x = motor * along)]
#[holonomic(rod = along.perp(&x))]
#[output(power = rod_force * rate * x.norm(), total = energy)]
#[derive(Clone, Copy)]
struct Bead {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
    rate: f64,
    drag: f64,
    motor: f64,
}

#[test]
fn forces_and_a_moving_constraint_change_the_energy_which_is_tracked() {
    // r̈ = r − 1.5 ṙ + 2 from r = 1 at rest has the exponents ½ and −2.
    let bead = Bead { x: Vector2::x(), v: Vector2::y(), rate: 1.0, drag: 1.5, motor: 2.0 };
    let (slow, fast) = (2.4 * 1.5_f64.exp(), 0.6 * (-6.0_f64).exp());
    let (radius, speed) = (slow + fast - 2.0, 0.5 * slow - 2.0 * fast);
    let solution = Solver::new(bead).solve(0.0, 3.0).unwrap();
    let end = solution.end_state();
    assert!((end.x - radius * vector![3.0_f64.cos(), 3.0_f64.sin()]).norm() < 1e-8);
    assert!((bead.total(3.0, end) - 0.5 * (speed * speed + radius * radius)).abs() < 1e-7);
    // The rod supplies the Coriolis force.
    assert!((bead.power(3.0, end) - 2.0 * speed * radius).abs() < 1e-7);
    assert!(solution.max_drift("energy").unwrap() < 1e-10);
}

/// Three cranks of length one carry a coupler. `skew` mixes the third constraint with the others, which
/// changes nothing where they hold.
#[feedback_system]
#[define(pivots = [vector![-1.0, 0.0], vector![1.0, 0.0], vector![0.0, 0.5]])]
#[define(cranks = pivots.map(|pivot| (x + Rotation2::new(angle) * pivot - pivot).norm_squared() - 1.0))]
#[dynamics(x = v, angle = spin)]
#[lagrangian(0.5 * v.norm_squared() + 0.2 * spin * spin - x.y)]
#[holonomic(bars = [cranks[0], cranks[1], cranks[2] + skew * x.x * cranks[0]])]
struct Parallelogram {
    #[state]
    x: Vector2<f64>,
    #[state]
    angle: f64,
    #[state]
    v: Vector2<f64>,
    #[state]
    spin: f64,
    skew: f64,
}

/// The period of a pendulum of unit frequency whose elliptic integral has this parameter, by the
/// arithmetic–geometric mean.
fn period(parameter: f64) -> f64 {
    let means = (0..8).fold((1.0, (1.0 - parameter).sqrt()), |(a, b): (f64, f64), _| {
        (0.5 * (a + b), (a * b).sqrt())
    });
    2.0 * PI / means.0
}

#[test]
fn a_parallelogram_with_a_third_bar_moves_like_a_pendulum() {
    // It swings from one radian, and it goes over the top, through both positions where two bars are in line.
    let swinging = (bobs([1.0, 0.0])[0], Vector2::zeros(), period(0.5_f64.sin().powi(2)));
    let turning = (-Vector2::y(), vector![3.0, 0.0], period(4.0 / 9.0) / 3.0);
    for ((x, v, period), skew) in [(swinging, 0.0), (swinging, 0.7), (turning, 0.0), (turning, 0.7)]
    {
        let linkage = || Parallelogram { x, angle: 0.0, v, spin: 0.0, skew };
        let end = Solver::new(linkage()).solve(0.0, 3.0 * period).unwrap().end_state().clone();
        assert!((end.x - x).norm() + (end.v - v).norm() < 1e-7, "{end:?} with {skew}");
        let solver = Solver::new(linkage()).method(Rk4::step(0.01));
        let end = solver.solve(0.0, 3.0 * period).unwrap().end_state().clone();
        assert!((end.x - x).norm() + (end.v - v).norm() < 1e-5, "{end:?} with {skew}");
    }
}

/// Chaplygin's sleigh in single precision, with unit mass, inertia and offset.
#[feedback_system]
#[dynamics(x = v, heading = spin)]
#[lagrangian(0.5 * v.norm_squared() + 0.5 * spin * spin)]
#[nonholonomic(blade = vector![heading.cos(), heading.sin()].perp(&v) - spin)]
struct Sleigh {
    #[state]
    x: Vector2<f32>,
    #[state]
    heading: f32,
    #[state]
    v: Vector2<f32>,
    #[state]
    spin: f32,
}

#[test]
fn a_sleigh_straightens_out_as_its_closed_form_says() {
    let sleigh = Sleigh { x: Vector2::zeros(), heading: 0.0, v: Vector2::y(), spin: 1.0 };
    let solution = Solver::new(sleigh).solve(0.0, 4.0).unwrap();
    let phase = 4.0 / 2.0_f32.sqrt();
    assert!((solution.end_state().spin - 1.0 / phase.cosh()).abs() < 2e-5);
    assert!((solution.end_state().heading - 2.0_f32.sqrt() * phase.sinh().atan()).abs() < 2e-5);
}

/// Three cranks on pivots in a line, joined by two bars. Where all lie in that line, it is singular.
#[feedback_system]
#[dynamics(x = v)]
#[lagrangian(v.iter().map(|v| 0.5 * v.norm_squared()).sum::<f64>())]
#[holonomic(cranks = [0, 1, 2].map(|i| (x[i] - vector![i as f64, 0.0]).norm_squared() - 1.0))]
#[holonomic(bars = [0, 1].map(|i| (x[i + 1] - x[i]).norm_squared() - 1.0))]
struct DoubleFourBar {
    #[state]
    x: [Vector2<f64>; 3],
    #[state]
    v: [Vector2<f64>; 3],
}

#[test]
fn a_linkage_turns_through_its_singular_positions_or_now_and_then_says_that_it_cannot() {
    let tips = |angle: f64| [0.0, 1.0, 2.0].map(|pivot| vector![pivot + angle.cos(), angle.sin()]);
    let mut refusals = 0;
    for spin in (1..=12).map(|i| 0.4 * f64::from(i) - 1.0) {
        let linkage =
            DoubleFourBar { x: tips(0.5), v: [spin * vector![-0.5_f64.sin(), 0.5_f64.cos()]; 3] };
        match Solver::new(linkage).solve(0.0, 10.0) {
            Ok(solution) => {
                assert!((solution.end_state().x[2] - tips(0.5 + 10.0 * spin)[2]).norm() < 1e-7)
            }
            Err(error) => {
                assert!(error.to_string().contains("singular position"), "{error}");
                refusals += 1;
            }
        }
    }
    assert!(refusals <= 2, "{refusals}");
}

/// A bead whose height is prescribed, and which meets a wall of a spring and a step at x = 0.
#[feedback_system]
#[dynamics(x = v)]
#[lagrangian(0.5 * v.norm_squared() - if x.x > 0.0 { 0.5 * x.x * x.x + step } else { 0.0 })]
#[holonomic(drive = x.y - lift.at(t) - (t - 1.0).max(0.0).powi(3))]
#[derive(Clone)]
struct Driven {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
    step: f64,
    lift: Table,
}

#[test]
fn what_needs_an_impulse_ends_the_run_and_a_kink_does_not() {
    let lift =
        Table::cubic(vec![-1.0, 0.0, 0.7, 3.0, 9.0], vec![1.0, 0.0, 0.49, 9.0, 81.0]).unwrap();
    let smooth = Driven { x: vector![-2.0, 0.0], v: Vector2::x(), step: 0.0, lift };
    let solution = Solver::new(smooth.clone()).solve(0.0, 3.0 + PI).unwrap();
    let height = (3.0 + PI).powi(2) + (2.0 + PI).powi(3);
    assert!((solution.end_state().x - vector![-1.0, height]).norm() < 1e-7);

    let ramp = Table::linear(vec![0.0, 0.5, 9.0], vec![0.0, 0.0, 1.0]).unwrap();
    let rough = [
        (Driven { step: 0.1, ..smooth.clone() }, 2.0),
        (Driven { lift: ramp, ..smooth.clone() }, 0.5),
    ];
    for (system, time) in rough {
        let error = Solver::new(system).solve(0.0, 5.0).unwrap_err();
        assert!(error.to_string().contains("needs an impulse"), "{error}");
        assert!((error.solution().end_time() - time).abs() < 1e-8);
    }

    let kick = Event::when(|t, _| t - 0.25).apply(|_, state: &mut DrivenState| state.v.y += 1.0);
    let fault = Solver::new(smooth).event(kick).solve(0.0, 1.0).unwrap_err();
    assert!(fault.to_string().contains("violates the constraint `drive_rate`"), "{fault}");
}

#[feedback_system]
#[dynamics(x = v)]
#[lagrangian(0.5 * v.norm_squared() - x.y)]
#[holonomic(rod = x.norm() - 1.0, growing = x.norm() - 1.0 - t.powi(3))]
struct Contradiction {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
}

#[test]
fn constraints_that_agree_only_at_the_start_end_the_run() {
    let fault = Solver::new(Contradiction { x: Vector2::x(), v: Vector2::y() })
        .solve(0.0, 3.0)
        .unwrap_err();
    assert!(fault.to_string().contains("contradict each other"), "{fault}");
}
