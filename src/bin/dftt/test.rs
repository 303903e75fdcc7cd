//! `dftt test`

use std::ops::ControlFlow;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command};
use dftt::{BitOrder, Config, Context, Form, Law, Method};

use crate::console::printable;
use crate::files::Files;
use crate::output::{Origin, OutputOptions};
use crate::progress::Progress;
use crate::source::{ReadRequest, Source};
use crate::{advice, each, interrupt, numbers, until_fail};

const EXAMPLES: &str = "\
Examples:
  dftt test capture.bin --plot spectrum.svg
  dftt test --each boards/*.bin --csv boards.csv
  dftt test /dev/urandom --bits 1e8
  ./generator | dftt test - --until-fail
  gzip -dc bits.txt.gz | dftt test - --json
  dftt test numbers.txt --word-bits 32
  dftt test monday.csv tuesday.csv --column value --word-bits 8
  dftt test rand.bin --word-bits 32 --byte-order little --valid-bits 31
  dftt test capture.bin --method present -n 1e6
  dftt test part1.bin --save-state part1.state

Exit status: 0 pass, 1 fail, 2 no verdict. Ctrl-C reports on the bits so far, and ends by that signal.";

/// Parses one of the library's choices, and lets the help and the completions list them.
macro_rules! choices {
    ($choice:ty) => {
        PossibleValuesParser::new(<$choice>::ALL.iter().map(|choice| choice.name()))
            .try_map(|name| name.parse::<$choice>())
    };
}

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Leave out the scan, which searches the whole stream for anything that repeats: faster, but it finds far less
    #[arg(long, overrides_with = "scan")]
    no_scan: bool,
    /// Run the scan with a per-sequence test too, and on top of --memory-limit
    #[arg(long)]
    scan: bool,
    /// Judge each file by itself, with a row for each; --csv writes that table
    #[arg(long, requires = "files", conflicts_with_all = ["until_fail", "plot", "save_state"])]
    each: bool,
    /// Look at each doubling of the length and stop at the first fail, or at --bits [default: 1e12, which takes an hour or more]
    #[arg(long)]
    until_fail: bool,
    /// The test: Okada and Umeno's, or one of the per-sequence tests
    #[arg(long, default_value_t, value_name = "M", value_parser = choices!(Method))]
    method: Method,
    /// Bits per block [default: 4000, less below 1e5 bits; 1e6 for the per-sequence tests]
    #[arg(short, value_name = "N", value_parser = numbers::length)]
    n: Option<usize>,
    /// The law of the statistic; limit is the paper's, and is sound only from 5n to n^2/64 blocks
    #[arg(long, default_value_t, value_name = "L", value_parser = choices!(Law))]
    law: Law,
    /// The statistic; auto is exact up to the memory limit and binned past it
    #[arg(long, default_value_t, value_parser = choices!(Form))]
    form: Form,
    /// The most memory, such as 64M or 2G; a scan that does not fit is left out
    /// [default: 256M for proposed and up to 256M for its scan, no limit for the others]
    #[arg(long, value_name = "SIZE", value_parser = numbers::bytes)]
    memory_limit: Option<u64>,
    /// A P-value of at least this passes
    #[arg(long, default_value_t = Config::default().alpha)]
    alpha: f64,
    /// Half-width of the proportion's interval, in standard deviations
    #[arg(short, long, default_value_t = Config::default().z)]
    z: f64,
    /// The uniformity check fails below this
    #[arg(long, value_name = "P", default_value_t = Config::default().uniformity_level)]
    uniformity_level: f64,
    /// The peak check fails below this
    #[arg(long, value_name = "P", default_value_t = Config::default().peak_level)]
    peak_level: f64,
    /// The scan fails below this
    #[arg(long, value_name = "P", conflicts_with = "no_scan", default_value_t = Config::default().scan_level)]
    scan_level: f64,
    /// Threads to work on [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    /// Give the SHA-256 of the tested bits, as `dftt extract` would write them
    #[arg(long, help_heading = "Output")]
    sha256: bool,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    output: OutputOptions,
}

impl Arguments {
    fn config(&self, bits: Option<u64>) -> Config {
        let mut config = Config::new(self.method).with_law(self.law).with_form(self.form);
        config.n = self.n;
        config.memory_limit = self.memory_limit;
        config.threads = self.threads.unwrap_or(0);
        (config.alpha, config.z) = (self.alpha, self.z);
        (config.uniformity_level, config.peak_level) = (self.uniformity_level, self.peak_level);
        (config.scan, config.no_scan, config.scan_level) = (self.scan, self.no_scan, self.scan_level);
        bits.map_or(config, |bits| config.for_length(bits))
    }

    fn read(&self, source: &Source, input_flags: &[String]) -> Result<(Context, Origin)> {
        let progress = Progress::start(None, source.may_be_endless()?);
        // The same bits must get the same n in every format, and a refusal must name a limit that works.
        let fits = |bits: u64| advice::fits(&self.config(Some(bits)), bits);
        let enough = |[fewer, more]: [u64; 2], most| {
            self.config(Some(fewer)) == self.config(Some(more)) && fits(most).unwrap_or(false)
        };
        let bits = source.length(enough)?;
        let config = self.config(bits);
        if !bits.map_or(Ok(true), fits)? {
            return Err(advice::too_little_memory(&config, bits));
        }
        progress.set_total(bits);
        let advise = |error| advice::for_test(error, &config, bits);
        let mut context = Context::new(&config).map_err(advise)?;
        interrupt::catch();
        let request = ReadRequest { is_hashed: self.sha256, ..ReadRequest::default() };
        let stream = source.read_while(request, |bytes, bits| {
            progress.advance(bits);
            context.feed_packed(bytes, bits, BitOrder::MsbFirst).map(ControlFlow::Continue).map_err(advise)
        })?;
        let origin = Origin { stream: Some(stream), input_flags: input_flags.to_vec(), ..Origin::named(source.name()) };
        Ok((context, origin))
    }
}

/// The reader's flags that were typed, each with its value.
fn input_flags(typed: &ArgMatches) -> Vec<String> {
    let mut flags = Vec::new();
    for flag in Source::augment_args(Command::new("test")).get_arguments() {
        let id = flag.get_id().as_str();
        if let Some(name) = flag.get_long().filter(|_| typed.value_source(id) == Some(ValueSource::CommandLine)) {
            let values = typed.get_raw(id).into_iter().flatten();
            flags.extend(values.map(|value| format!("--{name}={}", printable(&value.to_string_lossy()))));
        }
    }
    flags
}

pub fn run(arguments: &Arguments, typed: &ArgMatches) -> Result<ExitCode> {
    // Wrong options should not have to wait for the input.
    dftt::memory_needed(&arguments.config(None), 0)?;
    ensure!(
        arguments.config(None).has_scan() || typed.value_source("scan_level") != Some(ValueSource::CommandLine),
        "--scan-level needs --scan, since a per-sequence test has no scan without it"
    );
    let (source, input_flags) = (&arguments.source, input_flags(typed));
    if arguments.each {
        return each::run(source, &arguments.output, arguments.sha256, |file| arguments.read(file, &input_flags));
    }
    let mut files = Files::new();
    source.register(&mut files)?;
    let outputs = arguments.output.resolve(&mut files)?;
    let (mut context, origin) = if arguments.until_fail {
        let (context, origin) =
            until_fail::read(source, arguments.sha256, |bits| arguments.config(Some(bits)), &outputs)?;
        (context, Origin { input_flags, ..origin })
    } else {
        arguments.read(source, &input_flags)?
    };
    let config = *context.config();
    outputs.conclude(&mut context, &origin, |error| advice::for_test(error, &config, None))
}
