//! Ctrl-C and SIGTERM ask a run to stop after its current step.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Signals within about this time are one request: `timeout` and `mpirun` send theirs twice.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub struct StopRequest(Arc<AtomicBool>);

impl StopRequest {
    /// From now on these signals are only noted. A later Ctrl-C ends the process at once.
    pub fn listen() -> io::Result<Self> {
        let asked = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            flag::register(signal, Arc::clone(&asked))?;
        }
        // A limit on file size then fails the write, like a full disk, and does not kill.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        let watched = Arc::clone(&asked);
        thread::Builder::new().spawn(move || {
            while !watched.load(Ordering::Relaxed) {
                thread::sleep(GRACE / 4);
            }
            thread::sleep(GRACE);
            flag::register_conditional_default(SIGINT, watched).ok();
        })?;
        Ok(Self(asked))
    }

    pub fn is_made(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
