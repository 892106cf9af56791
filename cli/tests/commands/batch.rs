//! `kauri transform` on many files.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::process::Command;

use crate::{Folder, Outcome};

/// A folder with `s.xsl`, whose one template has `body`, and with files whose root elements have these names.
fn with(body: &str, files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", &format!("<xsl:template match='/*' version='3.0'>{body}</xsl:template>"));
    files.iter().for_each(|(path, root)| folder.write(path, format!("<{root}/>")));
    folder
}

const NAME: &str = "<xsl:value-of select='name()'/>";

impl Folder {
    fn batch(&self, arguments: &str) -> Outcome {
        self.run(&Vec::from_iter(["transform", "s.xsl", "--threads", "3"].into_iter().chain(arguments.split(' '))))
    }

    /// `path=content` for each file under `name`.
    fn tree(&self, name: &str) -> Vec<String> {
        if !self.path(name).is_dir() {
            return vec![format!("{name}={}", String::from_utf8_lossy(&self.read(name)))];
        }
        let below = |entry: fs::DirEntry| self.tree(&format!("{name}/{}", entry.file_name().display()));
        let mut all = Vec::from_iter(fs::read_dir(self.path(name)).unwrap().map(Result::unwrap).flat_map(below));
        all.sort();
        all
    }
}

impl Outcome {
    /// Asserts the exit code and how the summary starts, and gives the lines before it, sorted.
    #[track_caller]
    fn ends(&self, code: i32, summary: &str) -> Vec<&str> {
        let mut lines: Vec<_> = self.stderr.lines().collect();
        assert!(self.code == Some(code) && lines.pop().is_some_and(|last| last.starts_with(summary)), "{self:#?}");
        lines.sort();
        lines
    }
}

#[test]
fn a_folder_is_mirrored() {
    let files = [("in/a.xml", "a"), ("in/x/y/b.XML", "b"), ("in/c.svg", "c"), ("in/.git/d.xml", "d")];
    let folder = with(NAME, &files);
    folder.run(&["load", "shop.xml", "-o", "shop.kauri"]).result();
    folder.run(&["export", "shop.kauri", "-o", "in/e.xml.gz"]).result();
    assert!(folder.batch("in shop.kauri -o out").ends(0, "transformed 4 files in ").is_empty());
    assert_eq!(folder.tree("out"), ["out/a.xml=a", "out/e.xml=shop", "out/shop.xml=shop", "out/x/y/b.XML=b"]);
    folder.batch("in -o pages --include *.svg --include a.* --extension .html -q").result();
    assert_eq!(folder.tree("pages"), ["pages/a.html=a", "pages/c.html=c"]);
    folder.batch("in/a.xml -o one/").ends(0, "transformed 1 file in ");
    assert_eq!(folder.tree("one"), ["one/a.xml=a"]);
    assert_eq!(folder.batch("in/c.svg in -q").result(), "cashopb");
    folder.batch("in -o out --include *.dita").fails(1, "error[io]: no file under in is named *.dita");
}

#[test]
fn a_bad_file_is_named_and_the_rest_go_on() {
    let body = format!("<xsl:message>one&#10;two</xsl:message><xsl:value-of select='self::odd/error()'/>{NAME}");
    let folder = with(&body, &[("in/a.xml", "a"), ("in/b.xml", "b c"), ("in/c.xml", "odd"), ("out/c.xml", "old")]);
    let outcome = folder.batch("in none.xml -o out");
    let mut lines = outcome.ends(1, "transformed 1 of 4 files in ");
    lines.retain(|line| !line.starts_with("  "));
    let starts = [
        "in/a.xml: one",
        "in/a.xml: two",
        "in/b.xml:1:",
        "in/c.xml: one",
        "in/c.xml: s.xsl:2:",
        "in/c.xml: two",
        "none.xml: error[io]",
    ];
    assert!(
        lines.len() == starts.len() && lines.iter().zip(starts).all(|(it, start)| it.starts_with(start)),
        "{lines:#?}"
    );
    assert!(outcome.stderr.ends_with("; 3 failed\n"));
    assert_eq!(folder.tree("out"), ["out/a.xml=a", "out/c.xml=<old/>"]);
}

#[test]
fn an_output_that_two_inputs_want_goes_to_neither() {
    let files = [("in/a.xml", "a"), ("in/a.xml.gz", "z"), ("in/b.xml", "b"), ("in/c.xml", "c"), ("in/link/c.xml", "d")];
    let folder = with(NAME, &files);
    folder.write("b.svg", "<other/>");
    fs::create_dir(folder.path("out")).unwrap();
    symlink(".", folder.path("out/link")).unwrap();
    let outcome = folder.batch("in b.svg shop.xml ./shop.xml -o out --extension txt");
    let lines = outcome.ends(1, "transformed 1 of 7 files");
    assert_eq!(lines[0], "b.svg: error[io]: cannot write out/b.txt: it is also an output of in/b.xml");
    fs::remove_file(folder.path("out/link")).unwrap();
    assert_eq!(folder.tree("out"), ["out/shop.txt=shop"]);
}

#[test]
fn result_documents_keep_to_the_same_rules() {
    let body = format!("<xsl:result-document href='{{@to}}'>{NAME}</xsl:result-document>main");
    let roots =
        ["a to='own'", "b to='e.xml'", "c to='../in/a.xml'", "d to='shared'", "d to='./shared'", "f to='../s.xsl'"];
    let folder = with(&body, &[]);
    ('a'..).zip(roots).for_each(|(name, root)| folder.write(&format!("in/{name}.xml"), format!("<{root}/>")));
    let outcome = folder.batch("in -o out");
    let lines = outcome.ends(1, "transformed 2 of 6 files");
    let count = |reason| lines.iter().filter(|line| line.contains(reason)).count();
    assert_eq!([count("it is one of the inputs"), count("it is also an output of in/")], [2, 2]);
    assert!(folder.tree("out").ends_with(&["out/own=a".into(), "out/shared=d".into()]));
    assert_eq!(folder.read("in/a.xml"), b"<a to='own'/>");
}

#[test]
fn no_input_is_replaced_and_no_output_is_read() {
    let folder = with(NAME, &[("in/a.xml", "a"), ("in/b.xml", "b")]);
    folder.batch("in -o ./in/").fails(2, "error[usage]: the outputs would replace the inputs");
    folder.batch("in/a.xml in/b.xml -o in").ends(1, "transformed 0 of 2 files");
    for _ in 0..2 {
        folder.batch("in -o in/out").ends(0, "transformed 2 files");
    }
    folder.batch("in -o in/out --extension txt").ends(0, "transformed 2 files");
    fs::remove_dir_all(folder.path("in/out")).unwrap();
    folder.batch("in -o in --extension txt").ends(0, "transformed 2 files");
    assert_eq!(folder.tree("in"), ["in/a.txt=a", "in/a.xml=<a/>", "in/b.txt=b", "in/b.xml=<b/>"]);
    folder.batch("in -o shop.xml").fails(2, "error[usage]: each input has an output of its own");
    folder.batch("in - -o out").fails(2, "error[usage]: standard input must be the only INPUT");
    folder.batch("shop.xml --extension txt").fails(2, "error[usage]: --extension names the files in a folder");
}

#[test]
fn a_file_that_meets_a_limit_beside_others_runs_again_alone() {
    let body =
        "<xsl:message>try</xsl:message><xsl:value-of select='@pipe/unparsed-text(.), doc(string(@read))/name(*)'/>";
    let files = [
        ("in/a.xml", "a pipe='pipe' read='shop.xml'"),
        ("in/b.xml", "b pipe='turn' read='deep.xml'"),
        ("in/c.xml", "c read='shop.xml'"),
    ];
    let folder = with(body, &files);
    folder.write("deep.xml", "<a><a><a><a/></a></a></a>");
    assert!(Command::new("mkfifo").args([folder.path("pipe"), folder.path("turn")]).status().unwrap().success());
    let mut command =
        folder.command(&["transform", "s.xsl", "in", "-o", "out", "--threads=2", "--max-element-depth=3"]);
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.by_ref().any(|line| line == "in/a.xml: try"));
    folder.write("turn", "first");
    // One thread waits at the pipe, so the other starts on `c` only once `b` has failed. Then the cause goes away.
    assert!(lines.by_ref().any(|line| line == "in/c.xml: try"));
    folder.write("deep.xml", "<shallow/>");
    fs::remove_file(folder.path("turn")).unwrap();
    folder.write("turn", "second");
    folder.write("pipe", "late");
    let rest = Vec::from_iter(lines);
    assert!(rest[0] == "in/b.xml: try" && rest[1].starts_with("transformed 3 files"), "{rest:?}");
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.tree("out"), ["out/a.xml=late shop", "out/b.xml=second shallow", "out/c.xml=shop"]);
}

#[test]
fn descriptors_do_not_pile_up() {
    let folder = with("<xsl:result-document href='{name()}.more'>x</xsl:result-document>", &[]);
    (0..100).for_each(|number| folder.write(&format!("in/{number}/n.xml"), format!("<n{number}/>")));
    let script = "ulimit -n 40 && for _ in 1 2; do \"$0\" transform s.xsl in -o out --threads 3 -q || exit; done";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_kauri")]).current_dir(folder.path(""));
    assert!(shell.status().unwrap().success());
    assert_eq!(folder.tree("out").len(), 200);
}

#[test]
fn a_timeout_ends_the_whole_batch() {
    let folder =
        with("<xsl:value-of select='(1 to 1000000000000)[. mod 2 = 2]'/>", &[("in/a.xml", "a"), ("in/b.xml", "b")]);
    let error = folder.batch("in -o out --timeout 200ms").fails(1, "");
    assert!(error.matches("error[cancelled]").count() == 1 && folder.tree("out").is_empty(), "{error}");
}
