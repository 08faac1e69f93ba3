//! Operations that compute a result for the whole scene, and so involve every rank.
//!
//! Each begins by announcing itself, which on the leader has the other ranks make the same call.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Simulation;
use super::ranks::Collective;
use crate::digest::Digest;
use crate::indicators::{Detail, StepView};
use crate::reduction::{Portable, decode, encode};

impl Simulation {
    /// Computes the indicators after the last step. Those that are costly are left out, unless this
    /// row [is due](Self::indicators_due) or `full` asks for them. This is a
    /// [collective operation](Self#on-ranks).
    pub fn indicator_row(&self, full: bool) -> Vec<Option<f64>> {
        self.ranks.announce(Collective::IndicatorRow { full });
        let detail = if full || self.indicators_due() { Detail::Full } else { Detail::Cheap };
        self.indicators.row(&self.view(), detail)
    }

    /// Computes a full row, and returns its value in one column; none for an empty cell or an
    /// unknown column. This is a [collective operation](Self#on-ranks).
    pub fn indicator(&self, column: &str) -> Option<f64> {
        let index = self.indicator_columns().iter().position(|name| name == column)?;
        self.indicator_row(true)[index]
    }

    /// Computes every indicator for each subdomain, if the scene asks for them. They are costly,
    /// and meant for the rows that [are due](Self::indicators_due). This is a
    /// [collective operation](Self#on-ranks).
    pub fn subdomain_rows(&self) -> Vec<Vec<Option<f64>>> {
        self.ranks.announce(Collective::SubdomainRows);
        self.indicators.subdomain_rows(&self.view())
    }

    /// Computes the SHA-256 of the bits of all poses and velocities, in hexadecimal. This is a
    /// [collective operation](Self#on-ranks).
    pub fn state_hash(&self) -> String {
        let mut digest = Digest::default();
        self.gather_bodies(|body| {
            let (pose, velocity) = (body.pose(), body.velocity());
            digest.add(&pose.position.to_array());
            digest.add(&pose.orientation.to_array());
            digest.add(&velocity.linear.to_array());
            digest.add(&velocity.angular.to_array());
        });
        digest.finish()
    }

    /// Has every process do a `task` on its own part of the scene, such as writing it to a file, and
    /// returns their replies in the order of the ranks. This is a
    /// [collective operation](Self#on-ranks).
    ///
    /// The other ranks must be serving with the same `work`, which must begin no collective
    /// operation itself.
    pub fn run_on_ranks<Task: Serialize, Reply: Serialize + DeserializeOwned>(
        &self,
        task: &Task,
        work: impl FnOnce(&Task, &Self) -> Reply,
    ) -> Vec<Reply> {
        self.ranks.announce(Collective::RunOnRanks { task: encode(task) });
        let mut replies = Vec::new();
        self.bring_to_leader(work(task, self), |reply| replies.push(reply));
        replies
    }

    /// Has the leader `take` each rank's `own` value in turn, beginning with its own.
    pub(super) fn bring_to_leader<T: Portable>(&self, own: T, mut take: impl FnMut(T)) {
        if self.ownership().rank() == 0 {
            take(own);
            self.ranks.receive_from_others(&mut |message| take(decode(message)));
        } else {
            self.ranks.send_to_leader(&encode(&own));
        }
    }

    /// What the indicators see of the last step.
    pub(super) fn view(&self) -> StepView<'_> {
        StepView {
            table: &self.table,
            driven: self.drives.bodies().collect(),
            contacts: self.contacts(),
            contact_states: &self.contacts.states,
            subdomains: self.subdomains(),
            totals: &self.state.indicators,
            ownership: self.ownership(),
            reduce: self.ranks.reduce(),
            step: self.contacts.step,
            theta: self.scene.theta,
            gravity: self.parameters().gravity,
        }
    }
}
