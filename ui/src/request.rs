//! What a request asks for beyond its path.

use mr_mapreduce::Error;
use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Params {
    pub page: usize,
    /// Of a chain.
    pub step: String,
    /// A search, or a node's id.
    pub q: String,
}

pub fn not_found() -> Error {
    Error::bad_input("there is no such page")
}
