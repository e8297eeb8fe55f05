//! Figures show their data, in small files, whatever the data are.

use std::f64::consts::TAU;

use feedback_runtime::plot::{Curve, Figure, Panel};

use super::picture::Picture;

fn draw(panel: Panel, mut curve: Curve, points: impl IntoIterator<Item = [f64; 2]>) -> Picture {
    points.into_iter().for_each(|[x, y]| curve.push(x, y));
    Picture::of(|path| Figure::new("").panel(panel.curve(curve)).save(path))
}

fn history(points: impl IntoIterator<Item = [f64; 2]>) -> Picture {
    draw(Panel::linear("t", "y"), Curve::series("y"), points)
}

fn errors(points: impl IntoIterator<Item = [f64; 2]>) -> Picture {
    draw(Panel::logarithmic("t", "y"), Curve::series("y"), points)
}

fn orbit(points: impl IntoIterator<Item = [f64; 2]>) -> Picture {
    draw(Panel::plane("x", "y"), Curve::path("orbit"), points)
}

fn passes(picture: &Picture, [x, y]: [f64; 2], [dx, dy]: [f64; 2]) -> bool {
    picture.pieces().concat().iter().any(|p| (p[0] - x).abs() <= dx && (p[1] - y).abs() <= dy)
}

#[test]
fn a_series_of_millions_keeps_each_single_point_spike_in_either_direction_of_time() {
    let spikes = [(17, 3.0), (700_001, -5.0), (1_234_567, 7.0), (1_999_000, 2.0)];
    for direction in [1.0, -1.0] {
        let picture = history((0..2_000_000).map(|i| {
            let spike = spikes.iter().find(|spike| spike.0 == i);
            [direction * f64::from(i), spike.map_or((0.1 * f64::from(i)).sin(), |spike| spike.1)]
        }));
        assert!(picture.0.len() < 25_000, "{} bytes", picture.0.len());
        for (i, height) in spikes {
            assert!(passes(&picture, [direction * f64::from(i), height], [1e3, 0.02]), "spike {i}");
        }
    }
}

#[test]
fn a_logarithmic_panel_draws_the_envelope_of_a_fast_error() {
    let envelope = |t: f64| 1e-12 * (t / 50.0).exp();
    let times = (0..1_000_000).map(|i| 1e-3 * f64::from(i));
    let points = errors(times.map(|t| [t, envelope(t) * (40.0 * t).sin().abs()])).pieces().concat();
    assert!(points.len() > 200);
    for [t, y] in points {
        assert!((y / envelope(t) - 1.0).abs() < 0.05, "{y:e} at {t}");
    }
}

#[test]
fn an_orbit_of_many_turns_is_drawn_whole_and_keeps_one_excursion() {
    let picture = orbit((0..2_000_000).map(|i| {
        let (sin, cos) = (1e-3 * f64::from(i)).sin_cos();
        if i == 1_500_000 { [0.1, 0.2] } else { [cos, sin] }
    }));
    assert!(picture.0.len() < 40_000, "{} bytes", picture.0.len());
    assert!(passes(&picture, [0.1, 0.2], [0.005; 2]));
    let mut swept = 0.0;
    for pair in picture.pieces().iter().flat_map(|piece| piece.windows(2)) {
        let ([ax, ay], [bx, by]) = (pair[0], pair[1]);
        if ax.hypot(ay) > 0.5 && bx.hypot(by) > 0.5 {
            assert!((ax.midpoint(bx).hypot(ay.midpoint(by)) - 1.0).abs() < 0.006, "{pair:?}");
            swept += (ax * by - ay * bx).asin();
        }
    }
    assert!(swept > 0.999 * TAU);
}

#[test]
fn noise_gives_a_small_file_as_a_path_and_as_a_series() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut value = || {
        if random.u8(..) < 20 { f64::NAN } else { random.f64() }
    };
    let points: Vec<_> = (0..50_000).map(|_| [value(), value()]).collect();
    assert!(orbit(points.clone()).0.len() < 130_000);
    assert!(history(points).0.len() < 130_000);
}

#[test]
fn values_that_are_not_finite_leave_a_gap_and_a_remark() {
    let value = |i| {
        if (400..600).contains(&i) { f64::NAN } else { f64::from(i) }
    };
    for draw in [history, errors, orbit] {
        let picture = draw((1..1000).map(|i| [f64::from(i), value(i)]).collect::<Vec<_>>());
        let pieces = picture.pieces();
        assert_eq!(pieces.len(), 2);
        assert!(pieces[0].iter().all(|p| p[0] < 402.0) && pieces[1].iter().all(|p| p[0] > 598.0));
        assert!(picture.0.contains("(not finite in places)"));
    }
}

#[test]
fn no_point_one_point_and_zero_errors_each_show_as_what_they_are() {
    for draw in [history, errors, orbit] {
        assert!(draw(vec![]).says("no points to draw"));
        assert!(draw(vec![[0.0, f64::INFINITY]]).says("no points to draw"));
        assert_eq!(draw(vec![[3.0, 4.0]]).dots(), 1);
    }
    assert!(errors([[0.0, 0.0], [1.0, 0.0]]).says("y (zero throughout)"));
    assert!(Picture::of(|path| Figure::new("bare").save(path)).says("bare"));
}

#[test]
fn huge_and_tiny_values_can_be_read_off_the_axes() {
    for size in [1e-310, 1e-200, 1e-5, 1.0, 3e7, 1e200, 1.5e308] {
        let picture = history([[-size, size], [0.0, -size], [size, 0.5 * size]]);
        assert!(passes(&picture, [0.0, -size], [0.01 * size; 2]), "{size:e}");
        assert!(passes(&picture, [size, 0.5 * size], [0.01 * size; 2]), "{size:e}");
    }
}

#[test]
fn a_short_span_far_from_zero_is_counted_from_an_origin_in_the_label() {
    let picture = history([[1e9, 0.0], [1e9 + 0.25, 2.0], [1e9 + 1.0, 1.0]]);
    assert!(picture.says("t − 1e9"));
    assert!(passes(&picture, [0.25, 2.0], [0.005; 2]));
}

#[test]
fn any_floats_stay_inside_the_page() {
    let odd = [0.0, -0.0, 1.0, 1.0 + f64::EPSILON, 5e-324, f64::MAX, f64::MIN, f64::NAN, 1e-308];
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let count = random.usize(..5);
        let mut value = || match random.bool() {
            true => odd[random.usize(..odd.len())],
            false => f64::from_bits(random.u64(..)),
        };
        let points: Vec<_> = (0..count).map(|_| [value(), value()]).collect();
        for draw in [history, errors, orbit] {
            let text = draw(points.clone()).0;
            for list in text.split("points=\"").skip(1) {
                let numbers = list.split_once('"').unwrap().0.trim().split([' ', ',']);
                let inside = |number: &str| number.parse().is_ok_and(|n: u32| n <= 3520);
                assert!(numbers.into_iter().all(inside), "{points:?}");
            }
        }
    }
}

#[test]
fn labels_cannot_break_the_markup() {
    assert!(Picture::of(|path| Figure::new("a<b\0&").save(path)).says("a&lt;b&amp;"));
}

#[test]
fn a_file_that_cannot_be_written_is_an_error_that_names_it() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/absent/figure.svg");
    let error = Figure::new("").save(path).unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::NotFound);
    assert!(error.to_string().contains(path));
}
