//! The picture of one result.

use anyhow::Result;
use dftt::{Config, Peak, PeakCheck, PeakKind, Report, is_lattice_frequency};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::{self, Area, Axis, DATA, FONT, GREY, LIMIT, panel};
use super::{Origin, printable};

/// More points than this would swell the file and show nothing new.
const MOST_POINTS: usize = 4000;
const LONGEST_NAME: usize = 70;

pub fn render(report: &Report, config: &Config, origin: &Origin) -> Result<String> {
    let name: Vec<_> = printable(&origin.name).chars().collect();
    let cut = name.len().saturating_sub(LONGEST_NAME);
    let name = format!("{}{}", if cut > 0 { "..." } else { "" }, String::from_iter(&name[cut..]));
    let verdict = if report.pass() { "pass" } else { "FAIL" };
    let title = format!("{name}: {verdict} ({}, n = {}, m = {})", report.method, report.n, report.m);
    chart::figure(&title, (1000, if report.peak.is_some() { 700 } else { 380 }), |page| {
        let mut rest = page.clone();
        if let Some(check) = &report.peak {
            let top;
            (top, rest) = page.split_vertically(340);
            spectrum(&top, &report.mean_power, check)?;
        }
        let (left, right) = rest.split_horizontally(640);
        p_values(&left, report, config.alpha)?;
        histogram(&right, &report.second_level.uniformity.histogram)
    })
}

fn label(peak: &Peak) -> String {
    match (peak.kind, peak.refined_period) {
        (PeakKind::Periodic, Some(period)) => format!("{period:.*} bits", if period < 10.0 { 2 } else { 1 }),
        (PeakKind::OddEven, _) => "odd/even".into(),
        _ => "bias".into(),
    }
}

fn spectrum(area: &Area<'_>, means: &[f64], check: &PeakCheck) -> Result<()> {
    let half = (means.len() - 1) as f64;
    let lowest = means.iter().copied().fold(1.0, f64::min);
    let highest = means.iter().copied().fold(check.edge_power_limit, f64::max);
    let span = highest - lowest;
    let x = Axis::new("frequency (cycles per block)", -0.01 * half..1.01 * half);
    let y = Axis::new("mean power", lowest - 0.05 * span..highest + 0.15 * span);
    let mut chart = panel(area, "Mean power spectrum; the dashed line is the peak check's limit", x, y)?;

    // Each stretch keeps its extremes, so that no peak is thinned away.
    let points: Vec<_> = means.iter().enumerate().map(|(frequency, mean)| (frequency as f64, *mean)).collect();
    let thinned = points.chunks((2 * points.len()).div_ceil(MOST_POINTS)).flat_map(|stretch| {
        let by_power = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
        let mut extremes: Vec<_> =
            stretch.iter().min_by(by_power).into_iter().chain(stretch.iter().max_by(by_power)).copied().collect();
        extremes.sort_by(|a, b| a.0.total_cmp(&b.0));
        extremes.dedup();
        extremes
    });
    chart.draw_series(LineSeries::new(thinned, DATA))?;
    chart::level(&mut chart, check.power_limit)?;
    let edge_limit =
        |x| EmptyElement::at((x, check.edge_power_limit)) + PathElement::new([(-7, 0), (7, 0)], LIMIT.stroke_width(2));
    chart.draw_series([0.0, half].map(edge_limit))?;

    let mut labelled: Vec<(i32, i32)> = Vec::new();
    for peak in &check.significant {
        let at = (peak.frequency as f64, peak.mean_power);
        chart.draw_series([Circle::new(at, 3, LIMIT.filled())])?;
        let pixel = chart.backend_coord(&at);
        if labelled.iter().all(|other| (other.0 - pixel.0).abs() > 75 || (other.1 - pixel.1).abs() > 16) {
            let side = [HPos::Left, HPos::Center, HPos::Right]
                [usize::from(at.0 > 0.04 * half) + usize::from(at.0 > 0.96 * half)];
            let style = (FONT, 15).into_font().color(&BLACK).pos(Pos::new(side, VPos::Bottom));
            chart.draw_series([EmptyElement::at(at) + Text::new(label(peak), (0, -6), style)])?;
            labelled.push(pixel);
        }
    }
    Ok(())
}

fn p_values(area: &Area<'_>, report: &Report, alpha: f64) -> Result<()> {
    let (count, by_frequency) = (report.p_values.len(), report.peak.is_some());
    let (unit, step) = (if by_frequency { "frequency" } else { "sequence" }, count.div_ceil(MOST_POINTS));
    let thinning = if step > 1 { format!(", one in {step}") } else { String::new() };
    let caption = format!("P-values by {unit}{thinning}; orange is below {alpha}");
    let mut chart = panel(area, &caption, Axis::new(unit, 0.0..count as f64 + 1.0), Axis::new("P-value", -0.02..1.02))?;
    chart.draw_series(report.p_values.iter().zip(1..).step_by(step).map(|(p, position)| {
        let style = match *p < alpha {
            _ if by_frequency && is_lattice_frequency(position, report.n) => GREY.filled(),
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
