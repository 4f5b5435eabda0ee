//! An experiment as an SVG. Lines differ in colour and in marker, so they can be told apart in grey too.

mod axis;
mod lines;

use std::io;

use itertools::Itertools;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::experiment::Experiment;
use axis::Axis;
use lines::{Datum, Figure, Series};

/// plotters rounds to whole units, which would make curves jagged. So a pixel has this many.
const PIXEL: i32 = 8;
const WIDTH: i32 = 640 * PIXEL;
const CHART_HEIGHT: i32 = 380 * PIXEL;
const MARGIN: i32 = 14 * PIXEL;
const FONT: &str = "Helvetica, Arial, sans-serif";
const TEXT_SIZE: i32 = 17 * PIXEL;
/// Generous, as the font is the viewer's.
const LETTER_WIDTH: i32 = 15 * PIXEL / 2;
const LEGEND_ROW: i32 = 21 * PIXEL;
const SAMPLE_WIDTH: i32 = 30 * PIXEL;
const STROKE: u32 = 7 * PIXEL as u32 / 4;
/// A line with more points has markers on only some of them.
const MOST_MARKERS: usize = 25;

/// Okabe and Ito's colours, which readers with colour blindness can tell apart. Yellow is too pale for a line.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// Regular polygons: their corners, and the angle of the first in turns. With the colours, they make 35 styles.
const MARKERS: [(u8, f64); 5] = [(16, 0.0), (4, 0.125), (3, 0.75), (4, 0.0), (3, 0.25)];

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;
type Place = (i32, i32);

pub fn svg(experiment: &Experiment) -> io::Result<Vec<u8>> {
    let figure = Figure::of(experiment).ok_or_else(|| io::Error::other("no constant is swept"))?;
    let legend = LegendGrid::of(&figure.lines);
    let height = CHART_HEIGHT + legend.rows * LEGEND_ROW + MARGIN;
    let mut text = String::new();
    let canvas = SVGBackend::with_string(&mut text, (WIDTH as u32, height as u32)).into_drawing_area();
    let drawn = canvas.fill(&WHITE).and_then(|()| draw_chart(&canvas, &figure));
    drawn
        .and_then(|()| legend.draw(&canvas, &figure.lines))
        .and_then(|()| canvas.present())
        .map_err(io::Error::other)?;
    drop(canvas);
    let size = |unit: i32| format!("<svg width=\"{}\" height=\"{}\"", WIDTH / unit, height / unit);
    // XML has no way to write these two characters.
    Ok(text.replacen(&size(1), &size(PIXEL), 1).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}").into_bytes())
}

fn draw_chart(canvas: &Canvas<'_>, figure: &Figure) -> Drawn {
    let data = || figure.lines.iter().flat_map(|line| &line.data);
    let x = Axis::of_constant(&data().map(|(x, _)| *x).collect_vec());
    let results = data().flat_map(|(_, datum)| datum.values()).collect_vec();
    let y = if figure.shows_verdicts { Axis::of_verdicts() } else { Axis::of_results(&results, figure.tolerance) };
    let labels = (0..y.tick_count()).map(|tick| y.label(y.range().start.ceil() + tick as f64).chars().count());
    let (area, _) = canvas.split_vertically(CHART_HEIGHT);
    let mut chart = ChartBuilder::on(&area)
        .margin(MARGIN)
        .margin_right(2 * MARGIN)
        .x_label_area_size(46 * PIXEL)
        .y_label_area_size(labels.max().unwrap_or(0) as i32 * LETTER_WIDTH + 40 * PIXEL)
        .build_cartesian_2d(x.range(), y.range())?;
    chart
        .configure_mesh()
        .x_desc(&figure.x_title)
        .y_desc(&figure.y_title)
        .x_labels(x.tick_count())
        .y_labels(y.tick_count())
        .x_label_formatter(&|&position| x.label(position))
        .y_label_formatter(&|&position| y.label(position))
        .max_light_lines(0)
        .set_all_tick_mark_size(4 * PIXEL)
        .bold_line_style(RGBColor(228, 228, 228).stroke_width(PIXEL as u32))
        .axis_style(BLACK.stroke_width(PIXEL as u32))
        .label_style((FONT, TEXT_SIZE))
        .axis_desc_style((FONT, TEXT_SIZE * 9 / 8))
        .draw()?;
    let place = |constant: f64, result: f64| chart.backend_coord(&(x.position(constant), y.position(result)));
    figure.lines.iter().enumerate().try_for_each(|(index, line)| draw_line(canvas, index, line, &place))
}

fn draw_line(canvas: &Canvas<'_>, index: usize, line: &Series, place: &dyn Fn(f64, f64) -> Place) -> Drawn {
    let point = |&(x, datum): &(f64, Datum)| if let Datum::Point(y) = datum { Some(place(x, y)) } else { None };
    for unbroken in line.data.split(|own| point(own).is_none()).filter(|part| !part.is_empty()) {
        let points = unbroken.iter().filter_map(point).collect_vec();
        let marked = points.iter().step_by(line.data.len().div_ceil(MOST_MARKERS)).copied().collect_vec();
        draw_stroke(canvas, index, points)?;
        marked.into_iter().try_for_each(|centre| draw_marker(canvas, index, centre))?;
    }
    for &(x, datum) in &line.data {
        if let Datum::Bar(low, high) = datum {
            let cap = |(x, y): Place| [(x - 3 * PIXEL, y), (x + 3 * PIXEL, y)];
            let ends = [place(x, low), place(x, high)];
            [ends, cap(ends[0]), cap(ends[1])]
                .into_iter()
                .try_for_each(|own| draw_stroke(canvas, index, own.into()))?;
        }
    }
    Ok(())
}

/// `index` is that of the line, which gives the style.
fn draw_stroke(canvas: &Canvas<'_>, index: usize, points: Vec<Place>) -> Drawn {
    canvas.draw(&PathElement::new(points, COLOURS[index % COLOURS.len()].stroke_width(STROKE)))
}

fn draw_marker(canvas: &Canvas<'_>, index: usize, (x, y): Place) -> Drawn {
    let (corners, first) = MARKERS[index % MARKERS.len()];
    // With fewer corners, it needs a larger circle to look as large.
    let radius = f64::from(PIXEL) * (3.2 + 6.0 / f64::from(corners));
    let corner = |corner: u8| {
        let (sin, cos) = ((first + f64::from(corner) / f64::from(corners)) * std::f64::consts::TAU).sin_cos();
        (x + (radius * cos).round() as i32, y + (radius * sin).round() as i32)
    };
    canvas.draw(&Polygon::new((0..corners).map(corner).collect_vec(), COLOURS[index % COLOURS.len()].filled()))
}

/// The legend stands under the chart, where it hides no line and has room for long questions.
struct LegendGrid {
    columns: i32,
    rows: i32,
    column_width: i32,
}

impl LegendGrid {
    fn of(lines: &[Series]) -> Self {
        let longest = lines.iter().map(|line| line.title.chars().count()).max().unwrap_or(0) as i32;
        let column_width = SAMPLE_WIDTH + (longest + 3) * LETTER_WIDTH;
        let count = lines.len().max(1) as u32;
        let rows = count.div_ceil(((WIDTH - 2 * MARGIN) / column_width).max(1) as u32);
        Self { columns: count.div_ceil(rows) as i32, rows: rows as i32, column_width }
    }

    fn draw(&self, canvas: &Canvas<'_>, lines: &[Series]) -> Drawn {
        let left = ((WIDTH - self.columns * self.column_width) / 2 + 2 * MARGIN).max(MARGIN);
        // A title that is too long for the width gets smaller letters.
        let size =
            i64::from(TEXT_SIZE) * i64::from(self.column_width.min(WIDTH - MARGIN)) / i64::from(self.column_width);
        let style = TextStyle::from((FONT, size as i32)).pos(Pos::new(HPos::Left, VPos::Center));
        for (index, line) in lines.iter().enumerate() {
            let x = left + index as i32 / self.rows * self.column_width;
            let y = CHART_HEIGHT + index as i32 % self.rows * LEGEND_ROW + LEGEND_ROW / 2;
            draw_stroke(canvas, index, vec![(x, y), (x + SAMPLE_WIDTH, y)])?;
            draw_marker(canvas, index, (x + SAMPLE_WIDTH / 2, y))?;
            canvas.draw_text(&line.title, &style, (x + SAMPLE_WIDTH + LETTER_WIDTH, y))?;
        }
        Ok(())
    }
}
