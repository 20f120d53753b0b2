//! Keeps mr's own results out of an input that they lie in.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::Run;

/// Results that lie among the input are not part of it. But someone who names nothing else means
/// them, unless they are what this run replaces.
pub fn pass_over_results(
    run: &Run,
    root: &Path,
    paths: &mut Vec<PathBuf>,
    is_result: impl Fn(&Path) -> bool,
) {
    if is_result(root) {
        return;
    }
    let mut results = results_among(root, paths, is_result);
    if paths.iter().all(|path| lies_in(path, &results)) {
        results.retain(|result| run.replaces(result));
    }
    paths.retain(|path| !lies_in(path, &results));
    for result in results {
        run.note(format!("{} is a result of mr, and is not read as input", result.display()));
    }
}

/// The outermost result directories between `root` and `paths`, sorted.
fn results_among(
    root: &Path,
    paths: &[PathBuf],
    is_result: impl Fn(&Path) -> bool,
) -> Vec<PathBuf> {
    let directories: BTreeSet<&Path> = paths
        .iter()
        .flat_map(|path| path.ancestors().skip(1))
        .filter(|directory| directory.starts_with(root) && *directory != root)
        .collect();
    let mut results: Vec<PathBuf> = Vec::new();
    for directory in directories {
        let is_step = results.last().is_some_and(|chain| directory.starts_with(chain));
        if !is_step && is_result(directory) {
            results.push(directory.to_owned());
        }
    }
    results
}

/// `directories` is sorted.
fn lies_in(path: &Path, directories: &[PathBuf]) -> bool {
    path.ancestors().any(|above| {
        directories.binary_search_by(|directory| directory.as_path().cmp(above)).is_ok()
    })
}
