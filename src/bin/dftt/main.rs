//! The `dftt` command: a thin caller of the library that reads files and shows results.

mod advice;
mod console;
mod demo;
mod each;
mod extract;
mod facts;
mod files;
mod generate;
mod generators;
mod interrupt;
mod manual;
mod merge;
mod numbers;
mod output;
mod progress;
mod self_test;
mod source;
mod study;
mod test;
mod until_fail;
mod whole_bytes;

use std::process::ExitCode;

use anyhow::Result;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  dftt demo                                a good and a subtly periodic stream
  dftt test capture.bin                    any format; it is told from the content
  dftt test /dev/urandom --bits 1e8
  dftt gen qcg2 --bits 1e8 | dftt test -
  ./generator | dftt test - --until-fail
  dftt study periodic

Exit status of test, merge and self-test: 0 pass, 1 fail, 2 no verdict.";

/// The Okada-Umeno spectral test for random bits
#[derive(Parser)]
#[command(name = "dftt", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Test a good and a subtly periodic built-in stream
    Demo,
    /// Test the bits in files or on standard input
    Test(Box<test::Arguments>),
    /// Write the bits that `dftt test` would read to standard output, as raw bytes
    Extract(extract::Arguments),
    /// Give one verdict on states saved by `dftt test --save-state`
    Merge(merge::Arguments),
    /// Write a built-in generator's bits to standard output, with defects if asked
    Gen(generate::Arguments),
    /// Repeat the paper's experiments, or measure false alarms
    Study(study::Arguments),
    /// Hold this build to known answers, on this processor
    SelfTest,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Manual,
}

/// `typed` are the arguments of the subcommand.
fn run(command: Command, typed: &ArgMatches) -> Result<ExitCode> {
    match command {
        Command::Test(arguments) => return test::run(&arguments, typed),
        Command::Merge(arguments) => return merge::run(&arguments),
        Command::Extract(arguments) => return extract::run(&arguments),
        Command::SelfTest => return self_test::run(),
        Command::Demo => demo::run(),
        Command::Gen(arguments) => generate::run(&arguments),
        Command::Study(arguments) => study::run(&arguments),
        Command::Manual => console::print(&manual::page(Cli::command())?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "dftt", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
    .map(|()| ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    let typed = Cli::command().get_matches();
    let command = Cli::from_arg_matches(&typed).unwrap_or_else(|error| error.exit()).command;
    let code = run(command, typed.subcommand().map_or(&typed, |(_, typed)| typed)).unwrap_or_else(|error| {
        console::notice(&format!("{error:#}"));
        ExitCode::from(2)
    });
    interrupt::end_if_requested();
    code
}
