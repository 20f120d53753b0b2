//! Frees what nothing refers to: old manifests, unused blocks, and the leftovers of crashes.
//!
//! It is a mark and sweep. The newest manifest of each path marks its blocks, and the others are
//! deleted. A writer's blocks are unmarked until it commits, so this waits for writers and keeps new
//! ones out. Scratch blobs and the cache need no such exclusion, and are collected first.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::backend::Leftover;
use crate::lease::{COLLECTORS, Lease, POLL, SCRATCH_OWNERS, WRITERS};
use crate::manifest::{Block, Manifest};
use crate::names::{DIGEST_DIGITS, SCRATCH_DIGITS, ends_in_hex, random_hex};
use crate::replicas::holds_intact;
use crate::{DfsPath, Object, Result, Store, Volume};

const WAIT_FOR_WRITERS: Duration = Duration::from_secs(2);

/// What a collection did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GcReport {
    /// Objects removed.
    pub objects: usize,
    /// Their size.
    pub bytes: u64,
    /// A writer was at work, so blocks and manifests were left for next time.
    pub yielded_to_writer: bool,
}

impl GcReport {
    fn delete(&mut self, volume: &Volume, object: &Object) -> Result<()> {
        self.objects += 1;
        self.bytes += object.len;
        volume.delete(&object.name)
    }
}

/// One generation of a path, on one volume.
struct ManifestCopy<'a> {
    generation: u64,
    volume: &'a Volume,
    object: Object,
}

/// A block that some file needs.
struct UsedBlock {
    block: Block,
    /// The highest replication among those files.
    copies: usize,
}

/// By the names of their objects.
type UsedBlocks = BTreeMap<String, UsedBlock>;

impl Store {
    /// Collects garbage. It needs every volume, and stops at a manifest that it cannot read.
    pub fn gc(&self) -> Result<GcReport> {
        let mut report = GcReport::default();
        self.collect_scratch(&mut report)?;
        self.cache().trim()?;
        let lease = Lease::take(self, COLLECTORS, &random_hex(8))?;
        if !self.wait_for_writers()? {
            report.yielded_to_writer = true;
            return Ok(report);
        }
        let used = self.collect_manifests(&lease, &mut report)?;
        self.collect_blocks(&used, &lease, &mut report)?;
        for volume in self.volumes() {
            lease.check()?;
            volume.sweep("blocks", is_ours)?;
            volume.sweep("files", is_ours)?;
        }
        self.sweep_leases()?;
        Ok(report)
    }

    /// Returns whether all writers finished in time.
    fn wait_for_writers(&self) -> Result<bool> {
        let started = Instant::now();
        while !self.live_leases(WRITERS).complete()?.is_empty() {
            if started.elapsed() > WAIT_FOR_WRITERS {
                return Ok(false);
            }
            std::thread::sleep(POLL);
        }
        Ok(true)
    }

    fn list_everywhere(&self, prefix: &str) -> Result<Vec<(&Volume, Object)>> {
        let mut all = Vec::new();
        for volume in self.volumes() {
            all.extend(volume.list(prefix)?.into_iter().map(|object| (volume, object)));
        }
        Ok(all)
    }

    /// Deletes the scratch blobs of owners that hold no lease.
    fn collect_scratch(&self, report: &mut GcReport) -> Result<()> {
        // Listed before the leases, since an owner takes its lease before it writes.
        let blobs = self.list_everywhere("scratch")?;
        let mut leftovers = Vec::new();
        for volume in self.volumes() {
            leftovers.extend(volume.leftovers("scratch")?.into_iter().map(|found| (volume, found)));
        }
        let owners = self.live_leases(SCRATCH_OWNERS).complete()?;
        let is_abandoned = |name: &str| {
            let owner = name.split('/').nth(1).unwrap_or_default();
            !owners.iter().any(|live| live == owner)
        };
        for (volume, blob) in &blobs {
            if ends_in_hex(&blob.name, SCRATCH_DIGITS) && is_abandoned(&blob.name) {
                report.delete(volume, blob)?;
            }
        }
        for (volume, leftover) in &leftovers {
            if is_ours(leftover) && is_abandoned(&leftover.path) {
                volume.remove_leftover(&leftover.path);
            }
        }
        Ok(())
    }

    /// Deletes old generations and tombstones, and returns the blocks that the rest need.
    fn collect_manifests(&self, lease: &Lease, report: &mut GcReport) -> Result<UsedBlocks> {
        let mut by_path: BTreeMap<DfsPath, Vec<ManifestCopy>> = BTreeMap::new();
        for (volume, object) in self.list_everywhere("files")? {
            if let Some((path, generation)) = DfsPath::from_manifest_name(&object.name) {
                by_path.entry(path).or_default().push(ManifestCopy { generation, volume, object });
            }
        }
        let mut used = UsedBlocks::new();
        for (path, copies) in by_path {
            let manifest = self.collect_generations(&path, copies, lease, report)?;
            let Some(file) = manifest.file else { continue };
            for block in file.blocks {
                let needed = used.entry(block.name()).or_insert(UsedBlock { block, copies: 0 });
                needed.copies = needed.copies.max(file.replication);
            }
        }
        Ok(used)
    }

    /// Deletes the manifests of one path that nothing needs, and returns its newest.
    fn collect_generations(
        &self,
        path: &DfsPath,
        mut copies: Vec<ManifestCopy>,
        lease: &Lease,
        report: &mut GcReport,
    ) -> Result<Manifest> {
        // Oldest first: a tombstone must outlive what it buries.
        copies.sort_by_key(|copy| copy.generation);
        let oldest = copies[0].generation;
        let newest = copies[copies.len() - 1].generation;
        let manifest = self.read_manifest(path, newest)?;
        if oldest < newest {
            // A writer that died may have left the newest generation on one volume only.
            for volume in self.volumes() {
                let has_newest = copies
                    .iter()
                    .any(|copy| copy.generation == newest && copy.volume.url() == volume.url());
                if !has_newest {
                    volume.write_synced(&path.manifest_name(newest), manifest.to_bytes()?)?;
                }
            }
        }
        for copy in &copies {
            if copy.generation < newest || manifest.file.is_none() {
                lease.check()?;
                report.delete(copy.volume, &copy.object)?;
            }
        }
        Ok(manifest)
    }

    /// Deletes blocks that are not in use, and surplus copies of those that are.
    fn collect_blocks(
        &self,
        used: &UsedBlocks,
        lease: &Lease,
        report: &mut GcReport,
    ) -> Result<()> {
        let mut by_name: BTreeMap<String, Vec<(&Volume, Object)>> = BTreeMap::new();
        for (volume, object) in self.list_everywhere("blocks")? {
            if ends_in_hex(&object.name, DIGEST_DIGITS) {
                by_name.entry(object.name.clone()).or_default().push((volume, object));
            }
        }
        for (name, mut copies) in by_name {
            if let Some(needed) = used.get(&name) {
                if copies.len() <= needed.copies {
                    continue;
                }
                let Some(keepers) = self.keepers_of(needed) else { continue };
                copies.retain(|(volume, _)| !keepers.contains(&volume.url()));
            }
            for (volume, object) in &copies {
                lease.check()?;
                report.delete(volume, object)?;
            }
        }
        Ok(())
    }

    /// The URLs of the volumes that should keep a block, or `None` if too few have it intact.
    fn keepers_of(&self, needed: &UsedBlock) -> Option<Vec<&str>> {
        let holders =
            self.ranked(&needed.block.name()).filter(|volume| holds_intact(volume, &needed.block));
        let keepers: Vec<&str> = holders.take(needed.copies).map(Volume::url).collect();
        (keepers.len() == needed.copies).then_some(keepers)
    }
}

/// Whether it is a directory, or was to become a manifest, a block or a scratch blob.
fn is_ours(leftover: &Leftover) -> bool {
    leftover.object.as_deref().is_none_or(|name| {
        DfsPath::from_manifest_name(name).is_some()
            || ends_in_hex(name, DIGEST_DIGITS)
            || ends_in_hex(name, SCRATCH_DIGITS)
    })
}
