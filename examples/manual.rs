//! Has `cargo test` run the Rust code in the manual.

#![cfg_attr(doctest, doc = include_str!("../README.md"))]
#![cfg_attr(doctest, doc = include_str!("../docs/embedding.md"))]
