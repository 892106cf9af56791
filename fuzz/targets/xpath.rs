//! An expression, compiled and evaluated on a small document, with and without XPath 1.0 compatibility.

#![no_main]

use std::io;
use std::ops::ControlFlow;

use kauri::{Input, Result};

libfuzzer_sys::fuzz_target!(|expression: &str| kauri_fuzz::briefly(|| evaluate(expression)));

fn evaluate(expression: &str) -> Result<()> {
    let engine = kauri_fuzz::engine();
    for compatible in [false, true] {
        let builder = engine.xpath_builder().namespace("p", "urn:p").xpath1_compatible(compatible);
        let xpath = builder.compile(expression)?;
        let document = engine.open(Input::text(kauri_fuzz::DOCUMENT))?;
        xpath.explain();
        let mut left = 1000;
        let _ = xpath.evaluate().context(document).for_each(|item| {
            left -= 1;
            if item.write_to(io::sink()).is_ok() && left > 0 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
    }
    Ok(())
}
