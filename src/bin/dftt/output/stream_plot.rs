//! The panels of a scan that show the stream itself: its shares from start to end, and its bytes.

use anyhow::Result;
use dftt::numbers::whole;
use dftt::{FindingKind, Scan, Stretch};
use plotters::prelude::*;

use super::chart::{self, Area, Axis, COLOURS, DATA, LIMIT, panel};

const CHANGES: RGBColor = COLOURS[2];
/// The values of a finding that get a label.
const VALUES_LABELLED: usize = 4;

pub fn has_bytes(scan: &Scan) -> bool {
    scan.findings.iter().any(|finding| finding.kind == FindingKind::Value)
}

pub fn along(area: &Area<'_>, scan: &Scan, bits: u64) -> Result<()> {
    let margin = scan.ones[0].margin;
    let shares = || scan.ones.iter().chain(&scan.changes).map(|point| point.mean);
    let (lowest, highest) = (shares().fold(0.5 - margin, f64::min), shares().fold(0.5 + margin, f64::max));
    let (bottom, top) = (lowest - 0.05 * (highest - lowest), highest + 0.2 * (highest - lowest));
    let caption = "Scan: the share of ones (blue) and of changes (green) along the stream; findings are shaded";
    let x = Axis { label: &|bit| whole(*bit as u64).to_string(), ..Axis::new("bit", 0.0..1.04 * bits as f64) };
    let mut chart = panel(area, caption, x, Axis::new("share", bottom..top))?;

    let mut labels = Vec::new();
    for (finding, number) in scan.findings.iter().zip(1..) {
        let Some(span) = &finding.span else { continue };
        let corners = [(span.start as f64, bottom), (span.end as f64, top)];
        // The outline keeps a span in sight that is narrower than a pixel.
        let styles = [LIMIT.mix(0.15).filled(), LIMIT.mix(0.6).into()];
        chart.draw_series(styles.map(|style| Rectangle::new(corners, style)))?;
        let middle = f64::midpoint(corners[0].0, corners[1].0);
        labels.push(((middle, highest + 0.05 * (highest - lowest)), format!("finding {number}")));
    }
    for (curve, colour) in [(&scan.changes, CHANGES), (&scan.ones, DATA)] {
        chart.draw_series(LineSeries::new(curve.iter().map(|point| (point.at, point.mean)), colour))?;
    }
    for (drift, number) in scan.findings.iter().zip(1..).filter(|(finding, _)| finding.kind == FindingKind::Drift) {
        let curve = smoothed(if drift.is_of_changes { &scan.changes } else { &scan.ones }, drift.window_bits, bits);
        labels.extend(curve.get(curve.len() / 2).map(|middle| (*middle, format!("drift: finding {number}"))));
        chart.draw_series(LineSeries::new(curve, BLACK.stroke_width(3)))?;
    }
    [0.5 - margin, 0.5 + margin].into_iter().try_for_each(|height| chart::level(&mut chart, height))?;
    chart::label_points(&mut chart, labels)
}

/// The moving average over a drift's window, or over three points if those span more.
fn smoothed(curve: &[Stretch], window_bits: u64, bits: u64) -> Vec<(f64, f64)> {
    let points = ((window_bits as f64 / bits as f64 * curve.len() as f64) as usize).max(3);
    let average = |window: &[Stretch]| {
        let mean = window.iter().map(|point| point.mean).sum::<f64>() / points as f64;
        (window[0].at.midpoint(window[points - 1].at), mean)
    };
    curve.windows(points).map(average).collect()
}

pub fn bytes(area: &Area<'_>, scan: &Scan) -> Result<()> {
    let margin = scan.bytes[0].margin;
    let highest = scan.bytes.iter().map(|byte| byte.high).fold(1.0 + margin, f64::max);
    let x = Axis::new("byte", -2.0..257.0);
    let caption = "Scan: how often each byte occurs, where 1 is even; one fails outside the dashed lines";
    let mut chart = panel(area, caption, x, Axis::new("count / expected", 0.0..1.18 * highest))?;
    let bar =
        |byte: &Stretch| Rectangle::new([(byte.at - 0.4, 0.0), (byte.at + 0.4, byte.high)], DATA.mix(0.7).filled());
    chart.draw_series(scan.bytes.iter().map(bar))?;
    [(1.0 - margin).max(0.0), 1.0 + margin].into_iter().try_for_each(|height| chart::level(&mut chart, height))?;

    let of_bytes = scan.findings.iter().filter(|finding| finding.word_bits == 8);
    let named = of_bytes.flat_map(|finding| finding.values.iter().take(VALUES_LABELLED));
    let labels = named.map(|of| ((of.value as f64, scan.bytes[of.value as usize].high), format!("{:#04x}", of.value)));
    chart::label_points(&mut chart, labels)
}
