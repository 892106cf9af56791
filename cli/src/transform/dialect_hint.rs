//! Finds out whether another dialect would avoid the error of `kauri transform`.

use kauri::{Error, ErrorKind, Result};

use crate::arguments::{Dialect, Transform};
use crate::engine;
use crate::paths::input;

/// What to try, if the stylesheet was written for a processor that does not raise `error`.
pub fn dialect_hint(arguments: &Transform, error: &Error) -> Option<&'static str> {
    if !matches!(arguments.dialect, Dialect::Standard) || error.kind() != ErrorKind::Program {
        return None;
    }
    let (code, is_for_xsltproc) = (error.code(), || compiles_for_xsltproc(arguments).unwrap_or(false));
    let hint = match code {
        "XTMM9001" => return Some("--dialect saxon does not check assertions, as Saxon does not"),
        "XPST0008" | "XPST0017" | "XPST0081" | "XTSE0650" => {
            "--dialect xsltproc makes this an error only if the code runs, as xsltproc does"
        }
        _ if code.starts_with("XTSE") || code.starts_with("XPST") => {
            "--dialect xsltproc accepts this, as xsltproc does"
        }
        "FODC0002" if error.message().contains("the document") => {
            "--dialect xsltproc only warns of what document() cannot read, as xsltproc does"
        }
        "FODF1310" | "XTDE1310" => "--dialect xsltproc accepts any picture, as xsltproc does",
        _ => return None,
    };
    is_for_xsltproc().then_some(hint)
}

/// Whether the stylesheet is of XSLT 1.0, and has no static error in xsltproc's dialect.
fn compiles_for_xsltproc(arguments: &Transform) -> Result<bool> {
    // A pipe cannot be read again.
    if !arguments.stylesheet.is_file() {
        return Ok(false);
    }
    let engine = engine::program_builder(&arguments.program).on_warning(|_| {}).build()?;
    let module = engine.open(input(&arguments.stylesheet))?;
    let is_later = engine.xpath("/*/@*:version[number() ge 2]")?.evaluate().context(&module).first()?.is_some();
    let compile =
        || engine.stylesheet_builder().dialect(kauri::Dialect::Xsltproc).compile(input(&arguments.stylesheet));
    Ok(!is_later && compile().is_ok())
}
