//! Stores what a pipeline has worked out, so that a later run can skip the work.
//!
//! A checkpoint is an entry of the store's cache, under a digest of what it was computed from:
//!
//! ```text
//! cache/KEY         the value as a `WireValue`, and the name and counters of each job behind it
//! cache/KEY.RANDOM  | dataset 0, part 0 | dataset 0, part 1 | dataset 1, part 0 | …
//! ```
//!
//! A dataset that an earlier checkpoint has stored is not copied again: the entry points into that
//! checkpoint's blob. A *state* is a checkpoint of a [series](crate::pipeline::Series), which later
//! ones build on. Its blobs are paged, and each large dataset has one to itself.

use std::thread::JoinHandle;

use mr_dfs::{Blob, BlobWriter, Store, codec};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};

use crate::data::{Extent, OpenedDatasets, Packed, Part, UntypedDataset, WireValue, copy_into};
use crate::history::{Event, Recorder};
use crate::pins::release_lapsed;
use crate::{Counters, Error, Result};

const VERSION: u16 = 1;
/// A blob stays while any dataset in it is needed, so one of this size shares none with others.
const OWN_BLOB_FROM: u64 = 64 << 10;

/// Identifies a checkpoint by what it was computed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CacheKey([u8; 32]);

impl CacheKey {
    /// The digest of `name` and `inputs`, whose datasets are hashed on so many `threads`.
    pub(crate) fn of(name: &str, inputs: &impl Serialize, threads: usize) -> Result<Self> {
        let packed = Packed::of(&(name, inputs))?;
        let mut hasher = Sha256::new_with_prefix(&packed.bytes);
        for dataset in &packed.datasets {
            hasher.update(dataset.digest(threads)?);
        }
        Ok(Self(hasher.finalize().into()))
    }
}

impl std::fmt::Display for CacheKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    value: WireValue,
    /// The jobs that a run which finds this is spared.
    jobs: Jobs,
}

/// The name and the counters of each.
type Jobs = Vec<(String, Counters)>;

/// How a value's datasets lie in blobs.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    OneBlob,
    State,
}

/// One run's use of the cache.
pub struct Checkpoints {
    store: Store,
    recorder: Recorder,
    reads: bool,
    writes: bool,
    /// The last checkpoint is written while the next job runs.
    writing: Option<JoinHandle<Result<Vec<Blob>>>>,
    /// The bytes of the blobs that have been written.
    written: u64,
    /// Something was stored since the cache was last trimmed.
    grew: bool,
}

impl Checkpoints {
    pub fn new(store: &Store, recorder: &Recorder, enabled: bool) -> Self {
        Self {
            store: store.clone(),
            recorder: recorder.clone(),
            reads: enabled,
            writes: enabled,
            writing: None,
            written: 0,
            grew: false,
        }
    }

    /// From now on everything is computed anew, and replaces what may be damaged.
    pub fn distrust(&mut self) {
        self.reads = false;
    }

    /// Whether it stores anything.
    pub fn writes(&self) -> bool {
        self.writes
    }

    /// How many bytes it has stored, but for the last checkpoint.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// The value stored under `key`. The jobs that made it enter the history as cached.
    pub fn restore<T: DeserializeOwned>(&self, key: CacheKey) -> Option<T> {
        self.restore_with(key, |_| {})
    }

    /// Likewise. `replace` may first exchange the value's datasets for equal ones.
    pub fn restore_with<T: DeserializeOwned>(
        &self,
        key: CacheKey,
        replace: impl FnOnce(&mut [UntypedDataset]),
    ) -> Option<T> {
        let (mut packed, jobs) = self.open(key)?;
        for dataset in &packed.datasets {
            dataset.set_cached_parts(dataset.parts().to_vec());
        }
        replace(&mut packed.datasets);
        let value = keyed(packed, key).unpack().ok()?;
        for (name, counters) in jobs {
            self.recorder.record(Event::JobCached { name, counters });
        }
        Some(value)
    }

    /// The state that [`keep_progress`](Self::keep_progress) last stored under `key`.
    pub fn restore_progress<T: DeserializeOwned>(&self, key: CacheKey) -> Option<T> {
        let (packed, _) = self.open(key)?;
        packed.unpack().ok()
    }

    /// Stores a state that will soon be replaced, and returns the blob that it wrote.
    ///
    /// No other entry may point into that blob, so its datasets are not told of their copies.
    pub fn keep_progress(&mut self, key: CacheKey, state: &Packed) -> Option<Blob> {
        if !self.writes {
            return None;
        }
        // The datasets that the last checkpoint stores then need no second copy.
        self.wait_for_writer();
        let datasets = state.datasets.iter().map(UntypedDataset::apart).collect();
        let state = Packed { bytes: state.bytes.clone(), datasets };
        self.grew = true;
        let saved = save(&self.store, key, &state, Layout::OneBlob, Vec::new());
        let tell = |error| self.recorder.note(format!("progress was not stored: {error}"));
        saved.map_err(tell).ok()?.pop()
    }

    fn open(&self, key: CacheKey) -> Option<(Packed, Jobs)> {
        if !self.reads {
            return None;
        }
        let bytes = self.store.cache().get(&key.to_string())?;
        let stored: Stored = codec::unseal(&bytes, VERSION, "a checkpoint").ok()?;
        let packed = stored.value.open(&self.store, &mut OpenedDatasets::new()).ok()?;
        Some((packed, stored.jobs))
    }

    /// Starts storing a value that the run's jobs from `first_job` on have made. Returns it as
    /// [`restore`](Self::restore) would, so that later keys are the same either way.
    pub fn keep(
        &mut self,
        key: CacheKey,
        mut value: Packed,
        layout: Layout,
        first_job: usize,
    ) -> Packed {
        self.wait_for_writer();
        if layout == Layout::State {
            value.datasets.iter_mut().for_each(forget_unpaged_copy);
        }
        let value = keyed(value, key);
        if self.writes {
            let store = self.store.clone();
            let packed = value.clone();
            let jobs = self.recorder.jobs_since(first_job);
            let write = move || save(&store, key, &packed, layout, jobs);
            self.writing = Some(std::thread::spawn(write));
            self.grew = true;
        }
        value
    }

    /// Waits for the last checkpoint, and brings the cache back within its size.
    pub fn finish(&mut self) {
        self.wait_for_writer();
        if std::mem::take(&mut self.grew)
            && let Err(error) =
                release_lapsed(&self.store).and_then(|_| Ok(self.store.cache().trim()?))
        {
            self.recorder.note(format!("the cache was not trimmed: {error}"));
        }
    }

    /// Waits for the last checkpoint.
    pub fn wait_for_writer(&mut self) {
        match self.writing.take().and_then(|writer| writer.join().ok()) {
            Some(Ok(blobs)) => self.written += blobs.iter().map(Blob::size).sum::<u64>(),
            Some(Err(error)) => self.recorder.note(format!(
                "a checkpoint was not stored, so the next run will repeat its work: {error}"
            )),
            None => {}
        }
    }
}

/// Makes a dataset be copied again if it is in the blob of an ordinary checkpoint. That is slow to
/// read by pages, and would keep all else in it from eviction.
fn forget_unpaged_copy(dataset: &mut UntypedDataset) {
    let mut extents = dataset.cached_parts().into_iter().flatten().flat_map(|part| &part.extents);
    if extents.any(|extent| !extent.blob().is_some_and(Blob::is_paged)) {
        *dataset = dataset.uncached();
    }
}

/// Names a value's datasets after its key, so that later keys need not read them.
fn keyed(mut value: Packed, key: CacheKey) -> Packed {
    for (position, dataset) in (0u64..).zip(&mut value.datasets) {
        let digest = Sha256::new_with_prefix(key.0).chain_update(position.to_le_bytes()).finalize();
        *dataset = dataset.with_digest(digest.into());
    }
    value
}

/// Writes a value's datasets to the cache, and then the entry that makes them a checkpoint.
/// Returns the blobs that it wrote.
fn save(
    store: &Store,
    key: CacheKey,
    value: &Packed,
    layout: Layout,
    jobs: Jobs,
) -> Result<Vec<Blob>> {
    let key = key.to_string();
    let written = copy_to_cache(store, &key, &value.datasets, layout)?;
    let in_cache = |dataset: &UntypedDataset| {
        UntypedDataset::new(dataset.cached_parts().unwrap_or_default().to_vec())
    };
    let datasets = value.datasets.iter().map(in_cache).collect();
    let value = WireValue::of(&Packed { bytes: value.bytes.clone(), datasets })?;
    let blobs = value.blobs();
    let entry = codec::seal(&Stored { value, jobs }, VERSION)?;
    store.cache().insert(&key, entry, blobs)?;
    Ok(written)
}

/// Copies the datasets that are not in the cache yet.
fn copy_to_cache(
    store: &Store,
    key: &str,
    datasets: &[UntypedDataset],
    layout: Layout,
) -> Result<Vec<Blob>> {
    let fresh: Vec<_> =
        datasets.iter().filter(|dataset| dataset.cached_parts().is_none()).collect();
    let cache = store.cache();
    match layout {
        Layout::OneBlob => Ok(vec![copy_to_blob(store, cache.create_blob(key), &fresh)?]),
        Layout::State => {
            let (large, small): (Vec<_>, Vec<_>) =
                fresh.into_iter().partition(|dataset| dataset.bytes() >= OWN_BLOB_FROM);
            let groups = large.chunks(1).chain([&small[..]]).filter(|group| !group.is_empty());
            groups.map(|group| copy_to_blob(store, cache.create_paged_blob(key), group)).collect()
        }
    }
}

/// Copies datasets into one blob, and tells each where it went.
fn copy_to_blob(store: &Store, mut writer: BlobWriter, fresh: &[&UntypedDataset]) -> Result<Blob> {
    let mut ranges = Vec::new();
    for part in fresh.iter().flat_map(|dataset| dataset.parts()) {
        ranges.push(copy_into(&mut writer, part.extents.clone())?);
    }
    let written = writer.finish().map_err(Error::failed)?;
    let blob = Extent::shared_blob(store, written.clone());
    let mut ranges = ranges.into_iter();
    for dataset in fresh {
        let mut copies = Vec::new();
        for (part, range) in dataset.parts().iter().zip(&mut ranges) {
            copies.push(Part { extents: vec![blob.slice(range)], records: part.records });
        }
        dataset.set_cached_parts(copies);
    }
    Ok(written)
}
