//! From what a user names as input to a list of files.

use super::file::InputFile;
use super::listed::{find_at_url, find_in_dfs};
use super::local::find_local;
use crate::{Result, Run};

impl Run {
    /// The files at `location`, in name order. It is a file, a directory or a glob: on this
    /// machine, under `dfs:///`, or at a store's URL.
    pub fn find_files(&self, location: &str) -> Result<Vec<InputFile>> {
        let store = &self.process.store;
        match location.split_once("://") {
            None => find_local(self, location),
            Some(("file", path)) => find_local(self, path),
            Some(("dfs", path)) => find_in_dfs(store, location, path),
            Some((scheme, rest)) => {
                let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
                find_at_url(&store.config().s3, location, &format!("{scheme}://{host}"), path)
            }
        }
    }

    /// Identifies the content of files, whatever they are called.
    pub fn content_digest(&self, files: &[InputFile]) -> Result<String> {
        let contents: Vec<_> = files.iter().map(InputFile::data).collect();
        Ok(self.key("content/1", &contents)?.to_string())
    }
}
