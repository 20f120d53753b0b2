//! Errors about local files that the user named.

use std::path::Path;

use mr_mapreduce::Error;

/// For `map_err`: blames `path`, as bad input.
pub fn unusable(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |cause| Error::bad_input(format!("{}: {cause}", path.display()))
}
