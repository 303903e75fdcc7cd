//! A row for each frequency or sequence. Every cell is a number or empty, so nothing needs quoting.

use std::io::{self, Write};

use dftt::{Method, Report};

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if report.method != Method::Proposed {
        writeln!(out, "sequence,n1,d,p_value")?;
        let mut rows = report.sequences.iter().zip(1_u64..);
        return rows.try_for_each(|(row, number)| writeln!(out, "{number},{},{:?},{:?}", row.n1, row.d, row.p_value));
    }
    writeln!(out, "frequency,period,mean_power,distance,p_value,lattice")?;
    report.p_values.iter().zip(&report.distances).zip(1..).try_for_each(|((p_value, distance), frequency)| {
        let (period, power) = (report.n as f64 / frequency as f64, report.mean_power[frequency]);
        let lattice = u8::from(report.is_lattice(frequency));
        writeln!(out, "{frequency},{period:?},{power:?},{distance:?},{p_value:?},{lattice}")
    })
}
