//! What `mr init` writes.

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
