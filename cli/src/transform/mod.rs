//! `kauri transform`.

mod batch;
mod depfile;
mod dialect_hint;
mod files_read;
mod hash_table;
mod result_files;
mod saxon;
mod transformer;

use std::path::PathBuf;
use std::process::ExitCode;

use kauri::Result;

pub use self::dialect_hint::dialect_hint;
use self::transformer::Transformer;
use crate::arguments::Transform;
use crate::statistics;

pub fn run(arguments: &Transform) -> Result<ExitCode> {
    let transformer = Transformer::new(arguments)?;
    let outcome = if arguments.saxon.as_ref().is_some_and(|saxon| saxon.only_compiles) {
        Ok(ExitCode::SUCCESS)
    } else if transformer.is_batch()? {
        batch::run(&transformer)
    } else {
        let (input, threads) = (arguments.inputs.first().map(PathBuf::as_path), arguments.program.common.threads);
        let finished = transformer.run(input, arguments.output_path(), threads, |_| Ok(()));
        finished.map(std::mem::forget).map(|()| ExitCode::SUCCESS)
    };
    let outcome = match outcome {
        Ok(code) if code == ExitCode::SUCCESS => transformer.write_depfile().map(|()| code),
        other => other,
    };
    // A run that fails, or times out, has a profile too.
    if arguments.profile {
        statistics::print_profile(&transformer.stylesheet.profile());
    }
    // The process is about to exit, which frees this and the finished run faster than dropping does.
    std::mem::forget(transformer);
    outcome
}
