//! The pipelines, a module for each family. They rest on the modules beside this one.

pub mod active;
mod affiliation;
pub mod basic;
mod cliques;
pub mod convert;
mod evaluate;
mod fuzzy;
pub mod leaders;
mod modularity;
pub mod motifs;
mod shape;

use mr_mapreduce::Registry;

/// A registry of every built-in pipeline.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    registry
        .pipeline::<active::Active>()
        .pipeline::<affiliation::BigClam>()
        .pipeline::<affiliation::EgoSplit>()
        .pipeline::<basic::Sort>()
        .pipeline::<basic::Streaming>()
        .pipeline::<basic::WordCount>()
        .pipeline::<cliques::Cliques>()
        .pipeline::<cliques::Cpm>()
        .pipeline::<convert::Convert>()
        .pipeline::<convert::Project>()
        .pipeline::<convert::Stories>()
        .pipeline::<evaluate::Evaluate>()
        .pipeline::<fuzzy::Fcm>()
        .pipeline::<leaders::Centrality>()
        .pipeline::<leaders::Lbcd>()
        .pipeline::<modularity::FastGreedy>()
        .pipeline::<modularity::GirvanNewman>()
        .pipeline::<modularity::Leiden>()
        .pipeline::<modularity::Louvain>()
        .pipeline::<motifs::Motifs>()
        .pipeline::<shape::Components>()
        .pipeline::<shape::Stats>();
    registry
}
