//! The panels of a scan.

use anyhow::Result;
use dftt::{Finding, FindingKind, Scan, Stretch};
use plotters::prelude::*;

use super::chart::{self, Area, Axis, Chart, DATA, LIMIT, LINE_HEIGHT, panel};
use super::stream_plot;

const PANEL_HEIGHT: u32 = 290;

fn lines(scan: &Scan, sample_rate: Option<f64>) -> Vec<String> {
    if scan.pass {
        return scan.reach.to_string().lines().map(String::from).collect();
    }
    let numbered = scan.findings.iter().zip(1..);
    numbered.flat_map(|(finding, number)| chart::wrapped(&format!("{number}. {}", finding.text(sample_rate)))).collect()
}

fn panels(scan: &Scan) -> usize {
    3 + usize::from(stream_plot::has_bytes(scan)) + usize::from(!scan.folded.is_empty())
}

pub fn height(scan: &Scan, sample_rate: Option<f64>) -> u32 {
    LINE_HEIGHT * (lines(scan, sample_rate).len() as u32 + 1) + PANEL_HEIGHT * panels(scan) as u32
}

pub fn draw(area: &Area<'_>, scan: &Scan, bits: u64, sample_rate: Option<f64>) -> Result<()> {
    let lines = lines(scan, sample_rate);
    let (top, rest) = area.split_vertically(LINE_HEIGHT * (lines.len() as u32 + 1));
    chart::write_lines(&top, &lines, 14)?;
    let areas = rest.split_evenly((panels(scan), 1));
    stream_plot::along(&areas[0], scan, bits)?;
    spectrum(&areas[1], scan)?;
    correlation(&areas[2], scan)?;
    if stream_plot::has_bytes(scan) {
        stream_plot::bytes(&areas[3], scan)?;
    }
    if scan.folded.is_empty() { Ok(()) } else { folded(&areas[areas.len() - 1], scan) }
}

fn power_of_ten(power: &f64) -> String {
    match power.round() as i32 {
        _ if (power - power.round()).abs() > 1e-6 => String::new(),
        power @ -2..=4 => 10.0_f64.powi(power).to_string(),
        power => format!("1e{power}"),
    }
}

/// A logarithmic axis that spans the stretches.
fn logarithmic<'a>(name: &'a str, stretches: &[Stretch]) -> Axis<'a> {
    let [first, last] = [stretches[0].at, stretches[stretches.len() - 1].at].map(f64::log10);
    Axis { name, range: first.min(last) - 0.05..first.max(last) + 0.05, ticks: 9, label: &power_of_ten }
}

/// The range of the values and of their limits around `ideal`, with room for labels.
fn span(stretches: &[Stretch], ideal: f64, scale: impl Fn(f64) -> f64) -> std::ops::Range<f64> {
    let lowest = stretches.iter().map(|stretch| scale(stretch.low)).fold(scale(ideal), f64::min);
    let highest =
        stretches.iter().map(|stretch| scale(stretch.high.max(ideal + stretch.margin))).fold(lowest, f64::max);
    lowest - 0.05 * (highest - lowest)..highest + 0.16 * (highest - lowest)
}

/// Each stretch as a bar from its least to its greatest value, under a line through their means.
fn envelope(chart: &mut Chart<'_, '_>, stretches: &[Stretch], point: impl Fn(f64, f64) -> (f64, f64)) -> Result<()> {
    let bar = |stretch: &Stretch| [stretch.low, stretch.high, stretch.low].map(|value| point(stretch.at, value));
    chart.draw_series(LineSeries::new(stretches.iter().flat_map(bar), DATA.mix(0.45).stroke_width(2)))?;
    chart.draw_series(LineSeries::new(stretches.iter().map(|stretch| point(stretch.at, stretch.mean)), DATA))?;
    Ok(())
}

fn limit(chart: &mut Chart<'_, '_>, stretches: &[Stretch], point: impl Fn(&Stretch) -> (f64, f64)) -> Result<()> {
    let sparse = stretches.iter().step_by(stretches.len().div_ceil(60)).chain(stretches.last());
    chart.draw_series(DashedLineSeries::new(sparse.map(point).collect::<Vec<_>>(), 6, 4, LIMIT.stroke_width(2)))?;
    Ok(())
}

/// Marks the findings of one kind by their numbers, on the stretch nearest to their period.
fn mark(
    chart: &mut Chart<'_, '_>,
    scan: &Scan,
    kind: FindingKind,
    stretches: &[Stretch],
    height: impl Fn(&Finding, &Stretch) -> f64,
) -> Result<()> {
    let mut labels = Vec::new();
    for (finding, number) in scan.findings.iter().zip(1..).filter(|(finding, _)| finding.kind == kind) {
        let period = finding.period.unwrap_or(1.0);
        let distance = |stretch: &&Stretch| (stretch.at / period).ln().abs();
        let nearest = stretches.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        labels.extend(nearest.map(|stretch| ((period.log10(), height(finding, stretch)), format!("finding {number}"))));
    }
    chart::label_points(chart, labels)
}

fn spectrum(area: &Area<'_>, scan: &Scan) -> Result<()> {
    let stretches = &scan.spectrum;
    // A strong line would flatten all else on a linear axis.
    let is_steep = stretches.iter().any(|stretch| stretch.high > 30.0);
    let scale = |power: f64| if is_steep { power.max(0.01).log10() } else { power };
    let mut y = Axis::new("power", span(stretches, 1.0, scale));
    if is_steep {
        y.label = &power_of_ten;
    }
    let caption = "Scan: power by period, as range and mean; a steady tone fails above the dashed line";
    let mut chart = panel(area, caption, logarithmic("period (bits)", stretches), y)?;
    envelope(&mut chart, stretches, |period, power| (period.log10(), scale(power)))?;
    limit(&mut chart, stretches, |stretch| (stretch.at.log10(), scale(1.0 + stretch.margin)))?;
    mark(&mut chart, scan, FindingKind::Tone, stretches, |_, stretch| scale(stretch.high))?;
    mark_dips(&mut chart, scan, scale)
}

/// Each dip as a bar across its periods, at its mean power.
fn mark_dips(chart: &mut Chart<'_, '_>, scan: &Scan, scale: impl Fn(f64) -> f64) -> Result<()> {
    let mut labels = Vec::new();
    for (dip, number) in scan.findings.iter().zip(1..).filter(|(finding, _)| finding.kind == FindingKind::Dip) {
        let (left, right, height) =
            (dip.shortest_period.log10(), dip.longest_period.log10(), scale(1.0 + dip.strength));
        chart.draw_series([PathElement::new([(left, height), (right, height)], LIMIT.stroke_width(4))])?;
        labels.push(((left.midpoint(right), height), format!("dip: finding {number}")));
    }
    chart::label_points(chart, labels)
}

fn correlation(area: &Area<'_>, scan: &Scan) -> Result<()> {
    let stretches = &scan.correlation;
    let mut range = span(stretches, 0.0, |value| value);
    range.start = range.start.min(-1.1 * stretches[stretches.len() - 1].margin);
    let caption = "Scan: correlation by lag; one lag fails outside the dashed lines";
    let mut chart = panel(area, caption, logarithmic("lag (bits)", stretches), Axis::new("correlation", range))?;
    envelope(&mut chart, stretches, |lag, value| (lag.log10(), value))?;
    for sign in [-1.0, 1.0] {
        limit(&mut chart, stretches, |stretch| (stretch.at.log10(), sign * stretch.margin))?;
    }
    let furthest =
        |finding: &Finding, stretch: &Stretch| if finding.strength > 0.0 { stretch.high } else { stretch.low };
    mark(&mut chart, scan, FindingKind::Correlation, stretches, furthest)
}

fn folded(area: &Area<'_>, scan: &Scan) -> Result<()> {
    let (stretches, margin) = (&scan.folded, scan.folded[0].margin);
    let pattern = scan.findings.iter().find(|finding| finding.kind == FindingKind::Pattern);
    let period = pattern.and_then(|pattern| pattern.period).unwrap_or(1.0);
    let mut range = span(stretches, 0.5, |share| share);
    range.start = range.start.min(0.5 - 1.2 * margin);
    let caption = format!("Scan: the stream folded at {period} bits; offsets outside the dashed lines are off");
    let whole = |offset: &f64| if offset.fract() == 0.0 { format!("{}", offset + 0.0) } else { String::new() };
    let x = Axis { label: &whole, ..Axis::new("offset (bits)", -0.5 - 0.01 * period..1.01 * period - 0.5) };
    let mut chart = panel(area, &caption, x, Axis::new("share of ones", range))?;
    let width = (600.0 / stretches.len() as f64).clamp(2.0, 24.0) as u32;
    let stem = |stretch: &Stretch| [(stretch.at, stretch.low.min(0.5)), (stretch.at, stretch.high.max(0.5))];
    chart.draw_series(stretches.iter().map(|stretch| PathElement::new(stem(stretch), DATA.stroke_width(width))))?;
    [0.5 - margin, 0.5 + margin].into_iter().try_for_each(|height| chart::level(&mut chart, height))
}
