//! The files that a scenario names, read from its folder.

use std::cell::RefCell;
use std::path::PathBuf;

use granum_core::Shape;
use granum_sim::{MeshOptions, ResourceError, Resources, Snapshot};

use crate::run::{Status, Summary, read_state};
use crate::table::NumberTable;
use crate::{Error, read_mesh};

/// Reads a scenario's meshes, tables and earlier runs, and keeps the warnings about them.
#[derive(Debug)]
pub struct Files {
    folder: PathBuf,
    /// Many bodies may name one mesh, which is dear to decompose.
    meshes: RefCell<Vec<(PathBuf, MeshOptions, Shape)>>,
    warnings: RefCell<Vec<Error>>,
}

impl Files {
    /// Finds relative names in `folder`, which is usually the scenario's.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), meshes: RefCell::default(), warnings: RefCell::default() }
    }

    /// The warnings since the last call, each once.
    pub fn take_warnings(&self) -> Vec<Error> {
        self.warnings.take()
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
        let path = self.folder.join(file);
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
        let table = NumberTable::read(&self.folder.join(file))?;
        self.warn(table.warnings);
        Ok(table.rows)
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
}
