use std::sync::{Arc, Mutex};

use kauri_runtime::ErrorKind;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::serialize::{Method, Output, Serializer};

fn recovering() -> ReadOptions {
    ReadOptions { recover: true, access: Access::None, warn: Some(Arc::new(|_| ())), ..ReadOptions::default() }
}

/// The outcome, and the kinds and messages of the warnings.
fn with_warnings(input: &[u8], options: ReadOptions) -> (String, Vec<(ErrorKind, String)>) {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let log = warnings.clone();
    let warn =
        move |warning: &kauri_runtime::Error| log.lock().unwrap().push((warning.kind(), warning.message().into()));
    let outcome = read_with(input, &ReadOptions { warn: Some(Arc::new(warn)), ..options });
    (outcome, warnings.lock().unwrap().clone())
}

/// Checks what recovery makes of `input` and its last warning, and that a strict read hints at it.
#[track_caller]
fn mends(input: impl AsRef<[u8]>, expected: &str, warning: &str) {
    let input = input.as_ref();
    check_with(&recovering(), input, expected);
    let (_, warnings) = with_warnings(input, recovering());
    assert!(warnings.last().is_some_and(|(_, last)| last.contains(warning)), "{warnings:?}");
    let strict = read_with(input, &ReadOptions { gives_hints: true, access: Access::None, ..ReadOptions::default() });
    assert!(strict.contains("; Recover "), "{strict}");
}

#[test]
fn start_tags_are_mended() {
    for (tag, attributes) in [
        ("<b c=d e=/f/g>", "@c=d @e=/f/g"),
        ("<b c d='e'>", "@c= @d=e"),
        ("<b c= d='e'>", "@c= @d=e"),
        ("<b c='1'd='2'>", "@c=1 @d=2"),
        ("<b c='1', d='2'>", "@c=1 @d=2"),
        ("<b c='it's so' d='2'>", "@c=it's so @d=2"),
        ("<b c='1>", "@c=1"),
    ] {
        mends(format!("<a>{tag}x</b><b c='3'/></a>"), &format!("(a(b {attributes} x)(b @c=3))."), "in tags");
    }
    mends("<a><b c='1'<d/></b><e f=g/><h/ ></a>", "(a(b @c=1(d))(e @f=g)(h)).", "mended 3 faults in tags");
    mends("<a b='1' c='2' b='3'/>", "(a @b=1 @c=2).", "left out 1 repeated attribute, at 1:16");
    mends("<a b='<i>1</i> < 2'/>", "(a @b=<i>1</i> < 2).", "kept 3 bare delimiters");
}

#[test]
fn what_is_no_markup_is_text() {
    for text in ["1 < 2", "<3", "a<b and c", "x<y", "<me@example.org>", "<urn://x>", "]]>", "<!x>", "<<"] {
        mends(format!("<a>{text}</a>"), &format!("(a {text})."), "bare delimiter");
    }
}

#[test]
fn end_tags_close_what_they_can() {
    mends("<a><p>1<br>2</p><p/></a>", "(a(p 1(br 2))(p)).", "added 1 missing end tag, at 1:13");
    mends("<a><b>1</c><b/></a>", "(a(b 1)(b)).", "1 unmatched end tag");
    mends("<a>1</b>2<c/></A>", "(a 12(c)).", "2 unmatched end tags");
    mends("<a><p><b><i>1</b></i>2</p></a>", "(a(p(b(i 1)) 2)).", "missing end tag");
    mends("<a><b></ b><b></b x><b></b</a>", "(a(b)(b)(b)).", "3 faults in tags");
    mends("<!DOCTYPE a [<!ENTITY e '</a><b>'>]><a>&e;x</a>", "(a(b) x).", "missing end tag");
}

#[test]
fn comments_and_instructions_are_mended() {
    mends("<a><!-- 1 --- 2 ---></a>", "(a[! 1 - - - 2 - ]).", "of 1 comment");
    mends("<a><? x?>y</a>", "(a y).", "1 broken processing instruction");
    mends("<a><?xml version='1.0'?></a>", "(a).", "misplaced XML declaration");
}

#[test]
fn what_stands_around_the_root_is_dropped() {
    mends(b"\r\n <?xml version='1.0' encoding='latin1'?><a>\xE9</a>", "(a é).", "before the XML declaration");
    mends(b"<?xml encoding=latin1 ><a>\xE9</a>", "(a é).", "XML declaration");
    mends("<?xml version='1.0' encoding='UTF-16'?><a>é</a>", "(a é).", "contradict the declared encoding");
    mends("Notice: x <y@z> </b><!doctype a><a/>", "(a).", "outside any element, first at 1:1");
    mends("<a/><!--c--><b/>", "(a)[!c].", "the markup that follows");
    mends("<a/>\n\0\0\0\u{1A}", "(a).", "all that follows the root element, at 2:1");
    assert_eq!(with_warnings(b"<a/>\0\0\xFF", recovering()).1.len(), 1);
    check_with(
        &recovering(),
        "text",
        "1:5: expected the start tag of the root element, but found the end of the input",
    );
}

#[test]
fn references_are_mended() {
    mends("<a b='&#55357;&#56832;'>&#xD83D;&#xDE00;</a>", "(a @b=😀 😀).", "joined 2 pairs");
    mends("<a>&#xD83D;&#65;&#xDE00;</a>", "(a \u{FFFD}A\u{FFFD}).", "2 forbidden characters");
    mends("<!DOCTYPE a SYSTEM 'urn:a'><a b='&uuml;'>&own;</a>", "(a @b=ü &own;).", "kept 1 entity reference as text");
    mends("<!DOCTYPE a [<!ENTITY e 'x&e;'>]><a>&e;</a>", "(a x).", "1 forbidden entity reference");
}

#[test]
fn the_sound_declarations_of_a_broken_dtd_count() {
    for broken in ["<!ATTLIST b c CDATA #IMPLIED ", "<!ENTITY f v>", "<!ELEMENT>>", "it's", "<!ATTLIST b c TEXT>"] {
        mends(format!("<!DOCTYPE a [<!ENTITY d '1'>{broken}<!ENTITY e '2'>]><a>&d;&e;</a>"), "(a 12).", "of the DTD");
    }
    for doctype in ["<!DOCTYPE a [<!ELEMENT a ANY>", "<!DOCTYPE a PUBLIC 'p'>", "<!DOCTYPE a [<!ENTITY e 'v>]>"] {
        mends(format!("{doctype}<a b='c'/>"), "(a @b=c).", "of the DTD");
    }
}

#[test]
fn a_lenient_read_goes_on_only_where_libxml2_does() {
    let lenient = ReadOptions { lenient: true, ..ReadOptions::default() };
    let made_up = "(a(p:b{urn:kauri:undeclared:p} #q=urn:kauri:undeclared:q #p=urn:kauri:undeclared:p \
                   @q:c{urn:kauri:undeclared:q}=1)).";
    for (input, expected, warning) in [
        (&b"<a><p:b q:c='1'/></a>"[..], made_up, "2 uses of an undeclared prefix"),
        (b"<a: :b='1'><xmlns:c/><?p:q?></a:>", "(a_ @_b=1(xmlns_c)[?p_q ]).", "4 names with a misplaced colon"),
        (b"<a xmlns:p='' xmlns:xml='u'/>", "(a).", "2 attributes that namespaces forbid"),
        (b"<a xmlns:p='u' xmlns:q='u' p:b='1' q:b='2'/>", "(a #p=u #q=u @p:b{u}=1).", "1 attribute"),
        (b"\xEF\xBB\xBF<?xml version='1.0' encoding='latin1'?><a>\xC3\xA9</a>", "(a é).", "contradict"),
        (b"\xEF\xBB\xBF<?xml version='1.0' encoding='latin1'?><a>\xE9</a>", "(a é).", "contradict"),
        (b"<a/>\n\0\0", "(a).", "follows the root"),
    ] {
        mends(input, expected, warning);
        check_with(&lenient, input, expected);
    }
    check_with(&lenient, "<!DOCTYPE a SYSTEM 'urn:a' [<!ENTITY e SYSTEM 'urn:e'>]><a>1&e;&f;2</a>", "(a 12).");
    check_with(&lenient, "<a><b></a>", "1:7: expected </b>, opened on line 1, but found </a>");
    check_with(&lenient, "<a>\0</a>", "1:4: the character U+0000 is not allowed in XML");
}

#[test]
fn a_file_cut_anywhere_is_mended_but_never_silently() {
    let input = "<a b='é&lt;'><c d=\"e\"/><!--f--><?g h?><![CDATA[i]]>&#233;é<j>k</j></a>".as_bytes();
    for length in 2..input.len() {
        let (outcome, warnings) = with_warnings(&input[..length], recovering());
        assert!(outcome.starts_with("(a") && outcome.ends_with(").") && !outcome.contains('\u{FFFD}'), "{outcome}");
        assert_eq!(warnings.last().unwrap().0, ErrorKind::Truncated, "{length}");
        mends(&input[..length], &outcome, "cut off");
        let unheard = read_with(&input[..length], &ReadOptions { warn: None, ..recovering() });
        assert!(unheard.ends_with("only if warnings have a handler"), "{unheard}");
    }
    mends("<a><b c='1' d='2", "(a(b @c=1 @d=2)).", "cut off");
    mends("<a>x<![CDATA[y", "(a xy).", "cut off");
    let records = ReadOptions { fragments: true, ..recovering() };
    check_with(&records, "<a><b>1<?xml version='1.0'?><a/>x<a>2", "(a(b 1))(a)(a 2).");
}

const SAMPLE: &str = "<?xml version='1.0'?><!DOCTYPE a [<!ENTITY % p '<!ENTITY e \"<b>é</b>\">'>%p;<!ATTLIST b c ID 'd'>\
    <!--]-->]><a xmlns:p='u'> <b c='1' p:d=\"&#55357;&#56832;\"/>&e;<b c='2' p:d='3'>text</b><![CDATA[]]]><?p d?><!--c-->\
    <b c='4'>&#xD83D;&#xDE00;&lt;</b></a><!-- the end, some way after the last tag -->";

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn what_is_recovered_is_well_formed_whatever_the_buffers(
        edits in prop::collection::vec((0..SAMPLE.len(), 0..4_usize, "[<>/&;%#'\"=!?: \r\\[\\]aé-]{0,3}"), 1..8),
        size in 1..5_usize,
        length in 0..3 * SAMPLE.len(),
        fragments: bool,
    ) {
        let mut input = SAMPLE.as_bytes().to_vec();
        for (at, removed, inserted) in edits {
            input.splice(at.min(input.len())..input.len().min(at + removed), inserted.bytes());
        }
        input.truncate(length);
        let (options, shown) = (ReadOptions { fragments, ..recovering() }, String::from_utf8_lossy(&input));
        prop_assert_eq!(read_with(Trickle(&input, size), &options), read_with(&input[..], &options), "{}", shown);

        let (names, output) = (Namebase::new(), Output { method: Some(Method::Xml), ..Output::default() });
        let mut serializer = Serializer::new(Vec::new(), &output, &names).unwrap();
        match read(&input[..], &names, &options, &mut serializer) {
            Ok(()) => {
                let (written, strict) = (serializer.finish().unwrap(), ReadOptions { fragments, ..<_>::default() });
                prop_assert!(Dump::of(|names, dump| read(&*written, names, &strict, dump)).is_ok(), "{}", shown);
            }
            Err(error) => prop_assert!(error.message().contains("the root element") || error.message().contains("encoding"), "{}: {}", error, shown),
        }
    }
}

#[test]
fn a_bad_byte_at_the_end_of_the_declaration_does_not_delay_its_encoding() {
    check_with(&recovering(), b"<?xml encoding='ISO-8859-1'\xEA><a>\xC3\xA9</a>", "(a Ã©).");
}

#[test]
fn a_whole_token_at_the_end_is_read_the_same_however_the_bytes_arrive() {
    check_with(&recovering(), "<a>x<!DOCTYPE", "(a x<!DOCTYPE).");
}
