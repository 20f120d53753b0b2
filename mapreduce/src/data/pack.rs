//! Serialises values that contain datasets.
//!
//! A dataset is written as its position in a table of handles that is kept beside the bytes. serde
//! gives a `Serialize` no context, so the table being filled or read is a thread-local.
//!
//! ```text
//! Job { k: 4, edges, labels }   becomes   bytes: | 4 | 0 | 1 |   datasets: [edges, labels]
//! ```

use std::cell::RefCell;

use mr_dfs::codec;
use serde::de::{DeserializeOwned, Error as _};
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::dataset::Dataset;
use super::untyped::UntypedDataset;
use crate::{Error, Result};

const OUTSIDE: &str = "a dataset can be serialised only within a job, a split or a checkpoint";

thread_local! {
    static TABLE: RefCell<Option<Vec<UntypedDataset>>> = const { RefCell::new(None) };
}

/// A serialised value, whose datasets are still handles to wherever their data is.
#[derive(Clone, Serialize, Deserialize)]
pub struct Packed {
    pub bytes: Vec<u8>,
    pub datasets: Vec<UntypedDataset>,
}

impl Packed {
    pub fn of<T: Serialize + ?Sized>(value: &T) -> Result<Self> {
        // A `Serialize` may itself pack a value, so the table of the outer call is put back.
        let outer = TABLE.replace(Some(Vec::new()));
        let bytes = codec::encode(value);
        let datasets = TABLE.replace(outer).unwrap_or_default();
        Ok(Self { bytes: bytes.map_err(Error::fatal)?, datasets })
    }

    pub fn unpack<T: DeserializeOwned>(&self) -> Result<T> {
        let outer = TABLE.replace(Some(self.datasets.clone()));
        let value = codec::decode(&self.bytes, "");
        TABLE.set(outer);
        value.map_err(|_| {
            let name = std::any::type_name::<T>();
            Error::fatal(format!(
                "`{name}` cannot be read back; bincode does not support serde's flatten, tag, \
                 untagged or skip_serializing_if"
            ))
        })
    }

    /// The size of the datasets that a task with this value is expected to read.
    pub fn data_bytes(&self) -> u64 {
        let read = self.datasets.iter().filter(|dataset| !dataset.is_rarely_read());
        read.map(UntypedDataset::bytes).sum()
    }
}

impl Serialize for UntypedDataset {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let position = TABLE.with_borrow_mut(|table| {
            let table = table.as_mut()?;
            table.push(self.clone());
            Some(table.len() - 1)
        });
        position.ok_or_else(|| S::Error::custom(OUTSIDE))?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for UntypedDataset {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let position = usize::deserialize(deserializer)?;
        TABLE
            .with_borrow(|table| table.as_ref()?.get(position).cloned())
            .ok_or_else(|| D::Error::custom(OUTSIDE))
    }
}

impl<T> Serialize for Dataset<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.untyped.serialize(serializer)
    }
}

impl<'de, T> Deserialize<'de> for Dataset<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        UntypedDataset::deserialize(deserializer).map(UntypedDataset::typed)
    }
}
