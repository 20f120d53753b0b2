//! Frees what nothing refers to: old manifests, unused blocks, and the leftovers of crashes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::{Duration, Instant};

use crate::fsck::holds_intact;
use crate::lease::{COLLECTORS, Lease, POLL, SCRATCH_OWNERS, WRITERS};
use crate::manifest::Block;
use crate::volume::ends_in_hex;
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

impl Store {
    /// Collects garbage. It needs every volume, and stops at a manifest that it cannot read.
    pub fn gc(&self) -> Result<GcReport> {
        let mut report = GcReport::default();
        self.collect_scratch(&mut report)?;
        self.cache().trim()?;
        let lease = Lease::take(self, COLLECTORS, &crate::random_hex(8))?;
        let started = Instant::now();
        loop {
            let (writers, complete) = self.live_leases(WRITERS);
            complete?;
            if writers.is_empty() {
                break;
            }
            if started.elapsed() > WAIT_FOR_WRITERS {
                return Ok(GcReport { yielded_to_writer: true, ..report });
            }
            std::thread::sleep(POLL);
        }
        let used = self.collect_manifests(&lease, &mut report)?;
        self.collect_blocks(&used, &lease, &mut report)?;
        for directory in self.volumes().iter().filter_map(Volume::directory) {
            lease.check()?;
            sweep_staging(&directory.join("blocks"));
            sweep_staging(&directory.join("files"));
        }
        Ok(report)
    }

    fn list_everywhere(&self, prefix: &str) -> Result<Vec<(&Volume, Object)>> {
        let mut all = Vec::new();
        for volume in self.volumes() {
            all.extend(volume.list(prefix)?.into_iter().map(|object| (volume, object)));
        }
        Ok(all)
    }

    fn collect_scratch(&self, report: &mut GcReport) -> Result<()> {
        // Listed before the leases, since an owner takes its lease before it writes.
        let blobs = self.list_everywhere("scratch")?;
        let (owners, complete) = self.live_leases(SCRATCH_OWNERS);
        complete?;
        let mut abandoned = BTreeSet::new();
        for (volume, blob) in blobs.iter().filter(|(_, blob)| ends_in_hex(&blob.name, 16)) {
            let owner = blob.name.split('/').nth(1).unwrap_or_default();
            if !owners.iter().any(|live| live == owner) {
                report.delete(volume, blob)?;
                abandoned.insert(owner);
            }
        }
        for directory in self.volumes().iter().filter_map(Volume::directory) {
            for scratch in abandoned.iter().map(|owner| directory.join("scratch").join(owner)) {
                sweep_staging(&scratch);
                let _ = std::fs::remove_dir(scratch);
            }
        }
        Ok(())
    }

    /// Returns the blocks in use, by name, with the copies that each needs.
    fn collect_manifests(
        &self,
        lease: &Lease,
        report: &mut GcReport,
    ) -> Result<BTreeMap<String, (Block, usize)>> {
        let mut by_path: BTreeMap<DfsPath, Vec<(u64, &Volume, Object)>> = BTreeMap::new();
        for (volume, object) in self.list_everywhere("files")? {
            if let Some((path, generation)) = DfsPath::from_manifest_name(&object.name) {
                by_path.entry(path).or_default().push((generation, volume, object));
            }
        }
        let mut used: BTreeMap<String, (Block, usize)> = BTreeMap::new();
        for (path, mut copies) in by_path {
            // Oldest first: a tombstone must outlive what it buries.
            copies.sort_by_key(|copy| copy.0);
            let newest = copies[copies.len() - 1].0;
            let manifest = self.read_manifest(&path, newest)?;
            if copies[0].0 < newest {
                // A writer that died may have left the newest generation on one volume only.
                let missing =
                    |v: &&Volume| !copies.iter().any(|c| c.0 == newest && c.1.url() == v.url());
                for volume in self.volumes().iter().filter(missing) {
                    volume.write_synced(&path.manifest_name(newest), manifest.to_bytes()?)?;
                }
            }
            for (generation, volume, object) in &copies {
                if *generation < newest || manifest.file.is_none() {
                    lease.check()?;
                    report.delete(volume, object)?;
                }
            }
            let Some(file) = manifest.file else { continue };
            for block in file.blocks {
                let (_, needed) = used.entry(block.name()).or_insert((block, 0));
                *needed = file.replication.max(*needed);
            }
        }
        Ok(used)
    }

    fn collect_blocks(
        &self,
        used: &BTreeMap<String, (Block, usize)>,
        lease: &Lease,
        report: &mut GcReport,
    ) -> Result<()> {
        let mut by_name: BTreeMap<String, Vec<(&Volume, Object)>> = BTreeMap::new();
        for (volume, object) in self.list_everywhere("blocks")? {
            by_name.entry(object.name.clone()).or_default().push((volume, object));
        }
        for (name, copies) in by_name.into_iter().filter(|(name, _)| ends_in_hex(name, 64)) {
            let mut kept = Vec::new();
            if let Some((block, needed)) = used.get(&name) {
                if copies.len() <= *needed {
                    continue;
                }
                kept.extend(
                    self.ranked(&name)
                        .filter(|v| holds_intact(v, block))
                        .take(*needed)
                        .map(Volume::url),
                );
                if kept.len() < *needed {
                    continue;
                }
            }
            for (volume, object) in
                copies.iter().filter(|(volume, _)| !kept.contains(&volume.url()))
            {
                lease.check()?;
                report.delete(volume, object)?;
            }
        }
        Ok(())
    }
}

/// Removes empty directories, and the half-written files that the local store hides from listings.
fn sweep_staging(directory: &Path) {
    for entry in std::fs::read_dir(directory).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            sweep_staging(&entry.path());
            let _ = std::fs::remove_dir(entry.path());
        } else if let Some((name, _)) = entry.file_name().to_string_lossy().split_once('#')
            && (name.starts_with('@') || ends_in_hex(name, 64) || ends_in_hex(name, 16))
        {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}
