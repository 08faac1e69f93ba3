//! Where a rank's time goes, and what it sends.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use granum_sim::Timings;
use serde::{Deserialize, Serialize};

/// One rank's wall time in s by the phases of Table 3 of Visseq et al. (2013), and its messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figures {
    /// Balancing, handing grains over, finding the interface and laying out contacts.
    pub partition: f64,
    /// Finding contacts.
    pub detection: f64,
    /// Sweeping contacts and checking the residual.
    pub sweeps: f64,
    /// Sending, and waiting for other ranks, within the iterations.
    pub exchanges: f64,
    /// The rest of the steps.
    pub update: f64,
    /// The gluing messages that it sent per iteration, on average.
    pub messages: f64,
    /// The bytes in them.
    pub bytes: f64,
}

/// Counts a rank's exchanges.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    nanoseconds: AtomicU64,
    gluings: AtomicU64,
    messages: AtomicU64,
    bytes: AtomicU64,
}

impl Meter {
    pub fn wait(&self, time: Duration) {
        self.nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    pub fn count_gluing(&self, messages: usize, bytes: usize) {
        self.gluings.fetch_add(1, Relaxed);
        self.messages.fetch_add(messages as u64, Relaxed);
        self.bytes.fetch_add(bytes as u64, Relaxed);
    }

    /// With the `timings` of the same steps.
    pub fn figures(&self, timings: Timings) -> Figures {
        let Timings { detect, partition, solve, steps, .. } = timings;
        let exchanges = Duration::from_nanos(self.nanoseconds.load(Relaxed));
        let each =
            |sum: &AtomicU64| sum.load(Relaxed) as f64 / self.gluings.load(Relaxed).max(1) as f64;
        Figures {
            partition: partition.as_secs_f64(),
            detection: detect.as_secs_f64(),
            sweeps: solve.saturating_sub(exchanges).as_secs_f64(),
            exchanges: exchanges.as_secs_f64(),
            update: steps.saturating_sub(detect + partition + solve).as_secs_f64(),
            messages: each(&self.messages),
            bytes: each(&self.bytes),
        }
    }
}
