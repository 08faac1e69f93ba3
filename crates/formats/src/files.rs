//! The files that a scenario names, read from its folder.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;

use granum_core::Shape;
use granum_sim::{MeshOptions, ResourceError, Resources, Scene, Snapshot, TableOptions};
use serde_json::Value;

use crate::mesh::library;
use crate::run::{Checkpoint, Status, Summary, read_state};
use crate::table::{NumberTable, Purpose};
use crate::{Error, ScenarioFile, read_mesh};

/// Reads a scenario's meshes, tables and earlier runs, and keeps the warnings about them.
#[derive(Debug)]
pub struct Files {
    folder: PathBuf,
    /// Many bodies may name one mesh, which is dear to decompose.
    meshes: RefCell<Vec<(PathBuf, MeshOptions, Shape)>>,
    names_read: RefCell<BTreeSet<String>>,
    warnings: RefCell<Vec<Error>>,
}

impl Files {
    /// Finds relative names in `folder`, which is usually the scenario's.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            meshes: RefCell::default(),
            names_read: RefCell::default(),
            warnings: RefCell::default(),
        }
    }

    /// The warnings since the last call, each once.
    pub fn take_warnings(&self) -> Vec<Error> {
        self.warnings.take()
    }

    /// The names of the meshes and tables that have been read, as the scenario gave them.
    pub fn names_read(&self) -> Vec<String> {
        self.names_read.borrow().iter().cloned().collect()
    }

    fn path_of(&self, file: &str) -> PathBuf {
        self.names_read.borrow_mut().insert(file.into());
        self.folder.join(file)
    }

    fn rows(&self, file: &str, purpose: Purpose) -> Result<Vec<[f64; 2]>, ResourceError> {
        let table = NumberTable::read(&self.path_of(file), purpose)?;
        self.warn(table.warnings);
        Ok(table.rows)
    }

    fn warn(&self, warnings: Vec<Error>) {
        let mut known = self.warnings.borrow_mut();
        for warning in warnings {
            if !known.contains(&warning) {
                known.push(warning);
            }
        }
    }
}

impl Resources for Files {
    fn mesh(&self, file: &str, options: &MeshOptions) -> Result<Shape, ResourceError> {
        let path = self.path_of(file);
        let mut meshes = self.meshes.borrow_mut();
        if let Some((.., shape)) =
            meshes.iter().find(|known| known.0 == path && known.1 == *options)
        {
            return Ok(shape.clone());
        }
        let mesh = read_mesh(&path, options)?;
        self.warn(mesh.warnings);
        meshes.push((path, *options, mesh.shape.clone()));
        Ok(mesh.shape)
    }

    fn table(&self, file: &str) -> Result<Vec<[f64; 2]>, ResourceError> {
        self.rows(file, Purpose::Unknown)
    }

    fn table_with(
        &self,
        file: &str,
        options: &TableOptions,
    ) -> Result<Vec<[f64; 2]>, ResourceError> {
        self.rows(file, Purpose::Scenario(options))
    }

    fn mesh_files(&self, name: &str) -> Result<Vec<String>, ResourceError> {
        Ok(library::files(&self.folder, name)?)
    }

    fn final_state(&self, run: &str) -> Result<Snapshot, ResourceError> {
        let path = self.folder.join(run);
        let state = read_state(&path)?;
        if Summary::read(&path).is_ok_and(|summary| summary.status != Status::Finished) {
            let cause =
                format!("this run has not finished: its state is of step {}", state.steps());
            self.warn(vec![Error::new(path, cause)]);
        }
        Ok(state)
    }

    fn stored_scene(&self, run: &str) -> Result<Option<(Value, Scene)>, ResourceError> {
        let path = self.folder.join(run);
        let checkpoint = Checkpoint::read(&path)?;
        let Some(scene) = checkpoint.scene()? else { return Ok(None) };
        let file = ScenarioFile::parse(path, &checkpoint.input().scenario, &[])?;
        Ok(Some((file.to_json(), scene)))
    }
}
