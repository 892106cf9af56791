//! Runs the runner on small suites of our own, in which the name of a case starts with the verdict that it must get.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const RUNNER: &str = env!("CARGO_BIN_EXE_kauri-conformance");

fn folder(suite: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suites").join(suite)
}

fn runner(suite: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new(RUNNER);
    command.arg(suite).arg(folder(suite)).args(arguments);
    command
}

fn finish(command: &mut Command) -> (Option<i32>, String) {
    let Output { status, stdout, .. } = command.output().unwrap();
    (status.code(), String::from_utf8(stdout).unwrap())
}

/// Checks the verdict of every case that the arguments select, and gives what was printed.
fn check_verdicts(suite: &str, arguments: &[&str]) -> String {
    let results = tempfile::NamedTempFile::new().unwrap();
    let (status, printed) = finish(runner(suite, arguments).args(["--failures", "--results"]).arg(results.path()));
    assert_eq!(status, Some(0), "{printed}");
    let xml = fs::read_to_string(results.path()).unwrap();
    let results = roxmltree::Document::parse(&xml).unwrap();
    for case in results.descendants().filter(|node| node.has_tag_name("test-case")) {
        let name = case.attribute("name").unwrap();
        let verdict = match case.attribute("result").unwrap() {
            "n/a" | "notRun" => "skip",
            verdict => verdict,
        };
        assert!(name.starts_with(verdict), "{name} got the verdict {verdict}\n{printed}");
    }
    // A case that is to fail must do so by its assertion.
    assert!(!printed.contains("cannot be run"), "{printed}");
    printed
}

#[test]
fn each_assertion_passes_a_right_result_and_fails_a_wrong_one() {
    let printed = check_verdicts("qt3", &["--set", "assertions"]);
    assert!(printed.ends_with("\n23 passed, 36 failed\n"), "{printed}");
}

#[test]
fn an_error_with_a_code_of_kauri_does_not_meet_any_expected_error() {
    for (suite, code) in [("qt3", "limit"), ("xslt", "io")] {
        let printed = check_verdicts(suite, &["--case", &format!("fail-error-any-but-{code}")]);
        assert!(printed.contains(&format!("expected error *; got error {code}: ")), "{printed}");
    }
}

#[test]
fn environments_are_set_up_and_dependencies_are_counted() {
    for options in [&[][..], &["--tiny-pages", "--jobs", "1"]] {
        let printed = check_verdicts("qt3", &[&["--set", "env*"], options].concat());
        assert!(
            printed.contains("1  XQuery\n") && printed.contains("1  no feature higherOrderFunctions\n"),
            "{printed}"
        );
        assert!(printed.ends_with("\n9 passed, 0 failed\n"), "{printed}");
    }
}

#[test]
fn a_case_can_reverse_a_dependency_of_its_set() {
    let printed = check_verdicts("qt3", &["--set", "inherited"]);
    assert!(printed.ends_with("\n1 passed, 0 failed\n"), "{printed}");
}

#[test]
fn transformations_are_judged_and_streaming_is_counted_apart() {
    let printed = check_verdicts("xslt", &[]);
    assert!(printed.ends_with("\nstreaming, counted apart: 1 passed, 0 failed\n11 passed, 10 failed\n"), "{printed}");
}

#[test]
fn a_hang_costs_one_case() {
    let printed = check_verdicts("qt3", &["--set", "endless", "--timeout", "1"]);
    assert!(printed.contains("fail-endless  timed out after 1 s"), "{printed}");
    assert!(printed.ends_with("\n2 passed, 1 failed\n"), "{printed}");
}

#[cfg(unix)]
#[test]
fn a_crash_costs_one_case() {
    // The system kills a worker that has had a second of processor time.
    let script = r#"ulimit -c 0; ulimit -t 1; exec "$0" qt3 "$1" --set endless --failures"#;
    let (_, printed) = finish(Command::new("sh").args(["-c", script, RUNNER]).arg(folder("qt3")));
    assert!(printed.contains("fail-endless  crashed"), "{printed}");
    assert!(printed.ends_with("\n2 passed, 1 failed\n"), "{printed}");
}

#[test]
fn a_filter_that_selects_nothing_is_an_error() {
    assert_eq!(finish(&mut runner("qt3", &["--case", "no-such-*"])).0, Some(2));
}

#[test]
fn the_known_failures_are_checked_and_updated() {
    let list = tempfile::NamedTempFile::new().unwrap();
    let run = |action| finish(runner("qt3", &["--case", "*-count*", action, "--known"]).arg(list.path()));
    fs::write(&list, "# A comment\npass-count  mended since\nfail-count  our own words\nother  not run\n").unwrap();

    let (status, printed) = run("--check");
    assert_eq!(status, Some(1));
    assert!(printed.contains("no longer fails: pass-count\n"), "{printed}");
    assert!(printed.contains("new failure: fail-count-of-error "), "{printed}");
    assert!(!printed.contains("new failure: fail-count "), "{printed}");

    assert_eq!(run("--update").0, Some(0));
    let updated = fs::read_to_string(&list).unwrap();
    assert!(updated.starts_with("# A comment\nfail-count  our own words\nfail-count-of-error  expected "), "{updated}");
    assert!(updated.ends_with("\nother  not run\n") && !updated.contains("pass-count"), "{updated}");
    assert_eq!(run("--check").0, Some(0));
}
