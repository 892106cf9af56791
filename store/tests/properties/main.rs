//! Properties that hold on random documents. The seed is fixed, so a failure comes back on every run.

mod axes;
mod compare;
mod events;
mod join;
mod round_trip;
mod sample;
mod store;
mod strip;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0x6b61_7572), failure_persistence: None, ..Config::default() }
}
