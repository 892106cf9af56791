//! `kauri completions` and `kauri manual`, which are made from the same definitions as `--help`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::arguments::Command;

pub fn completions(shell: Shell) -> io::Result<()> {
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "kauri", &mut script);
    io::stdout().write_all(&script)
}

/// One page for all the commands.
pub fn manual() -> io::Result<()> {
    let mut kauri = Command::command().disable_help_subcommand(true);
    kauri.build();
    // A flag is never hyphenated.
    let mut page = format!(".TH KAURI 1 \"\" \"kauri {}\"\n.nh\n.ad l\n", env!("CARGO_PKG_VERSION"));
    let whole = Man::new(kauri.clone());
    page += &render(&whole, Man::render_name_section)?;
    page += ".SH SYNOPSIS\n.nf\n";
    page.extend(kauri.get_subcommands_mut().map(usage));
    page += ".fi\n";
    page += &render(&whole, Man::render_description_section)?;
    for command in kauri.get_subcommands_mut() {
        let (man, name) = (Man::new(command.clone()), command.get_name().to_uppercase());
        let heading = format!(".SH \"KAURI {name}\"\n{}.PP", usage(command));
        page += &render(&man, Man::render_description_section)?.replace(".SH DESCRIPTION", &heading);
        page += &render(&man, Man::render_options_section)?.replace(".SH ", ".SS ");
        page += &after_help(command, ".SS");
    }
    page += &after_help(&kauri, ".SH");
    io::stdout().write_all(page.as_bytes())
}

fn render(man: &Man, section: fn(&Man, &mut dyn Write) -> io::Result<()>) -> io::Result<String> {
    let mut text = Vec::new();
    section(man, &mut text)?;
    String::from_utf8(text).map_err(io::Error::other)
}

fn usage(command: &mut clap::Command) -> String {
    command.render_usage().to_string().trim_start_matches("Usage:").lines().map(verbatim).collect()
}

/// The text at the end of a command's help: headings that end in a colon, each over lines that are kept as they are.
fn after_help(command: &clap::Command, heading: &str) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let line = |line: &str| match line.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
        Some(title) => format!("{heading} \"{}\"\n.nf\n", title.to_uppercase()),
        None => verbatim(line),
    };
    text.lines().filter(|line| !line.is_empty()).map(line).chain([".fi\n".to_owned()]).collect()
}

/// A line that can be copied from the page into a shell.
fn verbatim(line: &str) -> String {
    let escapes = [("\\", r"\e"), ("-", r"\-"), ("'", r"\(aq"), ("~", r"\(ti")];
    format!("\\&{}\n", escapes.iter().fold(line.trim().to_owned(), |line, (plain, escape)| line.replace(plain, escape)))
}
