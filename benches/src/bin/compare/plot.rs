//! Time and memory against size: a pair of charts for each case, on logarithmic axes.

use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::Result;
use crate::case::Kind;
use crate::measure::Figures;
use crate::processor::Processor;
use crate::report::Row;

const CHART: (u32, u32) = (300, 210);
const LEGEND_HEIGHT: u32 = 36;
const CASES_ABREAST: usize = 2;
const FONT: &str = "sans-serif";

/// Told apart with any kind of colour blindness.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 158, 115), RGBColor(213, 94, 0), RGBColor(0, 114, 178), RGBColor(204, 121, 167)];

type Area<'p> = DrawingArea<SVGBackend<'p>, Shift>;

pub fn write(path: &Path, processors: &[Processor], rows: &[Row<'_>]) -> Result<()> {
    let cases = rows.chunk_by(|one, other| one.case.name == other.case.name);
    let cases: Vec<_> = cases.filter(|rows| rows[0].case.kind == Kind::Scaled).collect();
    if cases.is_empty() {
        return Err("none of these cases has sizes to plot".into());
    }
    let (down, across) = (cases.len().div_ceil(CASES_ABREAST), 2 * cases.len().min(CASES_ABREAST));
    let size = (across as u32 * CHART.0, down as u32 * CHART.1 + LEGEND_HEIGHT);
    let page = SVGBackend::new(path, size).into_drawing_area();
    page.fill(&WHITE)?;
    let (legend, charts) = page.split_vertically(LEGEND_HEIGHT);
    for ((processor, colour), left) in processors.iter().zip(COLOURS).zip((20..).step_by(140)) {
        legend.draw(&Circle::new((left, 18), 5, colour.filled()))?;
        legend.draw(&Text::new(processor.name(), (left + 12, 12), (FONT, 16)))?;
    }
    for (rows, pair) in cases.iter().zip(charts.split_evenly((down, across)).chunks(2)) {
        chart(&pair[0], "seconds", rows, |figures| figures.seconds)?;
        chart(&pair[1], "peak MiB", rows, |figures| figures.mebibytes)?;
    }
    Ok(page.present()?)
}

fn chart(area: &Area<'_>, unit: &str, rows: &[Row<'_>], figure: fn(Figures) -> f64) -> Result<()> {
    let line = |processor: usize| -> Vec<_> {
        let point = |row: &Row<'_>| Some((row.bytes as f64 / 1e6, figure(row.outcomes[processor].figures()?)));
        rows.iter().filter_map(point).collect()
    };
    let lines: Vec<_> = (0..rows[0].outcomes.len()).map(line).collect();
    let (sizes, values): (Vec<_>, Vec<_>) = lines.iter().flatten().copied().unzip();
    let (Some(sizes), Some(values)) = (decades(&sizes), decades(&values)) else { return Ok(()) };
    let mut chart = ChartBuilder::on(area)
        .caption(format!("{}: {unit}", rows[0].case.name), (FONT, 16))
        .margin(8)
        .margin_right(28)
        .x_label_area_size(22)
        .y_label_area_size(42)
        .build_cartesian_2d(sizes.log_scale(), values.log_scale())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_labels(5)
        .y_labels(6)
        .label_style((FONT, 13))
        .x_label_formatter(&|size| format!("{} MB", *size as f32))
        .y_label_formatter(&|value| (*value as f32).to_string())
        .draw()?;
    for (points, colour) in lines.into_iter().zip(COLOURS) {
        chart.draw_series(LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3))?;
    }
    Ok(())
}

/// The powers of ten around `values`.
fn decades(values: &[f64]) -> Option<Range<f64>> {
    let exponents = || values.iter().map(|value| value.log10());
    let (low, high) = (exponents().reduce(f64::min)?.floor(), exponents().reduce(f64::max)?.ceil());
    Some(10_f64.powf(low)..10_f64.powf(high.max(low + 1.0)))
}
