//! Reads a saved figure back, as a reader would: curves against the numbers on the axes.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, io};

/// The text of an SVG file.
pub struct Picture(pub String);

impl Picture {
    /// What `save` writes.
    pub fn of(save: impl FnOnce(&Path) -> io::Result<()>) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("{}-{}.svg", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        save(&path).unwrap();
        let text = fs::read_to_string(&path).unwrap();
        fs::remove_file(path).unwrap();
        assert!(text.starts_with("<svg") && text.trim_end().ends_with("</svg>"));
        assert!(!text.contains("NaN") && !text.contains("inf"));
        Self(text)
    }

    /// Whether this is one of the picture's texts.
    pub fn says(&self, text: &str) -> bool {
        self.0.lines().any(|line| line == text)
    }

    /// The number of lone points.
    pub fn dots(&self) -> usize {
        self.0.matches("<circle").count()
    }

    /// The joined pieces of all curves, in the units of the axes. It needs a single panel.
    pub fn pieces(&self) -> Vec<Vec<[f64; 2]>> {
        let (x, y) = (self.axis("middle", "x", false), self.axis("end", "y", true));
        let point = |pair: &str| {
            let (left, top) = pair.split_once(',').unwrap();
            [x(left.parse().unwrap()), y(top.parse().unwrap())]
        };
        let curves = self.0.lines().filter(|line| line.contains(r#"stroke-width="5""#));
        curves
            .map(|line| attribute(line, "points").split_whitespace().map(point).collect())
            .collect()
    }

    /// The map from places to values that the first and last ticks of an axis imply.
    fn axis(&self, anchor: &str, name: &str, upright: bool) -> impl Fn(f64) -> f64 + use<> {
        let lines: Vec<_> = self.0.lines().collect();
        let ticks: Vec<(f64, f64, bool)> = lines
            .windows(2)
            .filter(|pair| {
                pair[0].starts_with("<text") && attribute(pair[0], "text-anchor") == anchor
            })
            .filter_map(|pair| {
                let exponent = exponent(pair[1]);
                let value = exponent.or_else(|| pair[1].replace('−', "-").parse().ok())?;
                Some((attribute(pair[0], name).parse().unwrap(), value, exponent.is_some()))
            })
            .collect();
        let titles = lines.windows(2).filter(|pair| pair[0].contains("rotate") == upright);
        let unit = titles.filter_map(|pair| exponent(pair[1].split_once(" / ")?.1)).sum::<f64>();
        let unit: f64 = format!("1e{}", unit as i32).parse().unwrap();
        assert!(ticks.len() >= 2, "an axis needs two ticks to be read");
        let ((start, low, logarithmic), (end, high, _)) = (ticks[0], ticks[ticks.len() - 1]);
        move |place| {
            let along = (place - start) / (end - start);
            let value = low * (1.0 - along) + high * along;
            if logarithmic { 10f64.powf(value) } else { value * unit }
        }
    }
}

fn attribute<'a>(tag: &'a str, name: &str) -> &'a str {
    tag.split_once(&format!(" {name}=\"")).unwrap().1.split_once('"').unwrap().0
}

/// −12 for `10⁻¹²`.
fn exponent(text: &str) -> Option<f64> {
    let lower =
        |raised| "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789-".chars()).find(|pair| pair.0 == raised);
    let digits = text.strip_prefix("10")?.chars().map(|raised| Some(lower(raised)?.1));
    digits.collect::<Option<String>>()?.parse().ok()
}
