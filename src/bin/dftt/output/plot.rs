//! The picture of one result.

use anyhow::Result;
use dftt::{Explanation, PeakCheck, Report};
use plotters::prelude::*;

use super::chart::{self, Area, Axis, DATA, GREY, LIMIT, panel};
use super::scan_plot;
use super::shown::Shown;
use crate::console::printable;

/// More points than this would swell the file and show nothing new.
const MOST_POINTS: usize = 4000;
const LONGEST_NAME: usize = 70;

pub fn render(shown: &Shown<'_>) -> Result<String> {
    let Shown { report, origin, sample_rate, .. } = *shown;
    let name: Vec<_> = printable(&origin.name).chars().collect();
    let cut = name.len().saturating_sub(LONGEST_NAME);
    let name = format!("{}{}", if cut > 0 { "..." } else { "" }, String::from_iter(&name[cut..]));
    let verdict = if report.pass() { "pass" } else { "FAIL" };
    let title = format!("{name}: {verdict} ({}, n = {}, m = {})", report.method, report.n, report.m);
    let scan_height = report.scan.as_ref().map_or(0, |scan| scan_plot::height(scan, sample_rate));
    let options = chart::wrapped(format!("dftt {} {}", dftt::VERSION, shown.flags()).trim_end());
    let options_height = chart::LINE_HEIGHT * options.len() as u32;
    let height = options_height + scan_height + if report.peak.is_some() { 700 } else { 380 };
    chart::figure(&title, (1000, height), |page| {
        let (head, page) = page.split_vertically(options_height);
        chart::write_lines(&head, &options, 2)?;
        let (top, mut rest) = page.split_vertically(scan_height);
        report.scan.iter().try_for_each(|scan| scan_plot::draw(&top, scan, report.bits_read, sample_rate))?;
        if let Some(check) = &report.peak {
            let top;
            (top, rest) = rest.split_vertically(340);
            spectrum(&top, report, check)?;
        }
        let (left, right) = rest.split_horizontally(640);
        p_values(&left, report)?;
        histogram(&right, &report.second_level.uniformity.histogram)
    })
}

fn spectrum(area: &Area<'_>, report: &Report, check: &PeakCheck) -> Result<()> {
    let means = &report.mean_power;
    let half = (means.len() - 1) as f64;
    let lowest = means.iter().copied().fold(1.0, f64::min);
    let highest = means.iter().copied().fold(check.edge_power_limit, f64::max);
    let span = highest - lowest;
    let x = Axis::new("frequency (cycles per block)", -0.01 * half..1.01 * half);
    let y = Axis::new("mean power", lowest - 0.05 * span..highest + 0.15 * span);
    let mut chart = panel(area, "Mean power spectrum; the dashed line is the peak check's limit", x, y)?;

    // Each stretch keeps its extremes, so that no peak is thinned away.
    let points: Vec<_> = means.iter().enumerate().map(|(frequency, mean)| (frequency as f64, *mean)).collect();
    let by_power = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
    let mut thinned: Vec<(f64, f64)> = Vec::new();
    for stretch in points.chunks((2 * points.len()).div_ceil(MOST_POINTS)) {
        thinned.extend(stretch.iter().min_by(by_power));
        thinned.extend(stretch.iter().max_by(by_power));
    }
    thinned.sort_by(|a, b| a.0.total_cmp(&b.0));
    thinned.dedup();
    chart.draw_series(LineSeries::new(thinned, DATA))?;
    chart::level(&mut chart, check.power_limit)?;
    let edge_limit =
        |x| EmptyElement::at((x, check.edge_power_limit)) + PathElement::new([(-7, 0), (7, 0)], LIMIT.stroke_width(2));
    chart.draw_series([0.0, half].map(edge_limit))?;

    let label = |explanation: &Explanation| match explanation {
        Explanation::Line(peak) => Some(((peak.frequency as f64, peak.mean_power), peak.label().to_string())),
        Explanation::Pattern { period } => {
            let top = (check.strongest.frequency as f64, check.strongest.mean_power);
            Some((top, format!("harmonics of {period} bits")))
        }
        Explanation::Dip { shortest_period, longest_period, power } => {
            let lowest = longest_period.map_or(1.0, |period| 2.0 * half / period);
            Some(((lowest.midpoint(2.0 * half / shortest_period), *power), "dip".into()))
        }
        _ => None,
    };
    chart::label_points(&mut chart, report.explanations.iter().filter_map(label))
}

fn p_values(area: &Area<'_>, report: &Report) -> Result<()> {
    let alpha = report.second_level.proportion.alpha;
    let (count, by_frequency) = (report.p_values.len(), report.peak.is_some());
    let (unit, step) = (if by_frequency { "frequency" } else { "sequence" }, count.div_ceil(MOST_POINTS));
    let thinning = if step > 1 { format!(", one in {step}") } else { String::new() };
    let caption = format!("P-values by {unit}{thinning}; orange is below {alpha}");
    let mut chart = panel(area, &caption, Axis::new(unit, 0.0..count as f64 + 1.0), Axis::new("P-value", -0.02..1.02))?;
    chart.draw_series(report.p_values.iter().zip(1..).step_by(step).map(|(p, position)| {
        let style = match *p < alpha {
            _ if by_frequency && report.is_lattice(position) => GREY.filled(),
            true => LIMIT.filled(),
            false => DATA.mix(0.5).filled(),
        };
        Circle::new((position as f64, *p), if count > 200 { 2 } else { 4 }, style)
    }))?;
    Ok(())
}

fn histogram(area: &Area<'_>, counts: &[u64; 10]) -> Result<()> {
    let tallest = counts.iter().copied().max().unwrap_or(1) as f64;
    let x = Axis { ticks: 6, ..Axis::new("P-value", 0.0..1.0) };
    let mut chart = panel(area, "Their histogram; dashed is even", x, Axis::new("count", 0.0..1.1 * tallest))?;
    chart.draw_series(counts.iter().zip(0..).map(|(count, bin)| {
        let left = f64::from(bin) / 10.0;
        Rectangle::new([(left + 0.005, 0.0), (left + 0.095, *count as f64)], DATA.mix(0.7).filled())
    }))?;
    chart::level(&mut chart, counts.iter().sum::<u64>() as f64 / 10.0)
}
