//! The result directory, which appears whole or not at all.
//!
//! Results gather in a hidden directory of this machine, where later steps of a chain read them. When
//! the run has succeeded, `local` renames that to its target, or `stored` copies it to a store. The
//! file `_SUCCESS` (see `marks`) declares a result complete, and `directory` reads one back.

mod directory;
mod local;
mod marks;
mod stored;

use std::path::{Path, PathBuf};

pub use self::directory::ResultDirectory;
use self::local::LocalTarget;
pub use self::marks::{CLAIM, MARK, files_below, mark, result_files};
use self::stored::StoredTarget;
use crate::Result;
use crate::history::Recorder;
use crate::location::Location;
use crate::process::Process;
use crate::scratch_dir::ScratchDir;

/// Where results are while their run goes on, and where they will be once it has succeeded.
#[derive(Clone)]
pub struct Staging {
    pub staged: PathBuf,
    pub output: PathBuf,
}

impl Staging {
    /// Where a staged file will be, which is the name that users know it by.
    pub fn final_path(&self, path: &Path) -> Option<PathBuf> {
        Some(self.output.join(path.strip_prefix(&self.staged).ok()?))
    }
}

enum Target {
    Local(LocalTarget),
    Stored(StoredTarget),
}

/// A result directory in the making. Dropping it leaves the target as it was.
pub struct OutputDirectory {
    target: Target,
    staging: ScratchDir,
}

impl OutputDirectory {
    /// Checks that `output` may be replaced, and makes a place for the run's results to gather.
    pub fn prepare(output: &Path, process: &Process, recorder: &Recorder) -> Result<Self> {
        let run = recorder.id();
        match Location::of(output) {
            Location::Local(path) => {
                let target = LocalTarget::open(path)?;
                let staging = target.make_staging(&run)?;
                Ok(Self { target: Target::Local(target), staging })
            }
            Location::Url(url) => {
                let target = StoredTarget::open(&process.store, url, recorder)?;
                let staging = process.claim_scratch(&format!("{run}-results"))?;
                Ok(Self { target: Target::Stored(target), staging })
            }
        }
    }

    /// An empty directory for the results.
    pub fn fresh_directory(&self) -> Result<PathBuf> {
        let directory = self.staged();
        let _ = std::fs::remove_dir_all(&directory);
        std::fs::create_dir(&directory)?;
        Ok(directory)
    }

    /// Puts the results in the place of the target.
    pub fn commit(self) -> Result<()> {
        match &self.target {
            Target::Local(target) => target.replace_with(&self.staged()),
            Target::Stored(target) => target.replace_with(&self.staged()),
        }
    }

    fn staged(&self) -> PathBuf {
        self.staging.path().join("new")
    }
}
