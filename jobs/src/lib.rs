//! mr's library of pipelines, built on the public API of `mr-mapreduce`.

mod active;
mod affiliation;
mod basic;
mod cliques;
mod convert;
mod evaluate;
#[cfg(fuzzing)]
pub mod fuzzing;
mod fuzzy;
mod graph;
mod input;
mod leaders;
mod modularity;
mod motifs;
mod output;
mod paths;
mod random;
pub mod results;
mod settings;
mod shape;

pub use input::GraphInput;

use mr_mapreduce::Registry;

macro_rules! embed {
    ($($path:literal),+ $(,)?) => { &[$(($path, include_str!(concat!("../", $path)))),+] };
}

/// The ready job files and their samples, by their paths below `jobs/`.
pub const READY_FILES: &[(&str, &str)] = embed![
    "cpm.toml",
    "cliques.toml",
    "louvain.toml",
    "leiden.toml",
    "fastgreedy.toml",
    "girvan-newman.toml",
    "graph.toml",
    "project.toml",
    "evaluate.toml",
    "retweets.toml",
    "coauthors.toml",
    "centrality.toml",
    "lbcd.toml",
    "fcm.toml",
    "active.toml",
    "motifs.toml",
    "components.toml",
    "stats.toml",
    "stories.toml",
    "bigclam.toml",
    "egosplit.toml",
    "isebel.toml",
    "wordcount.toml",
    "sort.toml",
    "streaming.toml",
    "chain.toml",
    "samples/tales.txt",
    "samples/made-up-stories.xml",
    "samples/scripts/mapper.py",
    "samples/scripts/reducer.py",
    "samples/karate.txt",
    "samples/karate-clubs.txt",
    "samples/generated-papers.jsonl",
    "samples/generated-points.csv",
    "samples/generated-tweets.jsonl",
    "samples/events/day-1.txt",
    "samples/events/day-2.txt",
    "samples/events/day-3.txt"
];

/// A registry of every built-in pipeline.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    registry.pipeline::<cliques::Cpm>().pipeline::<cliques::Cliques>();
    registry
        .pipeline::<modularity::Louvain>()
        .pipeline::<modularity::Leiden>()
        .pipeline::<modularity::FastGreedy>()
        .pipeline::<modularity::GirvanNewman>();
    registry.pipeline::<leaders::Centrality>().pipeline::<leaders::Lbcd>().pipeline::<fuzzy::Fcm>();
    registry
        .pipeline::<active::Active>()
        .pipeline::<motifs::Motifs>()
        .pipeline::<shape::Components>()
        .pipeline::<shape::Stats>();
    registry
        .pipeline::<convert::Stories>()
        .pipeline::<affiliation::BigClam>()
        .pipeline::<affiliation::EgoSplit>();
    registry
        .pipeline::<convert::Convert>()
        .pipeline::<convert::Project>()
        .pipeline::<evaluate::Evaluate>();
    registry
        .pipeline::<basic::WordCount>()
        .pipeline::<basic::Sort>()
        .pipeline::<basic::Streaming>();
    registry
}
