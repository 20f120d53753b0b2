//! Stores what a pipeline has worked out, so that a later run can skip the work.

use std::thread::JoinHandle;

use mr_dfs::{Store, codec};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};

use crate::data::{Extent, Handle, Packed, Part, Received, Shipment, Source, copy_into};
use crate::history::Event;
use crate::{Counters, Error, Result, Run};

const VERSION: u16 = 1;

/// Identifies a checkpoint by what it was computed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CacheKey([u8; 32]);

impl std::fmt::Display for CacheKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    value: Shipment,
    /// The jobs that a run which finds this is spared.
    jobs: Vec<(String, Counters)>,
}

pub struct Checkpoints {
    reads: bool,
    writes: bool,
    /// The last checkpoint is written while the next job runs.
    writing: Option<JoinHandle<Result<()>>>,
    grew: bool,
}

impl Checkpoints {
    pub fn new(enabled: bool) -> Self {
        Self { reads: enabled, writes: enabled, writing: None, grew: false }
    }

    /// From now on everything is computed anew, and replaces what may be damaged.
    pub fn distrust(&mut self) {
        self.reads = false;
    }
}

impl Run {
    /// The key of the value called `name` that follows from `inputs`. Datasets and files in
    /// `inputs` count by content. Put a version in the name, and raise it whenever the value's
    /// type or meaning changes.
    pub fn key(&self, name: &str, inputs: &impl Serialize) -> Result<CacheKey> {
        let packed = Packed::of(&(name, inputs))?;
        let mut hasher = Sha256::new_with_prefix(&packed.bytes);
        for dataset in &packed.datasets {
            hasher.update(dataset.digest(self.engine.threads)?);
        }
        Ok(CacheKey(hasher.finalize().into()))
    }

    /// The value stored under `key`, or else the result of `compute`, which is then stored.
    pub fn checkpoint<T: Serialize + DeserializeOwned>(
        &mut self,
        key: CacheKey,
        compute: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(value) = self.restore(key) {
            return Ok(value);
        }
        let first_job = self.recorder.job_count();
        let value = keyed(Packed::of(&compute(self)?)?, key);
        if self.checkpoints.writes {
            self.wait_for_checkpoint();
            let (store, packed, jobs) =
                (self.engine.store.clone(), value.clone(), self.recorder.jobs_since(first_job));
            self.checkpoints.writing =
                Some(std::thread::spawn(move || save(&store, key, &packed, jobs)));
            self.checkpoints.grew = true;
        }
        value.unpack()
    }

    /// The value stored under `key`, if there is one.
    pub fn restore<T: DeserializeOwned>(&mut self, key: CacheKey) -> Option<T> {
        if !self.checkpoints.reads {
            return None;
        }
        let store = &self.engine.store;
        let stored: Stored =
            codec::unseal(&store.cache().get(&key.to_string())?, VERSION, "a checkpoint").ok()?;
        let packed = stored.value.open(store, false, &mut Received::new()).ok()?;
        for dataset in &packed.datasets {
            dataset.0.cached.get_or_init(|| dataset.parts().to_vec());
        }
        let value = keyed(packed, key).unpack().ok()?;
        for (name, counters) in stored.jobs {
            self.recorder.record(Event::JobCached { name, counters });
        }
        Some(value)
    }

    fn wait_for_checkpoint(&mut self) {
        let outcome = self.checkpoints.writing.take().and_then(|writer| writer.join().ok());
        if let Some(Err(error)) = outcome {
            self.note(format!(
                "a checkpoint was not stored, so the next run will repeat its work: {error}"
            ));
        }
    }

    pub(crate) fn finish_checkpoints(&mut self) {
        self.wait_for_checkpoint();
        if std::mem::take(&mut self.checkpoints.grew)
            && let Err(error) = self.engine.store.cache().trim()
        {
            self.note(format!("the cache was not trimmed: {error}"));
        }
    }
}

/// Names a value's datasets after its key, so that later keys need not read them.
fn keyed(mut value: Packed, key: CacheKey) -> Packed {
    for (position, dataset) in (0u64..).zip(&mut value.datasets) {
        *dataset = dataset.renamed(
            Sha256::new_with_prefix(key.0).chain_update(position.to_le_bytes()).finalize().into(),
        );
    }
    value
}

/// Copies a value's datasets into one blob of the cache, but for those that are there already.
fn save(store: &Store, key: CacheKey, value: &Packed, jobs: Vec<(String, Counters)>) -> Result<()> {
    let fresh: Vec<&Handle> =
        value.datasets.iter().filter(|dataset| dataset.0.cached.get().is_none()).collect();
    let mut writer = store.cache().create_blob(&key.to_string());
    let parts = fresh.iter().flat_map(|dataset| dataset.parts());
    let ranges = parts
        .map(|part| copy_into(&mut writer, part.extents.clone()))
        .collect::<Result<Vec<_>>>()?;
    let blob = writer.finish().map_err(Error::failed)?;
    let len = blob.size();
    let whole =
        Extent::whole(Source::Blob { store: store.clone(), blob, shared: true, owned: false }, len);
    let mut ranges = ranges.into_iter();
    for dataset in fresh {
        let copies = dataset.parts().iter().zip(&mut ranges);
        let copies = copies
            .map(|(part, range)| Part { extents: vec![whole.slice(range)], records: part.records })
            .collect();
        dataset.0.cached.get_or_init(|| copies);
    }
    let in_cache =
        |dataset: &Handle| Handle::new(dataset.0.cached.get().cloned().unwrap_or_default());
    let value = Shipment::of(&Packed {
        bytes: value.bytes.clone(),
        datasets: value.datasets.iter().map(in_cache).collect(),
    })?;
    let blobs = value.blobs();
    Ok(store.cache().insert(
        &key.to_string(),
        codec::seal(&Stored { value, jobs }, VERSION)?,
        blobs,
    )?)
}
