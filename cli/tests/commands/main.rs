//! Runs the real binary, each time in a folder of its own.

mod archive;
mod batch;
mod collection;
mod depfile;
mod errors;
mod html;
mod index;
mod input;
mod manual;
mod output;
mod query;
mod reports;
mod sandbox;
mod saxon;
mod store;
mod transform;
mod xsltproc;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const SHOP: &str =
    r#"<shop xmlns:p="urn:p"><item id="a&amp;&quot;">tea &lt; milk</item><p:item id="b"/><!--end--></shop>"#;

/// A folder that holds `shop.xml`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("shop.xml", SHOP);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Writes a stylesheet with text output, whose `declarations` start on line 2.
    fn write_stylesheet(&self, name: &str, declarations: &str) {
        let start = r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">"#;
        self.write(name, format!("{start}<xsl:output method='text'/>\n{declarations}\n</xsl:stylesheet>"));
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kauri"));
        command.args(arguments).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &[&str]) -> Outcome {
        self.pipe(b"", arguments)
    }

    fn pipe(&self, input: &[u8], arguments: &[&str]) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

#[derive(Debug)]
struct Outcome {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Outcome {
    /// The result of a run that must have had nothing else to say.
    #[track_caller]
    fn result(self) -> String {
        assert_eq!((self.code, &*self.stderr), (Some(0), ""));
        self.stdout
    }

    /// Asserts the exit code and how the error starts, and gives all of it.
    #[track_caller]
    fn fails(self, code: i32, start: &str) -> String {
        assert!(self.code == Some(code) && self.stderr.starts_with(start), "{self:#?}");
        self.stderr
    }
}
