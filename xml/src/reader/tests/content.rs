use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn every_kind_of_node_is_read() {
    check("<a/>", "(a).");
    check("<?xml version='1.1' standalone='no' ?>\n<!--x--> <?p?><a\n/><?q  r? ?>\n", "[!x][?p ](a)[?q r? ].");
    check("<?xml-stylesheet a?><a><!----><!-->-->é</a >", "[?xml-stylesheet a](a[!][!>] é).");
    check("<a>]]<![CDATA[<&]]]]><![CDATA[]]>>&lt;&#x1F600;&#65;]</a>", "(a ]]<&]]><😀A]).");
    check("<a b='1\r\n2\t&#9;&quot;\">' c = \"\">x\r\ny\r\rz&#13;</a>", "(a @b=1 2 \t\"\"> @c= x\ny\n\nz\r).");
    check("<a xml:id='  p  q '/>", "(a @xml:id=p q).");
}

#[test]
fn xml_1_1_has_its_own_characters_and_line_ends() {
    let declared = |content: &str| format!("<?xml version='1.1'?>{content}");
    let lines = declared("<a\u{85}b='&#1;\u{2028}'>&#x1B;&#x85;1\r\u{85}2\u{85}3\r\u{2028}</a>");
    let expected = "(a @b=\u{1}  \u{1B}\u{85}1\n2\n3\n\n).";
    check(&lines, expected);
    check(lines.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), expected);
    assert_eq!(outcome(|names, dump| read_str(&lines, names, &ReadOptions::default(), dump)), expected);
    check(declared("<!DOCTYPE a [<!ENTITY e '&#2;&#9;'>]><a b='&e;'/>"), "(a @b=\u{2} ).");
    check(declared("<a>&#0;</a>"), "1:25: &#0; is not a character that XML allows");
    check(declared("<a>\u{80}</a>"), "1:25: the character U+0080 is not allowed in XML 1.1 as itself");
    check(declared("<a xmlns:p='u'><b xmlns:p=''/><p:c/></a>"), "(a #p=u(b #p=)(p:c{u})).");
    check("<a>\u{85}\u{80}</a>", "(a \u{85}\u{80}).");
}

#[test]
fn known_names_of_any_length_are_told_apart() {
    for length in 1..20 {
        let (a, b) = ("n".repeat(length), "n".repeat(length - 1) + "é");
        let (input, dump) = (format!("<{a} {b}='1' {a}=\"2\"><{b}/></{a}>"), format!("({a} @{b}=1 @{a}=2({b}))"));
        check(format!("<r>{input}{input}</r>"), &format!("(r{dump}{dump})."));
    }
}

#[test]
fn namespaces_follow_their_scopes() {
    check(
        "<a xmlns='u' p:a='1' a='2' xmlns:p='v'><a xmlns=''><p:a xmlns:p='w'/></a><a/><p:a/></a>",
        "(a{u} #=u #p=v @p:a{v}=1 @a=2(a #=(p:a{w} #p=w))(a{u})(p:a{v})).",
    );
    check("<a xmlns:xml='http://www.w3.org/XML/1998/namespace' xml:lang='mi'/>", "(a @xml:lang=mi).");
    check("<a><b xmlns:p='u'/><p:c/></a>", "1:21: the prefix \"p\" of p:c is not declared");
    check("<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", "1:35: the attributes p:b and q:b have the same expanded name");
    check("<a xmlns:p=''/>", "1:4: a prefix cannot be undeclared in XML 1.0");
    check("<a xmlns:xml='u'/>", "1:4: the prefix \"xml\" cannot be bound to another namespace");
    check("<a:b:c/>", "1:2: \"a:b:c\" is not a name, or a prefix and a name, around one colon");
}

#[test]
fn faults_have_a_place_and_a_cause() {
    check("", "1:1: expected the start tag of the root element, but found the end of the input");
    check("hello", "1:1: expected the start tag of the root element, but found \"h\"");
    check("<a>\n\n<b>\r\néé</c>", "4:3: expected </b>, opened on line 3, but found </c>");
    check("<a>\n<b/>", "2:5: expected </a>, opened on line 1, but found the end of the input");
    check("<a/>\n<b/>", "2:1: found another element after the end of the root element");
    check("<a/>x", "1:5: found text after the end of the root element");
    check("<a b='' b=''/>", "1:9: the attribute b is given twice");
    check("<a b=''c=''/>", "1:8: expected a space, \">\" or \"/>\", but found \"c\"");
    check("<a b=c/>", "1:6: expected a value in quotes, but found \"c\"");
    check("<a b='c></a>", "1:9: an attribute value cannot hold \"<\"; write &lt;, or look for a missing quote");
    check("<a>R&D </a>", "1:5: this \"&\" starts no reference; write an ampersand as &amp;");
    check("<a>&nbsp;</a>", "1:4: the entity &nbsp; is not declared");
    check("<a>&#1;</a>", "1:4: &#1; is not a character that XML allows");
    check("<a>\n\u{1}</a>", "2:1: the character U+0001 is not allowed in XML");
    check("<a>\u{FFFD}\u{FFFE}</a>", "1:5: the character U+FFFE is not allowed in XML");
    check("<a></b>\u{1}", "1:4: expected </a>, opened on line 1, but found </b>");
    check("<a>]]]></a>", "1:5: \"]]>\" ends no CDATA section here; write ]]&gt;");
    check("<a><!-- x ---></a>", "1:11: a comment cannot hold \"--\"");
    check("<a><!-->", "1:4: the input ends before this comment is closed");
    check("<a>\n<![CDATA[\n]]", "3:3: the input ends in the CDATA section opened on line 2");
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let input = "<?xml version='1.0'?><!DOCTYPE a [<!ENTITY e 'é'>]><a b='&e;'><!--c--><?p d?><![CDATA[x]]>&e;</a>";
    check(input, "(a @b=é[!c][?p d] xé).");
    for length in 0..input.len() {
        let cut = Dump::of(|names, dump| read(&input.as_bytes()[..length], names, &ReadOptions::default(), dump));
        assert!(cut.err().unwrap().location().line_column.is_some());
    }
}

#[test]
fn places_are_right_many_buffers_in() {
    let input = format!("<a>{}<b>{}{}</c>tail\n", "<i/>\n".repeat(50_000), "x\n".repeat(50_000), "é".repeat(100_000));
    let options = ReadOptions { file: Some("in.xml".into()), ..ReadOptions::default() };
    let error = Dump::of(|names, dump| read_str(&input, names, &options, dump)).err().unwrap();
    assert_eq!(error.to_string(), "in.xml:100001:100001: expected </b>, opened on line 50001, but found </c>");
    assert_eq!(error.location().excerpt, Some(("é".repeat(30) + "</c>tail", 60)));
}

#[test]
fn elements_and_values_are_located_on_request() {
    let options = ReadOptions { locate: true, ..ReadOptions::default() };
    check_with(
        &options,
        "<é xmlns:p='u' b='1'\n c = '2'>\n  <d/></é>",
        "<1:1>(é #p=u<1:19> @b=1<2:7> @c=2 \n  <3:3>(d)).",
    );
}

#[test]
fn a_fragment_is_any_content() {
    let fragment = |text| outcome(|names, dump| read_fragment_str(text, names, &ReadOptions::default(), dump));
    assert_eq!(fragment(""), ".");
    assert_eq!(fragment("<?xml encoding='utf-16'?>x<a/>y<b/>"), " x(a) y(b).");
    assert_eq!(fragment("<a/></a>"), "1:5: </a> has no start tag");
    assert_eq!(
        fragment("<?xml version='1.0'?>"),
        "1:20: expected the encoding in the XML declaration, but found \"?\""
    );
    let latin = &b"<?xml encoding='latin1'?>\xE9<a/>"[..];
    assert_eq!(outcome(|names, dump| read_fragment(latin, names, &ReadOptions::default(), dump)), " é(a).");
}

const SAMPLE: &str = "<?xml version='1.0'?><!DOCTYPE a [<!ELEMENT a (b|(c,d)*)+><!ENTITY % p '<!ENTITY e \"<b>é</b>\">'>%p;\
    <!ATTLIST b c ID 'd' e (f|g) #IMPLIED><!--]--><?p '?>]><a xmlns:p='u'> <b c='1' p:d=\"&#65;\"/>&e;<b c='2' p:d='3'>\
    text</b><![CDATA[]]]><?p d?><!--c--><b c='4'>&lt;</b></a><!-- the end, some way after the last tag -->";

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..<_>::default() })]

    /// Tiny buffers keep the direct paths from matching, so this also holds those to the full parse.
    #[test]
    fn damage_has_one_outcome_whatever_the_buffers(
        edits in prop::collection::vec((0..SAMPLE.len() - 8, 0..3_usize, "[<>/&;%#'\"=!?: \r\\[\\]aé-]{0,2}"), 1..4),
        size in 1..5_usize,
    ) {
        let mut input = SAMPLE.as_bytes().to_vec();
        for (at, removed, inserted) in edits {
            input.splice(at..at + removed, inserted.bytes());
        }
        let options = ReadOptions::default();
        prop_assert_eq!(read_with(Trickle(&input, size), &options), read_with(&input[..], &options));
    }
}
