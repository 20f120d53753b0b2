//! Puts results in a store, a bucket or HDFS, without renaming any directory.
//!
//! One run at a time takes these steps. Whenever it stops, the next run can tell mr's files from the
//! user's, by the mark or by the claim.
//!
//! | Step | What readers see by then |
//! | --- | --- |
//! | 1. Upload the new files, hidden | The old result |
//! | 2. Write a claim that lists the old files and the new | The old result |
//! | 3. Remove the mark | No result |
//! | 4. Remove the old files that have no successor, and publish the new | No result |
//! | 5. Write the mark, and remove the claim | The new result |
//!
//! Each step of a chain is a result too, and has its own mark and claim.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use mr_dfs::{FolderWriter, Store, Upload};

use super::marks::{
    CLAIM, MARK, check_no_foreign, files_below, last_name, listing_of, mark, names_in, refusal,
};
use crate::history::Recorder;
use crate::stored::StoredPath;
use crate::{Cancel, Error, ErrorKind, Result};

/// The kinds of URL that results can go to.
const SCHEMES: [&str; 4] = ["dfs://", "s3://", "s3a://", "hdfs://"];
/// The longest pause between two tries at the lock.
const PAUSE_MILLISECONDS: u64 = 400;

/// Paths from the target.
type Names = BTreeSet<String>;

/// A directory that is empty, or holds only what earlier runs wrote.
pub struct StoredTarget {
    path: StoredPath,
    recorder: Recorder,
}

impl StoredTarget {
    pub fn open(store: &Store, url: &str, recorder: &Recorder) -> Result<Self> {
        if !SCHEMES.iter().any(|scheme| url.starts_with(scheme)) {
            return Err(Error::bad_input(format!(
                "{url}: results can go to a local directory, dfs:///path, s3://bucket/path or \
                 hdfs://host/path"
            )));
        }
        let path = StoredPath::open(store, url)?;
        if path.segments().is_empty() {
            return Err(refusal(url, "this is the root of the store"));
        }
        if path.file()?.is_some() {
            return Err(refusal(url, "it is a file"));
        }
        let target = Self { path, recorder: recorder.clone() };
        // The lock is written to the store, so a lack of rights shows before the work and not after.
        let _writer = target.lock()?;
        target.old_files()?;
        Ok(target)
    }

    /// `staged` is a local directory.
    pub fn replace_with(&self, staged: &Path) -> Result<()> {
        let outcome = self.copy_from(staged);
        outcome.map_err(|error| match error.kind() {
            ErrorKind::BadInput | ErrorKind::Cancelled => error,
            _ => Error::fatal(format!("cannot put the results in {}: {error}", self.path)),
        })
    }

    fn copy_from(&self, staged: &Path) -> Result<()> {
        mark(staged)?;
        let new = Names::from_iter(files_below(staged)?);
        let writer = self.lock()?;
        let mut uploads = Vec::new();
        for name in new.iter().filter(|name| !is_mark(name)) {
            uploads.push(self.upload(&writer, staged, name)?);
        }

        let old = self.old_files()?;
        let claims = claim(&writer, &old | &new)?;
        for name in outermost_first(&old, is_mark) {
            writer.remove(name)?;
        }
        for name in old.difference(&new).filter(|name| !is_mark(name) && !is_claim(name)) {
            writer.remove(name)?;
        }
        for upload in uploads {
            writer.publish(upload)?;
        }
        // Marks are uploaded only now, since S3 may lose an upload that began before a removal.
        for name in outermost_first(&new, is_mark).into_iter().rev() {
            write(&writer, name, &std::fs::read_to_string(staged.join(name))?)?;
        }
        for name in claims.iter().rev() {
            writer.remove(name)?;
        }
        // The result is complete, whatever becomes of this.
        let _ = writer.tidy();
        Ok(())
    }

    /// Waits until no other run is writing there.
    fn lock(&self) -> Result<FolderWriter> {
        let mut has_told = false;
        loop {
            if let Some(writer) = self.path.try_lock()? {
                return Ok(writer);
            }
            if !std::mem::replace(&mut has_told, true) {
                self.recorder.note(format!("waiting for another run that writes to {}", self.path));
            }
            self.recorder.cancel().check()?;
            std::thread::sleep(random_pause());
        }
    }

    fn upload(&self, writer: &FolderWriter, staged: &Path, name: &str) -> Result<Upload> {
        let cancel = self.recorder.cancel();
        let file = File::open(staged.join(name))?;
        let len = file.metadata()?.len();
        let upload = writer.upload(name, len, Cancellable { file, cancel: &cancel });
        cancel.check()?;
        Ok(upload?)
    }

    /// The files that earlier runs left there. It fails if there are others.
    fn old_files(&self) -> Result<Names> {
        let mut present = Vec::new();
        let mut ours = Names::new();
        for file in self.path.list()? {
            if Path::new(&file.name).starts_with(FolderWriter::LEASES) {
                continue;
            }
            if (file.name == MARK || file.name == CLAIM)
                && let Some(listed) = names_in(&file.data.to_vec()?)
            {
                ours.extend(listed);
                ours.insert(file.name.clone());
            }
            present.push(file.name);
        }
        let is_ours = |name: &String| ours.contains(name) || (is_claim(name) && !ours.is_empty());
        let (old, foreign): (Vec<_>, Vec<_>) = present.into_iter().partition(is_ours);
        check_no_foreign(&self.path, &foreign)?;
        Ok(Names::from_iter(old))
    }
}

/// Claims `names` in each result directory among them. Returns the claims, outermost first.
fn claim(writer: &FolderWriter, names: Names) -> Result<Vec<String>> {
    let mut claims = Vec::new();
    for sign in outermost_first(&names, |name| is_mark(name) || is_claim(name)) {
        let directory = sign.strip_suffix(last_name(sign)).unwrap_or_default();
        let claim = format!("{directory}{CLAIM}");
        if !claims.contains(&claim) {
            let within = names.iter().filter_map(|name| name.strip_prefix(directory));
            write(writer, &claim, &listing_of(within))?;
            claims.push(claim);
        }
    }
    Ok(claims)
}

fn write(writer: &FolderWriter, name: &str, text: &str) -> Result<()> {
    let upload = writer.upload(name, text.len() as u64, text.as_bytes())?;
    Ok(writer.publish(upload)?)
}

/// The names that are `wanted`, with those of a chain before those of its steps.
fn outermost_first(names: &Names, wanted: impl Fn(&str) -> bool) -> Vec<&str> {
    let mut found: Vec<&str> =
        names.iter().map(String::as_str).filter(|name| wanted(name)).collect();
    found.sort_by_key(|name| name.matches('/').count());
    found
}

fn is_mark(name: &str) -> bool {
    last_name(name) == MARK
}

fn is_claim(name: &str) -> bool {
    last_name(name) == CLAIM
}

/// Two runs that paused alike could keep each other out for ever.
fn random_pause() -> Duration {
    let random = u64::from_str_radix(&mr_dfs::random_hex(2), 16).unwrap_or_default();
    Duration::from_millis(random % PAUSE_MILLISECONDS)
}

/// A file whose reading fails once the run is cancelled.
struct Cancellable<'a> {
    file: File,
    cancel: &'a Cancel,
}

impl Read for Cancellable<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.cancel.check()?;
        self.file.read(out)
    }
}
