//! `kauri transform` on many files.
//!
//! All inputs are listed, and their outputs claimed, before anything is written. The lists move to temporary files
//! when they are long, so the heap does not grow with the number of files.

mod claims;
mod jobs;

use std::io::{self, ErrorKind::BrokenPipe};
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;
use std::{env, fs};

use kauri::{Archive, ErrorKind, Result};

use self::claims::Claims;
use self::jobs::{Job, Jobs};
use super::transformer::Transformer;
use crate::arguments::Transform;
use crate::input_files::{InputFile, InputFiles};
use crate::output::cannot_write;
use crate::progress::{self, Files};
use crate::stored_input::StoredInput;
use crate::{hints, report, units};

/// A file of this size gains from several threads. Such files run last, when the smaller ones have freed the threads.
const LARGE_FILE: u64 = 4 << 20;

pub fn run(transformer: &Transformer<'_>) -> Result<ExitCode> {
    let (start, arguments) = (Instant::now(), transformer.arguments);
    let common = &arguments.program.common;
    let temp_dir = common.temp_dir.clone().unwrap_or_else(env::temp_dir);
    let batch = Batch {
        transformer,
        threads: common.threads,
        claims: Arc::new(Claims::new(&temp_dir)?),
        postponed: Jobs::new(&temp_dir),
        files: Arc::default(),
        starts: AtomicU64::new(0),
        ends: AtomicU64::new(0),
    };
    progress::show_files(batch.files.clone());
    batch.plan(arguments)?;
    let outcome = match arguments.output_path() {
        Some(folder) => batch.run_into(folder),
        None => batch.claims.jobs().iter().try_for_each(|job| batch.run_alone(&job?)),
    };
    let (done, failed, total) = (batch.files.done(), batch.files.failed(), batch.files.total());
    let is_pipe_closed = outcome.as_ref().is_err_and(|error| error.io_kind() == Some(BrokenPipe));
    if !is_pipe_closed && (failed > 0 || !common.quiet) {
        let some = if done - failed < total { format!("{} of ", done - failed) } else { String::new() };
        let failures = if failed > 0 { format!("; {failed} failed") } else { String::new() };
        let (files, time) = (units::counted(total, "file"), units::time(start.elapsed()));
        report::line(format_args!("transformed {some}{files} in {time}{failures}"));
        hints::batch_hint(arguments).into_iter().for_each(report::hint);
    }
    outcome.map(|()| if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

struct Batch<'a> {
    transformer: &'a Transformer<'a>,
    threads: Option<NonZeroUsize>,
    claims: Arc<Claims>,
    /// The jobs that reached a limit while others shared the memory. Each is retried alone.
    postponed: Jobs,
    files: Arc<Files>,
    /// How many attempts have started, and how many have ended.
    starts: AtomicU64,
    ends: AtomicU64,
}

impl Batch<'_> {
    fn plan(&self, arguments: &Transform) -> Result<()> {
        for program in arguments.package.iter().chain([&arguments.stylesheet]) {
            program.metadata().map_or(Ok(()), |metadata| self.claims.protect(&metadata))?;
        }
        let inputs = InputFiles::with_outputs(arguments, self.transformer.stylesheet.media_type())?;
        inputs.visit(&mut |found| {
            if let Ok(input) = &found
                && let Some(archive) = self.archive_in(input, &inputs)
            {
                return self.add_members(input, &archive, &inputs);
            }
            let failure = match found.map(|input| (self.stored(&input), input)) {
                Ok((Ok(None), input)) => return self.add_job(&input),
                Ok((Ok(Some(stored)), _)) => self.add_jobs_for(&stored, &inputs).err(),
                Ok((Err(error), _)) => Some(error),
                Err(cause) => Some(cause.into()),
            };
            if let Some(error) = failure {
                report::error(&error);
                self.files.add(0);
                self.files.fail(0);
            }
            Ok(())
        })?;
        self.files.end_list();
        if self.files.total() == 0 {
            return Err(inputs.none_found().into());
        }
        Ok(())
    }

    /// The archive that an input is. The job of one that cannot be opened reports that.
    fn archive_in(&self, input: &InputFile, inputs: &InputFiles<'_>) -> Option<Archive> {
        let Transformer { engine, arguments, .. } = self.transformer;
        input.metadata.as_ref().filter(|metadata| metadata.is_file() && inputs.may_be_archive(input))?;
        engine.open_archive(&mut arguments.program.reading.input(&input.path)).ok()?
    }

    fn add_members(&self, input: &InputFile, archive: &Archive, inputs: &InputFiles<'_>) -> io::Result<()> {
        input.metadata.iter().try_for_each(|metadata| self.claims.protect(metadata))?;
        let added = inputs.visit_archive(input, archive, &mut |file, _| Ok(self.add_job(&file)?));
        if let Err(error) = added {
            report::error(&error);
            self.files.add(0);
            self.files.fail(0);
        }
        Ok(())
    }

    fn add_job(&self, input: &InputFile) -> io::Result<()> {
        if self.claims.add_job(input)? {
            self.files.add(input.bytes());
        }
        Ok(())
    }

    /// The documents of a store that an input stands for, if each is to have a job.
    fn stored(&self, input: &InputFile) -> Result<Option<StoredInput>> {
        let Transformer { stores, arguments, .. } = self.transformer;
        let Some(metadata) = &input.metadata else { return stores.inside(&input.path) };
        // The XML files of a large folder are not opened twice.
        let may_be_store = input.within.is_none() || input.path.extension().is_some_and(|it| it == "kauri");
        if !(may_be_store
            && metadata.is_file()
            && arguments.output_path().is_some()
            && self.transformer.applies_templates())
        {
            return Ok(None);
        }
        // The job of a file that cannot be opened reports that.
        Ok(stores.whole(&input.path).ok().flatten().filter(|whole| whole.store.count() > 1))
    }

    fn add_jobs_for(&self, stored: &StoredInput, inputs: &InputFiles<'_>) -> Result<()> {
        self.claims.protect(&stored.file.metadata()?)?;
        stored.for_each_path(|path, within| {
            let name = within.unwrap_or(Path::new(path.rsplit('/').next().unwrap_or(path)));
            let (path, output) = (stored.file.join(path), inputs.output_for(name));
            Ok(self.add_job(&InputFile { path, metadata: None, within: None, output })?)
        })
    }

    fn run_into(&self, folder: &Path) -> Result<()> {
        fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, &cause))?;
        for are_large in [false, true] {
            let is_in_pass = |job: &io::Result<Job>| !matches!(job, Ok(job) if (job.bytes >= LARGE_FILE) != are_large);
            let jobs = self.claims.jobs().iter().filter(is_in_pass);
            self.transformer.engine.side_by_side(jobs, |job| self.run_concurrently(&job?))?;
        }
        self.postponed.iter().try_for_each(|job| self.run_alone(&job?))
    }

    fn run_concurrently(&self, job: &Job) -> Result<()> {
        let ended_before = self.ends.load(Relaxed);
        self.starts.fetch_add(1, Relaxed);
        let outcome =
            self.attempt(job, if self.files.at_most_one_left() { self.threads } else { Some(NonZeroUsize::MIN) });
        self.ends.fetch_add(1, Relaxed);
        let overlapped = self.starts.load(Relaxed) > ended_before + 1;
        let is_pipe = || job.input.metadata().is_ok_and(|input| !input.is_file());
        match outcome {
            // A pipe cannot be read again.
            Err(error) if error.kind() == ErrorKind::Limit && overlapped && !is_pipe() => {
                Ok(self.postponed.push(job)?)
            }
            outcome => self.record(job, outcome),
        }
    }

    fn run_alone(&self, job: &Job) -> Result<()> {
        self.record(job, self.attempt(job, self.threads))
    }

    fn attempt(&self, job: &Job, threads: Option<NonZeroUsize>) -> Result<()> {
        if let Some(output) = &job.output {
            self.claims.claim(output, job.id)?;
            if let Some(folder) = output.parent().filter(|folder| !folder.is_dir()) {
                fs::create_dir_all(folder).map_err(|cause| cannot_write(output, &cause))?;
            }
        }
        let (claims, id) = (self.claims.clone(), job.id);
        let check_path = move |path: &Path| claims.claim(path, id);
        report::for_input(&job.input, || {
            self.transformer.run(Some(&job.input), job.output.as_deref(), threads, check_path)
        })
        .map(drop)
    }

    /// Counts a job and reports its failure, unless that should end the whole batch.
    fn record(&self, job: &Job, outcome: Result<()>) -> Result<()> {
        match outcome {
            Ok(()) => self.files.finish(job.bytes),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) if job.output.is_none() && error.io_kind() == Some(BrokenPipe) => return Err(error),
            Err(error) => {
                report::for_input(&job.input, || report::error(&error));
                self.files.fail(job.bytes);
            }
        }
        Ok(())
    }
}
