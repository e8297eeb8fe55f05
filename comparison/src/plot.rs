//! Draws curves on logarithmic axes, as SVG.

use crate::program::Family;
use anyhow::Result;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::path::Path;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

/// Plotters rounds to whole pixels, so the drawing is made large and shown at half its size.
const SIZE: (u32, u32) = (1760, 1080);
const LEFT: i32 = 150;
const RIGHT: i32 = SIZE.0 as i32 - 490;
const TOP: i32 = 80;
const BOTTOM: i32 = SIZE.1 as i32 - 120;
const FONT: &str = "Helvetica, Arial, sans-serif";
const GREY: RGBColor = RGBColor(130, 130, 130);
/// The share of an axis's span that is added at each end, to keep markers off the frame.
const MARGIN: f64 = 0.025;
/// An axis of fewer decades than this has room for labels at 2 and 5 too.
const FEW_DECADES: f64 = 3.5;

/// How one curve is drawn.
pub struct Pen {
    colour: RGBColor,
    width: u32,
    dashed: bool,
    markers: bool,
}

impl Pen {
    pub const GUIDE: Self = Self { colour: GREY, width: 2, dashed: true, markers: false };

    /// The colours are those of Okabe and Ito, which colour-blind readers can tell apart.
    pub fn of(family: Family, library: &str, feedback: bool) -> Self {
        let colour = match (family, library) {
            (Family::Ours, _) => RGBColor(213, 94, 0),
            (Family::Heyoka, _) => BLACK,
            (Family::Odeint, _) => RGBColor(0, 114, 178),
            (Family::Rebound, _) => RGBColor(230, 159, 0),
            (Family::Rust, "differential-equations") => RGBColor(0, 158, 115),
            (Family::Rust, "ode_solvers") => RGBColor(204, 121, 167),
            (Family::Rust, _) => RGBColor(86, 180, 233),
        };
        let dashed = family == Family::Ours && !feedback;
        Self { colour, width: if feedback { 5 } else { 3 }, dashed, markers: true }
    }

    fn line(&self, area: &Area, pixels: &[Pixel]) -> Result<()> {
        let style = self.colour.stroke_width(self.width);
        if self.dashed {
            area.draw(&DashedPathElement::new(pixels.to_vec(), 9, 6, style))?;
        } else {
            area.draw(&PathElement::new(pixels, style))?;
        }
        Ok(())
    }

    fn marker(&self, area: &Area, at: Pixel) -> Result<()> {
        if self.markers {
            area.draw(&Circle::new(at, 5, if self.dashed { WHITE } else { self.colour }.filled()))?;
            area.draw(&Circle::new(at, 5, self.colour.stroke_width(2)))?;
        }
        Ok(())
    }
}

pub struct Series {
    pub name: String,
    /// Lines under the name in the legend.
    pub notes: Vec<String>,
    pub pen: Pen,
    pub points: Vec<(f64, f64)>,
}

pub struct Axis {
    label: &'static str,
    /// The decimal logarithms of the values at its ends.
    low: f64,
    high: f64,
}

impl Axis {
    /// The axis that holds these values, which are positive.
    pub fn around(label: &'static str, values: impl IntoIterator<Item = f64>) -> Self {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let logarithms = values.into_iter().map(f64::log10);
        let (low, high) = logarithms.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let margin = MARGIN * (high - low).max(1.0);
        Self { label, low: low - margin, high: high + margin }
    }

    fn pixel(&self, value: f64, from: i32, to: i32) -> i32 {
        let share = (value.log10() - self.low) / (self.high - self.low);
        from + (share * f64::from(to - from)).round() as i32
    }

    /// The values to mark, each as a multiple and a power of ten.
    fn ticks(&self, multiples: &[i32]) -> Vec<(f64, i32)> {
        let decades = self.low.floor() as i32..=self.high.floor() as i32;
        let ticks = decades.flat_map(|decade| {
            multiples
                .iter()
                .map(move |&multiple| (f64::from(multiple) * 10f64.powi(decade), decade))
        });
        ticks.filter(|(value, _)| (self.low..=self.high).contains(&value.log10())).collect()
    }
}

fn power_of_ten(exponent: i32) -> String {
    let digits: Vec<_> = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().collect();
    let raise = |symbol: char| symbol.to_digit(10).map_or('⁻', |digit| digits[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

fn write(area: &Area, text: &str, size: u32, anchor: HPos, at: Pixel) -> Result<()> {
    let style = TextStyle::from((FONT, size)).pos(Pos::new(anchor, VPos::Center));
    Ok(area.draw_text(text, &style, at)?)
}

pub struct Plot<'a> {
    pub title: &'a str,
    pub x: Axis,
    pub y: Axis,
    /// The height of a horizontal line.
    pub level: Option<f64>,
    /// The first is drawn on top.
    pub series: Vec<Series>,
}

impl Plot<'_> {
    pub fn write(&self, file: &Path) -> Result<()> {
        let mut svg = String::new();
        {
            let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
            area.fill(&WHITE)?;
            self.frame(&area)?;
            for Series { pen, points, .. } in self.series.iter().rev() {
                let place = |&(x, y)| (self.x.pixel(x, LEFT, RIGHT), self.y.pixel(y, BOTTOM, TOP));
                let pixels: Vec<_> = points.iter().map(place).collect();
                pen.line(&area, &pixels)?;
                pixels.into_iter().try_for_each(|pixel| pen.marker(&area, pixel))?;
            }
            self.legend(&area)?;
            area.present()?;
        }
        let size = |shrink| format!(r#"width="{}" height="{}""#, SIZE.0 / shrink, SIZE.1 / shrink);
        Ok(std::fs::write(file, svg.replacen(&size(1), &size(2), 1))?)
    }

    fn frame(&self, area: &Area) -> Result<()> {
        let (grid, edge) = (RGBColor(228, 228, 228).stroke_width(1), BLACK.stroke_width(2));
        let few = self.x.high - self.x.low < FEW_DECADES;
        for (value, decade) in self.x.ticks(if few { &[1, 2, 5] } else { &[1] }) {
            let x = self.x.pixel(value, LEFT, RIGHT);
            area.draw(&PathElement::new([(x, TOP), (x, BOTTOM)], grid))?;
            let decimals = (-decade).max(0) as usize;
            let label = if few { format!("{value:.decimals$}") } else { power_of_ten(decade) };
            write(area, &label, 32, HPos::Center, (x, BOTTOM + 30))?;
        }
        for (value, _) in self.x.ticks(&[1, 2, 3, 4, 5, 6, 7, 8, 9]) {
            let x = self.x.pixel(value, LEFT, RIGHT);
            area.draw(&PathElement::new([(x, BOTTOM - 9), (x, BOTTOM)], edge))?;
        }
        for (value, decade) in self.y.ticks(&[1]) {
            let y = self.y.pixel(value, BOTTOM, TOP);
            area.draw(&PathElement::new([(LEFT, y), (RIGHT, y)], grid))?;
            area.draw(&PathElement::new([(LEFT, y), (LEFT + 9, y)], edge))?;
            write(area, &power_of_ten(decade), 32, HPos::Right, (LEFT - 12, y))?;
        }
        if let Some(level) = self.level {
            let y = self.y.pixel(level, BOTTOM, TOP);
            area.draw(&PathElement::new([(LEFT, y), (RIGHT, y)], GREY.stroke_width(2)))?;
        }
        area.draw(&Rectangle::new([(LEFT, TOP), (RIGHT, BOTTOM)], edge))?;

        let middle = (LEFT + RIGHT) / 2;
        write(area, self.title, 42, HPos::Center, (middle, TOP - 38))?;
        write(area, self.x.label, 36, HPos::Center, (middle, BOTTOM + 82))?;
        let upright = TextStyle::from((FONT, 36)).transform(FontTransform::Rotate270);
        let upright = upright.pos(Pos::new(HPos::Center, VPos::Center));
        Ok(area.draw_text(self.y.label, &upright, (32, (TOP + BOTTOM) / 2))?)
    }

    fn legend(&self, area: &Area) -> Result<()> {
        let (x, mut y) = (RIGHT + 24, TOP + 14);
        for Series { name, notes, pen, .. } in &self.series {
            pen.line(area, &[(x, y), (x + 70, y)])?;
            pen.marker(area, (x + 35, y))?;
            let heading = TextStyle::from((FONT, 32, FontStyle::Bold));
            area.draw_text(name, &heading.pos(Pos::new(HPos::Left, VPos::Center)), (x + 84, y))?;
            for note in notes {
                y += 32;
                write(area, note, 29, HPos::Left, (x + 84, y))?;
            }
            y += 46;
        }
        Ok(())
    }
}
