//! mr's library of pipelines, built on the public API of `mr-mapreduce`.

#[cfg(fuzzing)]
pub mod fuzzing;
mod measures;
mod memory;
mod pipelines;
mod progress;
mod random;
mod settings;

pub use mr_graph::GraphInput;

pub use pipelines::registry;

/// Reads results back, for the status page and for other programs.
pub mod results {
    pub use mr_graph::results::{
        CommunityOfNode, ExportFormat, Exported, Membership, NodeReport, RelatedNode, ResultGraph,
        export, export_window, query,
    };
}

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
