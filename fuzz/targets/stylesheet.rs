//! A stylesheet, compiled and then run on a small document and from its initial template.

#![no_main]

use std::io;

use kauri::{Input, Result};
use kauri_fuzz::graft;

libfuzzer_sys::fuzz_target!(|text: &str| kauri_fuzz::briefly(|| run(text)));

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    graft::mutate(data, size, max_size, seed, graft::elements)
});

libfuzzer_sys::fuzz_crossover!(|stock: &[u8], donor: &[u8], out: &mut [u8], seed: u32| {
    graft::cross(stock, donor, out, seed, if seed.is_multiple_of(3) { graft::values } else { graft::elements })
});

fn run(text: &str) -> Result<()> {
    let stylesheet = kauri_fuzz::engine().stylesheet(Input::text(text))?;
    stylesheet.explain();
    let _ = stylesheet.transform().input(Input::text(kauri_fuzz::DOCUMENT)).write_to(io::sink());
    stylesheet.transform().write_to(io::sink()).map(drop)
}
