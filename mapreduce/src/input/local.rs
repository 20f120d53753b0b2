//! Finds input files on this machine.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::InputFile;
use super::resolve::{dataset_of, has_wildcard, is_hidden};
use crate::data::{Handle, OutputBuffers, Source};
use crate::pipeline::result_files;
use crate::{Dataset, Error, Result, Run};

const MAX_DEPTH: usize = 64;
const GLOB: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

impl Run {
    pub(super) fn find_local(&self, location: &str) -> Result<Vec<InputFile>> {
        let mut root = Path::new(location);
        let mut paths = Vec::new();
        if has_wildcard(location) && !root.exists() {
            root = root.ancestors().find(|ancestor| ancestor.is_dir()).unwrap_or(Path::new(""));
            for path in expand_glob(location, root)? {
                list_files(&path, 0, &mut paths)?;
            }
        } else {
            list_files(root, 0, &mut paths)?;
        }
        self.pass_over_results(root, &mut paths);
        paths.iter().map(|path| self.open_local(path)).collect()
    }

    /// Results that lie among the input are not part of it. But someone who names nothing else
    /// means them, unless they are what this run replaces.
    fn pass_over_results(&self, root: &Path, paths: &mut Vec<PathBuf>) {
        if result_files(root).is_some() {
            return;
        }
        let directories: BTreeSet<&Path> = paths
            .iter()
            .flat_map(|path| path.ancestors().skip(1))
            .filter(|directory| directory.starts_with(root) && *directory != root)
            .collect();
        let mut results: Vec<PathBuf> = Vec::new();
        for directory in directories {
            let is_step = results.last().is_some_and(|chain| directory.starts_with(chain));
            if !is_step && result_files(directory).is_some() {
                results.push(directory.to_owned());
            }
        }
        let lies_in = |path: &Path, results: &[PathBuf]| {
            path.ancestors().any(|above| results.binary_search_by(|r| (**r).cmp(above)).is_ok())
        };
        if paths.iter().all(|path| lies_in(path, &results)) {
            results.retain(|result| self.replaces(result));
        }
        paths.retain(|path| !lies_in(path, &results));
        for result in results {
            self.note(format!("{} is a result of mr, and is not read as input", result.display()));
        }
    }

    /// Whether `path`, however it is spelt, is or lies in the directory that the results replace.
    pub(crate) fn replaces(&self, path: &Path) -> bool {
        let Some(replaced) = &self.replaced else { return false };
        path.canonicalize().is_ok_and(|path| path.starts_with(replaced))
    }

    fn open_local(&self, path: &Path) -> Result<InputFile> {
        let metadata = path.metadata().map_err(unreadable(path))?;
        let data = match metadata.is_file() {
            true => local_dataset(path, &metadata),
            false => self.spool(std::fs::File::open(path).map_err(unreadable(path))?)?,
        };
        let in_the_end = |(staged, output): &(PathBuf, PathBuf)| {
            Some(output.join(path.strip_prefix(staged).ok()?))
        };
        let name = self.staging.as_ref().and_then(in_the_end).unwrap_or_else(|| path.to_owned());
        InputFile::new(name.display().to_string(), data)
    }

    /// Keeps the content of a pipe, which can be read only once.
    fn spool(&self, mut pipe: impl Read) -> Result<Dataset<u8>> {
        let place = &self.local.place;
        let mut buffers = OutputBuffers::new(&place.output, 1, place.memory);
        let mut buffer = vec![0; 1 << 16];
        while let len @ 1.. = pipe.read(&mut buffer)? {
            buffers.extend(0, &buffer[..len]);
            self.check().and(buffers.check())?;
        }
        Ok(Handle::new(buffers.finish()?.0).typed())
    }
}

/// `fixed` is the part of `location` that exists. It is taken as it is, whatever characters it has.
fn expand_glob(location: &str, fixed: &Path) -> Result<Vec<PathBuf>> {
    let fixed = fixed.to_str().unwrap_or("");
    let pattern = Pattern::escape(fixed) + &location[fixed.len()..];
    let matches = glob::glob_with(&pattern, GLOB)
        .map_err(|cause| Error::bad_input(format!("{location}: {cause}")))?;
    let mut paths: Vec<PathBuf> = matches.collect::<Result<_, _>>().map_err(Error::bad_input)?;
    paths.retain(|path| !path.file_name().is_some_and(|name| is_hidden(&name.to_string_lossy())));
    if paths.is_empty() {
        return Err(Error::bad_input(format!("{location}: no file matches")));
    }
    Ok(paths)
}

/// Adds the files at or below `path`, in name order.
fn list_files(path: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
    if !path.metadata().map_err(unreadable(path))?.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    if depth == MAX_DEPTH {
        return Err(Error::bad_input(format!(
            "{}: directories are nested more than {MAX_DEPTH} deep",
            path.display()
        )));
    }
    let mut names = Vec::new();
    for entry in std::fs::read_dir(path).map_err(unreadable(path))? {
        names.push(entry.map_err(unreadable(path))?.file_name());
    }
    names.retain(|name| !is_hidden(&name.to_string_lossy()));
    names.sort();
    names.iter().try_for_each(|name| list_files(&path.join(name), depth + 1, files))
}

fn unreadable(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |cause| match cause.kind() {
        std::io::ErrorKind::NotFound => {
            Error::bad_input(format!("{}: no such file or directory", path.display()))
        }
        _ => Error::bad_input(format!("{}: {cause}", path.display())),
    }
}

pub(crate) fn local_dataset(path: &Path, metadata: &std::fs::Metadata) -> Dataset<u8> {
    dataset_of(
        Source::Local { path: path.to_owned(), modified: metadata.modified().ok() },
        metadata.len(),
    )
}
