//! Checks, and mends, the replicas of every file.

use crate::checksum::Chunks;
use crate::manifest::{Block, Manifest};
use crate::replicas::holds_intact;
use crate::{DfsPath, Error, File, Result, Store, Volume};

/// What is wrong with one file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileHealth {
    /// The file.
    pub path: DfsPath,
    /// Copies of its blocks and manifest that are missing or damaged.
    pub bad_replicas: usize,
    /// Some part has no intact copy left.
    pub lost: bool,
    /// Every bad copy was replaced.
    pub repaired: bool,
}

/// The outcome of a check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FsckReport {
    /// Files checked.
    pub files: usize,
    /// Blocks checked.
    pub blocks: usize,
    /// The files that had something wrong.
    pub faults: Vec<FileHealth>,
}

impl FsckReport {
    /// Whether every replica is now in place.
    pub fn is_healthy(&self) -> bool {
        self.faults.iter().all(|fault| fault.repaired)
    }
}

/// How far a check goes.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// A copy of a block counts if it has the right size.
    Sizes,
    /// Copies are read in full.
    Contents,
    /// Bad copies are also replaced.
    Repair,
}

impl Depth {
    fn accepts(self, volume: &Volume, block: &Block) -> bool {
        match self {
            Self::Sizes => {
                let name = block.name();
                let stored_len = Chunks::of(&name).stored_len(block.len);
                volume.head(&name).is_ok_and(|copy| copy.len == stored_len)
            }
            Self::Contents | Self::Repair => holds_intact(volume, block),
        }
    }
}

impl Store {
    /// Reads every replica at or below `path`, and with `repair` replaces the bad ones.
    pub fn fsck(&self, path: &DfsPath, repair: bool) -> Result<FsckReport> {
        if !repair {
            return self.check(path, Depth::Contents);
        }
        let _lease = self.lease_for_writing()?;
        self.check(path, Depth::Repair)
    }

    /// A quick [`fsck`](Self::fsck), which trusts a block of the right size.
    pub fn survey(&self) -> Result<FsckReport> {
        self.check(&DfsPath::root(), Depth::Sizes)
    }

    fn check(&self, below: &DfsPath, depth: Depth) -> Result<FsckReport> {
        let mut report = FsckReport::default();
        for (path, generation) in self.generations_below(below)? {
            let repaired = depth == Depth::Repair;
            let mut health = FileHealth { path, bad_replicas: 0, lost: false, repaired };
            match self.read_manifest(&health.path, generation) {
                Ok(manifest) => {
                    self.check_manifest(&manifest, generation, depth, &mut health)?;
                    if let Some(file) = &manifest.file {
                        self.check_blocks(file, depth, &mut health);
                        report.files += 1;
                        report.blocks += file.block_count();
                    }
                }
                Err(Error::NotFound(_)) => continue,
                Err(Error::Damaged(_)) => {
                    report.files += 1;
                    health = FileHealth { bad_replicas: 1, lost: true, repaired: false, ..health };
                }
                Err(error) => return Err(error),
            }
            if health.bad_replicas > 0 {
                report.faults.push(health);
            }
        }
        Ok(report)
    }

    /// Every volume should hold the same bytes for a manifest.
    fn check_manifest(
        &self,
        manifest: &Manifest,
        generation: u64,
        depth: Depth,
        health: &mut FileHealth,
    ) -> Result<()> {
        let name = health.path.manifest_name(generation);
        let bytes = manifest.to_bytes()?;
        for volume in self.volumes() {
            if volume.read(&name).is_ok_and(|held| held == bytes) {
                continue;
            }
            health.bad_replicas += 1;
            if depth == Depth::Repair && volume.write_synced(&name, bytes.clone()).is_err() {
                health.repaired = false;
            }
        }
        Ok(())
    }

    /// Each block should have as many intact copies as the file's replication, on any volumes.
    fn check_blocks(&self, file: &File, depth: Depth, health: &mut FileHealth) {
        for block in &file.blocks {
            let holders = self.ranked(&block.name()).filter(|volume| depth.accepts(volume, block));
            let intact = holders.take(file.replication).count();
            if intact == file.replication {
                continue;
            }
            health.bad_replicas += file.replication - intact;
            health.lost |= intact == 0;
            if depth == Depth::Repair && self.restore_block(file, block, file.replication).is_err()
            {
                health.repaired = false;
            }
        }
    }
}
