//! `kauri completions` and `kauri manual`, which are made from the same definitions as `--help`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::arguments::Command;

/// A method that writes one section of a manual page.
type Section = fn(&Man, &mut dyn Write) -> io::Result<()>;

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
    let start: [Section; 4] =
        [Man::render_title, Man::render_name_section, Man::render_synopsis_section, Man::render_description_section];
    let mut page = render(&Man::new(kauri.clone()).title("KAURI").manual("User Commands"), &start)?;
    for command in kauri.get_subcommands() {
        let (man, name) = (Man::new(command.clone()), command.get_name().to_uppercase());
        let about = render(&man, &[Man::render_description_section])?;
        let flags = render(&man, &[Man::render_synopsis_section, Man::render_options_section])?;
        page += &about.replace(".SH DESCRIPTION", &format!(".SH \"KAURI {name}\""));
        page += &flags.replace(".SH SYNOPSIS", ".PP").replace(".SH OPTIONS", ".SS Options").replace(".SH ", ".SS ");
        page += &epilogue(command, ".SS");
    }
    page += &epilogue(&kauri, ".SH");
    io::stdout().write_all(page.as_bytes())
}

fn render(man: &Man, sections: &[Section]) -> io::Result<String> {
    let mut text = Vec::new();
    sections.iter().try_for_each(|section| section(man, &mut text))?;
    String::from_utf8(text).map_err(io::Error::other)
}

/// The text at the end of a command's help: headings that end in a colon, each over lines that are kept as they are.
fn epilogue(command: &clap::Command, heading: &str) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let line = |line: &str| match line.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
        Some(title) if heading == ".SH" => format!(".SH \"{}\"\n.nf\n", title.to_uppercase()),
        Some(title) => format!("{heading} \"{title}\"\n.nf\n"),
        None => format!("\\&{}\n", line.trim_start().replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")),
    };
    text.lines().filter(|line| !line.is_empty()).map(line).chain([".fi\n".to_owned()]).collect()
}
