//! Each test gives parameters, a tree as XML, and the output.

use kauri_runtime::{ErrorKind, Result, W3cCode};
use kauri_tree::{Binding, Name, Namebase, Sink, UriCode};

use super::{Method, Output, Serializer};
use crate::reader::{self, ReadOptions};

const XHTML: &str = r#"xmlns="http://www.w3.org/1999/xhtml""#;
const META: &str = r#"<meta http-equiv="Content-Type" content="text/html; charset=UTF-8""#;

/// `parameters` are `name=value` pairs. The declaration is omitted unless they say otherwise.
fn bytes_of(parameters: &str, send: impl FnOnce(&Namebase, &mut dyn Sink) -> Result<()>) -> Result<Vec<u8>> {
    let names = Namebase::new();
    let mut output = Output { omit_xml_declaration: true, ..Output::default() };
    for (name, value) in parameters.split(' ').filter_map(|pair| pair.split_once('=')) {
        match name {
            "cdata" => output.cdata_section_elements.push(names.intern("", value)),
            "suppress" => output.suppress_indentation.push(names.intern("", value)),
            "compatible" => output.backwards_compatible = true,
            _ if name.chars().count() == 1 => drop(output.character_map.insert(name.parse().unwrap(), value.into())),
            _ => output.set(name, value)?,
        }
    }
    let mut serializer = Serializer::new(Vec::new(), &output, &names)?;
    send(&names, &mut serializer)?;
    serializer.finish()
}

fn bytes(parameters: &str, tree: &str) -> Result<Vec<u8>> {
    bytes_of(parameters, |names, sink| reader::read_fragment_str(tree, names, &ReadOptions::default(), sink))
}

fn text_of(parameters: &str, send: impl FnOnce(&Namebase, &mut dyn Sink) -> Result<()>) -> String {
    String::from_utf8(bytes_of(parameters, send).unwrap()).unwrap()
}

#[track_caller]
fn check(parameters: &str, tree: &str, expected: &str) {
    assert_eq!(String::from_utf8(bytes(parameters, tree).unwrap()).unwrap(), expected);
}

#[track_caller]
fn refuse(parameters: &str, tree: &str, code: W3cCode) {
    assert_eq!(bytes(parameters, tree).unwrap_err().kind(), ErrorKind::Rule(code));
}

#[test]
fn xml_escapes_what_would_not_read_back() {
    let tree = "<a b=\"&lt;&amp;&quot;'&#x9;&#xA;&#xD;\">&lt;&amp;&gt;\"\t\n&#xD;&#x7F;&#x85;&#x2028;©€</a>";
    check("", tree, tree);
    let long = format!("<a>{0}&amp;{0}</a>", "0123456789é".repeat(20_000));
    check("", &long, &long);
    check("", "<a></a>x<!--c--><?p?><?p d?><b/>", "<a/>x<!--c--><?p?><?p d?><b/>");
}

#[test]
fn control_characters_follow_the_version() {
    assert_eq!(text_of("version=1.1", |_, sink| sink.text("\u{1}")), "&#x1;");
    assert_eq!(bytes_of("", |_, sink| sink.text("\u{1}")).unwrap_err().kind(), ErrorKind::Rule(W3cCode::SERE0006));
    refuse("version=1.1", "<!--\u{80}-->", W3cCode::SERE0006);
    refuse("method=html version=4.01", "<p>&#x9F;</p>", W3cCode::SERE0014);
    check("method=html indent=no", "<p>&#x9F;</p>", "<p>&#159;</p>");
}

#[test]
fn declarations() {
    let declared = "omit-xml-declaration=no";
    check(declared, "", r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    let all = format!("{declared} standalone=yes version=1.1 doctype-system=s doctype-public=p indent=yes");
    let expected = "<?xml version=\"1.1\" encoding=\"UTF-8\" standalone=\"yes\"?>\n<!--c-->\n<!DOCTYPE a PUBLIC \"p\" \"s\">\n<a/>\n";
    check(&all, "<!--c--><a/>", expected);
    check("doctype-system=\"", "<a/>", "<!DOCTYPE a SYSTEM '\"'><a/>");
    check("doctype-public=p", "<a/>", "<a/>");
    check("doctype-system=s compatible=yes", "<a/><b/>", "<!DOCTYPE a SYSTEM \"s\"><a/><b/>");
    refuse("doctype-system=s", "<a/><b/>", W3cCode::SEPM0004);
    refuse("doctype-system=s", "<a/>text", W3cCode::SEPM0004);
}

#[test]
fn bad_parameters_have_their_codes() {
    for invalid in
        ["indent=maybe", "method=pdf", "standalone=", "html-version=1e1", "doctype-public=é", "doctype-system='\""]
    {
        refuse(invalid, "", W3cCode::SEPM0016);
    }
    refuse("json-node-output-method=json", "", W3cCode::SEPM0016);
    refuse("colour=red", "", W3cCode::SEPM0017);
    refuse("standalone=no", "", W3cCode::SEPM0009);
    refuse("version=1.1 doctype-system=s", "", W3cCode::SEPM0009);
    refuse("undeclare-prefixes=yes", "", W3cCode::SEPM0010);
    refuse("encoding=klingon", "", W3cCode::SESU0007);
    refuse("encoding=iso-2022-kr", "", W3cCode::SESU0007);
    refuse("normalization-form=NFZ", "", W3cCode::SESU0011);
    refuse("version=2.0", "", W3cCode::SESU0013);
    refuse("method=html html-version=6", "", W3cCode::SESU0013);
    for method in ["method=xml", "method=html", "method=text"] {
        let written = bytes_of(method, |names, sink| sink.attribute(names.intern_name("", "", "a"), ""));
        assert_eq!(written.unwrap_err().kind(), ErrorKind::Rule(W3cCode::SENR0001));
    }
}

#[test]
fn only_declarations_that_change_something_are_written() {
    check(
        "",
        r#"<a xmlns="" xmlns:p="u"><b xmlns="v" xmlns:p="u"><c xmlns=""/></b><d xmlns="v"/></a>"#,
        r#"<a xmlns:p="u"><b xmlns="v"><c xmlns=""/></b><d xmlns="v"/></a>"#,
    );
    let undeclaring = |names: &Namebase, sink: &mut dyn Sink| {
        for uri in [names.intern_uri("u"), UriCode::NONE] {
            sink.start_element(Name::unprefixed(names.intern("", "a")))?;
            sink.namespace(Binding { prefix: names.intern_prefix("p"), uri })?;
        }
        sink.end_element().and_then(|()| sink.end_element())
    };
    assert_eq!(text_of("", undeclaring), r#"<a xmlns:p="u"><a/></a>"#);
    assert_eq!(text_of("version=1.1 undeclare-prefixes=yes", undeclaring), r#"<a xmlns:p="u"><a xmlns:p=""/></a>"#);
}

#[test]
fn cdata_sections_are_split_where_they_must_be() {
    check("cdata=a", "<a>&lt;]]&gt;<b>&lt;</b></a>", "<a><![CDATA[<]]]]><![CDATA[>]]><b>&lt;</b></a>");
    check("cdata=a encoding=ascii x=y", "<a>éxé</a>", "<a>&#xE9;<![CDATA[x]]>&#xE9;</a>");
}

#[test]
fn raw_text_and_mapped_characters_are_not_escaped() {
    assert_eq!(text_of("encoding=ascii x=y", |_, sink| sink.raw_text("<x&é")), "<x&&#xE9;");
    check("«=<% »=%> ¶=\"", "<a b='«¶»'>«&lt;»<!--«--></a>", "<a b='<%\"%>'><%&lt;%><!--«--></a>");
    check("method=text x=<y>", "<a b='c'>x&amp;<!--d--></a>", "<y>&");
    refuse("encoding=ascii x=é", "x", W3cCode::SERE0008);
}

#[test]
fn encodings() {
    assert_eq!(bytes("encoding=ISO-8859-1", "é€").unwrap(), b"\xe9&#x20AC;");
    assert_eq!(bytes("encoding=windows-1252", "é€").unwrap(), b"\xe9\x80");
    assert_eq!(bytes("encoding=ISO-8859-9", "ğ€").unwrap(), b"\xf0&#x20AC;");
    assert_eq!(bytes("encoding=Shift_JIS", "日¥").unwrap(), b"\x93\xfa&#xA5;");
    assert_eq!(bytes("encoding=UTF-16", "é").unwrap(), b"\xfe\xff\0\xe9");
    assert_eq!(bytes("encoding=UTF-16LE", "é").unwrap(), b"\xe9\0");
    assert_eq!(bytes("byte-order-mark=yes", "a").unwrap(), b"\xef\xbb\xbfa");
    for tree in ["<é/>", "<a é=''/>", "<a xmlns:é='u'/>", "<!--é-->", "<?p é?>"] {
        refuse("encoding=ascii", tree, W3cCode::SERE0008);
    }
    check("encoding=ascii method=html indent=no", "<script>é&lt;</script>", "<script>&#233;<</script>");
    refuse("encoding=ascii method=text", "é", W3cCode::SERE0008);
}

#[cfg(feature = "unicode")]
#[test]
fn normalization_sees_across_pieces() {
    check("normalization-form=NFD", "<a b='é'>é</a>", "<a b=\"e\u{301}\">e\u{301}</a>");
    check("normalization-form=NFC x=e\u{301}", "e\u{301}x", "ée\u{301}");
    let pieces = |_: &Namebase, sink: &mut dyn Sink| (0..9_000).try_for_each(|_| sink.text("\u{301}e"));
    assert_eq!(text_of("normalization-form=NFC", pieces), format!("\u{301}{}e", "é".repeat(8_999)));
}

#[test]
fn indentation_leaves_content_alone() {
    let indent = "indent=yes suppress=s";
    check(
        indent,
        "<a><b><c>x</c><!--d--></b>\n\t<e> </e></a>",
        "<a>\n  <b>\n    <c>x</c>\n    <!--d-->\n  </b>\n  <e> </e>\n</a>\n",
    );
    for kept in [
        "<p><b><i/></b>late</p>",
        "<p><b/> <i/></p>",
        "<s><b/></s>",
        "<p xml:space=\"preserve\"><b/></p>",
        "<p><!--c--></p>",
    ] {
        check(indent, &format!("<a>{kept}</a>"), &format!("<a>\n  {kept}\n</a>\n"));
    }
    check(indent, "x<a/> <b/>y", "x<a/> <b/>y");
}

#[test]
fn indentation_goes_on_past_the_lookahead() {
    let (record, count) = ("<p><b>é</b>mixed</p>", 60_000);
    let expected = format!("<a>\n{}</a>\n", format!("  {record}\n").repeat(count));
    check("indent=yes", &format!("<a>{}</a>", record.repeat(count)), &expected);
    check("indent=yes", &format!("<a>{}</a>", format!("\n     {record}").repeat(count)), &expected);
}

#[test]
fn the_first_element_chooses_the_method() {
    check("indent=no", "<!--c--> <HTML><br/></HTML>", "<!--c--> <!DOCTYPE html><HTML><br></HTML>");
    check("indent=no compatible=yes", "<html><br/></html>", "<html><br></html>");
    check("", "x<html><br/></html>", "x<html><br/></html>");
    let xhtml = format!("<html {XHTML}><br/><p/></html>");
    check("indent=no", &xhtml, &format!("<html {XHTML}><br /><p></p></html>"));
    check("compatible=yes", &xhtml, &xhtml);
    assert!(
        Serializer::new(Vec::new(), &Output { method: Some(Method::Json), ..Output::default() }, &Namebase::new())
            .is_err()
    );
}

#[test]
fn html_elements_and_attributes() {
    let html = "method=html indent=no";
    check(html, "<p/><BR/><wbr/><x:br xmlns:x='u'/><?p d?>", "<p></p><BR><wbr><x:br xmlns:x=\"u\"/><?p d>");
    check(html, "<script>a&lt;b<i c='&amp;'>&amp;</i></script>", "<script>a<b<i c=\"&\">&</i></script>");
    check(html, "<option selected='SELECTED' disabled='no'/>", "<option selected disabled=\"no\"></option>");
    check(html, "<a href='é &amp;' title='é&lt;&amp;{'/>", "<a href=\"%C3%A9 &amp;\" title=\"é<&{\"></a>");
    check(html, "<p href='é'/>", "<p href=\"é\"></p>");
    check("method=html escape-uri-attributes=no encoding=ascii", "<a href='é'/>", "<a href=\"&#233;\"></a>");
    check("method=html indent=no doctype-public=p", "<p/>", "<!DOCTYPE html PUBLIC \"p\"><p></p>");
    refuse(html, "<?p >?>", W3cCode::SERE0015);
}

#[test]
fn the_content_type_replaces_any_other() {
    let head = "<head><meta content='x' HTTP-EQUIV=' content-type '>y<b/></meta><meta name='n'/></head>";
    check("method=html indent=no", head, &format!("<head>{META}><meta name=\"n\"></head>"));
    check("method=xhtml indent=no", &format!("<head {XHTML}/>"), &format!("<head {XHTML}>{META} /></head>"));
    check("method=html indent=no include-content-type=no", "<head/>", "<head></head>");
}

#[test]
fn html5_drops_the_prefixes_of_its_own_namespaces() {
    let svg = "http://www.w3.org/2000/svg";
    check(
        "method=html indent=no",
        &format!("<p xmlns:s='{svg}'><s:svg><s:g s:a=''/><b/></s:svg></p>"),
        &format!(r#"<p><svg xmlns="{svg}"><g xmlns:s="{svg}" s:a=""/><b xmlns=""></b></svg></p>"#),
    );
}

#[test]
fn html_is_indented_only_where_it_does_not_show() {
    check(
        "",
        "<html><head><title>t</title><script/></head><body><div><b/><i/></div><pre><p/></pre></body></html>",
        &format!(
            "<!DOCTYPE html>\n<html>\n  <head>\n    {META}>\n    <title>t</title>\n    <script></script>\n  </head>\n  \
             <body>\n    <div><b></b><i></i></div>\n    <pre><p></p></pre>\n  </body>\n</html>\n"
        ),
    );
}

#[test]
fn an_encoding_has_only_the_codes_of_its_label() {
    for (label, lacking, held, code) in [
        ("GB2312", "€镕ⅰ·", "中", &b"\xd6\xd0"[..]),
        ("GBK", "€\u{e000}", "镕", b"\xe9\x46"),
        ("Shift_JIS", "①髙～〜", "日", b"\x93\xfa"),
        ("windows-31j", "〜", "①", b"\x87\x40"),
        ("EUC-JP", "①髙￢", "日", b"\xc6\xfc"),
        ("ISO-2022-JP", "①髙－", "日", b"\x1b$BF|\x1b(B"),
        ("EUC-KR", "똠", "한", b"\xc7\xd1"),
        ("Big5", "€碁", "中", b"\xa4\xa4"),
        ("KOI8-U", "ў", "ї", b"\xa7"),
    ] {
        let references = String::from_iter(lacking.chars().map(|it| format!("&#x{:X};", u32::from(it))));
        let written = bytes(&format!("encoding={label}"), &format!("{lacking}{held}")).unwrap();
        assert_eq!(written, [references.as_bytes(), code].concat(), "{label}");
    }
}

#[test]
fn a_disputed_code_is_written_where_no_reference_can_be() {
    assert_eq!(bytes("method=text encoding=Shift_JIS", "〜～£a").unwrap(), b"\x81\x60\x81\x60\x81\x92a");
    assert_eq!(bytes("method=text encoding=ISO-2022-JP", "a〜日").unwrap(), b"a\x1b$B!AF|\x1b(B");
    refuse("method=text encoding=Shift_JIS", "①", W3cCode::SERE0008);
}
