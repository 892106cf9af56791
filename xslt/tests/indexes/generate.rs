//! Random documents and programs, from a few names and from values that are easily confused.

use fastrand::Rng;

const NUMBERS: [&str; 12] = ["1", "1.0", "01", " 1 ", "1e0", "2", "-0", "0", "10", "NaN", "INF", "-2.5"];
const STRINGS: [&str; 13] = [
    "",
    " ",
    "x",
    "X",
    "xy",
    " x",
    "x y",
    "y x, Z",
    "é",
    "+INF",
    "https://example.org/one/and/the/same/a",
    "https://example.org/one/and/the/same/b",
    "https://example.org/one/and/the/",
];

fn pick<'o>(random: &mut Rng, options: &[&'o str]) -> &'o str {
    options[random.usize(..options.len())]
}

fn value(random: &mut Rng, is_number: bool) -> &'static str {
    if is_number || random.bool() { pick(random, &NUMBERS) } else { pick(random, &STRINGS) }
}

/// In one that `is_tidy`, an `n` is one number, and its siblings have other names.
pub fn document(random: &mut Rng, records: usize, is_tidy: bool) -> String {
    let content: String = (0..records).map(|_| element(random, 3, is_tidy)).collect();
    format!("<r>{content}</r>")
}

fn element(random: &mut Rng, depth: usize, is_tidy: bool) -> String {
    let (name, mut attributes, mut content) = (pick(random, &["a", "a", "b"]), String::new(), String::new());
    for attribute in ["k", "n"] {
        if random.u8(..3) > 0 {
            attributes += &format!(" {attribute}='{}'", value(random, is_tidy && attribute == "n"));
        }
    }
    // The same name under another declaration has another tag.
    attributes += pick(random, &["", "", "", " xmlns:p='urn:p'"]);
    for turn in 0..if depth == 0 { 1 } else { random.usize(..4) } {
        content += &match random.u8(..8) {
            0..3 if depth > 0 => element(random, depth - 1, is_tidy),
            3 | 4 if depth > 0 && (turn == 0 || !is_tidy) => format!("<n>{}</n>", value(random, is_tidy)),
            5 if turn > 0 => format!("<!--x-->{}", value(random, false)),
            _ => value(random, false).to_owned(),
        };
    }
    format!("<{name}{attributes}>{content}</{name}>")
}

pub fn path(random: &mut Rng) -> &'static str {
    let rare = ["/r/a", "/r/*/b", "//a/b", "//a//a", "//@k", "//a/@n", "//n", "//text()", "/r/a[3]//*", "//b/self::b"];
    if random.bool() {
        pick(random, &rare)
    } else {
        pick(random, &["//a", "//b", "//*", "/descendant-or-self::node()"])
    }
}

fn key(random: &mut Rng) -> &'static str {
    let rare = ["b/@k", "*/@n", "@*", "*", "b/n", ".//n", ".//@k", "n/text()", "b/text()", "string(@k)", "number(n)"];
    let rarer = ["string(n)", "number(@k)", "data(@n)", "xs:string(@k)", "string(number(@n))", "n[1]", "(a | b)"];
    match random.u8(..6) {
        0 => pick(random, &rarer),
        1 | 2 => pick(random, &rare),
        _ => pick(random, &["@k", "@n", "@n", "n", "n", "b", ".", "text()"]),
    }
}

fn probe(random: &mut Rng) -> String {
    let odd = [
        "()",
        "('x', '1')",
        "(2, 10)",
        "(1, 'x')",
        "xs:double('NaN')",
        "xs:double('INF')",
        "xs:float(1)",
        "xs:untypedAtomic('01')",
        "xs:anyURI('x')",
        "true()",
        "/r/*[2]/@n",
        "@n",
    ];
    match random.u8(..6) {
        0 => pick(random, &odd).to_owned(),
        1 | 2 => pick(random, &["1", "0", "2", "1.0", "1e1", "-2.5", "1.5"]).to_owned(),
        _ => format!("'{}'", value(random, false)),
    }
}

pub fn test(random: &mut Rng) -> String {
    let (key, probe) = (key(random), probe(random));
    let operator = pick(random, &["=", "=", "=", "=", "eq", "<", "<=", ">", ">=", "lt", "ge", "!="]);
    let words = pick(random, &["x", "X y", "y x", "z x", "1", "É", "exam", "", "same a", "x x"]);
    match random.u8(..12) {
        0 => format!("starts-with({key}, {probe})"),
        1 => format!("{probe} {operator} {key}"),
        2 | 3 => format!("words:{}({key}, '{words}')", pick(random, &["all", "any", "phrase", "prefix"])),
        4 => format!("words:near({key}, '{words}', {})", random.u8(..3)),
        _ => format!("{key} {operator} {probe}"),
    }
}

pub fn query(random: &mut Rng) -> String {
    let (path, key, [one, other]) = (path(random), key(random), [test(random), test(random)]);
    let (start, inner) = (pick(random, &["//a", "/r/*", "//*"]), pick(random, &["/b", "//a", "/n", "/@k"]));
    match random.u8(..15) {
        0 => format!("{path}[{one} and {other}]"),
        1 => format!("{path}[{one} or {other}]"),
        2 => format!("{path}[{one}][{other}]"),
        3 => format!("{path}[{one}][{}]", pick(random, &["1", "last()", "position() > 1"])),
        4 => format!("{path}[2][{one}]"),
        5 => format!("{path}[{}[{one}]]", pick(random, &["b", "n", "*", ".//a", "@k", "a/b"])),
        6 => format!("{start}[{one}]{inner}[{other}]"),
        7 => format!("{path}[{key} > 0 and {key} <= 2]"),
        8 => format!("{path}[{key} >= '1'][{key} < 'x']"),
        9 => format!("for $v in (//@k)[position() < 5] return {path}[{key} = $v]"),
        10 => format!("for $v in ('x', '1', '2', '1') return {path}[{one}][@k = $v]"),
        11 => format!("{start} ! .{inner}[{one}]"),
        12 => format!("let $some := subsequence({start}, 2, {}) return $some{inner}[{one}]", random.u8(1..4)),
        13 => format!("let $root := (/r)[1] return {path}[({one}) ! $root]"),
        _ => format!("{path} ! (if ({one}) then . else ())"),
    }
}

/// Declarations of a key, and a use of it.
pub fn keys(random: &mut Rng) -> (String, String) {
    let mut declarations = pick(random, &["", "", "<xsl:strip-space elements='*'/>"]).to_owned();
    for _ in 0..random.u8(1..3) {
        let pattern = pick(random, &["a", "a", "b", "*", "a | n", "r/a", "b[@n]", "a[2]", "@k", "text()"]);
        declarations += &format!("<xsl:key name='k' match='{pattern}' use='{}'/>", key(random));
    }
    let values = if random.bool() { format!("'{}'", value(random, false)) } else { probe(random) };
    (declarations, format!("key('k', {values}{})", pick(random, &["", "", ", /r/*[4]"])))
}
