//! The pipelines, a folder for each family. They rest on `mr-graph` and on the modules beside this
//! one. `leaders` uses `fuzzy`, `active` uses `motifs`, and `leaders` and `affiliation` use
//! `modularity`.
//!
//! Each folder has a function `add_pipelines`, and a line here. `build.rs` lists those functions.

mod active;
mod affiliation;
pub mod basic;
mod cliques;
mod convert;
mod evaluate;
mod fuzzy;
mod leaders;
mod modularity;
pub mod motifs;
mod shape;

use mr_mapreduce::Registry;

const FAMILIES: &[fn(&mut Registry)] = include!(concat!(env!("OUT_DIR"), "/families.rs"));

/// A registry of every built-in pipeline.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    for add_pipelines in FAMILIES {
        add_pipelines(&mut registry);
    }
    registry
}
