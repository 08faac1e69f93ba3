//! Where a rank's time goes, and what it sends.

use std::sync::{Mutex, MutexGuard, PoisonError};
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

#[derive(Clone, Copy, Debug, Default)]
struct ExchangeCounts {
    /// The simulation's timings when counting began.
    start: Timings,
    exchanges: Duration,
    gluings: u64,
    messages: u64,
    bytes: u64,
}

/// ExchangeCounts a rank's exchanges.
#[derive(Debug, Default)]
pub(crate) struct ExchangeMeter(Mutex<ExchangeCounts>);

impl ExchangeMeter {
    fn counts(&self) -> MutexGuard<'_, ExchangeCounts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets all before the moment of these `timings`.
    pub fn restart(&self, timings: Timings) {
        *self.counts() = ExchangeCounts { start: timings, ..ExchangeCounts::default() };
    }

    pub fn wait(&self, time: Duration) {
        self.counts().exchanges += time;
    }

    pub fn count_gluing(&self, messages: usize, bytes: usize) {
        let mut counts = self.counts();
        counts.gluings += 1;
        counts.messages += messages as u64;
        counts.bytes += bytes as u64;
    }

    /// Up to the moment of these `timings`.
    pub fn figures(&self, timings: Timings) -> Figures {
        let ExchangeCounts { start, exchanges, gluings, messages, bytes } = *self.counts();
        let spent = |phase: fn(Timings) -> Duration| phase(timings).saturating_sub(phase(start));
        let (partition, detection) = (spent(|t| t.partition), spent(|t| t.detect));
        let solve = spent(|t| t.solve);
        Figures {
            partition: partition.as_secs_f64(),
            detection: detection.as_secs_f64(),
            sweeps: solve.saturating_sub(exchanges).as_secs_f64(),
            exchanges: exchanges.as_secs_f64(),
            update: spent(|t| t.steps).saturating_sub(detection + partition + solve).as_secs_f64(),
            messages: messages as f64 / gluings.max(1) as f64,
            bytes: bytes as f64 / gluings.max(1) as f64,
        }
    }
}
