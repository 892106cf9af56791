//! Collation URIs, orders and searches.

use kauri_eval::W3cCode;
use kauri_eval::collation::Collation;

#[test]
fn uris() {
    let uca = |query| Collation::from_uri(&format!("{}{query}", Collation::UCA_URI));
    assert_eq!(Collation::default().uri(), Collation::CODEPOINT_URI);
    assert!(Collation::for_language(None, None).is_codepoint());
    assert!(uca("?strength=9;flavour").unwrap().uri().ends_with("flavour"));
    assert!(uca("?fallback=no;strength=9;fallback=yes").is_ok());
    assert!(uca("?strength=9;fallback=no").unwrap_err().is(W3cCode::FOCH0002));
    assert!(uca("X").unwrap_err().is(W3cCode::FOCH0002));
}

#[test]
fn ascii_case_insensitive() {
    let html = Collation::from_uri(Collation::HTML_URI).unwrap();
    assert!(html.equal("aZ", "Az") && !html.equal("á", "Á"));
    assert_eq!(html.find("áBc", "bC").unwrap(), Some(2..4));
    assert!(html.ends_with("áBc", "bC").unwrap() && !html.starts_with("á", "a").unwrap());
}

#[cfg(feature = "unicode")]
mod uca {
    use std::cmp::Ordering::{Equal, Greater, Less};

    use kauri_eval::collation::{CaseOrder, Collation};

    fn uca(query: &str) -> Collation {
        Collation::from_uri(&format!("{}?fallback=no;{query}", Collation::UCA_URI)).unwrap()
    }

    #[test]
    fn orders() {
        assert_eq!(uca("").compare("a", "B"), Less);
        assert_eq!(uca("lang=sv").compare("ä", "z"), Greater);
        assert_eq!(uca("strength=1").compare("Straße", "strasse"), Equal);
        assert_eq!(uca("strength=1;caseLevel=yes").compare("á", "A"), Less);
        assert_eq!(uca("numeric=yes").compare("a2", "a10"), Less);
        assert_eq!(uca("backwards=yes").compare("côte", "coté"), Less);
        assert_eq!(uca("alternate=shifted;strength=4").compare("a b", "ab"), Less);
        assert_eq!(uca("alternate=blanked;strength=4").compare("a b", "ab"), Equal);
        assert_eq!(Collation::for_language(Some("en"), Some(CaseOrder::UpperFirst)).compare("A", "a"), Less);
    }

    #[test]
    fn searches() {
        let loose = uca("strength=primary;alternate=blanked");
        assert_eq!(loose.find("ab-*C----d-e", "-cD-").unwrap(), Some(4..10));
        assert_eq!(loose.find("Straße", "sse").unwrap(), Some(4..7));
        assert_eq!(loose.find("яблоко и ёж", "ИЕЖ").unwrap(), Some(13..20));
        assert_eq!(loose.find("abc", "--").unwrap(), Some(0..0));
        assert_eq!(uca("").find("abc", "B").unwrap(), None);
        assert_eq!(uca("lang=cs").find("mech", "ech").unwrap(), Some(1..4));
        assert!(loose.starts_with("--Ábc", "ab").unwrap() && !loose.starts_with("cab", "ab").unwrap());
        assert!(loose.ends_with("abab--", "AB").unwrap() && !loose.ends_with("abc", "ab").unwrap());
        assert!(uca("numeric=yes").find("1", "1").unwrap_err().is(kauri_eval::W3cCode::FOCH0004));
    }
}
