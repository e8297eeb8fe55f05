//! A limit cycle: the constraint is not conserved off its level set, but ∇V·X ≤ 0.

use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = Vector2::new(-x.y, x.x) + 0.1 * (1.0 - x.norm_squared()) * x)]
#[constraint(circle = x.norm_squared() - 1.0, gain = 1.0)]
struct LimitCycle {
    #[state]
    x: Vector2<f64>,
}

#[test]
fn dynamics_that_only_decrease_v_are_accepted() {
    let solver = Solver::new(LimitCycle { x: Vector2::x() * 1.5 }).start(Start::AsGiven);
    let end = solver.solve(0.0, 10.0).unwrap().end_state().x;
    assert!((end - Vector2::new(10.0_f64.cos(), 10.0_f64.sin())).norm() <= 1e-7, "{end}");
}
