//! Lays out a figure and draws it with plotters.

use alloc::{format, string::String, vec::Vec};
use std::{fs, io, path::Path};

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{Axis, Span};
use super::thin::{Keep, Point, is_gap};
use super::{Curve, Figure, Panel, curve::Kind, figure::Scale};

/// Plotters rounds to whole units, so this many make a pixel. All other lengths are in pixels.
const UNITS: f64 = 4.0;
const WIDTH: f64 = 880.0;
const TITLE_HEIGHT: f64 = 34.0;
const FRAME_HEIGHT: f64 = 270.0;
/// The room around a frame, for ticks and labels.
const LEFT: f64 = 72.0;
const RIGHT: f64 = 24.0;
const BELOW: f64 = 54.0;
const LEGEND_ROW: f64 = 18.0;
const FONT: f64 = 13.0;
/// A generous width of a character, as a fraction of the font's size. The viewer picks the font.
const CHARACTER: f64 = 0.56;
/// The points that the paths of one panel share.
const PATH_BUDGET: usize = 9000;
/// Dots have this many times as much, as it takes more of them to show a shape.
const DOTS_PER_POINT: usize = 4;

/// It starts with colours of Okabe and Ito, which the colour-blind can tell apart.
const PALETTE: [RGBColor; 9] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
    RGBColor(120, 70, 30),
    RGBColor(140, 140, 140),
];
const GRID: RGBColor = RGBColor(228, 228, 228);

/// The figure as an SVG document.
pub fn svg(figure: &Figure) -> io::Result<String> {
    let (mut labels, mut plots) = (Vec::new(), Vec::new());
    let mut top = if figure.title.is_empty() { 4.0 } else { TITLE_HEIGHT };
    for row in figure.panels.chunks(2) {
        let (width, first) = (WIDTH / row.len() as f64, plots.len());
        for (column, panel) in row.iter().enumerate() {
            plots.push(Plot::new(panel, column as f64 * width, width, &mut labels));
        }
        top += 8.0 + plots[first..].iter().map(Plot::legend_height).fold(0.0, f64::max);
        plots[first..].iter_mut().for_each(|plot| plot.top = top);
        top += FRAME_HEIGHT + BELOW;
    }

    let (mut document, mut dots) = (String::new(), String::new());
    let size = [WIDTH, top].map(|side| (side * UNITS) as u32);
    {
        let canvas =
            Canvas(SVGBackend::with_string(&mut document, size.into()).into_drawing_area());
        canvas.0.fill(&WHITE).map_err(io::Error::other)?;
        let title = shortened(&figure.title, WIDTH, 16.0);
        canvas.text(&title, [WIDTH / 2.0, 19.0], style(16.0, HPos::Center))?;
        for plot in &plots {
            let peers = plots.iter().filter(|other| {
                core::ptr::eq(*other, plot)
                    || figure.shared_ranges && other.panel.scale == plot.panel.scale
            });
            let points = peers.flat_map(|peer| &peer.lines).flat_map(|line| &line.points);
            plot.draw(&canvas, &mut dots, &plot.axes(points))?;
        }
        canvas.0.present().map_err(io::Error::other)?;
    }
    let in_units = format!(r#"width="{}" height="{}""#, size[0], size[1]);
    let in_pixels = format!(r#"width="{WIDTH}" height="{top}" stroke-linejoin="round""#);
    Ok(document.replacen(&in_units, &in_pixels, 1).replacen("</svg>", &(dots + "</svg>"), 1))
}

/// A curve as it is drawn.
struct Line {
    points: Vec<Point>,
    joined: bool,
    colour: RGBColor,
    legend: String,
    /// Where its entry begins, from the legend's corner.
    place: Point,
}

/// A panel with its place on the page.
struct Plot<'a> {
    panel: &'a Panel,
    lines: Vec<Line>,
    /// Of the frame.
    left: f64,
    top: f64,
    width: f64,
}

impl<'a> Plot<'a> {
    /// `labels` holds those that the figure has met, whose order decides the colours.
    fn new(panel: &'a Panel, left: f64, width: f64, labels: &mut Vec<&'a str>) -> Self {
        let width = width - LEFT - RIGHT;
        let keep = if panel.scale == Scale::Logarithmic { Keep::Peak } else { Keep::Range };
        let budget = (PATH_BUDGET / panel.curves.len().max(1)).max(PATH_BUDGET / 6);
        let (mut lines, mut next) = (Vec::new(), [0.0, 0.0]);
        for (position, curve) in panel.curves.iter().enumerate() {
            if !curve.label.is_empty() && !labels.contains(&curve.label.as_str()) {
                labels.push(&curve.label);
            }
            let index = labels.iter().position(|&label| label == curve.label).unwrap_or(position);
            let colour = PALETTE[index % PALETTE.len()];
            let joined = curve.kind != Kind::Dots;
            let points = curve.thinned(keep, if joined { budget } else { DOTS_PER_POINT * budget });
            let legend = shortened(&legend(curve, &points, panel.scale), width - 24.0, FONT);
            let length = legend.chars().count() as f64 * CHARACTER * FONT;
            if length > 0.0 && next[0] > 0.0 && next[0] + 24.0 + length > width + RIGHT {
                next = [0.0, next[1] + LEGEND_ROW];
            }
            lines.push(Line { points, joined, colour, legend, place: next });
            next[0] += if length > 0.0 { length + 38.0 } else { 0.0 };
        }
        Self { panel, lines, left: left + LEFT, top: 0.0, width }
    }

    fn legend_height(&self) -> f64 {
        let last = self.lines.iter().rfind(|line| !line.legend.is_empty());
        last.map_or(0.0, |line| line.place[1] + LEGEND_ROW)
    }

    /// Axes that hold `points`.
    fn axes<'p>(&self, points: impl Iterator<Item = &'p Point> + Clone) -> [Axis; 2] {
        let unit = Span { low: 0.0, high: 1.0 };
        let values = |axis: usize| points.clone().map(move |point| point[axis]);
        let [x, y] = [0, 1].map(|axis| Span::of(values(axis)).unwrap_or(unit));
        let across = if self.width > WIDTH / 2.0 { 11.0 } else { 7.0 };
        let padded = |span: Span, by: f64| span.widened(by * span.radius());
        match self.panel.scale {
            Scale::Linear => {
                [Axis::linear(padded(x, 1.02), across), Axis::linear(padded(y, 1.1), 7.0)]
            }
            Scale::Logarithmic => {
                let rounding = Span { low: f64::EPSILON, high: 0.1 };
                let y = Span::of(values(1).filter(|&y| y > 0.0)).unwrap_or(rounding);
                [Axis::linear(padded(x, 1.02), across), Axis::logarithmic(y)]
            }
            Scale::Plane => {
                let aspect = self.width / FRAME_HEIGHT;
                let radius = match y.radius().max(x.radius() / aspect) {
                    0.0 => x.resolvable().radius().max(y.resolvable().radius()),
                    radius => 1.1 * radius,
                };
                let [x, y] = [x.widened(radius * aspect), y.widened(radius)];
                [Axis::linear(x, 7.0 * aspect.min(1.6)), Axis::linear(y, 8.0)]
            }
        }
    }

    fn draw(&self, canvas: &Canvas<'_>, dots: &mut String, [x, y]: &[Axis; 2]) -> io::Result<()> {
        let at = |u: f64, v: f64| [self.left + u * self.width, self.top + (1.0 - v) * FRAME_HEIGHT];
        let shift = |[x, y]: Point, right: f64, down: f64| [x + right, y + down];
        for &(u, ref text) in &x.ticks {
            canvas.line([at(u, 0.0), at(u, 1.0)], GRID, 0.75)?;
            canvas.line([at(u, 0.0), shift(at(u, 0.0), 0.0, 4.0)], BLACK, 0.75)?;
            canvas.text(text, shift(at(u, 0.0), 0.0, 15.0), style(FONT - 1.0, HPos::Center))?;
        }
        for &(v, ref text) in &y.ticks {
            canvas.line([at(0.0, v), at(1.0, v)], GRID, 0.75)?;
            canvas.line([at(0.0, v), shift(at(0.0, v), -4.0, 0.0)], BLACK, 0.75)?;
            canvas.text(text, shift(at(0.0, v), -7.0, 0.0), style(FONT - 1.0, HPos::Right))?;
        }
        let corners = [at(0.0, 0.0), at(1.0, 0.0), at(1.0, 1.0), at(0.0, 1.0), at(0.0, 0.0)];
        canvas.line(corners, BLACK, 0.75)?;
        let [x_label, y_label] = &self.panel.labels;
        let (x_label, centred) = (shortened(x_label, self.width, FONT), style(FONT, HPos::Center));
        canvas.text(&x.title(&x_label), shift(at(0.5, 0.0), 0.0, 35.0), centred.clone())?;
        let y_label = y.title(&shortened(y_label, FRAME_HEIGHT, FONT));
        let upright = centred.transform(FontTransform::Rotate270);
        canvas.text(&y_label, shift(at(0.0, 0.5), 16.0 - LEFT, 0.0), upright)?;

        let corner = shift(at(0.0, 1.0), 0.0, 5.0 - self.legend_height());
        for line in &self.lines {
            let place = |point: &Point| at(x.fraction(point[0]), y.fraction(point[1]));
            // A curve that stays in one place needs a larger dot than a stray point of a longer one.
            let mut spots =
                line.points.iter().filter(|p| !is_gap(p)).map(|p| Canvas::units(place(p)));
            let still = spots.next().is_some_and(|first| spots.all(|spot| spot == first));
            let width = if still { 4.0 } else { 1.25 };
            if line.joined {
                for piece in line.points.split(is_gap) {
                    canvas.line(piece.iter().map(place), line.colour, width)?;
                }
            } else {
                *dots += &dots_element(line.points.iter().map(place), line.colour, width);
            }
            if !line.legend.is_empty() {
                let start = shift(corner, line.place[0], line.place[1]);
                canvas.line([start, shift(start, 18.0, 0.0)], line.colour, 2.5)?;
                canvas.text(&line.legend, shift(start, 24.0, 0.0), style(FONT, HPos::Left))?;
            }
        }
        if self.lines.iter().all(|line| line.points.is_empty()) {
            canvas.text("no points to draw", at(0.5, 0.5), style(FONT, HPos::Center))?;
        }
        Ok(())
    }
}

/// All dots as one SVG path, in an eighth of the room that plotters' circles would take.
fn dots_element(points: impl Iterator<Item = Point>, colour: RGBColor, width: f64) -> String {
    let path: String = points.map(Canvas::units).map(|(x, y)| format!("M{x} {y}h0")).collect();
    let (RGBColor(r, g, b), width) = (colour, width * UNITS);
    let style = format!(r##"stroke="#{r:02X}{g:02X}{b:02X}" stroke-width="{width}""##);
    format!("<path {style} stroke-linecap=\"round\" d=\"{path}\"/>\n")
}

/// A curve's label, and whatever the picture alone would hide.
fn legend(curve: &Curve, points: &[Point], scale: Scale) -> String {
    let zero = !points.is_empty() && points.iter().all(|point| point[1] == 0.0);
    let remark = match scale {
        _ if curve.broken => "(not finite in places)",
        Scale::Logarithmic if zero => "(zero throughout)",
        _ => "",
    };
    format!("{} {remark}", curve.label).trim().into()
}

/// `text` cut to fit `width`, without the characters that XML forbids.
fn shortened(text: &str, width: f64, size: f64) -> String {
    let room = (width / (CHARACTER * size)) as usize;
    let allowed =
        |&symbol: &char| !symbol.is_control() && !matches!(symbol, '\u{fffe}' | '\u{ffff}');
    let mut symbols = text.chars().filter(allowed);
    let start: String = symbols.by_ref().take(room).collect();
    if symbols.next().is_some() { start + "…" } else { start }
}

fn style(size: f64, anchor: HPos) -> TextStyle<'static> {
    // Plotters takes the height of a line, which it holds to be 1.24 times the font's size.
    let font = ("Helvetica, Arial, sans-serif", 1.24 * size * UNITS);
    TextStyle::from(font).pos(Pos::new(anchor, VPos::Center))
}

struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl Canvas<'_> {
    fn units([x, y]: Point) -> (i32, i32) {
        ((x * UNITS).round() as i32, (y * UNITS).round() as i32)
    }

    /// A line through `points`, or a dot if they all coincide.
    fn line(
        &self,
        points: impl IntoIterator<Item = Point>,
        colour: RGBColor,
        width: f64,
    ) -> io::Result<()> {
        let mut points: Vec<_> = points.into_iter().map(Self::units).collect();
        points.dedup();
        let (stroke, radius) = ((width * UNITS) as u32, (0.6 * width * UNITS) as u32);
        match points[..] {
            [] => Ok(()),
            [dot] => self.0.draw(&Circle::new(dot, radius, colour.filled())),
            _ => self.0.draw(&PathElement::new(points, colour.stroke_width(stroke))),
        }
        .map_err(io::Error::other)
    }

    fn text(&self, text: &str, place: Point, style: TextStyle<'_>) -> io::Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.0.draw_text(text, &style, Self::units(place)).map_err(io::Error::other)
    }
}

impl Figure {
    /// Writes the figure as SVG.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. No data can cause an error.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        fs::write(path, svg(self)?).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
        })
    }
}
