//! Output is whole or absent, whatever ends the run.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::Command;

use crate::Folder;

const LONG: &str = "<xsl:for-each select='1 to 50000'>0123456789</xsl:for-each>";

/// A folder with the files `out` and `side`, and a stylesheet whose rule for the root is `body`.
fn with_old_files(body: &str) -> Folder {
    let folder = Folder::new();
    folder.write("out", "old");
    folder.write("side", "old");
    folder.write_stylesheet("s.xsl", &format!("<xsl:template match='/' version='3.0'>{body}</xsl:template>"));
    folder
}

fn result_document(href: &str, body: &str) -> String {
    format!("<xsl:result-document href='{href}'>{body}</xsl:result-document>")
}

#[track_caller]
fn assert_as_it_was(folder: &Folder) {
    assert_eq!([folder.read("out"), folder.read("side")], [b"old"; 2]);
    assert_eq!(folder.names(), ["out", "s.xsl", "shop.xml", "side"]);
}

const TRANSFORM: [&str; 5] = ["transform", "s.xsl", "shop.xml", "-o", "out"];

#[test]
fn a_failed_run_replaces_no_result_and_leaves_no_part_of_one() {
    let unfinished = result_document("new", &format!("{LONG}<xsl:sequence select='error()'/>"));
    let folder = with_old_files(&(result_document("side", "whole") + &unfinished));
    assert!(folder.run(&TRANSFORM).fails(1, "s.xsl:2:").contains("FOER0000"));
    assert_as_it_was(&folder);
}

#[test]
fn a_fragment_or_a_query_does_not_lead_to_another_file() {
    for href in ["side#1", "side?.txt"] {
        let folder = with_old_files(&result_document(href, "new"));
        assert!(folder.run(&TRANSFORM).fails(1, "s.xsl:2:").contains("write %23 for #"));
        assert_as_it_was(&folder);
    }
}

#[test]
fn a_killed_run_replaces_nothing() {
    let endless = "<xsl:message>started</xsl:message><xsl:value-of select='sum(1 to 1000000000000)'/>";
    let folder = with_old_files(&format!("{LONG}{}{endless}", result_document("side", "whole")));
    let mut child = folder.command(&TRANSFORM).spawn().unwrap();
    let first_line = BufReader::new(child.stderr.take().unwrap()).lines().next();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(first_line.unwrap().unwrap(), "started");
    assert_eq!([folder.read("out"), folder.read("side")], [b"old"; 2]);
}

#[test]
fn a_write_that_fails_at_any_length_leaves_the_old_files() {
    let folder = with_old_files(&format!("{}{LONG}{LONG}", result_document("side", LONG)));
    folder.write("shop.xml", format!("<a>{}</a>", "0123456789".repeat(100_000)));
    for arguments in [&TRANSFORM[..], &["load", "shop.xml", "-o", "out"]] {
        for blocks in [0, 1, 100, 600, 900] {
            let script = format!(r#"trap '' XFSZ; ulimit -f {blocks}; exec "$@""#);
            let mut limited = Command::new("sh");
            limited.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_kauri")]).args(arguments);
            let output = limited.current_dir(folder.path("")).output().unwrap();
            let error = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(1) && error.contains("error[io]: cannot write"), "{error}");
            assert_as_it_was(&folder);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = with_old_files("short");
    folder.run(&["load", "shop.xml", "-o", "store"]).result();
    let commands: [&[&str]; 5] = [
        &TRANSFORM[..3],
        &["transform", "s.xsl", "shop.xml", "-o", "/dev/full"],
        &["query", "1 to 3"],
        &["export", "store"],
        &["info", "store"],
    ];
    for arguments in commands {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = folder.command(arguments).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{arguments:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("No space left"), "{arguments:?}");
    }
    let folder = with_old_files(&format!("<xsl:try>{}<xsl:catch/></xsl:try>", result_document("/dev/full", "short")));
    assert!(folder.run(&TRANSFORM).fails(1, "").contains("No space left"));
    assert_as_it_was(&folder);
}

#[test]
fn a_closed_pipe_is_quiet_unless_it_costs_the_output_file() {
    let into_closed_pipe = |folder: &Folder, arguments: &[&str]| {
        let (_, writer) = std::io::pipe().unwrap();
        let output = folder.command(arguments).stdout(writer).output().unwrap();
        (output.status.code(), output.stderr.is_empty())
    };
    assert_eq!(into_closed_pipe(&with_old_files(LONG), &TRANSFORM[..3]), (Some(0), true));
    let folder = with_old_files(&result_document("/dev/stdout", LONG));
    assert_eq!(into_closed_pipe(&folder, &TRANSFORM), (Some(1), false));
    assert_as_it_was(&folder);
}
