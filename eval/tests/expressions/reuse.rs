//! The rewrites that reuse work: their plans, and that they change no answer.

use kauri_runtime::Budget;

use crate::harness::Harness;

#[test]
fn repeated_work_is_reused() {
    let mut harness = Harness::new();
    harness.set_source("<r><a k='1'/><a k='2'/><a k='1'/><b k='2'/></r>");
    let with_result = |text: &str| format!("{}gives {}\n", harness.plan(text), harness.outcome(text));
    let expressions = [
        "r/a ! count(/r/b)",
        "r/a ! count(../a)",
        "for $v in r/b/@k return count(//a[@k = $v])",
        "let $keys := r/b/@k return count(r/a[@k = $keys])",
        "count(r/a[not(@k = preceding-sibling::a/@k)])",
        "r/a ! count(preceding-sibling::a[@k])",
        "r/a/@k ! count(../preceding-sibling::a)",
        "r/a ! (let $own := //a[@k = 2] return count($own/preceding-sibling::a[@k]))",
        "r/a ! string(following::b[1]/@k)",
        "let $set := r/a return count(r/*[count(. | $set) = count($set)])",
    ];
    insta::assert_snapshot!(expressions.map(with_result).join("\n"));
}

#[test]
fn aggregates_and_orderings_are_reused() {
    let mut harness = Harness::new();
    harness.set_source("<r><a k='1' j='3'/><a k='2'/><a k='3'/><b k='2'/></r>");
    let with_result = |text: &str| format!("{}gives {}\n", harness.plan(text), harness.outcome(text));
    let expressions = [
        "r/a ! string(following-sibling::a[last()]/@k)",
        "r/a ! string(preceding-sibling::a[last()]/@k)",
        "r/a ! sum(preceding-sibling::a/@k)",
        "let $keys := data(r/*/@k) return r/a ! index-of($keys, @k)",
        "for $v in r/a/@k return count(//a[@k = $v or @j = $v])",
        "let $keys := r/*/@k return count(r/a[@k < $keys])",
        "for $v in r/a/@k return not(//a[@k > $v])",
    ];
    insta::assert_snapshot!(expressions.map(with_result).join("\n"));
}

/// Copying the sequence at each step would take minutes.
#[test]
fn a_sequence_grows_through_a_conditional_with_no_copy() {
    let fold = "fold-left(1 to 60000, (), function($all, $n) { (if ($n ne 7) then $all else ()), $n })";
    assert_eq!(Harness::new().outcome(&format!("count({fold})")), "59994");
}

/// Each is evaluated for every element, with `$e` that element, `$v` a probe, and `AXIS` each sideways axis.
const IDIOMS: &[&str] = &[
    "count(/r/a), sum(//b/@n), ../b[last()]/@n, count(ancestor::a[1]//b)",
    "(//a)[xs:integer($e/@n)]/@n, ../*[xs:integer($e/@n)]/@n",
    "//a[@k = $v]/@n",
    "//a[$v eq @k][2]/@n",
    "/r/a[@n > 3 and b/@k = $v][last()]/@n",
    "//a[b[@k = $v]]/@n",
    "$all[number(@k) = $v]/@n",
    "$all[xs:integer(@n) = $v]/@n",
    "$all[(@n > 4) = $v]/@n",
    "$all[@d = $v]/@n",
    "$all/@k = $v, $v = $all/@n, .//@k = ($v, ..//@n)",
    "some $x in //b satisfies $x/@k = $v",
    "//b ! (if (@k = $v) then @n else ())",
    "count(. | $some), count(. intersect $some), count($some intersect .), count(* except $some)",
    "count(AXIS::a), count(AXIS::*[@n > 4]), AXIS::b[1]/@n, AXIS::a[@n = 2][1]/@n, not(AXIS::a[b])",
    "count(../AXIS::a), count($e/AXIS::*[@n > 4]), count(b[1]/AXIS::b), not($e/AXIS::a[b]), (../AXIS::b)[last()]/@n",
    "let $s := (b, .)[@n > 2] return (count($s/AXIS::a), count($s/../AXIS::*[@n > 4]), $s/AXIS::b[@n > 6]/@n)",
    "@k = AXIS::a/@k, AXIS::*[@k = $v][1]/@n, count(AXIS::b[@k = $e/@k])",
    "AXIS::a[last()]/@n, AXIS::*[@n > 4][last()]/@n, (AXIS::b)[last()]/@n, (AXIS::a)[1]/@n, (AXIS::*)[last()]/@n",
    "sum(AXIS::a/@n), sum(AXIS::*[@n > 2]/(@n div 10), ()), sum(AXIS::b//@n), sum(AXIS::a/xs:decimal(@n))",
    "sum(AXIS::a/b[1]/@n), sum(AXIS::a/../@n), sum(AXIS::*[not(*)]/(@n * 0.1e0)), sum(AXIS::*[not(*)]/@n)",
    "sum(AXIS::b/@k), max(AXIS::a/@k)",
    "min(AXIS::*/number(@k)[. < 2]), max(AXIS::*/xs:integer(@n)), max(AXIS::a/number(@k)), min(AXIS::b/string(@k))",
    "for $p in $v return (index-of($all/@k, $p), '/', index-of($all/number(@k), $p), index-of($all/xs:integer(@n), $p))",
    "//a[@k = $v or @n = $v]/@n, //b[@n = '3' or b/@k = $v and @n > 1]/@n",
    "$all/@k < $v, $v != $some/@k, $v >= $all/@n, $some[1]/@k != $v",
    "$all/number(@k) > $v, $all/xs:integer(@n) <= $v, $v != $some/number(@k)",
    "not($all[@n > $v]), boolean(//a[$v > b/@n]), exists($some[@d != $v])",
];

const PROBES: &[&str] =
    &["@k", "string(@k)", "number(@k)", "xs:integer(@n)", "@n > 4", "b/@k", "(@k, 1)", "xs:date(@d)", "xs:float(@n)"];

/// Keys that are equal as numbers but not as text, and in every other document some that are not numbers.
fn document(seed: u64) -> String {
    let keys = &["1", "1.0", "01", "2", "NaN", "-0", "0", "x", "X", ""][..if seed.is_multiple_of(2) { 7 } else { 10 }];
    let (mut random, mut text, mut open) = (fastrand::Rng::with_seed(seed), String::from("<r>"), Vec::new());
    for _ in 0..24 {
        let (name, key) = (["a", "b"][random.usize(..2)], keys[random.usize(..keys.len())]);
        let key = if random.u8(..8) == 0 { String::new() } else { format!("k='{key}'") };
        text += &format!("<{name} {key} n='{}' d='2020-01-0{}'>", random.u8(..9), random.u8(1..4));
        open.push(name);
        text.extend(open.drain(open.len().saturating_sub(random.usize(..4))..).rev().map(|name| format!("</{name}>")));
    }
    text.extend(open.iter().rev().map(|name| format!("</{name}>")));
    text + "</r>"
}

#[test]
fn reuse_changes_no_answer() {
    let mut answers = 0;
    for seed in 0..4 {
        // This budget makes everything count as large and as seen often.
        let mut harness = Harness::with_budget(Budget::new(256 << 20).spilling_at_once());
        harness.context.compatible = seed >= 2;
        harness.set_source(&document(seed));
        let order = ["$all", "(reverse($all), $some)"][seed as usize % 2];
        for idiom in IDIOMS {
            let axes = ["preceding", "following", "preceding-sibling", "following-sibling"];
            for axis in &axes[..if idiom.contains("AXIS") { axes.len() } else { 1 }] {
                for probe in &PROBES[..if idiom.contains("$v") { PROBES.len() } else { 1 }] {
                    let body = idiom.replace("AXIS", axis);
                    let text = format!(
                        "let $all := /r//*, $some := //b return {order} ! (let $e := ., $v := {probe} return ({body}, '|'))"
                    );
                    let (optimized, plain) = harness.both_outcomes(&text);
                    assert_eq!(optimized, plain, "seed {seed}: {text}");
                    answers += usize::from(!optimized.starts_with("error"));
                }
            }
        }
    }
    assert!(answers > 300, "only {answers} expressions gave answers");
}

#[test]
fn a_window_has_the_items_that_its_bounds_let_through() {
    let limits = ["0", "3", "2.5", "3e0", "-1", "99", "1 div 0e0", "0 div 0e0", "()", "(2, 5)", "@n", "'3'", "true()"];
    for compatible in [false, true] {
        let mut harness = Harness::new();
        harness.context.compatible = compatible;
        harness.set_source("<r n='4'/>");
        for (limit, relation) in limits.iter().flat_map(|limit| ["<", "<=", ">", ">=", "le"].map(|it| (limit, it))) {
            for more in ["", "and position() > 1 and position() < 7", "and . mod 2 = 1"] {
                let outcome = |position: &str| {
                    let predicate = format!("position() {relation} $n {more}").replace("position()", position);
                    harness.outcome(&format!("r ! (let $n := {limit} return (1 to 9)[{predicate}])"))
                };
                assert_eq!(outcome("position()"), outcome("."), "{relation} {limit} {more}");
            }
        }
    }
}
