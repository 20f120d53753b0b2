//! Stores a table of the driver's as a dataset, for `#[serde(with = "as_dataset")]`.
//!
//! A checkpoint streams its datasets, where it would hold several copies of any other field.

use mr_mapreduce::{Dataset, Record};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub fn serialize<T, S: Serializer>(
    table: &(impl Clone + Into<Dataset<T>>),
    serializer: S,
) -> Result<S::Ok, S::Error> {
    table.clone().into().serialize(serializer)
}

pub fn deserialize<'de, T: Record, Table: From<Vec<T>>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Table, D::Error> {
    Dataset::deserialize(deserializer)?.to_vec().map(Table::from).map_err(D::Error::custom)
}
