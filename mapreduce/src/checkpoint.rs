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
//! checkpoint's blob.

use std::thread::JoinHandle;

use mr_dfs::{Blob, Store, codec};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};

use crate::data::{Extent, OpenedDatasets, Packed, Part, UntypedDataset, WireValue, copy_into};
use crate::history::{Event, Recorder};
use crate::{Counters, Error, Result};

const VERSION: u16 = 1;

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

/// One run's use of the cache.
pub struct Checkpoints {
    store: Store,
    recorder: Recorder,
    reads: bool,
    writes: bool,
    /// The last checkpoint is written while the next job runs.
    writing: Option<JoinHandle<Result<Blob>>>,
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
            grew: false,
        }
    }

    /// From now on everything is computed anew, and replaces what may be damaged.
    pub fn distrust(&mut self) {
        self.reads = false;
    }

    /// The value stored under `key`. The jobs that made it enter the history as cached.
    pub fn restore<T: DeserializeOwned>(&self, key: CacheKey) -> Option<T> {
        let (packed, jobs) = self.open(key)?;
        for dataset in &packed.datasets {
            dataset.set_cached_parts(dataset.parts().to_vec());
        }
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
        let saved = save(&self.store, key, &state, Vec::new());
        saved.map_err(|error| self.recorder.note(format!("progress was not stored: {error}"))).ok()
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
    pub fn keep(&mut self, key: CacheKey, value: Packed, first_job: usize) -> Packed {
        let value = keyed(value, key);
        if self.writes {
            self.wait_for_writer();
            let store = self.store.clone();
            let packed = value.clone();
            let jobs = self.recorder.jobs_since(first_job);
            self.writing = Some(std::thread::spawn(move || save(&store, key, &packed, jobs)));
            self.grew = true;
        }
        value
    }

    /// Waits for the last checkpoint, and brings the cache back within its size.
    pub fn finish(&mut self) {
        self.wait_for_writer();
        if std::mem::take(&mut self.grew)
            && let Err(error) = self.store.cache().trim()
        {
            self.recorder.note(format!("the cache was not trimmed: {error}"));
        }
    }

    fn wait_for_writer(&mut self) {
        let outcome = self.writing.take().and_then(|writer| writer.join().ok());
        if let Some(Err(error)) = outcome {
            self.recorder.note(format!(
                "a checkpoint was not stored, so the next run will repeat its work: {error}"
            ));
        }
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
/// Returns the blob that it wrote.
fn save(store: &Store, key: CacheKey, value: &Packed, jobs: Jobs) -> Result<Blob> {
    let key = key.to_string();
    let written = copy_to_cache(store, &key, &value.datasets)?;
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

/// Copies the datasets that are not in the cache yet into one blob, and tells each where it went.
fn copy_to_cache(store: &Store, key: &str, datasets: &[UntypedDataset]) -> Result<Blob> {
    let fresh: Vec<_> =
        datasets.iter().filter(|dataset| dataset.cached_parts().is_none()).collect();
    let mut writer = store.cache().create_blob(key);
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
