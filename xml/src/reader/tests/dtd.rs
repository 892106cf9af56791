use super::*;

/// Puts `content` on line 2.
fn with_subset(subset: &str, content: &str) -> String {
    format!("<!DOCTYPE a [{subset}]>\n{content}")
}

#[test]
fn entities_hold_text_and_markup() {
    let subset = "<!ENTITY o '&#246;\n'><!ENTITY o 'ignored'><!ENTITY b \"<p:b c='&o;'>&o;&#38;#60;</p:b>\">";
    check(with_subset(subset, "<a xmlns:p='u'>&b;&o;</a>"), "(a #p=u(p:b{u} @c=ö  ö\n<) ö\n).");
    check(with_subset("<!ENTITY % p '<!ENTITY e \"]>\">'><!-- ]>' --><?p ]>\"?>%p;", "<a>&e;</a>"), "(a ]>).");
}

#[test]
fn faults_in_entities_are_shown_at_the_reference() {
    for (subset, content, expected) in [
        (
            "<!ENTITY e '<b>'>",
            "<a>&e;</b></a>",
            "2:4: expected </b>, opened on line 2, but found the end of the entity",
        ),
        ("<!ENTITY e '</a>'>", "<a>&e;", "2:4: </a> has no start tag in the same entity"),
        ("<!ENTITY f '&e;'><!ENTITY e '&f;'>", "<a b='&f;'/>", "2:7: the entity \"f\" refers to itself"),
    ] {
        check(with_subset(subset, content), &format!("{expected} (in the text of the entity \"e\")"));
    }
}

#[test]
fn attributes_get_their_defaults_and_types() {
    let subset =
        "<!ATTLIST a i ID #IMPLIED r IDREFS ' x  y ' c CDATA ' 1 ' xmlns CDATA #FIXED 'u'><!ATTLIST a c ID 'z'>";
    check(with_subset(subset, "<a i=' k '/>"), "[Id a i][Reference a r](a{u} #=u @i=k @r=x y @c= 1 ).");
    check(with_subset("<!ATTLIST a c (x|y) 'x'>", "<a c='y'><a/></a>"), "(a @c=y(a @c=x)).");
}

#[test]
fn unparsed_entities_are_declared() {
    let options = ReadOptions { base_uri: Some("file:///d/in.xml".into()), ..ReadOptions::default() };
    let subset = "<!NOTATION n PUBLIC 'n'><!ENTITY e PUBLIC ' p  q' 'e.png' NDATA n>";
    check_with(&options, with_subset(subset, "<a/>"), "[e file:///d/e.png Some(\"p q\")](a).");
    check(with_subset(subset, "<a>&e;</a>"), "2:4: &e; is an unparsed entity, which content cannot refer to");
}

#[test]
fn space_between_elements_is_dropped_unless_kept() {
    let input = with_subset("<!ELEMENT a (b*)><!ELEMENT b (#PCDATA)><!ENTITY s ' '>", "<a> &s;<b> </b> <!----> x </a>");
    check(&input, "(a(b  )[!]  x ).");
    check_with(&ReadOptions { keep_ignorable_space: true, ..ReadOptions::default() }, &input, "(a   (b  )  [!]  x ).");
}

#[test]
fn the_entities_of_xhtml_need_no_dtd() {
    let warn: Option<kauri_runtime::Warn> = Some(std::sync::Arc::new(|warning| panic!("{warning}")));
    for doctype in [
        "PUBLIC '-//W3C//DTD XHTML 1.0 Strict//EN' 'urn:absent' [<!ENTITY copy 'own'>]",
        "SYSTEM 'http://www.w3.org/TR/xhtml11/DTD/xhtml11.dtd' [<!ENTITY copy 'own'>]",
        "[<!ENTITY % l PUBLIC '-//W3C//ENTITIES Latin 1 for XHTML//EN' 'urn:absent'>%l;<!ENTITY copy 'own'>]",
    ] {
        for skips_external_dtd in [false, true] {
            let options = ReadOptions { skips_external_dtd, warn: warn.clone(), ..ReadOptions::default() };
            let input = format!("<!DOCTYPE a {doctype}><a b='&euro;'>&nbsp;&lang;&LT;&nbsp;&copy;</a>");
            check_with(&options, input, "(a @b=€ \u{A0}\u{2329}<\u{A0}own).");
        }
    }
}

#[test]
fn declarations_are_checked() {
    check(with_subset("<!ELEMENT a (b,c|d)>", "<a/>"), "1:30: expected \",\" or \")\", but found \"|\"");
    check(with_subset("<!ATTLIST a b TEXT #IMPLIED>", "<a/>"), "1:28: TEXT is not an attribute type");
    check(
        with_subset("<!ENTITY e '%p;'>", "<a/>"),
        "1:26: in the internal subset, %p; can stand only between declarations",
    );
}
