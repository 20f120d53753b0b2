//! Finds input files on this machine.

use std::fs::Metadata;
use std::io::Read;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::file::InputFile;
use super::names::{has_wildcard, is_hidden};
use super::results::pass_over_results;
use crate::data::{OutputBuffers, UntypedDataset};
use crate::output::result_files;
use crate::{Dataset, Error, Result, Run};

const MAX_DEPTH: usize = 64;
const GLOB: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// The files at a path or a glob. A path that exists is never taken for a glob.
pub fn find_local(run: &Run, location: &str) -> Result<Vec<InputFile>> {
    let mut root = Path::new(location);
    // A watch names each of its many batches, so this case is kept short.
    if let Ok(metadata) = root.metadata()
        && metadata.is_file()
    {
        return Ok(vec![open(run, root, &metadata)?]);
    }
    let mut paths = Vec::new();
    if has_wildcard(location) && !root.exists() {
        root = root.ancestors().find(|ancestor| ancestor.is_dir()).unwrap_or(Path::new(""));
        for path in expand_glob(location, root)? {
            list_files(&path, 0, &mut paths)?;
        }
    } else {
        list_files(root, 0, &mut paths)?;
    }
    pass_over_results(run, root, &mut paths, |directory| result_files(directory).is_some());
    paths.iter().map(|path| open(run, path, &path.metadata().map_err(unreadable(path))?)).collect()
}

fn open(run: &Run, path: &Path, metadata: &Metadata) -> Result<InputFile> {
    let final_path = run.staging.as_ref().and_then(|staging| staging.final_path(path));
    let name = final_path.as_deref().unwrap_or(path).display().to_string();
    if !metadata.is_file() {
        let pipe = std::fs::File::open(path).map_err(unreadable(path))?;
        return InputFile::new(name, spool(run, pipe)?);
    }
    // A staged file is never met again.
    if final_path.is_some() {
        return InputFile::new(name, Dataset::of_local_file(path, metadata));
    }
    run.digests.open(name, path, metadata)
}

/// Keeps the content of a pipe, which can be read only once.
fn spool(run: &Run, mut pipe: impl Read) -> Result<Dataset<u8>> {
    let resources = &run.local.resources;
    let mut buffers = OutputBuffers::new(&resources.output, 1, resources.memory);
    let mut buffer = vec![0; 1 << 16];
    while let len @ 1.. = pipe.read(&mut buffer)? {
        buffers.extend(0, &buffer[..len]);
        run.check()?;
        buffers.check()?;
    }
    let (parts, _) = buffers.finish()?;
    Ok(UntypedDataset::new(parts).typed())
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
