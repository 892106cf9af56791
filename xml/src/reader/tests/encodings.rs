use super::*;

fn declared(label: &str, text: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{label}'?>\n<a>").as_bytes(), text, b"</a>"].concat()
}

#[test]
fn unicode_is_recognised_with_or_without_a_mark() {
    check("\u{FEFF}<a>é😀</a>", "(a é😀).");
    for text in ["\u{FEFF}<a>é😀\r\n</a>", "<?xml version='1.0' encoding='UTF-16'?><a>é😀\r\n</a>"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            check(text.encode_utf16().flat_map(order).collect::<Vec<_>>(), "(a é😀\n).");
        }
        for order in [u32::to_le_bytes, u32::to_be_bytes] {
            check(text.replace("16", "32").chars().flat_map(|c| order(c.into())).collect::<Vec<_>>(), "(a é😀\n).");
        }
    }
}

#[test]
fn legacy_encodings_follow_the_declaration() {
    check(declared("ISO-8859-1", b"\x80\xE9"), "(a \u{80}é).");
    check(declared("ISO-8859-9", b"\x80\xF0"), "(a \u{80}ğ).");
    check(declared("windows-1252", b"\x80\xE9"), "(a €é).");
    check(declared("Shift_JIS", b"\x93\x8C\x8B\x9E"), "(a 東京).");
}

#[test]
fn labels_are_those_of_iconv_and_java_too() {
    for (labels, bytes, text) in [
        ("ISO8859_1 Latin-1 ISO_8859-1 cp819 csISOLatin1", &b"\x80\xE9"[..], "\u{80}é"),
        ("ISO8859_15 LATIN-9 IBM923", b"\xA4", "€"),
        ("Cp1252 WIN-1252 MS-ANSI", b"\x80", "€"),
        ("MacRoman x-mac-roman", b"\x8E", "é"),
        ("MacCentralEurope x-MacCentralEurope", b"\x8C", "Ć"),
        ("IBM437 cp437 csPC8CodePage437", b"\x9B", "¢"),
        ("cp850 IBM00858", b"\x9B", "ø"),
        ("cp866 KOI8_R", b"-", "-"),
        ("MS932 cp932 SJIS", b"\x93\x8C", "東"),
        ("EUC_JP eucJP", b"\xC5\xEC", "東"),
        ("cp936 EUC_CN x-mswin-936", b"\xB6\xAB", "东"),
        ("cp950 Big5_HKSCS", b"\xAA\x46", "東"),
        ("cp949 x-windows-949 UHC", b"\xC7\xD1", "한"),
        ("UTF8 utf_8 cp65001", b"\xC3\xA9", "é"),
    ] {
        for label in labels.split(' ') {
            assert_eq!(read_with(&*declared(label, bytes), &ReadOptions::default()), format!("(a {text})."), "{label}");
        }
    }
}

#[test]
fn ebcdic_is_read_in_the_code_page_that_it_declares() {
    // `<?xml version='1.0' encoding='CP`, and after the number `'?>`, a new line, `<a>`, two bytes and `</a>`.
    let head = b"\x4C\x6F\xA7\x94\x93\x40\xA5\x85\x99\xA2\x89\x96\x95\x7E\x7D\xF1\x4B\xF0\x7D\x40\
                 \x85\x95\x83\x96\x84\x89\x95\x87\x7E\x7D\xC3\xD7";
    let tail = b"\x7D\x6F\x6E\x15\x4C\x81\x6E\x4A\x9F\x4C\x61\x81\x6E";
    for (number, text) in [("037", "¢¤"), ("500", "[¤"), ("273", "Ä¤"), ("01141", "Ä€")] {
        let digits: Vec<_> = number.bytes().map(|digit| digit | 0xF0).collect();
        check([&head[..], &digits, tail].concat(), &format!("(a {text})."));
    }
    check(declared("IBM037", b""), "1:31: the input declares the encoding \"IBM037\", but starts as UTF-8");
}

#[test]
fn bytes_that_do_not_fit_are_refused() {
    check(b"<a>\xC3\xA9\xE9 </a>", "1:5: the byte 0xE9 is not valid UTF-8 here; is the input in another encoding?");
    check(
        declared("US-ASCII", b"\xE9"),
        "2:4: the byte 0xE9 is not valid US-ASCII here; is the input in another encoding?",
    );
    check(declared("EUC-JP", b"\xFF"), "2:4: the bytes are not valid EUC-JP here; is the input in another encoding?");
    check(declared("UTF-16", b""), "1:31: the input declares the encoding \"UTF-16\", but starts as UTF-8");
    check(declared("runes", b""), "1:31: the encoding \"runes\" is not supported");
    check(b"\xFF\xFE<\0a\0/\0>\0\n", "1:5: the bytes are not valid UTF-16LE here; is the input in another encoding?");
}

#[test]
fn recovery_replaces_each_bad_sequence_wherever_it_is_cut() {
    let options = ReadOptions { recover: true, ..ReadOptions::default() };
    check_with(&options, b"<a>\xC3\xA9\xE9 \x01\xE2\x82&#0;&x y</a>", "(a é\u{FFFD} \u{FFFD}\u{FFFD}\u{FFFD}&x y).");
    check_with(&options, declared("US-ASCII", b"\xE9\xE9x"), "(a \u{FFFD}\u{FFFD}x).");
    check_with(&options, declared("EUC-JP", b"\xFFx"), "(a \u{FFFD}x).");
}

#[test]
fn decoded_text_ignores_the_declaration() {
    let text = "\u{FEFF}<?xml version='1.0' encoding='UTF-16'?><a>é</a>";
    assert_eq!(outcome(|names, dump| read_str(text, names, &ReadOptions::default(), dump)), "(a é).");
}
