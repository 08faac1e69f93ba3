//! A scenario's settings on a scene that was made elsewhere.

use super::Scenario;
use crate::check;
use crate::error::ScenarioError;
use crate::resources::Resources;
use crate::scene::Scene;

impl Scenario {
    /// Gives `scene`, such as a deck's, this scenario's `[time]`, `[start]`, probes and indicators.
    /// It keeps its own gravity, laws, bodies, stages and `stepping`.
    pub fn apply_to(
        &self,
        mut scene: Scene,
        resources: &dyn Resources,
    ) -> Result<Scene, ScenarioError> {
        let time = &self.time;
        let is_whole = time.first_stage.is_none() && time.last_stage.is_none();
        check::require(is_whole, "time", "there are no stages to choose from")?;
        self.output.validate()?;
        (scene.step, scene.theta, scene.duration) = (time.step, time.theta, time.duration);
        (scene.probes, scene.indicators) = (self.probes.clone(), self.indicators.clone());
        scene.validate_time()?;
        if let Some(run) = &self.start.from {
            let state = resources.final_state(run);
            scene.start_from(&state.map_err(|e| ScenarioError::resource("start.from", e))?)?;
        }
        Ok(scene)
    }
}
