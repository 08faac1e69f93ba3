//! What can be read from a simulation between steps. Nothing here involves another process.

use glam::DVec3;
use granum_core::{Body, Contact, Problem, Solver, Wrench};

use super::{Simulation, StageRecord, StepReport, Timings, Totals};
use crate::indicators::Indicators;
use crate::ownership::Ownership;
use crate::scene::SampleReport;

impl Simulation {
    /// Whether the last stage has ended, or the scene's duration has passed.
    pub fn is_finished(&self) -> bool {
        self.state.schedule.is_finished(&self.scene)
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.state.schedule.steps()
    }

    /// The time, in s.
    pub fn time(&self) -> f64 {
        self.state.schedule.time(&self.scene)
    }

    /// The time step of the present stage, in s.
    pub fn time_step(&self) -> f64 {
        self.parameters().step
    }

    /// The name of the stage that the last step belonged to, or of the first.
    pub fn stage(&self) -> &str {
        &self.state.schedule.current().name
    }

    /// Whether that stage has had its last step.
    pub fn is_stage_end(&self) -> bool {
        self.state.schedule.is_stage_end(&self.scene)
    }

    /// The stages that have begun.
    pub fn stage_records(&self) -> &[StageRecord] {
        &self.state.schedule.records
    }

    /// The [warnings](StageRecord::warnings) of all the stages so far, in the order in which they came.
    pub fn stage_warnings(&self) -> impl Iterator<Item = &str> {
        self.stage_records().iter().flat_map(|stage| &stage.warnings).map(String::as_str)
    }

    /// All the bodies, absent ones too, in the scene's order.
    pub fn bodies(&self) -> &[Body] {
        &self.table.bodies
    }

    /// Each body's name.
    pub fn names(&self) -> &[String] {
        &self.table.names
    }

    /// Whether each body is in the scene now.
    pub fn present(&self) -> &[bool] {
        &self.table.present
    }

    /// Whether each body is a grain: one of a sample or, where there is none, free and undriven.
    pub fn grains(&self) -> &[bool] {
        &self.table.grains
    }

    /// How far the centre of the body with this index has moved since it entered, in m.
    pub fn displacement(&self, body: usize) -> DVec3 {
        self.table.bodies[body].pose.position - self.table.histories[body].origin
    }

    /// The contacts of the last step, open ones too, as they were when it was solved.
    pub fn contacts(&self) -> &[Contact] {
        self.contacts.list()
    }

    /// The mean force over the last step on each contact's second body, in N and world axes. For a
    /// step that was divided, it is that of the last substep.
    pub fn contact_forces(&self) -> impl ExactSizeIterator<Item = DVec3> {
        self.contacts.states.iter().map(|state| state.impulse / self.contacts.step)
    }

    /// The contacts' mean force and torque over the last step on the body with this index.
    pub fn force_on(&self, body: usize) -> Wrench {
        let Wrench { linear, angular } = self.table.histories[body].resultant;
        Wrench { linear: linear / self.contacts.step, angular: angular / self.contacts.step }
    }

    /// Each body's subdomain in the last step, or nothing where there was no partition.
    pub fn subdomains(&self) -> &[u32] {
        self.solver.subdomains().get(..self.table.bodies.len()).unwrap_or_default()
    }

    /// The solver.
    pub fn solver(&self) -> &dyn Solver {
        self.solver.as_ref()
    }

    /// The last step's problem, with its local impulses. Each force limit is one more contact in it,
    /// with one more fixed body.
    pub fn last_problem(&self) -> Option<(&Problem, &[DVec3])> {
        self.last_problem.as_ref().map(|(problem, impulses)| (problem, impulses.as_slice()))
    }

    /// How the last step went.
    pub fn last_report(&self) -> StepReport {
        self.state.last_report
    }

    /// The steps that did not [converge](StepReport::converged).
    pub fn unconverged_steps(&self) -> u64 {
        self.state.totals.unconverged_steps
    }

    /// Counts over the whole run.
    pub fn totals(&self) -> Totals {
        self.state.totals
    }

    /// The work that rigid contacts have taken or given by motion that their law forbids, in J: the
    /// sum over the steps of its magnitude. It comes from solves that are not exact. Divided by the
    /// load on a body, it is the order of that body's settlement that may be creep.
    pub fn solver_error_work(&self) -> f64 {
        self.state.solver_error_work
    }

    /// The time spent in each phase.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    /// The number of bodies in the whole scene. On a rank, [`bodies`](Self::bodies) has fewer.
    pub fn body_count(&self) -> usize {
        self.ownership().body_count()
    }

    /// Which of the scene's bodies this process holds and owns.
    pub fn ownership(&self) -> &Ownership {
        self.ranks.ownership()
    }

    /// The ends of the line that shows a contact's force, in m: the centre of a grain, or the
    /// contact point on any other body.
    pub fn force_line(&self, contact: &Contact) -> [DVec3; 2] {
        [0, 1].map(|side| {
            let index = contact.bodies[side] as usize;
            let centre = self.table.bodies[index].pose.position;
            if self.table.grains[index] { centre } else { centre + contact.arms[side] }
        })
    }

    /// The scene's probes.
    pub fn probes(&self) -> &[crate::scene::ProbeSpec] {
        &self.scene.probes
    }

    /// The names of the cells of an [`indicator_row`](Self::indicator_row).
    pub fn indicator_columns(&self) -> &[String] {
        self.indicators.columns()
    }

    /// Whether every indicator is taken now: at the start, at the scene's interval, and on both
    /// sides of a change of stage. A run can go on past its end, so the last row must be asked for.
    pub fn indicators_due(&self) -> bool {
        self.steps().is_multiple_of(self.scene.indicators.every)
            || self.state.schedule.current().steps == 1
            || self.is_next_stage_due()
    }

    /// The names of the cells of [`subdomain_rows`](Self::subdomain_rows); none unless the scene
    /// asks for them.
    pub fn subdomain_columns(&self) -> Vec<&'static str> {
        Indicators::zone_columns().filter(|_| self.scene.indicators.subdomains).collect()
    }

    /// [`Scene::sample_of`](crate::Scene::sample_of) the body with this index in the whole scene.
    pub fn sample_of(&self, id: usize) -> Option<&str> {
        self.scene.sample_of(id)
    }

    /// [`Scene::sieve_size`](crate::Scene::sieve_size) of the body with this index in the whole scene.
    pub fn sieve_size(&self, id: usize) -> Option<f64> {
        self.scene.sieve_size(id)
    }

    /// What each sample came to when it was built.
    pub fn sample_reports(&self) -> &[SampleReport] {
        self.scene.sample_reports()
    }
}
