//! Builds the engine that the flags of a command describe.

use kauri::{Engine, EngineBuilder, Result};

use crate::arguments::{CommonFlags, ProgramFlags, XmlFlags, xsltproc};
use crate::{allocator, report};

/// The engine for a command that only opens or changes a store.
pub fn for_store(common: &CommonFlags) -> Result<Engine> {
    builder(common).build()
}

/// The engine for a command that reads XML into a store.
pub fn for_loading(common: &CommonFlags, reading: &XmlFlags) -> Result<Engine> {
    with_reading(builder(common), reading).build()
}

/// The engine for a command that runs a stylesheet or a query.
pub fn for_program(flags: &ProgramFlags) -> Result<Engine> {
    program_builder(flags).build()
}

/// The settings of [`for_program`], for a command that changes some.
pub fn program_builder(flags: &ProgramFlags) -> EngineBuilder {
    let builder = with_reading(builder(&flags.common), &flags.reading);
    let builder = flags.max_depth.into_iter().fold(builder, EngineBuilder::max_depth);
    let builder = flags.max_nesting.into_iter().fold(builder, EngineBuilder::max_nesting);
    let builder = flags.max_backtracks.into_iter().fold(builder, EngineBuilder::max_backtracks);
    let builder = flags.allow_write.iter().fold(builder, EngineBuilder::allow_write);
    let builder = flags.allow_env.iter().fold(builder, EngineBuilder::allow_env);
    builder.sandbox(flags.sandbox)
}

/// Starts the engine for `kauri xsltproc`.
pub fn for_xsltproc(flags: &xsltproc::Flags) -> EngineBuilder {
    // xsltproc lets a document name any file, and books rely on it for their entities and inclusions.
    let mut builder = builder(&flags.common).allow_read("/").lenient(true);
    let folders = flags.path.iter().flat_map(|list| list.split([':', ' '])).filter(|folder| !folder.is_empty());
    builder = folders.fold(builder, EngineBuilder::search_path);
    if let Some(depth) = flags.maxdepth.filter(|&depth| depth > 0) {
        builder = builder.max_depth(depth);
    }
    builder =
        flags.maxparserdepth.filter(|&depth| depth > 0).into_iter().fold(builder, EngineBuilder::max_element_depth);
    if flags.huge {
        builder = builder.max_expansion(u64::MAX).max_element_depth(usize::MAX);
    }
    builder = builder.external_dtd(!flags.novalid).default_attributes(!flags.novalid && !flags.nodtdattr);
    with_reading(builder.libxml2_lookup(true), &flags.reading)
}

fn builder(flags: &CommonFlags) -> EngineBuilder {
    let mut builder = flags.allow_read.iter().fold(allocator::configure(Engine::builder()), EngineBuilder::allow_read);
    if let Some(bytes) = flags.memory {
        builder = builder.memory(bytes);
    }
    if let Some(threads) = flags.threads {
        builder = builder.threads(threads);
    }
    if let Some(folder) = &flags.temp_dir {
        builder = builder.temp_dir(folder);
    }
    builder.on_warning(report::warnings(flags.quiet))
}

fn with_reading(builder: EngineBuilder, flags: &XmlFlags) -> EngineBuilder {
    let builder = flags.catalog.iter().fold(builder, EngineBuilder::catalog);
    let builder = flags.max_expansion.into_iter().fold(builder, EngineBuilder::max_expansion);
    let builder = flags.max_element_depth.into_iter().fold(builder, EngineBuilder::max_element_depth);
    let builder = if flags.no_external_dtd { builder.external_dtd(false) } else { builder };
    builder.xinclude(flags.xinclude).recover(flags.recover).fragments(flags.fragments)
}
