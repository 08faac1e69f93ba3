//! The two forms of an FCLIB problem, as they are stored.

use std::path::Path;

use glam::DVec3;
use hdf5_pure::{FileBuilder, GroupBuilder};

use super::condense::Condensed;
use super::datasets::{Hdf5Reader, write_string};
use super::matrix::{Entry, Matrix, add_product, entries};
use crate::{Error, Result, atomic};

const LOCAL: &str = "fclib_local";
const GLOBAL: &str = "fclib_global";
/// The strings that describe a problem.
const INFO: [&str; 3] = ["title", "description", "math_info"];

#[derive(Clone, Debug)]
pub(super) enum ProblemForm {
    /// `u = W r + q`
    Local { delassus: Matrix, q: Vec<f64> },
    /// `M v = H r + f`, `u = Hᵀ v + w`
    Global { mass: Matrix, h: Matrix, f: Vec<f64>, w: Vec<f64>, condensed: Box<Condensed> },
}

/// All that a file says about its problem.
#[derive(Clone, Debug)]
pub(super) struct Stored {
    pub form: ProblemForm,
    pub frictions: Vec<f64>,
    /// The bytes of each of [`INFO`].
    pub info: [Vec<u8>; 3],
}

impl Stored {
    pub(super) fn read(store: &Hdf5Reader) -> Result<Self> {
        let group = supported_group(store)?;
        let key = |name: &str| format!("{group}/{name}");
        let frictions = store.reals(&key("vectors/mu"))?;
        if let Some(index) = frictions.iter().position(|&friction| friction < 0.0) {
            return Err(store.fault(&key(&format!("vectors/mu[{index}]")), "must not be negative"));
        }
        let size = 3 * frictions.len();
        let per_contact = |name: &str| match store.reals(&key(name))? {
            values if values.len() == size => Ok(values),
            values => {
                let cause = format!("holds {} values, not three for each of mu's", values.len());
                Err(store.fault(&key(name), cause))
            }
        };
        let form = if group == LOCAL {
            let q = per_contact("vectors/q")?;
            ProblemForm::Local { delassus: Matrix::read(store, &key("W"), [size; 2])?, q }
        } else {
            let (f, w) = (store.reals(&key("vectors/f"))?, per_contact("vectors/w")?);
            let mass = Matrix::read(store, &key("M"), [f.len(); 2])?;
            let h = Matrix::read(store, &key("H"), [f.len(), size])?;
            let condensed = Condensed::new(&mass, &h, &f).map_err(|e| store.fault(&key("M"), e))?;
            ProblemForm::Global { mass, h, f, w, condensed: Box::new(condensed) }
        };
        let info = INFO.map(|name| store.string(&key(&format!("info/{name}"))).unwrap_or_default());
        Ok(Self { form, frictions, info })
    }

    /// Writes the problem, and the solution that has these `impulses`.
    pub(super) fn write(&self, path: &Path, impulses: &[DVec3]) -> Result<()> {
        assert_eq!(impulses.len(), self.frictions.len(), "one impulse per contact");
        if impulses.is_empty() {
            // libfclib ends the program that reads such a file.
            let cause = "not written: the problem has no contacts, and FCLIB needs at least one";
            return Err(Error::new(path, cause).with_remedy("export a step in which bodies touch"));
        }
        let r: Vec<f64> = impulses.iter().flat_map(DVec3::to_array).collect();
        let mut file = FileBuilder::new();
        let mut problem = file.create_group(self.form.group());
        self.write_problem(&mut problem);
        file.add_group(problem.finish());
        let mut solution = file.create_group("solution");
        let (u, v) = self.form.velocities(&r);
        for (name, values) in [("r", r), ("u", u)].into_iter().chain(v.map(|v| ("v", v))) {
            solution.create_dataset(name).with_f64_data(&values);
        }
        file.add_group(solution.finish());
        let bytes = file.finish().map_err(|error| Error::new(path, error))?;
        atomic::write_atomically(path, &bytes)
    }

    fn write_problem(&self, group: &mut GroupBuilder) {
        group.create_dataset("spacedim").with_i32_data(&[3]);
        let mut vectors = group.create_group("vectors");
        vectors.create_dataset("mu").with_f64_data(&self.frictions);
        match &self.form {
            ProblemForm::Local { delassus, q } => {
                delassus.write(group, "W");
                vectors.create_dataset("q").with_f64_data(q);
            }
            ProblemForm::Global { mass, h, f, w, .. } => {
                mass.write(group, "M");
                h.write(group, "H");
                vectors.create_dataset("f").with_f64_data(f);
                vectors.create_dataset("w").with_f64_data(w);
            }
        }
        group.add_group(vectors.finish());
        let mut info = group.create_group("info");
        INFO.iter().zip(&self.info).for_each(|(name, text)| write_string(&mut info, name, text));
        group.add_group(info.finish());
    }
}

impl ProblemForm {
    pub(super) fn group(&self) -> &'static str {
        match self {
            Self::Local { .. } => LOCAL,
            Self::Global { .. } => GLOBAL,
        }
    }

    /// `u` under the impulses `r`, and `v` in the global form.
    pub(super) fn velocities(&self, r: &[f64]) -> (Vec<f64>, Option<Vec<f64>>) {
        match self {
            Self::Local { delassus, q } => (add_product(q.clone(), delassus.entries(), r), None),
            Self::Global { h, w, condensed, .. } => {
                let v = add_product(condensed.free.clone(), entries(&condensed.response), r);
                (add_product(w.clone(), h.entries().map(Entry::transposed), &v), Some(v))
            }
        }
    }
}

/// The group that holds the problem, unless the problem is of a kind that is not solved here.
fn supported_group(store: &Hdf5Reader) -> Result<&'static str> {
    let refuse = |key: &str, what: &str| {
        let error = store.fault(key, format!("{what} are not supported"));
        Err(error.with_remedy("Granum solves 3D Coulomb friction, in the local or global form"))
    };
    let rolling = ["fclib_global_rolling", "fclib_local_rolling"];
    let Some(group) = [LOCAL, GLOBAL].into_iter().find(|group| store.has(group)) else {
        return match rolling.into_iter().find(|group| store.has(group)) {
            Some(group) => refuse(group, "rolling-friction problems"),
            None => Err(store.fault("/", format!("not FCLIB: it has no {LOCAL} or {GLOBAL}"))),
        };
    };
    let key = |name: &str| format!("{group}/{name}");
    if store.has(&key("vectors/mu_r")) {
        return refuse(&key("vectors/mu_r"), "rolling-friction problems");
    }
    if let Some(name) = ["V", "R", "G"].into_iter().find(|name| store.has(&key(name))) {
        return refuse(&key(name), "problems with equality constraints");
    }
    match store.integer(&key("spacedim"))? {
        3 => Ok(group),
        5 => refuse(&key("spacedim"), "rolling-friction problems"),
        other => refuse(&key("spacedim"), &format!("{other}D problems")),
    }
}
