//! Finds input files in stores, which have flat listings instead of directories.
//!
//! For `logs/2024-*/raw`, everything below `logs` is listed, and the names are then matched segment
//! by segment.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glob::Pattern;

use super::file::InputFile;
use super::names::{has_wildcard, is_hidden};
use super::results::pass_over_results;
use crate::output::{CLAIM, MARK, ResultDirectory};
use crate::stored::{StoredFile, StoredPath};
use crate::{Dataset, Error, Result, Run};

/// The driver looks at the start of each file several times, to tell its compression and its format.
const START_BYTES: u64 = 64 << 10;
/// For the starts of all files together, as a share of the memory budget.
const BUDGET_PER_START_BYTE: u64 = 16;
/// Enough to tell the compression.
const LEAST_START_BYTES: u64 = 16;
const REQUESTS_AT_ONCE: usize = 16;

/// The files at a URL, in name order.
pub fn find_listed(run: &Run, location: &str) -> Result<Vec<InputFile>> {
    let path = StoredPath::open(&run.process.store, location)?;
    let glob = Glob::new(location, path.segments())?;
    let root = path.ancestor(glob.fixed.len());
    let listing = root.list()?;
    let results = Results::among(&root, &listing)?;

    let mut matches = BTreeMap::new();
    for file in listing.into_iter().filter(|file| glob.matches(&file.name)) {
        // As a path, it would be taken for the name with one slash.
        if !file.name.is_empty() && file.name.split('/').any(str::is_empty) {
            return Err(Error::bad_input(format!(
                "{root}/{}: mr cannot read a key with an empty name in it; rename it, or leave it \
                 out with a glob",
                file.name
            )));
        }
        matches.insert(PathBuf::from(root.join(&file.name).to_string()), file.data);
    }
    if matches.is_empty() {
        return Err(Error::bad_input(format!("{location}: no such file or directory")));
    }
    let mut urls: Vec<PathBuf> = matches.keys().cloned().collect();
    pass_over_results(run, Path::new(&root.to_string()), &mut urls, |url| results.contains(url));

    urls.iter().try_for_each(|url| results.check_is_finished(url))?;
    keep_starts(run, &Vec::from_iter(urls.iter().map(|url| &matches[url])))?;
    urls.iter().map(|url| InputFile::new(url.to_string_lossy(), matches[url].clone())).collect()
}

/// Fetches the start of each file once, and of many at a time.
fn keep_starts(run: &Run, files: &[&Dataset<u8>]) -> Result<()> {
    let share = run.memory().0 / BUDGET_PER_START_BYTE / files.len().max(1) as u64;
    let len = share.clamp(LEAST_START_BYTES, START_BYTES);
    let cancel = &run.cancel;
    let fetch = |some: &[&Dataset<u8>]| {
        let mut extents = some.iter().flat_map(|file| file.untyped.extents());
        extents.try_for_each(|extent| {
            cancel.check()?;
            if extent.len() > 0 { extent.keep_start(len) } else { Ok(()) }
        })
    };
    std::thread::scope(|scope| {
        let shares = files.chunks(files.len().div_ceil(REQUESTS_AT_ONCE).max(1));
        let threads = Vec::from_iter(shares.map(|some| scope.spawn(move || fetch(some))));
        threads.into_iter().try_for_each(|thread| thread.join().expect("reading does not panic"))
    })
}

/// The URLs of the result directories in a listing.
#[derive(Default)]
struct Results {
    complete: BTreeSet<PathBuf>,
    /// Those that a run has claimed. It may have finished, and not yet taken its claim back.
    claimed: BTreeSet<PathBuf>,
}

impl Results {
    fn among(root: &StoredPath, listing: &[StoredFile]) -> Result<Self> {
        let mut results = Self::default();
        for file in listing {
            let (directory, name) = file.name.rsplit_once('/').unwrap_or(("", &file.name));
            if name != MARK && name != CLAIM {
                continue;
            }
            let directory = ResultDirectory::stored(root.join(directory));
            let url = directory.location().to_owned();
            if name == CLAIM {
                results.claimed.insert(url);
            } else if !file.data.is_empty() && directory.files()?.is_some() {
                // Hadoop and Spark leave an empty file of this name, and their output is input.
                results.complete.insert(url);
            }
        }
        Ok(results)
    }

    fn contains(&self, directory: &Path) -> bool {
        self.complete.contains(directory) || self.claimed.contains(directory)
    }

    /// Refuses a file of a result that may have files of two runs, or lack some.
    fn check_is_finished(&self, file: &Path) -> Result<()> {
        let is_unfinished =
            |above: &&Path| self.claimed.contains(*above) && !self.complete.contains(*above);
        match file.ancestors().find(is_unfinished) {
            Some(result) => Err(Error::bad_input(format!(
                "{}: this result is unfinished; wait for the run that writes it, or repeat that run",
                result.display()
            ))),
            None => Ok(()),
        }
    }
}

/// A path that may have wildcards.
struct Glob<'a> {
    /// The segments before the first wildcard.
    fixed: &'a [String],
    /// The others.
    patterns: Vec<Pattern>,
}

impl<'a> Glob<'a> {
    fn new(location: &str, segments: &'a [String]) -> Result<Self> {
        let fixed_len = segments.iter().take_while(|segment| !has_wildcard(segment)).count();
        let (fixed, rest) = segments.split_at(fixed_len);
        let patterns = rest
            .iter()
            .map(|segment| Pattern::new(segment))
            .collect::<Result<_, _>>()
            .map_err(|cause| Error::bad_input(format!("{location}: {cause}")))?;
        Ok(Self { fixed, patterns })
    }

    /// Whether a path from the fixed part is, or lies below, a match. A segment also matches itself,
    /// since a real name may have a bracket in it.
    fn matches(&self, name: &str) -> bool {
        let rest: Vec<&str> = name.split_terminator('/').collect();
        if rest.len() < self.patterns.len() || rest.iter().any(|segment| is_hidden(segment)) {
            return false;
        }
        let mut pairs = rest.into_iter().zip(&self.patterns);
        pairs.all(|(segment, pattern)| segment == pattern.as_str() || pattern.matches(segment))
    }
}
