//! From what a user names as input to a list of files.

use std::io::Read;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use mr_dfs::{DfsPath, Volume};

use super::InputFile;
use crate::data::{Extent, Handle, Lanes, Part, Source};
use crate::{Dataset, Error, Result, Run};

const MAX_DEPTH: usize = 64;
const GLOB: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// Marks such as `_SUCCESS`, and the files that editors and systems leave about.
fn is_hidden(name: &str) -> bool {
    name.starts_with(['_', '.'])
}

fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

fn dataset_of(source: Source, len: u64) -> Dataset<u8> {
    Handle::new(vec![Part { extents: vec![Extent::whole(source, len)], records: len }]).typed()
}

impl Run {
    /// The files at `location`, in name order. It is a file, a directory or a glob: on this
    /// machine, under `dfs:///`, or at a store's URL.
    pub fn find_files(&self, location: &str) -> Result<Vec<InputFile>> {
        match location.split_once("://") {
            None => self.find_local(location),
            Some(("file", path)) => self.find_local(path),
            Some(("dfs", path)) => {
                let store = &self.engine.store;
                let path = DfsPath::parse(path)?;
                find_listed(
                    location,
                    path.segments(),
                    |fixed| {
                        let files = store.list(&DfsPath::parse(fixed)?)?.into_iter();
                        Ok(files
                            .map(|file| {
                                (
                                    file.path().segments().join("/"),
                                    file.size(),
                                    Source::Dfs { store: store.clone(), file },
                                )
                            })
                            .collect())
                    },
                    "dfs://",
                )
            }
            Some((scheme, rest)) => {
                let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
                let root = format!("{scheme}://{host}");
                let volume = Volume::open(&root, &self.engine.store.config().s3)?;
                let segments: Vec<String> =
                    path.split('/').filter(|s| !s.is_empty()).map(String::from).collect();
                find_listed(
                    location,
                    &segments,
                    |fixed| {
                        let objects = match volume.list(fixed)? {
                            objects if objects.is_empty() && !fixed.is_empty() => {
                                vec![volume.head(fixed)?]
                            }
                            objects => objects,
                        };
                        Ok(objects
                            .into_iter()
                            .map(|o| {
                                (
                                    o.name.clone(),
                                    o.len,
                                    Source::Object { volume: volume.clone(), name: o.name },
                                )
                            })
                            .collect())
                    },
                    &root,
                )
            }
        }
    }

    fn find_local(&self, location: &str) -> Result<Vec<InputFile>> {
        let mut paths = vec![PathBuf::from(location)];
        if has_wildcard(location) && !paths[0].exists() {
            // Directories that exist are taken as they are, whatever characters their names have.
            let fixed = paths[0]
                .ancestors()
                .find(|ancestor| ancestor.is_dir())
                .and_then(Path::to_str)
                .unwrap_or("");
            let pattern = Pattern::escape(fixed) + &location[fixed.len()..];
            let matches = glob::glob_with(&pattern, GLOB)
                .map_err(|cause| Error::bad_input(format!("{location}: {cause}")))?;
            paths = matches.collect::<Result<_, _>>().map_err(Error::bad_input)?;
            paths.retain(|path| {
                !path.file_name().is_some_and(|name| is_hidden(&name.to_string_lossy()))
            });
            if paths.is_empty() {
                return Err(Error::bad_input(format!("{location}: no file matches")));
            }
        }
        let mut files = Vec::new();
        paths.iter().try_for_each(|path| self.add_local(path, 0, &mut files))?;
        Ok(files)
    }

    fn add_local(&self, path: &Path, depth: usize, files: &mut Vec<InputFile>) -> Result<()> {
        let unreadable = |cause: std::io::Error| match cause.kind() {
            std::io::ErrorKind::NotFound => {
                Error::bad_input(format!("{}: no such file or directory", path.display()))
            }
            _ => Error::bad_input(format!("{}: {cause}", path.display())),
        };
        let metadata = path.metadata().map_err(unreadable)?;
        if metadata.is_dir() {
            if depth == MAX_DEPTH {
                return Err(Error::bad_input(format!(
                    "{}: directories are nested more than {MAX_DEPTH} deep",
                    path.display()
                )));
            }
            let mut names = std::fs::read_dir(path)
                .and_then(|entries| {
                    entries.map(|e| e.map(|e| e.file_name())).collect::<Result<Vec<_>, _>>()
                })
                .map_err(unreadable)?;
            names.retain(|name| !is_hidden(&name.to_string_lossy()));
            names.sort();
            return names
                .iter()
                .try_for_each(|name| self.add_local(&path.join(name), depth + 1, files));
        }
        let data = match metadata.is_file() {
            true => local_dataset(path, &metadata),
            false => self.spool(std::fs::File::open(path).map_err(unreadable)?)?,
        };
        let in_the_end = |(staged, output): &(PathBuf, PathBuf)| {
            Some(output.join(path.strip_prefix(staged).ok()?))
        };
        let name = self.staging.as_ref().and_then(in_the_end).unwrap_or_else(|| path.to_owned());
        files.push(InputFile::new(name.display().to_string(), data)?);
        Ok(())
    }

    /// Keeps the content of a pipe, which can be read only once.
    fn spool(&self, mut pipe: impl Read) -> Result<Dataset<u8>> {
        let place = &self.local.place;
        let (mut lanes, mut buffer) =
            (Lanes::new(&place.output, 1, place.memory), vec![0; 1 << 16]);
        while let len @ 1.. = pipe.read(&mut buffer)? {
            lanes.extend(0, &buffer[..len]);
            self.check().and(lanes.check())?;
        }
        Ok(Handle::new(lanes.finish()?.0).typed())
    }
}

pub(crate) fn local_dataset(path: &Path, metadata: &std::fs::Metadata) -> Dataset<u8> {
    dataset_of(
        Source::Local { path: path.to_owned(), modified: metadata.modified().ok() },
        metadata.len(),
    )
}

/// Matches a path against a store's flat listing of its part before any wildcard.
fn find_listed(
    location: &str,
    segments: &[String],
    list: impl Fn(&str) -> Result<Vec<(String, u64, Source)>>,
    root: &str,
) -> Result<Vec<InputFile>> {
    let fixed = segments.iter().take_while(|segment| !has_wildcard(segment)).count();
    let patterns = segments[fixed..]
        .iter()
        .map(|segment| Pattern::new(segment))
        .collect::<Result<Vec<_>, _>>();
    let patterns = patterns.map_err(|cause| Error::bad_input(format!("{location}: {cause}")))?;
    let mut listing = list(&segments[..fixed].join("/"))?;
    listing.sort_by(|a, b| a.0.split('/').cmp(b.0.split('/')));
    listing.retain(|(name, ..)| {
        let rest: Vec<&str> = name.split('/').skip(fixed).collect();
        let matches = |((name, pattern), literal): ((&&str, &Pattern), &String)| {
            name == literal || pattern.matches(name)
        };
        rest.len() >= patterns.len()
            && rest.iter().zip(&patterns).zip(&segments[fixed..]).all(matches)
            && !rest.iter().any(|name| is_hidden(name))
    });
    if listing.is_empty() {
        return Err(Error::bad_input(format!("{location}: no such file or directory")));
    }
    listing
        .into_iter()
        .map(|(name, len, source)| {
            InputFile::new(format!("{root}/{name}"), dataset_of(source, len))
        })
        .collect()
}
