//! Makes a signal that ends the command leave no unfinished file.

use std::ffi::c_int;
use std::sync::{Once, mpsc};
use std::{mem, process, ptr, thread};

use kauri::PendingFile;
use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

const ENDING: [c_int; 5] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU];

pub fn install() {
    // A write past `ulimit -f` then fails, as one to a full disk does.
    set_action(SIGXFSZ, SIG_IGN);
    // Until a file has a hidden name there is nothing to remove, so most commands never start the thread.
    PendingFile::before_naming(|| {
        static STARTED: Once = Once::new();
        STARTED.call_once(start_thread);
    });
}

/// Returns once the signals are caught. If the thread cannot start, they keep their default action.
fn start_thread() {
    let (ready, is_ready) = mpsc::channel::<()>();
    _ = thread::Builder::new().spawn(move || {
        // Whoever started the command may have had a signal ignored, as `nohup` does.
        let signals = Signals::new(ENDING.into_iter().filter(|&signal| !is_ignored(signal)));
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            PendingFile::discard_all();
            // A shell stops its script only if the signal itself ends the command.
            set_action(signal, SIG_DFL);
            _ = signal_hook::low_level::raise(signal);
            // The first process of a container is immune to that.
            process::exit(128 + signal);
        }
    });
    _ = is_ready.recv();
}

/// `action` is `SIG_IGN` or `SIG_DFL`.
#[allow(unsafe_code)]
fn set_action(signal: c_int, action: libc::sighandler_t) {
    // SAFETY: neither action runs any code of this process.
    unsafe { libc::signal(signal, action) };
}

#[allow(unsafe_code)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0 && action.sa_sigaction == SIG_IGN
    }
}
