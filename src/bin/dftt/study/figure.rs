//! A study as a picture: a panel for each check, a colour for each test.

use anyhow::Result;
use plotters::prelude::*;

use super::plans::Study;
use super::rates::Results;
use super::table::check_name;
use super::trials::Check;
use crate::output::chart::{self, Area, Axis, COLOURS, FONT, GREY};

/// Where the logarithmic axis puts a rate of 0.
const LEAST_RATE: f64 = 1e-5;

pub fn render(results: &Results) -> Result<String> {
    let title = match results.study {
        Study::Periodic => "Pass rates with every T-th bit forced",
        Study::Generators => "Pass rates of generators",
        Study::Tone => "Pass rates with a tone of amplitude A",
        Study::Defects => "Pass rates of weak defects, and the share that the scan names rightly",
        Study::Stock => "Pass rates of defects at the limit of NIST's DFT test",
        Study::Calibration => "False-alarm rates, with 95 % confidence intervals",
    };
    let mut checks =
        vec![Check::Proportion, Check::Uniformity, Check::Peak, Check::Combined, Check::Scan, Check::Named];
    checks.retain(|check| results.columns().iter().any(|column| column.1 == *check));
    chart::figure(title, (1200, 300 * checks.len() as u32), |page| {
        let areas = page.split_evenly((checks.len(), 1));
        areas.iter().zip(checks).try_for_each(|(area, check)| panel(area, results, check))
    })
}

/// The label of a tick on the axis of cases. Ticks between two cases get none.
fn case_label(results: &Results, position: f64) -> String {
    let is_on_case = (position - position.round()).abs() < 1e-6 && position > -0.1;
    let Some(case) = results.cases.get(position.round() as usize).filter(|_| is_on_case) else { return String::new() };
    match results.study {
        // The names of the defects are too long for the axis; these are their rows in the table.
        Study::Defects | Study::Stock => format!("row {}", position.round() + 1.0),
        _ => case.label.rsplit("= ").next().unwrap_or_default().into(),
    }
}

fn panel(area: &Area<'_>, results: &Results, check: Check) -> Result<()> {
    let false_alarms = results.study == Study::Calibration;
    let logarithm = |rate: f64| rate.max(LEAST_RATE).log10();
    let (count, label) = (results.cases.len(), |position: &f64| case_label(results, *position));
    let x_name = results.cases[0].label.rsplit_once(" = ").map_or("", |(name, _)| &name[name.len() - 1..]);
    let x = Axis { name: x_name, range: -0.5..count as f64 - 0.5, ticks: count.min(30) + 1, label: &label };
    let fail_rates = Axis { name: "fail rate", range: -5.2..0.2, ticks: 6, label: &|power| format!("1e{power:.0}") };
    let y = if false_alarms { fail_rates } else { Axis::new("pass rate", -0.04..1.04) };
    let (plot_area, legend_area) = area.split_horizontally(1080);
    let limit_legend = match check {
        Check::Named => "",
        _ if false_alarms => "; grey is the nominal rate",
        _ => "; grey is the lower significance limit",
    };
    let mut chart = chart::panel(&plot_area, &format!("{}{limit_legend}", check_name(check)), x, y)?;

    let all_columns = results.columns();
    let mut all_tests: Vec<_> = all_columns.iter().map(|(test, _)| *test).collect();
    all_tests.dedup();
    let tests: Vec<_> = all_columns.iter().filter(|column| column.1 == check).map(|column| column.0).collect();
    for (index, test) in tests.iter().enumerate() {
        let colour = COLOURS[all_tests.iter().position(|other| other == test).unwrap_or(0) % COLOURS.len()];
        let shift = 0.6 * ((index as f64 + 0.5) / tests.len() as f64 - 0.5);
        for (case, position) in results.cases.iter().zip(0..) {
            let (Some(rate), position) = (case.rate(test, check), f64::from(position)) else { continue };
            let (height, limit) = if false_alarms {
                (logarithm(1.0 - rate.pass_rate), logarithm(rate.nominal_fail_rate))
            } else {
                (rate.pass_rate, rate.significance_interval[0])
            };
            if index == 0 && check != Check::Named {
                chart.draw_series([PathElement::new([(position - 0.45, limit), (position + 0.45, limit)], GREY)])?;
            }
            if false_alarms {
                let interval = rate.fail_rate_interval.map(|end| (position + shift, logarithm(end)));
                chart.draw_series([PathElement::new(interval, colour.stroke_width(2))])?;
            }
            if !false_alarms || rate.pass_rate < 1.0 {
                chart.draw_series([Circle::new((position + shift, height), 4, colour.filled())])?;
            }
        }
        let top = 50 + 22 * index as i32;
        legend_area.draw(&Circle::new((8, top + 5), 5, colour.filled()))?;
        legend_area.draw(&Text::new(*test, (20, top), (FONT, 16)))?;
    }
    Ok(())
}
