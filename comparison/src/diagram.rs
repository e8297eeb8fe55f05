//! Draws one problem's work-precision diagram: a colour per library and a marker per method.

use crate::TARGET_ERROR;
use crate::entry::{self, Entry};
use crate::measure::{Curve, ERRORS, Measured};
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
const LEGEND_WIDTH: u32 = 440;
const FONT: &str = "Helvetica, Arial, sans-serif";
const MARKERS: [&[Pixel]; 3] =
    [&[], &[(0, -6), (5, 4), (-5, 4)], &[(-4, -4), (4, -4), (4, 4), (-4, 4)]];

/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
fn colour(entry: &Entry) -> RGBColor {
    match (entry.family, entry.library()) {
        (Family::Ours, _) => RGBColor(213, 94, 0),
        (Family::Heyoka, _) => BLACK,
        (Family::Odeint, _) => RGBColor(0, 114, 178),
        (_, "differential-equations") => RGBColor(0, 158, 115),
        (_, "ode_solvers") => RGBColor(204, 121, 167),
        _ => RGBColor(86, 180, 233),
    }
}

/// How one solver is drawn.
struct Pen {
    colour: RGBColor,
    width: u32,
    /// The marker's corners, or none for a circle.
    corners: &'static [Pixel],
    /// Our methods without feedback have dashed lines and open markers.
    open: bool,
}

impl Pen {
    fn new(entry: &Entry) -> Self {
        let ours = entry.family == Family::Ours;
        let siblings = entry::all().into_iter().filter(|other| other.library() == entry.library());
        let place = siblings.take_while(|other| other.name != entry.name).count();
        Self {
            colour: colour(entry),
            width: if ours { 4 } else { 2 },
            corners: MARKERS[if ours { place / 2 } else { place } % MARKERS.len()],
            open: ours && !entry.name.ends_with("+feedback"),
        }
    }

    fn line(&self, area: &Area, pixels: Vec<Pixel>) -> Result<()> {
        if self.open {
            let style = self.colour.stroke_width(self.width - 1);
            area.draw(&DashedPathElement::new(pixels, 9, 6, style))?;
        } else {
            area.draw(&PathElement::new(pixels, self.colour.stroke_width(self.width)))?;
        }
        Ok(())
    }

    fn marker(&self, area: &Area, (x, y): Pixel) -> Result<()> {
        let fill = if self.open { WHITE } else { self.colour }.filled();
        let edge = self.colour.stroke_width(2);
        if self.corners.is_empty() {
            area.draw(&Circle::new((x, y), 5, fill))?;
            area.draw(&Circle::new((x, y), 5, edge))?;
            return Ok(());
        }
        let outline = self.corners.iter().cycle().take(self.corners.len() + 2);
        let outline: Vec<_> = outline.map(|(dx, dy)| (x + dx, y + dy)).collect();
        area.draw(&Polygon::new(outline.clone(), fill))?;
        area.draw(&PathElement::new(outline, edge))?;
        Ok(())
    }
}

/// A curve's points within the diagram, as decimal logarithms of time and error.
fn visible(curve: &Curve) -> Vec<(f64, f64)> {
    let points = curve.points.iter().filter(|point| ERRORS.contains(&point.error));
    points.map(|point| (point.seconds.log10(), point.error.log10())).collect()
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

/// The plot's frame, and the logarithms of the times at its sides.
struct Axes {
    fastest: f64,
    slowest: f64,
}

impl Axes {
    const LEFT: i32 = 150;
    const RIGHT: i32 = (SIZE.0 - LEGEND_WIDTH) as i32;
    const TOP: i32 = 80;
    const BOTTOM: i32 = SIZE.1 as i32 - 120;

    fn x(&self, time: f64) -> i32 {
        let share = (time - self.fastest) / (self.slowest - self.fastest);
        Self::LEFT + (share * f64::from(Self::RIGHT - Self::LEFT)).round() as i32
    }

    fn y(error: f64) -> i32 {
        let (top, bottom) = (ERRORS.end().log10() + 0.2, ERRORS.start().log10() - 0.2);
        Self::TOP
            + ((top - error) / (top - bottom) * f64::from(Self::BOTTOM - Self::TOP)).round() as i32
    }

    fn draw(&self, area: &Area, title: &str) -> Result<()> {
        let (left, right, top, bottom) = (Self::LEFT, Self::RIGHT, Self::TOP, Self::BOTTOM);
        let grid = RGBColor(228, 228, 228).stroke_width(1);
        for decade in self.fastest.floor() as i32..=self.slowest.floor() as i32 {
            for multiple in 1..10 {
                let x = self.x(f64::from(decade) + f64::from(multiple).log10());
                if !(left..=right).contains(&x) {
                    continue;
                }
                if [1, 2, 5].contains(&multiple) {
                    area.draw(&PathElement::new([(x, top), (x, bottom)], grid))?;
                    let milliseconds = f64::from(multiple) * 10f64.powi(decade + 3);
                    let label = format!("{milliseconds:.*}", (-3 - decade).max(0) as usize);
                    write(area, &label, 32, HPos::Center, (x, bottom + 30))?;
                }
                area.draw(&PathElement::new(
                    [(x, bottom - 9), (x, bottom)],
                    BLACK.stroke_width(2),
                ))?;
            }
        }
        for decade in ERRORS.start().log10().round() as i32..=ERRORS.end().log10().round() as i32 {
            let y = Self::y(f64::from(decade));
            area.draw(&PathElement::new([(left, y), (right, y)], grid))?;
            area.draw(&PathElement::new([(left, y), (left + 9, y)], BLACK.stroke_width(2)))?;
            write(area, &power_of_ten(decade), 32, HPos::Right, (left - 12, y))?;
        }
        let target = Self::y(TARGET_ERROR.log10());
        let grey = RGBColor(130, 130, 130).stroke_width(2);
        area.draw(&PathElement::new([(left, target), (right, target)], grey))?;
        area.draw(&Rectangle::new([(left, top), (right, bottom)], BLACK.stroke_width(2)))?;

        let middle = (left + right) / 2;
        write(area, title, 42, HPos::Center, (middle, top - 38))?;
        write(area, "Run time (ms)", 36, HPos::Center, (middle, bottom + 82))?;
        let upright = TextStyle::from((FONT, 36)).transform(FontTransform::Rotate270);
        let upright = upright.pos(Pos::new(HPos::Center, VPos::Center));
        Ok(area.draw_text("End position error", &upright, (32, (top + bottom) / 2))?)
    }
}

fn legend(area: &Area, curves: &[&Curve]) -> Result<()> {
    let (x, mut y) = (Axes::RIGHT + 30, Axes::TOP + 14);
    for library in curves.chunk_by(|a, b| a.entry.library() == b.entry.library()) {
        let heading = TextStyle::from((FONT, 32, FontStyle::Bold));
        let heading = heading.pos(Pos::new(HPos::Left, VPos::Center));
        area.draw_text(library[0].entry.library(), &heading, (x, y))?;
        for curve in library {
            y += 39;
            let pen = Pen::new(curve.entry);
            pen.line(area, vec![(x, y), (x + 70, y)])?;
            pen.marker(area, (x + 35, y))?;
            write(area, curve.entry.label, 31, HPos::Left, (x + 84, y))?;
        }
        y += 60;
    }
    Ok(())
}

pub fn draw(result: &Measured, file: &Path) -> Result<()> {
    let curves: Vec<_> = result.curves.iter().filter(|curve| !visible(curve).is_empty()).collect();
    let times = || curves.iter().flat_map(|curve| visible(curve)).map(|(time, _)| time);
    let (Some(fastest), Some(slowest)) = (times().reduce(f64::min), times().reduce(f64::max))
    else {
        return Ok(());
    };
    let axes = Axes { fastest: fastest - 0.08, slowest: slowest + 0.08 };

    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        axes.draw(&area, &result.problem.title)?;
        for curve in curves.iter().rev() {
            let pen = Pen::new(curve.entry);
            let place = |(time, error)| (axes.x(time), Axes::y(error));
            let pixels: Vec<_> = visible(curve).into_iter().map(place).collect();
            pen.line(&area, pixels.clone())?;
            pixels.into_iter().try_for_each(|pixel| pen.marker(&area, pixel))?;
        }
        legend(&area, &curves)?;
        area.present()?;
    }
    let size = |shrink| format!(r#"width="{}" height="{}""#, SIZE.0 / shrink, SIZE.1 / shrink);
    Ok(std::fs::write(file, svg.replacen(&size(1), &size(2), 1))?)
}
