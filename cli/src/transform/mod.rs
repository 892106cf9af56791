//! `kauri transform`.

mod batch;
mod result_files;
mod transformer;

use std::path::PathBuf;
use std::process::ExitCode;

use kauri::Result;

use self::transformer::Transformer;
use crate::arguments::Transform;
use crate::statistics;

pub fn run(arguments: &Transform) -> Result<ExitCode> {
    let transformer = Transformer::new(arguments)?;
    let outcome = if arguments.is_batch() {
        batch::run(&transformer)
    } else {
        let (input, threads) = (arguments.inputs.first().map(PathBuf::as_path), arguments.running.common.threads);
        let finished = transformer.run(input, arguments.output_path(), threads, |_| Ok(()));
        finished.map(std::mem::forget).map(|()| ExitCode::SUCCESS)
    };
    // A run that fails, or meets its timeout, has a profile too.
    if arguments.profile {
        statistics::print_profile(&transformer.stylesheet.profile());
    }
    // The exit frees it, like the finished run, sooner than dropping it would.
    std::mem::forget(transformer);
    outcome
}
