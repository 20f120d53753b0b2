//! The files that a step reads, found before any step runs.

use std::path::Path;

use hashbrown::{HashMap, HashSet};
use serde_json::{Value, json};

use super::batch_order::BatchOrder;
use super::planned_step::CheckedStep;
use super::source_file::recorded_batches;
use crate::data::Source;
use crate::input::InputFile;
use crate::location::absolute;
use crate::output::files_below;
use crate::{Error, ErrorKind, Result, Run};

/// The files that a step names.
pub struct Sources {
    /// Where the input is, as the user named it.
    pub locations: Vec<String>,
    pub inputs: Vec<InputFile>,
    pub events: Option<Vec<InputFile>>,
    /// Those named by its other settings.
    pub others: Vec<InputFile>,
    /// Those of the others that are named under `[input]`.
    pub input_tables: Vec<InputFile>,
}

impl Sources {
    /// `output` is where the plan's results go.
    pub fn find(run: &Run, step: &CheckedStep, output: &Path) -> Result<Self> {
        let mut others = Vec::new();
        let mut input_tables = Vec::new();
        for key in step.entry.paths {
            let files = find_all(run, key, &locations_in(step, key))?;
            if key.starts_with("input.") {
                input_tables.extend(files.iter().cloned());
            }
            others.extend(files);
        }
        let events = match &step.planned.events {
            Some(locations) => {
                let mut batches = find_batches(run, locations, step.planned.events_order)?;
                let is_topic = |at: &String| at.contains("://") && run.supplied.contains_key(at);
                if locations.len() > 1 && locations.iter().any(is_topic) {
                    sort_by_arrival(
                        &mut batches,
                        &recorded_batches(run, &output.join(step.name())),
                    );
                }
                Some(batches)
            }
            None => None,
        };
        let locations = step.planned.paths.clone();
        let inputs = find_all(run, "input.path", &locations)?;
        Ok(Self { locations, inputs, events, others, input_tables })
    }

    /// Makes a cluster's copies of the files be uploaded again.
    pub fn forget_copies(&self) {
        self.inputs_and_events().for_each(forget_copy);
    }

    /// Refuses to go on if the results, which go to `output`, would replace one of the files.
    pub fn check_kept(&self, run: &Run, output: &Path) -> Result<()> {
        let mut files = self.inputs_and_events().chain(&self.others);
        let mut replaced = ReplacedFiles::new(run);
        match files.find(|file| replaced.contains(file)) {
            Some(file) => Err(Error::bad_input(format!(
                "{}: the results would replace the input {}; name another output directory with -o",
                output.display(),
                file.name()
            ))),
            None => Ok(()),
        }
    }

    fn inputs_and_events(&self) -> impl Iterator<Item = &InputFile> {
        self.inputs.iter().chain(self.events.iter().flatten())
    }
}

impl Run {
    /// Says which batches a `location` of events stands for, if the engine cannot list it itself, or
    /// an earlier run has.
    pub fn supply_batches(&mut self, location: &str, batches: Vec<InputFile>) {
        // What an earlier run uploaded has gone with it.
        batches.iter().for_each(forget_copy);
        self.supplied.insert(location.to_owned(), batches);
    }
}

fn forget_copy(file: &InputFile) {
    for extent in file.data().untyped.extents() {
        extent.origin.set_shared_copy(None);
    }
}

/// The paths in the setting `key`, such as `params.files`, which holds one value or a list.
fn locations_in(step: &CheckedStep, key: &str) -> Vec<String> {
    let settings = json!({ "params": step.settings.params, "input": step.settings.input });
    let value = key.split('.').fold(&settings, |table, name| &table[name]);
    let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let paths = values.iter().filter_map(Value::as_str).filter(|text| step.entry.is_path(text));
    paths.map(String::from).collect()
}

/// The files at `locations`. A bad one is blamed on the setting `key`.
fn find_all(run: &Run, key: &str, locations: &[String]) -> Result<Vec<InputFile>> {
    let mut files = Vec::new();
    for location in locations {
        files.extend(run.find_files(location).map_err(blaming(key))?);
    }
    Ok(files)
}

/// The locations keep the order in which the user named them.
fn find_batches(run: &Run, locations: &[String], order: BatchOrder) -> Result<Vec<InputFile>> {
    let mut batches = Vec::new();
    for location in locations {
        if let Some(files) = run.supplied.get(location) {
            batches.extend(files.iter().cloned());
            continue;
        }
        let mut files = run.find_files(location).map_err(blaming("input.events"))?;
        if let Some(note) = order.sort(&mut files, InputFile::name) {
            run.note(note);
        }
        batches.extend(files);
    }
    Ok(batches)
}

/// Puts the batches that were `applied` before first, in that order. A topic keeps growing, so in the
/// order of the locations most new batches would come before old ones.
fn sort_by_arrival(batches: &mut [InputFile], applied: &[String]) {
    let places: HashMap<&str, usize> = applied.iter().map(String::as_str).zip(0..).collect();
    batches.sort_by_cached_key(|batch| {
        places.get(absolute(batch.name()).as_str()).copied().unwrap_or(usize::MAX)
    });
}

/// For `map_err`: makes bad input the fault of the setting `key`.
pub fn blaming(key: &str) -> impl Fn(Error) -> Error {
    move |error| match error.kind() {
        ErrorKind::BadInput => Error::bad_setting(key, error),
        _ => error,
    }
}

/// Tells which files a run's results would replace.
struct ReplacedFiles<'a> {
    run: &'a Run,
    /// The answer for each local directory so far, since many files share one.
    directories: HashMap<&'a Path, bool>,
    /// Those of the local files that would be replaced. A file of another size is no link to one.
    sizes: HashSet<u64>,
}

impl<'a> ReplacedFiles<'a> {
    fn new(run: &'a Run) -> Self {
        let mut sizes = HashSet::new();
        if let Some(output) = &run.replaced {
            let names = files_below(output).unwrap_or_default();
            let found = names.iter().filter_map(|name| output.join(name).metadata().ok());
            sizes.extend(found.map(|file| file.len()));
        }
        Self { run, directories: HashMap::new(), sizes }
    }

    fn contains(&mut self, file: &'a InputFile) -> bool {
        file.data().untyped.extents().any(|extent| match &extent.origin.source {
            Source::Local { path, .. } => self.contains_local(path, file.data().bytes()),
            Source::Dfs { .. } | Source::Object { .. } => self.run.replaces(Path::new(file.name())),
            _ => false,
        })
    }

    fn contains_local(&mut self, path: &'a Path, size: u64) -> bool {
        let run = self.run;
        let is_link = self.sizes.contains(&size) && path.is_symlink();
        match path.parent().filter(|parent| *parent != Path::new("") && !is_link) {
            Some(parent) => *self.directories.entry(parent).or_insert_with(|| run.replaces(parent)),
            None => run.replaces(path),
        }
    }
}
