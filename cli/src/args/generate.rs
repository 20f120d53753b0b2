//! The arguments of `mr generate`, and the model that they describe.

use std::path::PathBuf;

use clap::value_parser;
use mr_mapreduce::Size;
use mr_sources::generate::{Model, Overlap, Partition, Rmat, Text};

#[derive(clap::Args)]
pub struct Generate {
    #[command(subcommand)]
    kind: Kind,
    /// The file to write [default: standard output]
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The same seed gives the same bytes
    #[arg(long, global = true, default_value_t = 1)]
    pub seed: u64,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// A graph with hubs, by the recursive matrix model; it has some loops and repeats
    Rmat {
        /// Ids are below 2 to this power
        #[arg(long, default_value_t = Rmat::default().scale)]
        #[arg(value_parser = value_parser!(u32).range(1..=63))]
        scale: u32,
        /// [default: 16 for each id]
        #[arg(long)]
        edges: Option<u64>,
    },
    /// A graph of equal groups, with a share of edges between them
    #[command(alias = "planted-partition")]
    Partition {
        #[arg(long, default_value_t = Partition::default().nodes)]
        #[arg(value_parser = value_parser!(u64).range(2..1 << 32))]
        nodes: u64,
        #[arg(long, default_value_t = Partition::default().groups)]
        #[arg(value_parser = value_parser!(u64).range(1..))]
        groups: u64,
        /// A node's mean degree
        #[arg(long, default_value_t = Partition::default().degree)]
        degree: f64,
        /// The share of a node's edges that leave its group
        #[arg(long, default_value_t = Partition::default().mixing)]
        mixing: f64,
        /// Where the groups go [default: beside the output, ending in .truth.txt]
        #[arg(long, value_name = "FILE")]
        truth: Option<PathBuf>,
    },
    /// A graph of groups that overlap at random
    #[command(alias = "planted-overlap")]
    Overlap {
        /// Members are drawn from this many ids
        #[arg(long, default_value_t = Overlap::default().nodes)]
        #[arg(value_parser = value_parser!(u32).range(2..))]
        nodes: u32,
        #[arg(long, default_value_t = Overlap::default().groups)]
        groups: u64,
        #[arg(long, default_value_t = Overlap::default().min_size)]
        #[arg(value_parser = value_parser!(u32).range(2..))]
        min_size: u32,
        #[arg(long, default_value_t = Overlap::default().max_size)]
        max_size: u32,
        /// A pair in a group of size s is linked with probability DEGREE / s
        #[arg(long, default_value_t = Overlap::default().degree)]
        degree: f64,
        /// Where the groups go [default: beside the output, ending in .truth.txt]
        #[arg(long, value_name = "FILE")]
        truth: Option<PathBuf>,
    },
    /// Lines of made-up words with Zipf's frequencies
    Text {
        /// The text ends with the first line that reaches this size
        #[arg(long, default_value = "1MB")]
        size: Size,
        /// How many different words there are to draw from
        #[arg(long, default_value_t = Text::default().words)]
        #[arg(value_parser = value_parser!(u32).range(1..))]
        words: u32,
    },
}

impl Generate {
    pub fn model(&self) -> Model {
        match self.kind {
            Kind::Rmat { scale, edges } => {
                let mut graph = Rmat::default();
                graph.scale = scale;
                graph.edges = edges;
                Model::Rmat(graph)
            }
            Kind::Partition { nodes, groups, degree, mixing, truth: _ } => {
                let mut graph = Partition::default();
                graph.nodes = nodes;
                graph.groups = groups;
                graph.degree = degree;
                graph.mixing = mixing;
                Model::Partition(graph)
            }
            Kind::Overlap { nodes, groups, min_size, max_size, degree, truth: _ } => {
                let mut graph = Overlap::default();
                graph.nodes = nodes;
                graph.groups = groups;
                graph.min_size = min_size;
                graph.max_size = max_size;
                graph.degree = degree;
                Model::Overlap(graph)
            }
            Kind::Text { size, words } => {
                let mut text = Text::default();
                text.size = size;
                text.words = words;
                Model::Text(text)
            }
        }
    }

    /// Where the planted groups go. `None` if there are none, or no file is named at all.
    pub fn truth_path(&self) -> Option<PathBuf> {
        let (Kind::Partition { truth, .. } | Kind::Overlap { truth, .. }) = &self.kind else {
            return None;
        };
        truth.clone().or_else(|| Some(self.output.as_ref()?.with_extension("truth.txt")))
    }
}
