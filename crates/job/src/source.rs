//! From a scenario file, an embedded scenario or a deck, with its overrides, to a scene.

use std::path::{Path, PathBuf};

use granum_core::SolverSettings;
use granum_core::{SolveError, Solver};
use granum_formats::Deck;
use granum_formats::run::{Checkpoint, RunFolder, RunInput};
use granum_formats::{Error, Files, Override, ScenarioFile, deck_folder, is_deck, read_deck};
use granum_sim::{RunLength, Scenario, ScenarioError, Scene, Simulation, Snapshot, Warning};
use granum_solver_gpu::GpuError;

use crate::backend::Backend;
use crate::embedded::EmbeddedScenario;
use crate::error::JobError;
use crate::perturbation::perturb;

/// The tables of a scenario that a deck says nothing about, and that overrides may therefore set.
pub const DECK_TABLES: &[&str] =
    &["time", "stepping", "solver", "partition", "output", "start", "probes", "indicators"];

/// What a source's path stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SourceKind {
    File,
    Embedded(EmbeddedScenario),
    Deck,
    /// A run's folder, whose checkpoint holds the scenario and the scene.
    Run,
}

impl SourceKind {
    /// A file or a deck goes before an embedded scenario of the same name; another folder does not.
    pub(crate) fn of(path: &Path) -> Result<Self, Error> {
        if is_deck(path) {
            Ok(Self::Deck)
        } else if path.exists() && !path.is_dir() {
            if path.ends_with("BODIES.DAT") {
                let error = Error::new(path, "this is one file of an LMGC90 deck");
                return Err(error.with_remedy("name the folder that holds it"));
            }
            Ok(Self::File)
        } else if let Some(scenario) = EmbeddedScenario::named(&path.to_string_lossy()) {
            Ok(Self::Embedded(scenario))
        } else if RunFolder::is_at(path) {
            Ok(Self::Run)
        } else {
            Err(not_found(path))
        }
    }

    /// A short name: the file's without its extension, or that of the folder around a `DATBOX`.
    pub(crate) fn short_name(self, path: &Path) -> String {
        let deck = path.canonicalize().ok().filter(|_| matches!(self, Self::Deck));
        let name = match &deck {
            Some(deck) => (deck.iter().rev()).find(|name| !name.eq_ignore_ascii_case("DATBOX")),
            None => path.file_stem(),
        };
        name.unwrap_or_default().to_string_lossy().into()
    }
}

/// A scenario or a deck whose settings have been read. Its bodies are not built yet.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    pub(crate) kind: SourceKind,
    /// For a deck, the overrides alone.
    pub(crate) file: ScenarioFile,
    /// The file's scenario; in a resumed run, with the settings that the run began with.
    pub(crate) scenario: Scenario,
    /// For an embedded scenario, the text that was read, which may be an earlier release's.
    embedded_text: Option<String>,
    /// In a verification's repeat, the seed of the velocities that are added at the start.
    pub(crate) perturbation: Option<u64>,
}

impl Source {
    /// Reads a scenario file, an embedded scenario by its name, or an LMGC90 `DATBOX` folder or its
    /// parent, and makes each of the `overrides` in turn.
    ///
    /// An embedded scenario that starts from a run of itself is read as it was for that run, so
    /// that a study keeps its grains and its physics when a release changes the scenario.
    pub fn read(path: impl AsRef<Path>, overrides: &[Override]) -> Result<Self, JobError> {
        let path = path.as_ref();
        Self::read_as(SourceKind::of(path)?, path, overrides, None)
    }

    /// The same for a run that goes on from the checkpoint `resumed`, if there is one.
    pub(crate) fn read_as(
        kind: SourceKind,
        path: &Path,
        overrides: &[Override],
        resumed: Option<&Checkpoint>,
    ) -> Result<Self, JobError> {
        let mut embedded_text = None;
        let file = match (kind, resumed) {
            (SourceKind::File, _) => ScenarioFile::read(path, overrides)?,
            (SourceKind::Deck, _) => deck_settings(path, overrides)?,
            (SourceKind::Embedded(scenario), _) => {
                let earlier = match resumed {
                    Some(checkpoint) => scenario.text_for(checkpoint),
                    None => starting_run(overrides).and_then(|run| scenario.text_for(&run)),
                };
                let text = embedded_text.insert(earlier.unwrap_or_else(|| scenario.text().into()));
                ScenarioFile::parse(path, text, overrides)?
            }
            (SourceKind::Run, Some(checkpoint)) if checkpoint.stands_alone() => {
                ScenarioFile::parse(path, &checkpoint.input().scenario, overrides)?
            }
            (SourceKind::Run, Some(_)) => {
                let cause = "this run is of format version 1, which does not hold its scenario";
                return Err(run_needs_source(path, cause));
            }
            (SourceKind::Run, None) => return Err(source_is_run(path)),
        };
        Ok(Self {
            path: path.into(),
            kind,
            scenario: file.scenario().clone(),
            file,
            embedded_text,
            perturbation: None,
        })
    }

    /// The settings, with the overrides made.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// A short name: the file's without its extension, or that of the folder around a `DATBOX`.
    pub fn name(&self) -> String {
        self.kind.short_name(&self.path)
    }

    /// Builds the bodies, and returns them with the warnings about the files that were read.
    pub fn scene(&self) -> Result<(Scene, Vec<String>), JobError> {
        self.build(&Files::new(self.folder()), None)
    }

    /// Builds the bodies as the run that is `resumed` had them.
    pub(crate) fn scene_of_run(&self, resumed: &Snapshot) -> Result<Scene, JobError> {
        Ok(self.build(&Files::new(self.folder()), Some(resumed))?.0)
    }

    /// How many steps `scene` is to take: up to `last_step`, or else for its own duration.
    pub fn length(&self, scene: &Scene, last_step: Option<u64>) -> Result<RunLength, JobError> {
        match last_step.map_or_else(|| scene.planned_steps(), RunLength::Exactly) {
            RunLength::Endless => {
                let error = self.file.blame("time.duration", "nothing ends the run");
                let remedy = "set time.duration, or give each stage a duration or a stop condition";
                Err(JobError::Endless(error.with_remedy(remedy)))
            }
            length => Ok(length),
        }
    }

    /// Puts `scene` at step 0, and adds what looks doubtful about it to `warnings`.
    pub fn simulation(
        &self,
        scene: Scene,
        solver: Box<dyn Solver>,
        warnings: &mut Vec<String>,
    ) -> Result<Simulation, JobError> {
        let simulation = Simulation::new(scene, solver).map_err(|error| self.blame(&error))?;
        warnings.extend(self.warnings_about(&simulation));
        Ok(simulation)
    }

    /// What looks doubtful about `simulation` at step 0, and about how it is recorded.
    pub fn warnings_about(&self, simulation: &Simulation) -> Vec<String> {
        let every = self.scenario().output.history_every;
        let aliasing = every.and_then(|it| simulation.aliasing_warning("output.history_every", it));
        simulation.warnings().into_iter().chain(aliasing).map(|doubt| self.word(doubt)).collect()
    }

    /// Why a solver could not be made with these settings, with the line at fault.
    pub fn solver_error(&self, error: SolveError) -> JobError {
        match error {
            SolveError::Settings(error) => self.blame(&error.into()),
            SolveError::Backend(error) => match error.downcast::<GpuError>() {
                Ok(error) => JobError::Gpu(*error),
                Err(other) => JobError::Solver(SolveError::Backend(other)),
            },
            other => JobError::Solver(other),
        }
    }

    /// An error, with the line at fault.
    pub fn blame(&self, error: &ScenarioError) -> JobError {
        self.file.blame(&error.key, &error.message).into()
    }

    /// A warning, with the line that it is about.
    pub(crate) fn word(&self, doubt: Warning) -> String {
        self.file.blame(&doubt.key, doubt.message).to_string()
    }

    /// The run that this one starts from, if any.
    pub(crate) fn start(&self) -> Option<PathBuf> {
        Some(self.folder().join(self.scenario.start.from.as_ref()?))
    }

    /// Builds the scene, and notes all that it was made of.
    pub(crate) fn scene_with_input(
        &self,
        backend: Backend,
        resumed: Option<&Snapshot>,
    ) -> Result<(Scene, RunInput), JobError> {
        let files = Files::new(self.folder());
        let (scene, warnings) = self.build(&files, resumed)?;
        let mut input = RunInput::new(self.path.to_string_lossy(), &self.file, backend.to_string());
        (input.embedded_text, input.warnings) = (self.embedded_text.clone(), warnings);
        let folder = self.folder_of_files();
        if let SourceKind::Deck = self.kind {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            input.note_files(&folder, entries.filter_map(|it| it.file_name().into_string().ok()));
        } else {
            input.note_files(&folder, files.names_read());
        }
        Ok((scene, input))
    }

    /// Where the files lie that the bodies are made of.
    pub(crate) fn folder_of_files(&self) -> PathBuf {
        let deck = deck_folder(&self.path).filter(|_| matches!(self.kind, SourceKind::Deck));
        deck.unwrap_or_else(|| self.folder().into())
    }

    /// The folder that the scenario's file names are relative to.
    fn folder(&self) -> &Path {
        match self.kind {
            SourceKind::File => self.path.parent().unwrap_or(&self.path),
            _ => Path::new(""),
        }
    }

    fn build(
        &self,
        files: &Files,
        resumed: Option<&Snapshot>,
    ) -> Result<(Scene, Vec<String>), JobError> {
        let (scene, mut doubts) = if let SourceKind::Deck = self.kind {
            let mut deck = read_deck(&self.path, self.scenario.time.step)?;
            deck.scene.stepping = self.scenario.stepping;
            (self.scenario.apply_to(deck.scene, files), deck.warnings)
        } else {
            (self.scenario.rebuild(files, resumed.map(|state| state as _)), Vec::new())
        };
        if let SourceKind::Embedded(scenario) = self.kind
            && self.embedded_text.as_deref() != Some(scenario.text())
        {
            let cause =
                "this scenario has changed since the earlier run, and is taken as it was then";
            doubts.push(Error::new(&self.path, cause));
        }
        let warnings = doubts.iter().chain(&files.take_warnings()).map(Error::to_string).collect();
        match scene {
            Ok(mut scene) => {
                self.perturbation.into_iter().for_each(|seed| perturb(&mut scene, seed));
                Ok((scene, warnings))
            }
            Err(ScenarioError { key, message, .. }) => {
                Err(JobError::Scene { error: self.file.blame(&key, message), warnings })
            }
        }
    }
}

pub(crate) fn source_is_run(path: &Path) -> JobError {
    let error = Error::new(path, "this folder holds a run's results");
    JobError::SourceIsRun(error.with_remedy("it can only be resumed, where it is"))
}

pub(crate) fn run_needs_source(path: &Path, cause: &str) -> JobError {
    let remedy = "resume it with the source and the overrides that it began with";
    JobError::RunNeedsSource(Error::new(path, cause).with_remedy(remedy))
}

pub(crate) fn deck_without_time(path: &Path) -> JobError {
    let error = Error::new(path, "a deck holds no time step or duration");
    JobError::DeckWithoutTime(error.with_remedy("set time.step, and time.duration or a last step"))
}

fn not_found(path: &Path) -> Error {
    if path.is_dir() {
        let remedy = "name a scenario file, or a DATBOX folder with its BODIES.DAT";
        return Error::new(path, "this folder holds no LMGC90 deck").with_remedy(remedy);
    }
    let is_name = path.extension().is_none() && path.iter().count() == 1;
    if is_name {
        let advice = EmbeddedScenario::suggestion(&path.to_string_lossy());
        Error::new(path, "no such file, folder or embedded scenario").with_remedy(advice)
    } else {
        Error::new(path, "no such file or folder")
    }
}

fn deck_settings(path: &Path, overrides: &[Override]) -> Result<ScenarioFile, JobError> {
    if let Some(change) = overrides.iter().find(|change| !DECK_TABLES.contains(&change.table())) {
        let remedy = format!("edit the deck; overrides reach {}", DECK_TABLES.join(", "));
        let error = change.error("a deck does not take this key");
        return Err(JobError::DeckKey(error.with_remedy(remedy)));
    }
    if !overrides.iter().any(|change| change.table() == "time") {
        return Err(deck_without_time(path));
    }
    let (version, drift) = (Scenario::VERSION, Deck::DRIFT_TOLERANCE);
    let defaults = format!("version = {version}\nstepping.drift_tolerance = {drift:e}");
    // A deck takes LMGC90's steps, undivided, unless an accuracy is asked for.
    let tolerance =
        format!("{defaults}\nsolver.tolerance = {:e}", SolverSettings::default().tolerance);
    match ScenarioFile::parse(path, &tolerance, overrides)? {
        file if file.scenario().solver.accuracy.is_none() => Ok(file),
        _ => Ok(ScenarioFile::parse(path, &defaults, overrides)?),
    }
}

/// The run that the `overrides` name as `start.from`. Building the scene reports any fault in it.
fn starting_run(overrides: &[Override]) -> Option<Checkpoint> {
    let of_start: Vec<_> = overrides.iter().filter(|it| it.table() == "start").cloned().collect();
    let blank = format!("version = {}\ntime.step = 1", Scenario::VERSION);
    let file = ScenarioFile::parse("", &blank, &of_start).ok()?;
    Checkpoint::read(Path::new(file.scenario().start.from.as_ref()?)).ok()
}
