//! Broken XML, read with `recover`. Whatever is recovered must be well-formed, however its bytes arrive.

#![no_main]

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kauri::{Engine, ErrorKind, Input, Result};
use kauri_fuzz::Trickle;

/// The document as it is written out, and whether reading it gave a warning.
fn recovered(xml: impl Read + Send, fragments: bool) -> Result<(String, bool)> {
    let has_warned = Arc::new(AtomicBool::new(false));
    let flag = has_warned.clone();
    let options = kauri_fuzz::confined().recover(true).fragments(fragments);
    let engine = options.on_warning(move |_| flag.store(true, Ordering::Relaxed)).build()?;
    Ok((rewritten(&engine, xml)?, has_warned.load(Ordering::Relaxed)))
}

fn strictly(xml: &[u8], fragments: bool) -> Result<String> {
    rewritten(&kauri_fuzz::confined().fragments(fragments).build()?, xml)
}

fn rewritten(engine: &Engine, xml: impl Read + Send) -> Result<String> {
    let mut written = Vec::new();
    if let Err(error) = engine.open(Input::reader(xml))?.write_to(&mut written) {
        // An entity of XML 1.1 can put a control character into a comment, where no reference can stand for it.
        assert!(
            error.code() == "SERE0006" || error.kind() == ErrorKind::Limit,
            "what was read cannot be written: {error}"
        );
        return Err(error);
    }
    Ok(String::from_utf8(written).expect("the output is UTF-8"))
}

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    // The length chooses the options, so that any document is a seed as it stands.
    let fragments = xml.len() % 4 == 0;
    let strict = strictly(xml, fragments);
    match (recovered(xml, fragments), recovered(Trickle(xml), fragments)) {
        (Ok((whole, has_warned)), Ok((trickled, _))) => {
            assert_eq!(whole, trickled);
            assert_eq!(strictly(whole.as_bytes(), fragments).expect("the output is well-formed"), whole);
            match strict {
                Ok(strict) => assert_eq!(strict, whole, "well-formed input is changed"),
                Err(error) => assert!(has_warned, "this was mended silently: {error}"),
            }
        }
        (Err(error), Err(_)) => assert!(strict.is_err(), "well-formed input is refused: {error}"),
        (whole, trickled) => panic!("read whole it gives {whole:?}, and in pieces {trickled:?}"),
    }
});
