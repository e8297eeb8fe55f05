//! A Poincaré section of 1000 orbits of the Hénon–Heiles system, as one ensemble.

mod common;

use feedback_runtime::EventRecord;
use feedback_runtime::plot::{Curve, Figure, Panel};
use feedback_runtime::prelude::*;

#[feedback_system]
#[define(h = 0.5 * (p.norm_squared() + q.norm_squared()) + q.x * q.x * q.y - q.y.powi(3) / 3.0)]
#[dynamics(q = grad(h, p), p = -grad(h, q))]
#[integral(energy = h)]
struct HenonHeiles {
    #[state]
    q: Vector2<f64>,
    #[state]
    p: Vector2<f64>,
}

const ORBITS: usize = 1000;
const COLOURS: usize = 6;

/// The orbits start on the section, spread over those q.y that both energies allow.
fn section(energy: f64, span: f64) -> Result<Vec<Vec<[f64; 2]>>, Fault> {
    let stars = (0..ORBITS).map(|i| {
        let y = -0.36 + 0.85 * i as f64 / ORBITS as f64;
        let speed = (2.0 * energy - y * y + 2.0 / 3.0 * y.powi(3)).sqrt();
        HenonHeiles { q: vector![0.0, y], p: vector![speed, 0.0] }
    });
    let plane = |_: &HenonHeiles| Event::when(|_, state: &HenonHeilesState| state.q.x).rising();
    let outcomes = Ensemble::new(stars).event_for(plane).save(Save::End).solve(0.0, span);
    let point = |event: &EventRecord<HenonHeilesState>| [event.state.q.y, event.state.p.y];
    outcomes.into_iter().map(|outcome| Ok(outcome?.events().iter().map(point).collect())).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut figure = Figure::new("Hénon–Heiles on the plane q.x = 0, coloured by the start");
    for denominator in [12, 8] {
        let mut panel = Panel::plane(format!("q.y, at the energy 1/{denominator}"), "p.y");
        for band in section(1.0 / f64::from(denominator), 150.0)?.chunks(ORBITS.div_ceil(COLOURS)) {
            let mut dots = Curve::dots("");
            band.iter().flatten().for_each(|&[y, speed]| dots.push(y, speed));
            panel = panel.curve(dots);
        }
        figure = figure.panel(panel);
    }
    Ok(figure.save(common::figure_path("poincare-section")?)?)
}

/// The expected values are from SciPy's DOP853 and its events, at a tolerance of 1e-13.
#[test]
fn the_third_crossings_are_where_another_solver_finds_them() {
    let orbits = section(1.0 / 8.0, 30.0).unwrap();
    for (orbit, expected) in [
        (0, [-0.3568534530, -0.0628221869]),
        (500, [0.2665977966, 0.0854007172]),
        (999, [0.3538079954, -0.0764517146]),
    ] {
        approx::assert_abs_diff_eq!(orbits[orbit][2][..], expected[..], epsilon = 1e-8);
    }
}
