//! The fonts, colours, axes and labels that all figures share.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, ensure};
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub const FONT: &str = "sans-serif";
pub const LINE_HEIGHT: u32 = 22;
const LINE_CHARACTERS: usize = 118;
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    BLACK,
];
pub const DATA: RGBColor = COLOURS[0];
pub const LIMIT: RGBColor = COLOURS[1];
pub const GREY: RGBColor = RGBColor(120, 120, 120);

pub fn check_name(path: &Path) -> Result<()> {
    let other_image = ["png", "jpg", "jpeg", "pdf"]
        .iter()
        .any(|other| path.extension().is_some_and(|given| given.eq_ignore_ascii_case(other)));
    ensure!(!other_image, "--plot writes SVG; give a name that ends in .svg");
    Ok(())
}

/// An SVG document with a title. `draw` fills the area below it.
pub fn figure(title: &str, size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Result<()>) -> Result<String> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    draw(&page.margin(10, 0, 0, 0).titled(title, (FONT, 22))?)?;
    page.present()?;
    drop(page);
    Ok(svg)
}

/// Text as lines that fit the page.
pub fn wrapped(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.len() + word.len() < LINE_CHARACTERS) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.into()),
        }
    }
    lines
}

/// `top` is the margin above the first line.
pub fn write_lines(area: &Area<'_>, lines: &[String], top: i32) -> Result<()> {
    for (line, row) in lines.iter().zip(0..) {
        area.draw(&Text::new(line.as_str(), (24, top + row * LINE_HEIGHT as i32), (FONT, 18)))?;
    }
    Ok(())
}

pub struct Axis<'a> {
    pub name: &'a str,
    pub range: Range<f64>,
    pub ticks: usize,
    pub label: &'a dyn Fn(&f64) -> String,
}

impl<'a> Axis<'a> {
    pub fn new(name: &'a str, range: Range<f64>) -> Self {
        Self { name, range, ticks: 8, label: &|value| ((value * 1e6).round() / 1e6 + 0.0).to_string() }
    }
}

pub fn panel<'a, 'b>(area: &'a Area<'b>, caption: &str, x: Axis<'_>, y: Axis<'_>) -> Result<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .caption(caption, (FONT, 17))
        .margin(14)
        .margin_right(24)
        .x_label_area_size(42)
        .y_label_area_size(62)
        .build_cartesian_2d(x.range, y.range)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.07))
        .label_style((FONT, 14))
        .x_desc(x.name)
        .y_desc(y.name)
        .x_labels(x.ticks)
        .y_labels(y.ticks)
        .x_label_formatter(x.label)
        .y_label_formatter(y.label)
        .draw()?;
    Ok(chart)
}

/// A dashed line across the chart.
pub fn level(chart: &mut Chart<'_, '_>, height: f64) -> Result<()> {
    let Range { start, end } = chart.x_range();
    chart.draw_series(DashedLineSeries::new([(start, height), (end, height)], 6, 4, LIMIT.stroke_width(2)))?;
    Ok(())
}

/// Marks each point, and writes its label above it unless that would run into an earlier one.
pub fn label_points(chart: &mut Chart<'_, '_>, points: impl IntoIterator<Item = ((f64, f64), String)>) -> Result<()> {
    let (Range { start, end }, mut labelled) = (chart.x_range(), Vec::<(i32, i32)>::new());
    for (at, label) in points {
        chart.draw_series([Circle::new(at, 3, LIMIT.filled())])?;
        let (pixel, across) = (chart.backend_coord(&at), (at.0 - start) / (end - start));
        if labelled.iter().all(|other| (other.0 - pixel.0).abs() > 75 || (other.1 - pixel.1).abs() > 16) {
            let side = [HPos::Left, HPos::Center, HPos::Right][usize::from(across > 0.08) + usize::from(across > 0.92)];
            let style = (FONT, 15).into_font().color(&BLACK).pos(Pos::new(side, VPos::Bottom));
            chart.draw_series([EmptyElement::at(at) + Text::new(label, (0, -6), style)])?;
            labelled.push(pixel);
        }
    }
    Ok(())
}
