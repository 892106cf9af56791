//! The time, the peak memory and the result of one command.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use crate::Result;

/// The unit of `ru_maxrss`.
const BYTES_PER_UNIT: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };

#[derive(Clone, Copy)]
pub enum Outcome {
    Finished(Figures),
    TimedOut,
    Failed,
    /// The processor does not run such a case.
    Unable,
}

#[derive(Clone, Copy)]
pub struct Figures {
    pub seconds: f64,
    pub mebibytes: f64,
    pub digest: u64,
}

impl Outcome {
    pub fn figures(self) -> Option<Figures> {
        if let Self::Finished(figures) = self { Some(figures) } else { None }
    }
}

/// The run of median time, of a command that writes `output`.
#[allow(unsafe_code)]
pub fn measure(mut command: Command, output: &Path, runs: u32, timeout: u32) -> Result<Outcome> {
    command.stdin(Stdio::null()).stdout(io::stderr());
    // SAFETY: `alarm` is async-signal-safe. It outlasts `exec`, and its signal ends the process.
    unsafe {
        command.pre_exec(move || {
            libc::alarm(timeout);
            Ok(())
        });
    }
    let mut all = Vec::<Figures>::new();
    for _ in 0..runs {
        let start = Instant::now();
        let child = command.spawn().map_err(|error| format!("{}: {error}", command.get_program().display()))?;
        let (status, usage) = wait(child.id())?;
        let seconds = start.elapsed().as_secs_f64();
        let digest = digest(output).and_then(|digest| fs::remove_file(output).map(|()| digest));
        match digest {
            _ if status.signal() == Some(libc::SIGALRM) => return Ok(Outcome::TimedOut),
            Ok(digest) if status.success() && all.iter().all(|earlier| earlier.digest == digest) => {
                all.push(Figures { seconds, mebibytes: usage.ru_maxrss as f64 * BYTES_PER_UNIT / 1_048_576.0, digest });
            }
            _ => return Ok(Outcome::Failed),
        }
    }
    all.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    Ok(Outcome::Finished(all[all.len() / 2]))
}

#[allow(unsafe_code)]
fn wait(child: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    // SAFETY: a `rusage` is integers, for which zeros are valid.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed() });
    // SAFETY: both pointers are to live variables of the right types.
    if unsafe { libc::wait4(child as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((ExitStatus::from_raw(status), usage))
}

/// A hash of a result, without its XML declaration and the line ends around it, on which serializers differ.
fn digest(path: &Path) -> io::Result<u64> {
    let (mut file, mut hasher) = (BufReader::new(File::open(path)?), DefaultHasher::new());
    if file.fill_buf()?.starts_with(b"<?xml ") {
        file.skip_until(b'>')?;
    }
    let (mut has_begun, mut line_ends) = (false, 0);
    loop {
        let block = file.fill_buf()?;
        if block.is_empty() {
            return Ok(hasher.finish());
        }
        for (index, line) in block.split(|&byte| byte == b'\n').enumerate() {
            line_ends += usize::from(index > 0 && has_begun);
            if !line.is_empty() {
                (0..std::mem::take(&mut line_ends)).for_each(|_| hasher.write_u8(b'\n'));
                hasher.write(line);
                has_begun = true;
            }
        }
        let length = block.len();
        file.consume(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outcome(script: &str) -> Outcome {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command.current_dir(&folder).args(["-c", script]);
        measure(command, &folder.path().join("result"), 1, 60).unwrap()
    }

    #[test]
    fn results_agree_but_for_the_declaration_and_outer_line_ends() {
        let of = |text: &str| outcome(&format!("printf '{text}' >result")).figures().unwrap().digest;
        assert_eq!(of(r#"<?xml version="1.0"?>\n<a>\n</a>\n"#), of(r"<a>\n</a>"));
        assert_ne!(of(r"<a>\n</a>"), of("<a></a>"));
    }

    #[test]
    fn a_run_needs_both_success_and_a_result() {
        assert!(matches!(outcome("true"), Outcome::Failed));
        assert!(matches!(outcome("echo >result; false"), Outcome::Failed));
    }
}
