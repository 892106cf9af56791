//! XML with its DTD. A document must read the same however its bytes arrive, and what is written must read back.

#![no_main]

use std::io::Read;

use kauri::{Engine, Input, Result};
use kauri_fuzz::Trickle;

fn rewritten(engine: &Engine, xml: impl Read) -> Result<String> {
    let mut written = Vec::new();
    engine.open(Input::reader(xml))?.write_to(&mut written)?;
    Ok(String::from_utf8(written).expect("the output is UTF-8"))
}

/// The length of an input chooses the options, so that any document is a seed as it stands.
fn engine_for(xml: &[u8]) -> Engine {
    let options = kauri_fuzz::confined();
    let options = match xml.len() % 5 {
        0 => options.recover(true),
        1 => options.fragments(true),
        2 => options.xinclude(true),
        _ => options,
    };
    options.build().expect("the options are valid")
}

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    let engine = engine_for(xml);
    match (rewritten(&engine, xml), rewritten(&engine, Trickle(xml))) {
        (Ok(whole), Ok(trickled)) => {
            assert_eq!(whole, trickled);
            assert_eq!(rewritten(&engine, whole.as_bytes()).expect("the output is well-formed"), whole);
        }
        (Err(_), Err(_)) => {}
        (whole, trickled) => panic!("read whole it gives {whole:?}, and in pieces {trickled:?}"),
    }
});
