//! What a request asks for beyond its path, and the error for one that names nothing.

use mr_mapreduce::Error;
use serde::Deserialize;

/// The query string. Each page reads those parts that it has a use for.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Params {
    /// Which part of a long list to show, from 1.
    pub page: usize,
    /// The name of a step, if the run is a chain.
    pub step: String,
    /// A search, or a node's id.
    pub q: String,
}

/// Like all bad input, it is answered with status 404.
pub fn not_found() -> Error {
    Error::bad_input("there is no such page")
}
