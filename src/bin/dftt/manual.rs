//! `dftt manual`: one page for every subcommand, from the definitions that the help comes from.

use std::io;

use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

pub fn page(command: Command) -> io::Result<String> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let version = format!("dftt {}", env!("CARGO_PKG_VERSION"));
    let (man, mut page) = (Man::new(command.clone()).title("DFTT").source(version).manual("User Commands"), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    let mut page = String::from_utf8_lossy(&page).into_owned() + &examples(&command);
    page += &Roff::new().control("SH", ["COMMANDS"]).to_roff();
    for subcommand in command.get_subcommands() {
        add_section(subcommand, &mut page)?;
    }
    Ok(page)
}

fn add_section(command: &Command, page: &mut String) -> io::Result<()> {
    let (man, mut text) = (Man::new(command.clone()), Vec::new());
    man.render_synopsis_section(&mut text)?;
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    *page += &Roff::new().control("SS", [command.get_bin_name().unwrap_or_default()]).to_roff();
    // Each part comes with a top-level heading, as for a page of its own. Here that becomes a paragraph break.
    for line in String::from_utf8_lossy(&text).lines() {
        *page += if line.starts_with(".SH") { ".PP" } else { line };
        page.push('\n');
    }
    *page += &examples(command);
    command.get_subcommands().try_for_each(|subcommand| add_section(subcommand, page))
}

fn examples(command: &Command) -> String {
    let verbatim =
        |text: String| Roff::new().control("PP", []).control("nf", []).text([roman(text)]).control("fi", []).to_roff();
    command.get_after_help().map(ToString::to_string).map(verbatim).unwrap_or_default()
}
