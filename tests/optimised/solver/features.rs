//! Random sums and products of pulses, walls, windows and kinks, against quadrature.

use std::f64::consts::PI;

use feedback_runtime::prelude::*;

/// The number of shapes in `Features`.
const SHAPES: u32 = 10;

/// The features are functions of u: the time, the swing q = sin t, or z, which they speed up. All
/// but y are in units of `size`, and the time is in units of `period`.
#[feedback_system]
#[define(u = match along { 0 => t / period, 1 => q / size, _ => z / size })]
#[define(shape = |i: usize| {
    let s = (u - centre[i]) / width[i];
    height[i] * match kind[i] {
        0 => (-s * s).exp(),
        1 => 1.0 / s.cosh(),
        2 => 0.5 + 0.5 * s.tanh(),
        3 => 0.5 * ((s + 1.0).tanh() - (s - 1.0).tanh()),
        4 => if s > -1.0 && s <= 1.0 { 1.0 } else { 0.0 },
        5 => if s * s < 1.0 { 1.0 - 0.5 * s } else { 0.0 },
        6 => (1.0 - s.abs()).max(0.0),
        7 => s.clamp(0.0, 1.0),
        8 => 1.0 / (1.0 + s * s),
        _ => 1.0,
    }
})]
#[define(force = shape(0) + shape(1) * shape(2))]
#[dynamics(q = p / period, p = -q / period, y = size * force / period)]
#[dynamics(z = size / period * if along == 2 { 1.0 / (1.0 + force) } else { 1.0 })]
#[derive(Clone, Copy, Debug)]
struct Features {
    #[state]
    q: f64,
    #[state]
    p: f64,
    #[state]
    y: f64,
    #[state]
    z: f64,
    along: u32,
    size: f64,
    period: f64,
    kind: [u32; 3],
    centre: [f64; 3],
    width: [f64; 3],
    height: [f64; 3],
}

impl Features {
    fn draw(random: &mut fastrand::Rng) -> Self {
        let mut decades = |from: f64, to: f64| 10.0_f64.powf(from + (to - from) * random.f64());
        let (size, period) = (decades(-6.0, 6.0), decades(-6.0, 6.0));
        let width = [decades(-6.0, -0.5), decades(-6.0, -0.5), decades(-4.0, 0.0)];
        let (along, kind) = (random.u32(..3), [(); 3].map(|()| random.u32(..SHAPES)));
        let mut centre = [(); 3].map(|()| random.f64() * if along == 1 { 1.0 } else { SPAN });
        centre[2] = centre[1] + width[2] * (2.0 * random.f64() - 1.0);
        // A feature that ends has about the area one.
        let height = [0, 1, 2]
            .map(|i| if i == 2 || [2, 7, 9].contains(&kind[i]) { 1.0 } else { 1.0 / width[i] });
        Self { q: 0.0, p: size, y: 0.0, z: 0.0, along, size, period, kind, centre, width, height }
    }

    /// The force, written a second time.
    fn force(&self, u: f64) -> f64 {
        let [a, b, c] = [0, 1, 2].map(|i| {
            let s = (u - self.centre[i]) / self.width[i];
            let inside = f64::from(s.abs() < 1.0);
            let shapes = [
                (-s * s).exp(),
                2.0 / (s.exp() + (-s).exp()),
                1.0 / (1.0 + (-2.0 * s).exp()),
                2.0_f64.sinh() / (2.0_f64.cosh() + (2.0 * s).cosh()),
                inside,
                inside * (1.0 - 0.5 * s),
                inside * (1.0 - s.abs()),
                0.5 * (s.abs() - (s - 1.0).abs() + 1.0),
                (1.0 + s * s).recip(),
                1.0,
            ];
            self.height[i] * shapes[self.kind[i] as usize]
        });
        a + b * c
    }

    /// The integral of the force over the span, by three-point Gauss rules on a mesh that has each kink
    /// as a node, and that is graded towards each feature.
    fn area(&self) -> f64 {
        let mut nodes: Vec<f64> = (0..=2000).map(|i| SPAN * f64::from(i) / 2000.0).collect();
        let near = (0..160).map(|i| f64::from(i) / 32.0);
        for offset in near.chain((0..500).map(|i| 5.0 * 1.03_f64.powi(i))).flat_map(|s| [s, -s]) {
            for u in (0..3).map(|i| self.centre[i] + offset * self.width[i]) {
                let times = [u.asin(), PI - u.asin(), 2.0 * PI + u.asin()];
                nodes.extend(if self.along == 1 { times } else { [u; 3] });
            }
        }
        nodes.retain(|node| (0.0..=SPAN).contains(node));
        nodes.sort_by(f64::total_cmp);
        nodes.dedup();
        let force = |t: f64| self.force(if self.along == 1 { t.sin() } else { t });
        let rule = |&[a, b]: &[f64; 2]| {
            let (middle, reach) = (0.5 * (a + b), 0.5 * (b - a) * 0.6_f64.sqrt());
            (b - a) * (8.0 * force(middle) + 5.0 * (force(middle - reach) + force(middle + reach)))
                / 18.0
        };
        nodes.array_windows().map(rule).sum()
    }
}

/// In units of the period, or of the size for z.
const SPAN: f64 = 7.0;

/// `FEATURE_CASES` asks for more than a quick run.
fn cases() -> u64 {
    std::env::var("FEATURE_CASES").map_or(300, |cases| cases.parse().unwrap())
}

#[test]
fn the_default_solver_is_never_silently_wrong() {
    let (cases, mut wrong) = (cases(), Vec::new());
    for seed in 0..cases {
        let system = Features::draw(&mut fastrand::Rng::with_seed(seed));
        let area = system.area();
        // Where the features slow z down, it takes their area longer to cover the span.
        let time = if system.along == 2 { SPAN + area } else { SPAN };
        match Solver::new(system).save(Save::End).solve(0.0, time * system.period) {
            Ok(solution) => {
                let FeaturesState { y, z, .. } = *solution.end_state();
                let (found, exact) = if system.along == 2 { (z, SPAN) } else { (y, area) };
                // Where z is slowed by some factor, the errors of some dozen steps grow by that factor later.
                let slowest = system.height[0] + system.height[1];
                let allowed = 1e-6 + if system.along == 2 { 3e-8 * slowest } else { 0.0 };
                let error = (found / system.size - exact).abs() / (1.0 + exact);
                wrong.extend(
                    (error > allowed).then(|| format!("{seed}: off by {error:.1e}, {system:?}")),
                );
            }
            Err(error) => wrong.push(format!("{seed}: {error}, {system:?}")),
        }
    }
    assert!(
        wrong.is_empty(),
        "{} of {cases}:\n{}",
        wrong.len(),
        wrong[..wrong.len().min(8)].join("\n")
    );
}

/// An oscillator that drives a relaxing y through a removable 0/0 and a step that overflows. The time is
/// in units of `period`, and the state in units of `size`.
#[feedback_system]
#[define(u = (q / size - pole) * sharpness, step = 1.0 / (1.0 + (-slope * (p / size - edge)).exp()))]
#[dynamics(q = p / period, p = -q / period)]
#[dynamics(y = rate * (size * (u / (1.0 - (-u).exp()) / sharpness + step) - y) / period)]
#[integral(energy = q * q + p * p)]
#[derive(Clone, Copy, Debug)]
struct Awkward {
    #[state]
    q: f64,
    #[state]
    p: f64,
    #[state]
    y: f64,
    size: f64,
    period: f64,
    rate: f64,
    pole: f64,
    sharpness: f64,
    edge: f64,
    slope: f64,
}

#[test]
fn where_dop853_without_feedback_succeeds_the_default_agrees() {
    let mut compared = 0;
    for seed in 0..cases() / 3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let [pole, edge] = [(); 2].map(|()| 2.0 * random.f64() - 1.0);
        let [size, period, rate, sharpness, slope] =
            [(-6.0, 6.0), (-6.0, 6.0), (-1.0, 4.0), (-1.0, 2.0), (0.0, 5.0)]
                .map(|(from, to)| 10.0_f64.powf(from + (to - from) * random.f64()));
        let system =
            Awkward { q: size, p: 0.0, y: 0.0, size, period, rate, pole, sharpness, edge, slope };
        let solver = || Solver::new(system).save(Save::End);
        let method = Dop853::tolerance(1e-11).absolute(1e-11 * size);
        let Ok(plain) = solver().method(method).feedback(Feedback::Off).solve(0.0, SPAN * period)
        else {
            continue;
        };
        let default = solver()
            .solve(0.0, SPAN * period)
            .unwrap_or_else(|error| panic!("{error}: {system:?}"));
        let error = (default.end_state().y - plain.end_state().y).abs() / size;
        assert!(error < 1e-6, "off by {error:.1e}: {system:?}");
        compared += 1;
    }
    assert!(compared > cases() / 4);
}
