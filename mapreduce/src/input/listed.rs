//! Finds input files in stores, which have flat listings instead of directories.
//!
//! For `logs/2024-*/raw`, everything below `logs` is listed, and the names are then matched segment
//! by segment.

use glob::Pattern;
use mr_dfs::{DfsPath, S3Options, Store, Volume};

use super::file::InputFile;
use super::location::{has_wildcard, is_hidden};
use crate::data::Source;
use crate::{Dataset, Error, Result};

/// A file in a listing.
struct Listed {
    /// Its path from the store's root.
    name: String,
    data: Dataset<u8>,
}

/// The files at `path` in mr's own store. `location` is only for messages.
pub fn find_in_dfs(store: &Store, location: &str, path: &str) -> Result<Vec<InputFile>> {
    let path = DfsPath::parse(path)?;
    let glob = Glob::new(location, path.segments())?;
    let mut listing = Vec::new();
    for file in store.list(&DfsPath::parse(&glob.prefix())?)? {
        let name = file.path().segments().join("/");
        let len = file.size();
        let data = Dataset::of_source(Source::Dfs { store: store.clone(), file }, len);
        listing.push(Listed { name, data });
    }
    glob.select(listing, "dfs://")
}

/// The objects at `path` below `root`, such as `s3://bucket`. `location` is only for messages.
pub fn find_at_url(
    s3: &S3Options,
    location: &str,
    root: &str,
    path: &str,
) -> Result<Vec<InputFile>> {
    let volume = Volume::open(root, s3)?;
    let segments: Vec<String> =
        path.split('/').filter(|segment| !segment.is_empty()).map(String::from).collect();
    let glob = Glob::new(location, &segments)?;
    let prefix = glob.prefix();
    let mut objects = volume.list(&prefix)?;
    if objects.is_empty() && !prefix.is_empty() {
        // A listing leaves out the object that the prefix itself names.
        objects.push(volume.head(&prefix)?);
    }
    let mut listing = Vec::new();
    for object in objects {
        let source = Source::Object { volume: volume.clone(), name: object.name.clone() };
        listing.push(Listed { name: object.name, data: Dataset::of_source(source, object.len) });
    }
    glob.select(listing, root)
}

/// A path that may have wildcards.
struct Glob<'a> {
    location: &'a str,
    /// The segments before the first wildcard.
    fixed: &'a [String],
    /// The others.
    patterns: Vec<Pattern>,
}

impl<'a> Glob<'a> {
    fn new(location: &'a str, segments: &'a [String]) -> Result<Self> {
        let fixed_len = segments.iter().take_while(|segment| !has_wildcard(segment)).count();
        let (fixed, rest) = segments.split_at(fixed_len);
        let patterns = rest
            .iter()
            .map(|segment| Pattern::new(segment))
            .collect::<Result<_, _>>()
            .map_err(|cause| Error::bad_input(format!("{location}: {cause}")))?;
        Ok(Self { location, fixed, patterns })
    }

    /// What has to be listed.
    fn prefix(&self) -> String {
        self.fixed.join("/")
    }

    /// Whether a listed name is, or lies below, a match. A segment also matches itself, since a
    /// real name may have a bracket in it.
    fn matches(&self, name: &str) -> bool {
        let rest: Vec<&str> = name.split('/').skip(self.fixed.len()).collect();
        if rest.len() < self.patterns.len() || rest.iter().any(|segment| is_hidden(segment)) {
            return false;
        }
        let mut pairs = rest.into_iter().zip(&self.patterns);
        pairs.all(|(segment, pattern)| segment == pattern.as_str() || pattern.matches(segment))
    }

    /// The matching files in name order, named as URLs below `root`.
    fn select(&self, mut listing: Vec<Listed>, root: &str) -> Result<Vec<InputFile>> {
        listing.retain(|file| self.matches(&file.name));
        if listing.is_empty() {
            return Err(Error::bad_input(format!("{}: no such file or directory", self.location)));
        }
        listing.sort_by(|a, b| a.name.split('/').cmp(b.name.split('/')));
        let open = |file: Listed| InputFile::new(format!("{root}/{}", file.name), file.data);
        listing.into_iter().map(open).collect()
    }
}
