//! Keeps an export from taking the place of the data that it is made from.

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use mr_mapreduce::input::check_local;
use mr_mapreduce::pipeline::{ResultDirectory, SOURCE_FILE, result_files};
use mr_mapreduce::{Error, Result};
use serde_json::Value;

/// Finds the result at a path or a URL.
pub type OpenResult<'a> = &'a dyn Fn(&Path) -> Result<ResultDirectory>;

/// Refuses a `target` that the result in `directory` was computed from, or that is part of a result.
pub fn check(directory: &Path, target: &Path, open: OpenResult) -> Result<()> {
    check_local(target)?;
    let refuse = |cause: String| {
        Err(Error::bad_input(format!("{}: {cause}; name another file with -o", target.display())))
    };
    if target.metadata().is_ok_and(|found| !found.is_file()) {
        return refuse("it is not a regular file".to_owned());
    }
    let Some(place) = resolve(target) else { return Ok(()) };
    for result in results_around(&place) {
        let mut names = result_files(result).into_iter().flatten().chain(["_SUCCESS".to_owned()]);
        if names.any(|name| result.join(name) == place) {
            return refuse(format!("it is part of the result {}", result.display()));
        }
    }
    for input in inputs_behind(directory, open) {
        if is_same_file(&input, target) {
            return refuse("it is an input of the result".to_owned());
        }
        if input.is_dir() && is_listed_below(&input, &place) {
            return refuse(format!("it would become part of the input {}", input.display()));
        }
    }
    Ok(())
}

/// The canonical form of a path whose last name may not exist yet.
fn resolve(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| {
        let directory = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
        Some(directory.join(path.file_name()?))
    })
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(a).is_some() && identity(a) == identity(b)
}

/// Whether a run that reads `directory` would read the file at `place`.
fn is_listed_below(directory: &Path, place: &Path) -> bool {
    let Ok(below) = place.strip_prefix(directory) else { return false };
    let is_hidden = below.iter().any(|name| name.to_string_lossy().starts_with(['_', '.']));
    !is_hidden && !results_around(place).any(|result| result.starts_with(directory))
}

fn results_around(path: &Path) -> impl Iterator<Item = &Path> {
    path.ancestors().filter(|directory| result_files(directory).is_some())
}

/// The canonical paths of the local files that a result read: itself, or through the results that it
/// read.
fn inputs_behind(directory: &Path, open: OpenResult) -> BTreeSet<PathBuf> {
    let mut inputs = BTreeSet::new();
    let mut seen = BTreeSet::new();
    let mut pending = vec![directory.to_owned()];
    while let Some(result) = pending.pop() {
        if !seen.insert(result.clone()) {
            continue;
        }
        let Ok(result) = open(&result) else { continue };
        for location in locations_of(&result) {
            if location.contains("://") {
                // It may be a result in a store, or a file of one.
                pending.extend(Path::new(&location).ancestors().take(2).map(Path::to_owned));
            }
            for input in paths_at(&location) {
                pending.extend(results_around(&input).map(Path::to_owned));
                inputs.insert(input);
            }
        }
    }
    inputs
}

/// Parameters that are no paths come along, and do no harm, since they name no file.
fn locations_of(result: &ResultDirectory) -> Vec<String> {
    let source = result.json(SOURCE_FILE).unwrap_or_default();
    let summary = result.json("summary.json").unwrap_or_default();
    let params = summary["params"].as_object().into_iter().flat_map(|params| params.values());
    let files_in_params = params.flat_map(texts).filter(|text| Path::new(text).is_file());
    let named = [&source["locations"], &source["events"], &source["input"]["nodes"]];
    named.into_iter().flat_map(texts).chain(files_in_params).map(String::from).collect()
}

/// The value if it is a text, or the texts in it if it is a list.
fn texts(value: &Value) -> impl Iterator<Item = &str> {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
        .iter()
        .filter_map(Value::as_str)
}

/// The local files and directories that a location names. A directory's files are listed too, since
/// they may be links to elsewhere.
fn paths_at(location: &str) -> Vec<PathBuf> {
    let location = location.strip_prefix("file://").unwrap_or(location);
    let is_literal = Path::new(location).exists();
    let pattern = if is_literal { glob::Pattern::escape(location) } else { location.to_owned() };
    let matches = |pattern: &str| glob::glob(pattern).into_iter().flatten().flatten();
    let links_below = matches(&format!("{pattern}/**/*")).filter(|path| path.is_symlink());
    matches(&pattern).chain(links_below).filter_map(|path| path.canonicalize().ok()).collect()
}
