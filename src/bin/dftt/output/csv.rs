//! A row for each frequency or sequence. Every cell is a number or empty, so nothing needs quoting.

use dftt::{Method, Report, is_lattice_frequency};

pub fn render(report: &Report) -> String {
    if report.method != Method::Proposed {
        let rows = report
            .sequences
            .iter()
            .zip(1..)
            .map(|(row, number)| format!("{number},{},{:?},{:?}\n", row.n1, row.d, row.p_value));
        return "sequence,n1,d,p_value\n".to_owned() + &rows.collect::<String>();
    }
    let rows = report.p_values.iter().zip(&report.distances).zip(1..).map(|((p_value, distance), frequency)| {
        let (period, power) = (report.n as f64 / frequency as f64, report.mean_power[frequency]);
        let lattice = u8::from(is_lattice_frequency(frequency, report.n));
        format!("{frequency},{period:?},{power:?},{distance:?},{p_value:?},{lattice}\n")
    });
    "frequency,period,mean_power,distance,p_value,lattice\n".to_owned() + &rows.collect::<String>()
}
