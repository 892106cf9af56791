//! `--catalogs` and `--load-trace`.

use std::env;
use std::path::{Path, PathBuf};

use kauri::{EngineBuilder, Input, Resolver, ResourceKind, Result};
use percent_encoding::percent_decode_str;

use crate::arguments::xsltproc::Flags;
use crate::report;

pub fn configure(mut builder: EngineBuilder, flags: &Flags) -> EngineBuilder {
    if flags.catalogs {
        builder = sgml_catalogs().into_iter().fold(builder, EngineBuilder::catalog);
    }
    if flags.load_trace { builder.resolver(Tracer) } else { builder }
}

/// The files in `SGML_CATALOG_FILES` that exist.
fn sgml_catalogs() -> Vec<PathBuf> {
    let Some(list) = env::var_os("SGML_CATALOG_FILES") else {
        report::line("Variable $SGML_CATALOG_FILES not set");
        return Vec::new();
    };
    let list = list.to_string_lossy().replace("file://", "");
    list.split([':', ' ', '\t', '\n']).map(PathBuf::from).filter(|path| path.is_file()).collect()
}

/// Traces a file that the command line names, which no resolver is asked for.
pub fn trace_argument(path: &Path, flags: &Flags) {
    if flags.load_trace {
        trace(path);
    }
}

fn trace(path: &Path) {
    if path.is_file() {
        let from_here = env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
        report::line(format_args!("Loaded URL=\"{}\" ID=\"(null)\"", from_here.unwrap_or(path).display()));
    }
}

/// Supplies nothing, and traces each file that it is asked for.
struct Tracer;

impl Resolver for Tracer {
    fn resource(&self, uri: &str, _: ResourceKind) -> Result<Option<Input<'static>>> {
        if let Some(path) = uri.strip_prefix("file://") {
            trace(Path::new(&*percent_decode_str(path).decode_utf8_lossy()));
        }
        Ok(None)
    }
}
