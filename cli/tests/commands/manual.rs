//! Checks the manual: its `console` blocks show what their commands print, and its links lead somewhere.
//!
//! In a `console` block, a line that starts with `$ ` is a command, which a final `\` continues. The lines up to the
//! next command are its output, with standard error among them. The commands of one page run in order in one `sh`, in a
//! fresh copy of `examples/`. Those of the README start in the folder above it, as in a clone.
//!
//! Output must match exactly, unless the block's opening fence names what varies, as in `console times sizes`.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

/// A kind of figure that differs from run to run.
#[derive(Clone, Copy)]
enum Varying {
    /// `1.1 ms`, `3.76 s` or `81.1%`.
    Times,
    /// `46 MiB`.
    Sizes,
}

impl Varying {
    fn named(name: &str) -> Self {
        match name {
            "times" => Self::Times,
            "sizes" => Self::Sizes,
            _ => panic!("`{name}` cannot follow `console`: only `times` and `sizes` can"),
        }
    }

    /// Replaces each such figure in `line`, and the spaces that align it, with a placeholder.
    fn mask(self, line: &str) -> String {
        let (units, placeholder): (&[&str], _) = match self {
            Self::Times => (&[" ms", " s", "%"], " <time>"),
            Self::Sizes => (&[" KiB", " MiB", " GiB"], " <size>"),
        };
        let (mut masked, mut rest) = (String::new(), line);
        while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
            let after_number = rest[start..].trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
            let after_unit = units.iter().find_map(|unit| after_number.strip_prefix(unit));
            if let Some(after) = after_unit.filter(|after| !after.starts_with(char::is_alphanumeric)) {
                masked.extend([rest[..start].trim_end(), placeholder]);
                rest = after;
            } else {
                masked += &rest[..rest.len() - after_number.len()];
                rest = after_number;
            }
        }
        masked + rest
    }
}

/// A command in a `console` block, with the output that the page shows for it.
struct Example {
    line: usize,
    command: String,
    output: String,
    varying: Vec<Varying>,
}

impl Example {
    /// Whether the page is true to a run that printed `output`. A command may fail only if the page shows an error.
    fn agrees_with(&self, output: &str, succeeded: bool) -> bool {
        let mask = |line: &str| self.varying.iter().fold(line.to_owned(), |line, kind| kind.mask(&line));
        self.output.lines().map(mask).eq(output.lines().map(mask)) && (succeeded || self.output.contains("error"))
    }
}

/// What the tests need of one Markdown file.
#[derive(Default)]
struct Page {
    examples: Vec<Example>,
    /// The line and the target of each link and image.
    links: Vec<(usize, String)>,
    anchors: Vec<String>,
}

impl Page {
    fn read(path: &Path) -> Self {
        Self::parse(&fs::read_to_string(path).unwrap())
    }

    fn parse(markdown: &str) -> Self {
        let mut page = Self::default();
        let line_at = |offset| markdown[..offset].matches('\n').count() + 1;
        // The text of the heading or the code block that is open.
        let (mut text, mut fence) = (String::new(), String::new());
        let mut headings = HashMap::new();
        for (event, range) in Parser::new_ext(markdown, Options::ENABLE_TABLES).into_offset_iter() {
            match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push((line_at(range.start), dest_url.into_string()));
                }
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => {
                    text.clear();
                    fence = info.into_string();
                }
                Event::Text(part) | Event::Code(part) => text += &part,
                Event::End(TagEnd::Heading(_)) => {
                    // GitHub's rule, which numbers the repeats of a heading.
                    let mut anchor = text.to_lowercase().replace(' ', "-");
                    anchor.retain(|c| c.is_alphanumeric() || c == '-' || c == '_');
                    let repeats = *headings.entry(anchor.clone()).and_modify(|count| *count += 1).or_insert(0);
                    page.anchors.push(if repeats == 0 { anchor } else { format!("{anchor}-{repeats}") });
                }
                Event::End(TagEnd::CodeBlock) => {
                    let mut words = fence.split_whitespace();
                    if words.next() == Some("console") {
                        let varying: Vec<_> = words.map(Varying::named).collect();
                        page.add_examples(&text, line_at(range.start) + 1, &varying);
                    }
                    fence.clear();
                }
                _ => {}
            }
        }
        page
    }

    fn add_examples(&mut self, block: &str, first_line: usize, varying: &[Varying]) {
        assert!(block.starts_with("$ "), "a console block must start with a command:\n{block}");
        for (line, text) in (first_line..).zip(block.lines()) {
            if let Some(command) = text.strip_prefix("$ ") {
                let (command, varying) = (command.to_owned(), varying.to_vec());
                self.examples.push(Example { line, command, output: String::new(), varying });
                continue;
            }
            let example = self.examples.last_mut().unwrap();
            if example.command.ends_with('\\') {
                example.command.extend(["\n", text]);
            } else {
                example.output.extend([text, "\n"]);
            }
        }
    }

    /// Runs the commands in the folder `start` of a clone that has only `examples/`, and describes each disagreement.
    fn run(&self, start: &str) -> Vec<String> {
        let (clone, results) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        for file in files_under(&root().join("examples")) {
            let copy = clone.path().join(file.strip_prefix(root()).unwrap());
            fs::create_dir_all(copy.parent().unwrap()).unwrap();
            fs::copy(&file, copy).unwrap();
        }

        let mut script = String::new();
        for Example { line, command, .. } in &self.examples {
            writeln!(script, r#"{{ {command}{}}} > "$1/{line}" 2>&1"#, '\n').unwrap();
            // The subshell restores `$?` for the next command.
            writeln!(script, r#"status=$?; echo $status > "$1/{line}.status"; (exit $status)"#).unwrap();
        }
        let built = Path::new(env!("CARGO_BIN_EXE_kauri")).parent().unwrap().to_owned();
        let path = env::join_paths([built].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap())));
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, "sh"]).arg(results.path()).current_dir(clone.path().join(start));
        let shell = shell.env("PATH", path.unwrap()).env("LC_ALL", "C").output().unwrap();
        assert!(shell.stderr.is_empty(), "{}in\n{script}", String::from_utf8_lossy(&shell.stderr));

        let result = |name: String| fs::read_to_string(results.path().join(name)).unwrap();
        let disagreement = |example: &Example| {
            let Example { line, command, output: shown, .. } = example;
            let (output, status) = (result(line.to_string()), result(format!("{line}.status")));
            let status = status.trim();
            (!example.agrees_with(&output, status == "0"))
                .then(|| format!("{line}: $ {command}\nshows\n{shown}but exits with {status} and prints\n{output}"))
        };
        self.examples.iter().filter_map(disagreement).collect()
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    entries(folder).into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The Markdown files at the top of the repository and under `docs/`, and the README of each other top-level folder.
fn pages() -> Vec<PathBuf> {
    let top = entries(root()).into_iter().map(|path| if path.is_dir() { path.join("README.md") } else { path });
    let mut pages: Vec<_> = top.chain(files_under(&root().join("docs"))).collect();
    pages.retain(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "md"));
    pages.sort();
    pages.dedup();
    pages
}

/// Whether a link on the page at `from` names a file that exists and, after a `#`, one of its headings.
fn resolves(from: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { from.to_owned() } else { from.parent().unwrap().join(file) };
    if anchor.is_empty() {
        return target.exists();
    }
    target.is_file() && Page::read(&target).anchors.iter().any(|known| known == anchor)
}

#[test]
fn commands_print_what_the_manual_shows() {
    let (mut commands, mut failures) = (0, Vec::new());
    for path in pages() {
        let (page, name) = (Page::read(&path), path.strip_prefix(root()).unwrap());
        if !page.examples.is_empty() {
            commands += page.examples.len();
            let start = if name == Path::new("README.md") { "." } else { "examples" };
            failures.extend(page.run(start).iter().map(|failure| format!("{}:{failure}", name.display())));
        }
    }
    assert!(commands > 0, "no page has a console block");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn relative_links_resolve() {
    let (mut links, mut broken) = (0, Vec::new());
    for path in pages() {
        for (line, link) in Page::read(&path).links.iter().filter(|(_, link)| !link.contains("://")) {
            links += 1;
            if !resolves(&path, link) {
                broken.push(format!("{}:{line}: {link}", path.display()));
            }
        }
    }
    assert!(links > 0, "no page has a link");
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
}

#[test]
fn a_wrong_example_or_link_is_caught() {
    let failures = |fence: &str, block: &str| Page::parse(&format!("```{fence}\n{block}\n```")).run("examples").len();
    assert_eq!(failures("console", "$ kauri query \\\n  'count(//order)' orders.xml\n4"), 0);
    assert_eq!(failures("console", "$ kauri query 'count(//order)' orders.xml\n5"), 1);
    assert_eq!(failures("console", "$ false"), 1);

    assert_eq!(failures("console times", "$ echo '3 sets in   1.5 s'\n3 sets in 20.0 ms"), 0);
    assert_eq!(failures("console times", "$ echo '3 sets in 1.5 s'\n4 sets in 1.5 s"), 1);
    assert_eq!(failures("console sizes", "$ echo '1.5 s'\n2.5 s"), 1);

    let readme = root().join("README.md");
    assert!(resolves(&readme, "docs/command-line.md#many-files"));
    assert!(!resolves(&readme, "docs/command-line.md#no-such-heading"));
    assert!(!resolves(&readme, "docs/no-such-page.md"));
}
