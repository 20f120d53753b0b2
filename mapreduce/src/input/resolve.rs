//! From what a user names as input to a list of files.

use glob::Pattern;
use mr_dfs::{DfsPath, Volume};

use super::InputFile;
use crate::data::{Extent, Handle, Part, Source};
use crate::{Dataset, Error, Result, Run};

/// Marks such as `_SUCCESS`, and the files that editors and systems leave about.
pub(super) fn is_hidden(name: &str) -> bool {
    name.starts_with(['_', '.'])
}

pub(super) fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

pub(super) fn dataset_of(source: Source, len: u64) -> Dataset<u8> {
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
