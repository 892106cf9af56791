//! The checks of names on their own.

use kauri_parser::ast::Qualifier;
use kauri_parser::{is_ncname, parse_eqname, parse_qname};

#[test]
fn each_form_of_name_admits_the_simpler_ones() {
    let forms = |text| [is_ncname(text), parse_qname(text).is_some(), parse_eqname(text).is_some()];
    for text in ["a", "_", "Q", "a-1.b", "é", "a\u{B7}", "\u{2070}", "\u{10000}", "div"] {
        assert_eq!(forms(text), [true, true, true], "{text}");
    }
    assert_eq!(forms("a:b"), [false, true, true]);
    assert_eq!(forms("Q{}b"), [false, false, true]);
    let misspelt = ["", "1a", "-a", "\u{B7}", "a\u{D7}", "\u{F0000}", "a:", ":a", "a:b:c", "a:1", "*", "a:*"];
    let padded = [" a", "a ", "a b", "a :b", "a(::)", "Q{u}", "Q{u}*", "Q{u}a:b", "Q{{}a", "Q{u} a"];
    for text in misspelt.into_iter().chain(padded) {
        assert_eq!(forms(text), [false, false, false], "{text}");
    }
}

#[test]
fn names_come_apart() {
    let parts = |text| parse_eqname(text).map(|name| (name.qualifier, name.local));
    assert_eq!(parts("b"), Some((Qualifier::None, "b".into())));
    assert_eq!(parts("a:b"), Some((Qualifier::Prefix("a".into()), "b".into())));
    assert_eq!(parts("Q{ urn:x\n\ty }b"), Some((Qualifier::Uri("urn:x y".into()), "b".into())));
}
