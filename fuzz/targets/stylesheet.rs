//! A stylesheet, compiled and then run on a small document and from its initial template.

#![no_main]

use std::io;

use kauri::{Input, Result};

libfuzzer_sys::fuzz_target!(|text: &str| kauri_fuzz::briefly(|| run(text)));

fn run(text: &str) -> Result<()> {
    let stylesheet = kauri_fuzz::engine().stylesheet(Input::text(text))?;
    stylesheet.explain();
    let _ = stylesheet.transform().input(Input::text(kauri_fuzz::DOCUMENT)).write_to(io::sink());
    stylesheet.transform().write_to(io::sink()).map(drop)
}
