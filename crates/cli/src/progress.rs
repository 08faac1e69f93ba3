//! How far a run has come: a bar on a terminal, and a line now and then in a log.

use std::time::{Duration, Instant};

use granum_sim::{RunLength, Simulation};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::console;

const BAR_PERIOD: Duration = Duration::from_millis(100);
/// The pause between lines doubles from the first of these up to the second.
const LINE_PERIODS: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(300)];

#[derive(Debug)]
pub struct ProgressDisplay {
    /// Hidden where standard error is no terminal.
    bar: ProgressBar,
    length: RunLength,
    first_step: u64,
    started: Instant,
    shown: Instant,
    period: Duration,
}

impl ProgressDisplay {
    /// For a run that now stands at `first_step`.
    pub fn new(length: RunLength, first_step: u64) -> Self {
        let (bar, template) = match last_step(length) {
            Some(steps) => (ProgressBar::new(steps), "{bar:16} {wide_msg}"),
            None => (ProgressBar::no_length(), "{spinner} {wide_msg}"),
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let period = if bar.is_hidden() { LINE_PERIODS[0] } else { BAR_PERIOD };
        let now = Instant::now();
        Self { bar: bar.with_style(style), length, first_step, started: now, shown: now, period }
    }

    /// Changes the run's `length`, and the `first_step` of this process's work.
    pub fn set_extent(&mut self, length: RunLength, first_step: u64) {
        (self.length, self.first_step) = (length, first_step);
    }

    /// Call after each step.
    pub fn update(&mut self, simulation: &Simulation) {
        self.show(simulation.steps(), |position| {
            let (stage, report) = (simulation.stage(), simulation.last_report());
            let (sweeps, residual) = (report.sweeps, report.residual);
            let outcome = if report.converged {
                format!("residual {residual:.1e}")
            } else {
                "not converged".into()
            };
            format!("{stage}: step {position}, {sweeps} sweeps, {outcome}")
        });
    }

    /// If it is time to, shows the `line` that is made around the position of `step`.
    pub fn show(&mut self, step: u64, line: impl FnOnce(&str) -> String) {
        if self.shown.elapsed() < self.period {
            return;
        }
        self.shown = Instant::now();
        let line = line(&self.position(step));
        if self.bar.is_hidden() {
            console::say(line);
            self.period = (2 * self.period).min(LINE_PERIODS[1]);
        } else {
            last_step(self.length).into_iter().for_each(|last| self.bar.set_length(last));
            self.bar.set_position(step);
            self.bar.set_message(console::harmless(line));
        }
    }

    /// The step, with the last one and the time left where those are known.
    fn position(&self, step: u64) -> String {
        let Some(last) = last_step(self.length) else { return step.to_string() };
        let share_left =
            last.saturating_sub(step) as f64 / step.saturating_sub(self.first_step) as f64;
        let left = Duration::try_from_secs_f64(self.started.elapsed().as_secs_f64() * share_left);
        let bound = if matches!(self.length, RunLength::AtMost(_)) { "<" } else { "" };
        format!("{step}/{last}, {bound}{:#} left", HumanDuration(left.unwrap_or(Duration::MAX)))
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// The step at which a run ends at the latest, if that is known.
fn last_step(length: RunLength) -> Option<u64> {
    match length {
        RunLength::Exactly(steps) | RunLength::AtMost(steps) => Some(steps),
        _ => None,
    }
}
