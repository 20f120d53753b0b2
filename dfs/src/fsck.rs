//! Checks, and mends, the replicas of every file.

use crate::checksum::{read_checked, stored_len};
use crate::manifest::{Block, Manifest};
use crate::{DfsPath, Error, Result, Store, Volume};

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

#[derive(Clone, Copy, PartialEq)]
enum Depth {
    Sizes,
    Contents,
    Repair,
}

impl Store {
    /// Reads every replica at or below `path`, and with `repair` replaces the bad ones.
    pub fn fsck(&self, path: &DfsPath, repair: bool) -> Result<FsckReport> {
        let _lease = repair.then(|| self.lease_for_writing()).transpose()?;
        self.check(path, if repair { Depth::Repair } else { Depth::Contents })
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
                    self.check_copies(&manifest, generation, depth, &mut health)?;
                    report.files += usize::from(manifest.file.is_some());
                    report.blocks += manifest.file.map_or(0, |file| file.block_count());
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

    fn check_copies(
        &self,
        manifest: &Manifest,
        generation: u64,
        depth: Depth,
        health: &mut FileHealth,
    ) -> Result<()> {
        let (name, bytes) = (health.path.manifest_name(generation), manifest.to_bytes()?);
        for volume in self.volumes() {
            if !volume.read(&name).is_ok_and(|held| held == bytes) {
                health.bad_replicas += 1;
                health.repaired &=
                    depth == Depth::Repair && volume.write_synced(&name, bytes.clone()).is_ok();
            }
        }
        let Some(file) = &manifest.file else { return Ok(()) };
        for block in &file.blocks {
            let holders = self.ranked(&block.name()).filter(|volume| match depth {
                Depth::Sizes => {
                    volume.head(&block.name()).is_ok_and(|o| o.len == stored_len(block.len))
                }
                _ => holds_intact(volume, block),
            });
            let intact = holders.take(file.replication).count();
            if intact < file.replication {
                health.bad_replicas += file.replication - intact;
                health.lost |= intact == 0;
                health.repaired &= depth == Depth::Repair
                    && self.restore_block(file, block, file.replication).is_ok();
            }
        }
        Ok(())
    }
}

pub(crate) fn holds_intact(volume: &Volume, block: &Block) -> bool {
    let mut data = Vec::new();
    read_checked(volume, &block.name(), block.len, 0..block.len, &mut data).is_ok()
        && Block::of(&data) == *block
}
