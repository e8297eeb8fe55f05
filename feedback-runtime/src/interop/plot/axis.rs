//! Ranges and ticks that hold over the whole range of floats.

use alloc::{format, string::String, string::ToString, vec::Vec};

/// The least radius of an axis, as a share of its values and outright, that has distinct ticks.
const RESOLUTION: f64 = 8.0 * f64::EPSILON;
const LEAST_RADIUS: f64 = 1e-320;
/// Ticks on a radius below this share of the values would need many digits, so they get an offset.
const NARROW: f64 = 1e-3;

/// A closed interval with finite ends.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    /// The smallest one that holds the finite values, if there are any.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        values.into_iter().fold(None, Self::including)
    }

    /// Extends `span` to `value`, if that is finite.
    pub fn including(span: Option<Self>, value: f64) -> Option<Self> {
        if !value.is_finite() {
            return span;
        }
        let Self { low, high } = span.unwrap_or(Self { low: value, high: value });
        Some(Self { low: low.min(value), high: high.max(value) })
    }

    /// Half the length, which cannot overflow.
    pub fn radius(self) -> f64 {
        0.5 * self.high - 0.5 * self.low
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high end.
    pub fn fraction(self, value: f64) -> f64 {
        let radius = self.radius();
        if radius > 0.0 { ((0.5 * value - 0.5 * self.low) / radius).clamp(0.0, 1.0) } else { 0.5 }
    }

    /// Widens it about its middle to `radius`, as far as floats reach.
    pub fn widened(self, radius: f64) -> Self {
        let growth = (radius - self.radius()).max(0.0);
        Self { low: (self.low - growth).max(f64::MIN), high: (self.high + growth).min(f64::MAX) }
    }

    /// Widens it if it is too short for distinct ticks.
    pub fn resolvable(self) -> Self {
        match self.magnitude() {
            0.0 => self.widened(1.0),
            size if self.low == self.high => self.widened((0.1 * size).max(LEAST_RADIUS)),
            size => self.widened((RESOLUTION * size).max(LEAST_RADIUS)),
        }
    }

    fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }
}

/// The map from values to one side of a panel.
pub struct Axis {
    /// Of the values, or of their logarithms.
    span: Span,
    logarithmic: bool,
    /// Each tick's fraction of the side, and its text.
    pub ticks: Vec<(f64, String)>,
    /// What the ticks count from, such as " − 1e9", and the exponent of what they count in.
    offset: String,
    unit: i32,
}

impl Axis {
    /// An axis over `span` with at most about `most` ticks, at multiples of 1, 2 or 5 × 10ⁿ.
    pub fn linear(span: Span, most: f64) -> Self {
        let span = span.resolvable();
        let least = span.radius() / (0.5 * most);
        let exponent = least.log10().floor() as i32;
        let decimal = |digits| scaled(digits, exponent);
        let stride = [1, 2, 5].into_iter().find(|&digit| decimal(digit) >= least).unwrap_or(10);
        let first = (span.low / decimal(stride)).floor() as i64;
        let inside: Vec<i64> = (first..first + most as i64 + 3)
            .map(|index| index * stride)
            .filter(|&digits| (span.low..=span.high).contains(&decimal(digits)))
            .collect();
        let narrow = span.radius() < NARROW * span.magnitude();
        let roundness = |&digits: &i64| (1..18).take_while(|&n| digits % 10i64.pow(n) == 0).count();
        let origin = inside.iter().copied().max_by_key(roundness).filter(|_| narrow).unwrap_or(0);
        let size = if narrow { span.radius() } else { span.magnitude() };
        let unit = if (0.1..1e4).contains(&size) { 0 } else { size.log10().floor() as i32 };
        let tick = |&digits: &i64| {
            let text = scaled(digits - origin, exponent - unit).to_string().replace('-', "−");
            (span.fraction(decimal(digits)), text)
        };
        let sign = if origin > 0 { '−' } else { '+' };
        let offset = match decimal(origin.abs()) {
            0.0 => String::new(),
            value @ 1e-3..1e6 => format!(" {sign} {value}"),
            value => format!(" {sign} {value:e}"),
        };
        Self { span, logarithmic: false, ticks: inside.iter().map(tick).collect(), offset, unit }
    }

    /// An axis of whole decades around `span`, which is positive.
    pub fn logarithmic(span: Span) -> Self {
        // The margin keeps the data off the edges, of which the lower one stands for zero.
        let low = (span.low.log10() - 0.05).floor() as i32;
        let high = (span.high.log10() + 0.05).ceil() as i32;
        // On fewer than three decades the jitter of rounding would look large.
        let (low, high) =
            if high - low < 2 { (low - 1, high + 1) } else { (low.min(high - 3), high) };
        let span = Span { low: low.into(), high: high.into() };
        let stride = (high - low + 8) / 9;
        let ticks = (low..=high)
            .filter(|exponent| exponent % stride == 0)
            .map(|exponent| (span.fraction(exponent.into()), power_of_ten(exponent)));
        Self { span, logarithmic: true, ticks: ticks.collect(), offset: String::new(), unit: 0 }
    }

    /// What the ticks show, given what the values are.
    pub fn title(&self, label: &str) -> String {
        match (self.unit, self.offset.as_str()) {
            (0, offset) => format!("{label}{offset}"),
            (unit, "") => format!("{label} / {}", power_of_ten(unit)),
            (unit, offset) => format!("({label}{offset}) / {}", power_of_ten(unit)),
        }
    }

    /// Where `value` lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        self.span.fraction(if self.logarithmic { value.max(0.0).log10() } else { value })
    }
}

/// digits × 10^exponent. Parsing rounds once, so that the result prints as the same few digits.
fn scaled(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

fn power_of_ten(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |symbol: char| symbol.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}
