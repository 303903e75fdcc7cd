//! A study as text.

use super::plans::Study;
use super::rates::{Rate, Results};
use super::trials::{Check, DEFAULT, LOOKS, SCAN_FAMILIES};

pub fn check_name(check: Check) -> &'static str {
    match check {
        Check::Proportion => "proportion",
        Check::Uniformity => "uniformity",
        Check::Both => "both",
        Check::Peak => "peak",
        Check::Combined => "P < 0.01",
        Check::Scan => "scan",
        Check::Named => "rightly named",
        Check::Verdict => "verdict",
    }
}

pub fn render(results: &Results) -> String {
    match results.study {
        Study::Calibration => false_alarms(results),
        Study::Defects | Study::Stock => detections(results),
        _ => pass_rates(results),
    }
}

fn detections(results: &Results) -> String {
    let (last, meaning) = match results.study {
        Study::Stock => (DEFAULT, "that fail the\ndefault verdict, which is the last three together"),
        _ => ("named", "in which\nthe scan names each defect once and nothing else"),
    };
    let mut rows =
        vec![["defect", "flags of gen", "trials", "NIST", "paper", "peak", "scan", last].map(String::from).to_vec()];
    for case in &results.cases {
        let count = |rate: &Rate| if rate.check == Check::Named { rate.passed } else { rate.total - rate.passed };
        let start = [case.label.clone(), case.defects.unwrap_or_default().into(), case.trials.to_string()];
        rows.push(start.into_iter().chain(case.rates.iter().map(|rate| count(rate).to_string())).collect());
    }
    let legend = "The trials that fail NIST's DFT test, the paper's test, the peak check and the scan, and those";
    format!("{}\n{legend} {meaning}.\n", aligned(&rows))
}

/// The first column is set left and the others right.
fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let rest: String = row.iter().zip(&widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}")).collect();
        format!("{:<1$}{rest}", row[0], widths[0]).trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn symbol(check: Check) -> &'static str {
    match check {
        Check::Proportion => "R_I",
        Check::Uniformity => "R_II",
        other => check_name(other),
    }
}

fn pass_rates(results: &Results) -> String {
    let mut columns = results.columns();
    columns.retain(|(_, check)| *check != Check::Both);
    let heading = |first: [&str; 2], name: &dyn Fn(&(&str, Check)) -> String| {
        first.map(String::from).into_iter().chain(columns.iter().map(name)).collect()
    };
    let mut rows = vec![
        heading(["", ""], &|(test, check)| if *check == Check::Proportion { (*test).into() } else { String::new() }),
        heading(["case", "trials"], &|(_, check)| format!("{} ", symbol(*check))),
    ];
    for case in &results.cases {
        let cell = |rate: &Rate| format!("{:.3}{}", rate.pass_rate, if rate.is_significant() { '*' } else { ' ' });
        rows.push(heading([&case.label, &case.trials.to_string()], &|(test, check)| {
            case.rate(test, *check).map_or("- ".into(), cell)
        }));
    }

    let mut text = aligned(&rows)
        + "\nThe shares of trials that pass proportion (R_I), uniformity (R_II) and the peak check.\n\
           * marks one outside the significance interval of ideal bits:\n";
    let mut intervals = Vec::new();
    for rate in results.cases.iter().flat_map(|case| &case.rates).filter(|rate| rate.check != Check::Both) {
        let [lower, upper] = rate.significance_interval;
        let line = format!("  {} over {} trials: {lower:.4} to {upper:.4}\n", symbol(rate.check), rate.total);
        if !intervals.contains(&line) {
            intervals.push(line);
        }
    }
    text.extend(intervals);
    if let Some(tones) = &results.weakest_found {
        text += "\nThe weakest tone found in 9 trials of 10:\n";
        for tone in tones {
            let name = if tone.check == Check::Peak { "peak check" } else { &tone.test };
            let weakest = tone.amplitude.map_or("none of those tried".into(), |amplitude| format!("A = {amplitude}"));
            text += &format!("  {name:<12}{weakest}\n");
        }
    }
    text
}

fn false_alarms(results: &Results) -> String {
    let percent = |share: f64| format!("{:.3} %", 100.0 * share);
    let mut rows = vec![
        ["case", "test", "check", "failed", "of", "rate", "95 % from", "to", "nominal", ""].map(String::from).to_vec(),
    ];
    for case in &results.cases {
        for rate in case.rates.iter().filter(|rate| rate.check != Check::Both) {
            let [lower, upper] = rate.fail_rate_interval;
            let names = [&case.label, &rate.test, check_name(rate.check)].map(String::from);
            let counts = [rate.total - rate.passed, rate.total].map(|count| count.to_string());
            let shares = [1.0 - rate.pass_rate, lower, upper, rate.nominal_fail_rate].map(percent);
            // These nominal rates are upper bounds, so the measured ones may well be lower.
            let is_bound =
                [DEFAULT, "scan", LOOKS].contains(&rate.test.as_str()) || SCAN_FAMILIES.contains(&rate.test.as_str());
            let agrees = lower <= rate.nominal_fail_rate && (rate.nominal_fail_rate <= upper || is_bound);
            let mark = if agrees { "" } else { "*" };
            rows.push([&names[..], &counts, &shares, &[mark.into()]].concat());
        }
    }
    aligned(&rows)
        + "\nsts-K is the STS module on K streams, and sts-1 is dftt_test_sequence too. looks is all the looks of --until-fail\n\
           together. * marks a nominal rate outside the confidence interval; for the default, the scan, its families and the\n\
           looks, which have bounds, only one below it.\n"
}
