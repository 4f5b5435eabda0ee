//! Tables and plots for the benchmarks.

use std::error::Error;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use plotters::prelude::*;

pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Told apart also by readers who confuse red and green.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(90, 90, 90),
];

pub fn output(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// In Markdown.
pub fn table(header: &[&str], rows: &[Vec<String>]) -> String {
    let rule = std::iter::once("---").chain(std::iter::repeat_n("--:", header.len() - 1)).join("|");
    let lines = std::iter::once(format!("| {} |\n|{rule}|", header.join(" | ")));
    lines.chain(rows.iter().map(|row| format!("| {} |", row.join(" | ")))).join("\n") + "\n"
}

/// A row for each case, with a mark for each series on a logarithmic axis.
pub struct DotPlot<'a> {
    pub axis: &'a str,
    pub cases: &'a [String],
    pub series: &'a [(&'a str, Vec<Option<f64>>)],
}

impl DotPlot<'_> {
    pub fn write(&self, path: &Path) -> Outcome {
        const LEGEND_ROWS: i32 = 2;
        let values = self.series.iter().flat_map(|(_, values)| values).flatten().copied();
        let (least, most) = values.minmax().into_option().ok_or("nothing to plot")?;
        let rows = self.cases.len() as i32;
        let area = SVGBackend::new(path, (860, 130 + 24 * rows as u32)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(190)
            .build_cartesian_2d((least / 2.0..most * 2.0).log_scale(), -1..rows + LEGEND_ROWS)?;
        let name = |row: &i32| self.cases.iter().rev().nth(*row as usize).cloned().unwrap_or_default();
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .label_style(("sans-serif", 15))
            .x_desc(self.axis)
            .x_label_formatter(&|value| format!("{}", *value as f32))
            .y_labels(self.cases.len() + 4)
            .y_label_formatter(&name)
            .draw()?;
        for (index, ((label, values), colour)) in (0..).zip(self.series.iter().zip(COLOURS)) {
            let points = values.iter().rev().zip(0..).filter_map(|(value, row)| Some(((*value)?, row)));
            let (radius, style) = if index % 2 == 0 { (5, colour.filled()) } else { (6, colour.stroke_width(2)) };
            chart.draw_series(points.map(|point| Circle::new(point, radius, style)))?;
            let left = 220 + index * 620 / self.series.len() as i32;
            area.draw(&Circle::new((left, 30), radius, style))?;
            area.draw(&Text::new(*label, (left + 12, 23), ("sans-serif", 15)))?;
        }
        Ok(area.present()?)
    }
}
