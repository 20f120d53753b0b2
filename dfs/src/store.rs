//! A store's settings, and the order in which it tries its volumes.

use std::cmp::Reverse;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Error, Result, S3Options, Volume};

const MAX_BLOCK_SIZE: u64 = 1 << 30;

/// Where a store keeps its data, and how.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoreConfig {
    /// URLs or directories. Everyone who shares the store lists them in the same order.
    pub volumes: Vec<String>,
    /// Copies of each block of a new file.
    pub replication: usize,
    /// Bytes in a block of a new file.
    pub block_size: u64,
    /// The most bytes that the cache keeps.
    pub cache_size: u64,
    /// How to reach S3.
    pub s3: S3Options,
}

impl StoreConfig {
    /// The defaults for these volumes.
    pub fn new(volumes: Vec<String>) -> Self {
        // HDFS keeps copies of its own, which ours would multiply.
        let replication = if are_in_one_hdfs(&volumes) { 1 } else { volumes.len().min(2) };
        Self {
            volumes,
            replication,
            block_size: 64 << 20,
            cache_size: 10 << 30,
            s3: S3Options::default(),
        }
    }

    /// A store in one directory.
    pub fn local(directory: &std::path::Path) -> Self {
        Self::new(vec![directory.to_string_lossy().into_owned()])
    }
}

/// Files, blobs and a cache over a list of volumes. Clones share the connections.
#[derive(Clone, Debug)]
pub struct Store {
    config: Arc<StoreConfig>,
    volumes: Arc<[Volume]>,
}

impl Store {
    /// Checks the settings. No volume is touched before it is used.
    pub fn open(config: StoreConfig) -> Result<Self> {
        let open = |url: &String| Volume::open(url, &config.s3);
        let volumes = config.volumes.iter().map(open).collect::<Result<Vec<_>>>()?;
        check_volumes(&volumes)?;
        if !(1..=MAX_BLOCK_SIZE).contains(&config.block_size) {
            return Err(Error::Invalid("block_size must be between 1 byte and 1GiB".into()));
        }
        let store = Self { config: Arc::new(config), volumes: volumes.into() };
        store.check_replication(store.config.replication)?;
        Ok(store)
    }

    /// A store that serves only to keep leases on a volume.
    pub(crate) fn of_volume(volume: &Volume) -> Self {
        let config = StoreConfig::new(vec![volume.url().to_owned()]);
        Self { config: Arc::new(config), volumes: [volume.clone()].into() }
    }

    /// The settings that it was opened with.
    pub fn config(&self) -> &StoreConfig {
        &self.config
    }

    /// Its volumes, in the configured order.
    pub fn volumes(&self) -> &[Volume] {
        &self.volumes
    }

    pub(crate) fn check_replication(&self, replication: usize) -> Result<()> {
        let most = self.volumes.len();
        if (1..=most).contains(&replication) {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "replication is {replication}, but must be between 1 and the number of volumes, {most}"
        )))
    }

    /// Volume numbers by rendezvous hashing, so that adding a volume moves few first choices.
    pub(crate) fn ranking(&self, name: &str) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.volumes.len()).collect();
        order.sort_by_cached_key(|index| {
            Reverse(<[u8; 32]>::from(Sha256::digest(format!("{index}/{name}"))))
        });
        order
    }

    /// The volumes in the order of [`ranking`](Self::ranking).
    pub(crate) fn ranked(&self, name: &str) -> impl Iterator<Item = &Volume> + use<'_> {
        self.ranking(name).into_iter().map(|index| &self.volumes[index])
    }
}

fn are_in_one_hdfs(volumes: &[String]) -> bool {
    fn cluster(url: &str) -> Option<&str> {
        url.strip_prefix("hdfs://")?.split('/').next()
    }
    let first = volumes.first().and_then(|url| cluster(url));
    first.is_some() && volumes.iter().all(|url| cluster(url) == first)
}

/// Refuses an empty list, and a volume listed twice, whose two replicas would be one.
fn check_volumes(volumes: &[Volume]) -> Result<()> {
    if volumes.is_empty() {
        return Err(Error::Invalid("a store needs at least one volume".into()));
    }
    let place = |volume: &Volume| match volume.directory() {
        Some(directory) => directory.to_owned(),
        None => volume.url().into(),
    };
    for (index, volume) in volumes.iter().enumerate() {
        if volumes[..index].iter().any(|earlier| place(earlier) == place(volume)) {
            return Err(Error::Invalid(format!("volume {} is listed twice", volume.url())));
        }
    }
    Ok(())
}
