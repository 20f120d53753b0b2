//! Which generation of each path is current, and how a new one is committed.
//!
//! Manifests are small, so every volume gets a copy and any of them can answer. The path's
//! first-ranked volume arbitrates: a generation belongs to whoever creates it there.

use std::collections::BTreeMap;

use crate::manifest::Manifest;
use crate::{DfsPath, Error, File, Object, Result, Store, Volume};

/// The newest generation of a path.
#[derive(Default)]
struct Current {
    /// 0 if the path has never been written.
    generation: u64,
    /// `None` also after a removal.
    file: Option<File>,
}

impl Store {
    /// The file at `path`.
    pub fn stat(&self, path: &DfsPath) -> Result<File> {
        self.current_file(path)?.ok_or_else(|| Error::NotFound(path.to_string()))
    }

    /// The file at `path`, or all files below it, in path order.
    pub fn list(&self, path: &DfsPath) -> Result<Vec<File>> {
        let mut files = Vec::new();
        for (path, generation) in self.generations_below(path)? {
            let file = match self.read_manifest(&path, generation) {
                // It has been replaced and collected since the listing.
                Err(Error::NotFound(_)) => self.current_file(&path)?,
                manifest => manifest?.file,
            };
            files.extend(file);
        }
        Ok(files)
    }

    /// The file at `path`, if there is one.
    pub(crate) fn current_file(&self, path: &DfsPath) -> Result<Option<File>> {
        Ok(self.current(path)?.file)
    }

    fn current(&self, path: &DfsPath) -> Result<Current> {
        let mut missing = None;
        loop {
            let listed = self.newest(|volume| volume.children(&path.prefix()))?;
            let Some(&generation) = listed.get(path) else { return Ok(Current::default()) };
            match self.read_manifest(path, generation) {
                // A writer and `gc` got in between the listing and the read.
                Err(Error::NotFound(_)) if missing != Some(generation) => {
                    missing = Some(generation)
                }
                manifest => return Ok(Current { generation, file: manifest?.file }),
            }
        }
    }

    /// The newest generation of every path at or below `path`, tombstones included.
    pub(crate) fn generations_below(&self, path: &DfsPath) -> Result<BTreeMap<DfsPath, u64>> {
        self.newest(|volume| volume.list(&path.prefix()))
    }

    /// The highest generation of each path among the manifests that `list` finds on any volume.
    fn newest(
        &self,
        list: impl Fn(&Volume) -> Result<Vec<Object>>,
    ) -> Result<BTreeMap<DfsPath, u64>> {
        let mut newest = BTreeMap::new();
        let mut unreachable = 0;
        for volume in self.volumes() {
            let objects = match list(volume) {
                Ok(objects) => objects,
                Err(error) => {
                    // Past this many, a commit could be on silent volumes alone.
                    unreachable += 1;
                    if unreachable >= self.config().replication {
                        return Err(error);
                    }
                    continue;
                }
            };
            for (path, generation) in
                objects.iter().filter_map(|object| DfsPath::from_manifest_name(&object.name))
            {
                let highest = newest.entry(path).or_insert(generation);
                *highest = generation.max(*highest);
            }
        }
        Ok(newest)
    }

    /// Reads the first intact copy.
    pub(crate) fn read_manifest(&self, path: &DfsPath, generation: u64) -> Result<Manifest> {
        let name = path.manifest_name(generation);
        let what = format!("the manifest of {path}");
        let mut failure = Error::NotFound(path.to_string());
        for volume in self.ranked(&path.prefix()) {
            match volume.read(&name).and_then(|bytes| Manifest::from_bytes(&bytes, &what)) {
                Ok(manifest) => return Ok(manifest),
                Err(error @ Error::NewerFormat { .. }) => return Err(error),
                Err(Error::NotFound(_)) => {}
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Replaces the file at `path` by what `change` makes of it, starting over if a rival wins.
    pub(crate) fn update(
        &self,
        path: &DfsPath,
        change: impl Fn(Option<File>) -> Result<Option<File>>,
    ) -> Result<()> {
        loop {
            let Current { generation, file } = self.current(path)?;
            match self.commit(path, generation + 1, change(file)?) {
                Err(Error::AlreadyExists(_)) if self.current(path)?.generation > generation => {}
                outcome => return outcome,
            }
        }
    }

    /// Writes a generation of `path`. It fails with `AlreadyExists` if a rival has written it first.
    pub(crate) fn commit(&self, path: &DfsPath, generation: u64, file: Option<File>) -> Result<()> {
        let name = path.manifest_name(generation);
        let bytes = Manifest::new(file).to_bytes()?;
        let mut copies = 0;
        let mut failure = None;
        for (rank, volume) in self.ranked(&path.prefix()).enumerate() {
            if rank == 0 {
                volume.create_synced(&name, bytes.clone())?;
            } else if let Err(error) = volume.write_synced(&name, bytes.clone()) {
                failure = Some(error);
                continue;
            }
            copies += 1;
        }
        match failure {
            Some(error) if copies < self.config().replication => {
                let what =
                    format!("{path} was changed on too few volumes; run `mr dfs fsck --repair`");
                Err(Error::io(what, error))
            }
            _ => Ok(()),
        }
    }
}
