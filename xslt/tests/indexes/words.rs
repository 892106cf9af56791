//! What the word functions mean.

use kauri::Engine;

fn holds(xpath: &str) -> bool {
    Engine::new().xpath(xpath).unwrap().evaluate().into_value().unwrap().try_into().unwrap()
}

#[test]
fn each_function_has_its_meaning() {
    let cases = [
        ("words:all('The quick, brown fox.', 'FOX the fox')", true),
        ("words:all('The quick, brown fox.', ('fox', 'dog'))", false),
        ("words:all(('quick', 'fox'), 'quick fox')", false),
        ("words:all('foxes', 'fox')", false),
        ("words:all('fox', ' - ')", false),
        ("words:all((), 'fox')", false),
        ("words:all(('a', [12]), '12')", true),
        ("words:all('Straße cafe\u{301}', 'STRASSE CAF\u{c9}')", true),
        ("words:all('café', 'cafe')", false),
        ("words:any('The quick fox', 'dog fox')", true),
        ("words:any('The quick fox', 'dog cat')", false),
        ("words:any('a b c', 'k l m n o p q r s t c')", true),
        ("words:phrase('a a a b c', 'a a b')", true),
        ("words:phrase('a b a b a c', 'a b a c')", true),
        ("words:phrase('a x b', 'a b')", false),
        ("words:phrase('東京都', '東京')", true),
        ("words:phrase('京東', '東京')", false),
        ("words:prefix('The quick fox', 'QU f fo')", true),
        ("words:prefix('The quick fox', 'qu ox')", false),
        ("words:near('a x x b', 'b a', 2)", true),
        ("words:near('a x x b', 'b a', 1)", false),
        ("words:near('a x x c x b a c', 'a b c', 0)", true),
        ("words:near('a b', 'a b', -1)", false),
    ];
    cases.into_iter().for_each(|(xpath, expected)| assert_eq!(holds(xpath), expected, "{xpath}"));
}

#[test]
fn markup_ends_a_word_but_not_a_phrase() {
    let of = |test: &str| holds(&format!("parse-xml('<p k=''key''>one<b>two</b><!--note-->three</p>')/p ! {test}"));
    assert!(of("words:phrase(., 'one two three')") && of("words:all(string(.), 'onetwothree')"));
    assert!(of("words:all(@k, 'key')") && of("words:all(comment(), 'note')"));
    assert!(!of("words:any(., 'onetwothree key note')"));
}
