//! The files by which a run knows that a directory holds nothing of the user's.
//!
//! A *mark* declares a result complete. A *claim* stands in for it while a run replaces a result in
//! a store. Both list the files that are mr's:
//!
//! ```text
//! written by mr
//! part-00000
//! summary.json
//! ```

use std::fmt::Display;
use std::path::Path;

use crate::{Error, Result};

pub const MARK: &str = "_SUCCESS";
pub const CLAIM: &str = "_mr-unfinished";
const HEADER: &str = "written by mr\n";
/// What file managers drop into any directory that is looked at.
const DESKTOP_LITTER: [&str; 3] = [".DS_Store", "Thumbs.db", "desktop.ini"];

/// The text of a mark or a claim.
pub fn listing_of(names: impl IntoIterator<Item = impl Display>) -> String {
    let lines: String = names.into_iter().map(|name| format!("{name}\n")).collect();
    format!("{HEADER}{lines}")
}

/// The names in a mark or a claim, or `None` if mr did not write it.
pub fn names_in(listing: &[u8]) -> Option<Vec<String>> {
    let lines = str::from_utf8(listing).ok()?.strip_prefix(HEADER)?.lines();
    Some(lines.map(String::from).collect())
}

/// Declares a local directory complete.
pub fn mark(directory: &Path) -> std::io::Result<()> {
    std::fs::write(directory.join(MARK), listing_of(files_below(directory)?))
}

/// The files that a run wrote in a local `directory`, or `None` if that is not a complete result.
pub fn result_files(directory: &Path) -> Option<Vec<String>> {
    names_in(&std::fs::read(directory.join(MARK)).ok()?)
}

/// The paths of all files below `directory`, relative to it and sorted.
pub fn files_below(directory: &Path) -> std::io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(directory)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type()?.is_dir() {
            names.extend(files_below(&entry.path())?.iter().map(|below| format!("{name}/{below}")));
        } else {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}

/// Refuses a `target` that holds these files, which mr did not write, unless they are only litter.
pub fn check_no_foreign(target: impl Display, foreign: &[String]) -> Result<()> {
    match foreign.iter().find(|path| !DESKTOP_LITTER.contains(&last_name(path))) {
        Some(name) => Err(refusal(target, format!("it holds {name}, which mr did not write"))),
        None => Ok(()),
    }
}

/// Says why `target` cannot take the results.
pub fn refusal(target: impl Display, cause: impl Display) -> Error {
    Error::bad_input(format!("{target}: {cause}; name another output directory with -o"))
}

pub fn last_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}
