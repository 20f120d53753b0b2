//! From what a user names as input to a list of files.

use std::path::Path;

use super::file::InputFile;
use super::listed::find_listed;
use super::local::find_local;
use crate::location::Location;
use crate::output::ResultDirectory;
use crate::{Dataset, Result, Run};

impl Run {
    /// The files at `location`, in name order. It is a file, a directory or a glob: on this
    /// machine, under `dfs:///`, or at a store's URL.
    pub fn find_files(&self, location: &str) -> Result<Vec<InputFile>> {
        match Location::of(Path::new(location)) {
            Location::Local(path) => find_local(self, &path.to_string_lossy()),
            Location::Url(url) => find_listed(self, url),
        }
    }

    /// The store that all of a cluster's processes share.
    pub fn store(&self) -> &mr_dfs::Store {
        &self.process.store
    }

    /// The result directory at a path or a URL.
    pub fn open_result(&self, location: &Path) -> Result<ResultDirectory> {
        ResultDirectory::open(&self.process.store, location)
    }

    /// Identifies the content of files. Local ones are hashed, whatever they are called. Those in a
    /// store are known by their versions, and are not read.
    pub fn content_digest(&self, files: &[InputFile]) -> Result<String> {
        self.digest_of(files.iter().map(|file| file.data().clone()).collect())
    }

    /// Whether the files are those that had this [`content_digest`](Self::content_digest).
    pub fn is_unchanged(&self, files: &[InputFile], digest: &str) -> Result<bool> {
        if self.content_digest(files)? == digest {
            return Ok(true);
        }
        // The digest may be of the bytes themselves, as when a chain's step read a file that was not
        // in the store yet. A new dataset knows nothing of versions, and so is hashed.
        let unversioned = files.iter().map(|file| Dataset::concat([file.data()])).collect();
        Ok(self.digest_of(unversioned)? == digest)
    }

    fn digest_of(&self, contents: Vec<Dataset<u8>>) -> Result<String> {
        Ok(self.key("content/1", &contents)?.to_string())
    }
}
