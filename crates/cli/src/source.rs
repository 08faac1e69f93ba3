//! From a SOURCE and its options to a scene.

use std::path::{Path, PathBuf};

use granum_core::{SolveError, Solver};
use granum_formats::run::Summary;
use granum_formats::{Error, Files, Override, ScenarioFile, is_deck, read_deck};
use granum_job::EmbeddedScenario;
use granum_sim::{RunLength, Scenario, ScenarioError, Scene, Simulation, Warning};
use granum_solver_gpu::GpuError;

use crate::args::SourceArgs;
use crate::backend::BackendArgs;
use crate::console;
use crate::failure::{CommandResult, Failure};

/// The tables of a scenario that a deck says nothing about.
const DECK_TABLES: [&str; 7] =
    ["time", "solver", "partition", "output", "start", "probes", "indicators"];

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    /// With the folder that its file names are relative to.
    Scenario(PathBuf),
    Deck,
}

/// A scenario or a deck whose settings have been read. Its bodies are not built yet.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    kind: Kind,
    /// For a deck, the overrides alone.
    file: ScenarioFile,
    steps: Option<u64>,
}

impl Source {
    /// A file or a deck goes before an embedded scenario of the same name; another folder does not.
    pub fn read(args: &SourceArgs) -> CommandResult<Self> {
        let (path, overrides) = (&args.source, args.overrides()?);
        let (kind, file) = if is_deck(path) {
            (Kind::Deck, deck_settings(args, &overrides)?)
        } else if path.exists() && !path.is_dir() {
            let folder = path.parent().unwrap_or(path);
            if path.ends_with("BODIES.DAT") {
                let error = Error::new(path, "this is one file of an LMGC90 deck");
                return Err(error.with_remedy("name the folder that holds it").into());
            }
            (Kind::Scenario(folder.into()), ScenarioFile::read(path, &overrides)?)
        } else {
            let name = path.to_string_lossy();
            let example = EmbeddedScenario::named(&name)
                .ok_or_else(|| not_found(path, EmbeddedScenario::suggestion(&name)))?;
            (Kind::Scenario(PathBuf::new()), ScenarioFile::parse(path, example.text(), &overrides)?)
        };
        Ok(Self { path: path.clone(), kind, file, steps: args.steps })
    }

    /// The settings, with the overrides made.
    pub fn scenario(&self) -> &Scenario {
        self.file.scenario()
    }

    /// A short name: the file's without its extension, or that of the folder around a `DATBOX`.
    pub fn name(&self) -> String {
        let path = self.path.canonicalize().ok().filter(|_| self.kind == Kind::Deck);
        let name = match &path {
            Some(deck) => (deck.iter().rev()).find(|name| !name.eq_ignore_ascii_case("DATBOX")),
            None => self.path.file_stem(),
        };
        name.unwrap_or_default().to_string_lossy().into()
    }

    /// The run that this one starts from, if any.
    pub fn start(&self) -> Option<PathBuf> {
        Some(self.folder().join(self.scenario().start.from.as_ref()?))
    }

    fn folder(&self) -> &Path {
        match &self.kind {
            Kind::Scenario(folder) => folder,
            Kind::Deck => Path::new(""),
        }
    }

    /// Builds the bodies, and returns them with the warnings about the files that were read.
    pub fn scene(&self) -> CommandResult<(Scene, Vec<String>)> {
        let (scenario, files) = (self.scenario(), Files::new(self.folder()));
        let (scene, warnings) = match self.kind {
            Kind::Scenario(_) => (scenario.build(&files), Vec::new()),
            Kind::Deck => {
                let deck = read_deck(&self.path, scenario.time.step)?;
                (scenario.apply_to(deck.scene, &files), deck.warnings)
            }
        };
        let warnings: Vec<String> =
            warnings.iter().chain(&files.take_warnings()).map(Error::to_string).collect();
        let scene = scene.inspect_err(|_| warnings.iter().for_each(console::warn));
        Ok((scene.map_err(|error| self.blame(&error))?, warnings))
    }

    /// How many steps `scene` is to take: `--steps`, or else its own duration.
    pub fn length(&self, scene: &Scene) -> CommandResult<RunLength> {
        match self.steps.map_or_else(|| scene.planned_steps(), RunLength::Exactly) {
            RunLength::Endless => {
                let error = self.file.blame("time.duration", "nothing ends the run");
                let remedy = "set time.duration, give each stage a duration or a stop condition, or pass --steps";
                Err(error.with_remedy(remedy).into())
            }
            length => Ok(length),
        }
    }

    /// A solver with this source's settings.
    pub fn solver(&self, backend: &BackendArgs) -> CommandResult<Box<dyn Solver>> {
        let Scenario { solver, partition, .. } = self.scenario();
        backend.solver(solver, partition).map_err(|error| self.refusal(error))
    }

    /// Why a solver could not be made, with the line at fault.
    pub fn refusal(&self, error: SolveError) -> Failure {
        match error {
            SolveError::Settings(error) => self.blame(&error.into()),
            SolveError::Backend(error) => {
                error.downcast::<GpuError>().map_or_else(Failure::run, |error| (*error).into())
            }
            _ => Failure::input(error),
        }
    }

    /// Puts `scene` at step 0, and adds what looks doubtful about it to `warnings`.
    pub fn simulation(
        &self,
        scene: Scene,
        solver: Box<dyn Solver>,
        warnings: &mut Vec<String>,
    ) -> CommandResult<Simulation> {
        let simulation = Simulation::new(scene, solver).map_err(|error| self.blame(&error))?;
        warnings.extend(simulation.warnings().into_iter().map(|doubt| self.word(doubt)));
        Ok(simulation)
    }

    /// A warning, with the line that it is about.
    pub fn word(&self, doubt: Warning) -> String {
        self.file.blame(&doubt.key, doubt.message).to_string()
    }

    /// An error, with the line at fault.
    pub fn blame(&self, error: &ScenarioError) -> Failure {
        self.file.blame(&error.key, &error.message).into()
    }
}

fn not_found(path: &Path, advice: String) -> Error {
    if Summary::read(path).is_ok() {
        let remedy = "to go on with that run, repeat its command with --resume";
        return Error::new(path, "this folder holds a run's results").with_remedy(remedy);
    }
    if path.is_dir() {
        let remedy = "name a scenario file, or a DATBOX folder with its BODIES.DAT";
        return Error::new(path, "this folder holds no LMGC90 deck").with_remedy(remedy);
    }
    let is_name = path.extension().is_none() && path.iter().count() == 1;
    if is_name {
        Error::new(path, "no such file, folder or embedded scenario").with_remedy(advice)
    } else {
        Error::new(path, "no such file or folder")
    }
}

fn deck_settings(args: &SourceArgs, overrides: &[Override]) -> CommandResult<ScenarioFile> {
    if let Some(change) = overrides.iter().find(|change| !DECK_TABLES.contains(&change.table())) {
        let remedy = format!("edit the deck; --set reaches {}", DECK_TABLES.join(", "));
        return Err(change.error("a deck does not take this key").with_remedy(remedy).into());
    }
    let incomplete = || {
        let error = Error::new(&args.source, "a deck holds no time step or duration");
        error.with_remedy("give both --dt and --steps, as in --dt 2e-4 --steps 100").into()
    };
    if !overrides.iter().any(|change| change.table() == "time") {
        return Err(incomplete());
    }
    let file =
        ScenarioFile::parse(&args.source, &format!("version = {}", Scenario::VERSION), overrides)?;
    if args.steps.is_none() && file.scenario().time.duration.is_none() {
        return Err(incomplete());
    }
    Ok(file)
}
