//! Output is whole or absent, whatever ends the run.

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;

use rustix::process::{Pid, Signal, geteuid, kill_process};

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
            let script = format!(r#"ulimit -f {blocks}; exec "$@""#);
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

#[test]
fn a_signal_leaves_no_hidden_file() {
    let endless = "<xsl:message>started</xsl:message><xsl:value-of select='sum(1 to 1000000000000)'/>";
    let folder = with_old_files(&(result_document("side", "whole") + endless));
    let mut child = folder.command(&TRANSFORM).spawn().unwrap();
    BufReader::new(child.stderr.take().unwrap()).lines().next();
    assert!(folder.names()[0].starts_with(".kauri-"));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_as_it_was(&folder);
}

#[test]
fn a_file_is_one_file_by_any_uri() {
    let folder = Folder::new();
    folder.write("é a.xml", "<kept/>");
    folder.write_stylesheet("part.xsl", "");
    folder.run(&["load", "shop.xml", "-o", "store"]).result();
    symlink(".", folder.path("here")).unwrap();
    let run = |body: &str, arguments: &[&str]| {
        let rule = format!("<xsl:include href='part.xsl'/><xsl:template match='/' version='3.0'>{body}</xsl:template>");
        folder.write_stylesheet("s.xsl", &rule);
        folder.run(&[&["transform", "s.xsl"], arguments].concat())
    };
    let refusal = |hrefs: &[&str], arguments: &[&str]| {
        run(&String::from_iter(hrefs.iter().map(|href| result_document(href, "new"))), arguments).fails(1, "")
    };
    let one_slash = format!("file:{}", folder.path("%c3%a9%20a.xml").display());
    for href in ["é a.xml", &one_slash] {
        assert_eq!(run(&format!(r#"<xsl:value-of select=". is doc('{href}')"/>"#), &["é a.xml"]).result(), "true");
    }
    for href in ["é a.xml", &one_slash, "here/é a.xml"] {
        assert!(refusal(&[href], &["é a.xml"]).contains("XTDE1500"), "{href}");
    }
    assert!(refusal(&["ñ", "here/%C3%B1"], &["shop.xml"]).contains("XTDE1490"));
    assert!(refusal(&["here/part.xsl"], &["shop.xml"]).contains("a part of the stylesheet"));
    assert!(refusal(&[], &["shop.xml", "-o", "part.xsl"]).contains("a part of the stylesheet"));
    assert!(refusal(&["store"], &["store"]).contains("it is the input"));
    folder.write("in/part.xml", "<a/>");
    assert!(refusal(&[], &["in", "-o", "./", "--extension", "xsl"]).contains("a part of the stylesheet"));
    assert_eq!(folder.read("é a.xml"), b"<kept/>");
    run(&result_document("ö.txt", "principal"), &["shop.xml", "-o", "ö.txt"]).result();
    assert_eq!(folder.read("ö.txt"), b"principal");
}

#[test]
fn the_name_of_an_output_chooses_its_compression() {
    let folder = with_old_files(&format!("&lt;a>{LONG}&lt;/a>"));
    for (name, magic) in [("out.bz2", &b"BZh"[..]), ("out.XZ", b"\xfd7zXZ")] {
        folder.run(&["transform", "s.xsl", "shop.xml", "-o", name]).result();
        assert!(folder.read(name).starts_with(magic));
        assert_eq!(folder.run(&["query", "string-length()", name]).result(), "500000\n");
    }
}

#[test]
fn a_replaced_file_keeps_its_owner_and_obeys_its_permissions() {
    const OTHER: u32 = 54321;
    let folder = with_old_files(&(result_document("side", "new") + "new"));
    let set_mode = |name, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
    let owner_and_mode = |name| folder.path(name).metadata().map(|it| (it.uid(), it.mode() & 0o777)).unwrap();
    // Root may write anything, so it runs a copy of the command as another user.
    let is_root = geteuid().is_root();
    fs::copy(env!("CARGO_BIN_EXE_kauri"), folder.path("kauri")).unwrap();
    let run = || {
        let mut command = Command::new("sh");
        if is_root {
            command.uid(OTHER).gid(OTHER);
        }
        let output =
            command.args(["-c", r#"./kauri "$@""#, "sh"]).args(TRANSFORM).current_dir(folder.path("")).output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    };
    set_mode("", 0o777);
    set_mode("out", 0o666);
    set_mode("side", 0o444);
    assert!(run().contains("side: the file is read-only"));
    set_mode("side", 0o666);
    for folder_mode in [0o555, 0o777] {
        ["out", "side"].into_iter().for_each(|name| folder.write(name, "old content"));
        set_mode("", folder_mode);
        assert_eq!((run(), folder.read("out"), folder.read("side")), ("".into(), "new".into(), "new".into()));
        assert_eq!(["out", "side"].map(owner_and_mode), [(geteuid().as_raw(), 0o666); 2]);
    }
    if is_root {
        chown(folder.path("out"), Some(OTHER), None).unwrap();
        for arguments in [&TRANSFORM[..], &["load", "shop.xml", "-o", "out"], &["compact", "-q", "out"]] {
            folder.run(arguments).result();
            assert_eq!(owner_and_mode("out"), (OTHER, 0o666));
        }
    }
}
