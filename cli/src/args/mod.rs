//! The command line. The doc comments of variants and fields are the text of `--help`, of the man
//! pages and of the completions. Commands with many arguments have a file of their own.

mod dfs;
mod generate;
mod harvest;

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use mr_jobs::results::ExportFormat;
use mr_mapreduce::Size;

pub use self::dfs::Dfs;
pub use self::generate::Generate;
pub use self::harvest::Harvest;

/// MapReduce, with community detection as its library of jobs.
#[derive(Parser)]
#[command(
    name = "mr",
    version,
    after_help = "Start with `mr init`, then `mr submit jobs/cpm.toml`."
)]
pub struct Args {
    /// A site configuration, which says where data is stored and where tasks run
    #[arg(long, global = true, env = "MR_CONFIG", value_name = "FILE")]
    pub config: Option<PathBuf>,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a job file
    Submit(Submit),
    /// Write the ready job files and their samples into DIR/jobs
    Init {
        /// Write a Rust crate with a pipeline of its own into DIR instead
        #[arg(long)]
        rust: bool,
        #[arg(default_value = ".")]
        dir: PathBuf,
    },
    /// List the pipelines, or one's settings and their defaults
    Pipelines { name: Option<String> },
    /// List runs, or show one run's jobs, stages and counters
    Status {
        /// A run's id, or `last`
        run: Option<String>,
        /// Print the run record as JSON
        #[arg(long)]
        json: bool,
    },
    /// Stop a run
    Cancel {
        /// A run's id, or `last`
        run: String,
    },
    /// Show the logs and errors of a run's tasks
    Logs {
        /// A run's id, or `last`
        run: String,
    },
    /// Work with files in the block store
    #[command(subcommand)]
    Dfs(Dfs),
    /// Show a node's communities, and the nodes most related to it
    Query(Query),
    /// Write a result's graph, with its communities, for another tool
    Export(Export),
    /// Write a seeded random graph or text
    Generate(Generate),
    /// Fetch the records of an OAI-PMH repository, such as a story archive
    Harvest(Harvest),
    /// Serve the status page
    Ui {
        /// Off loopback, the page demands the cluster's token
        #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:4040")]
        listen: String,
    },
    /// Queue runs for workers, and serve the status page
    Master {
        /// Where to listen [default: 127.0.0.1, on the port of a loopback engine.master or else
        /// 7070]
        #[arg(long, value_name = "ADDR")]
        listen: Option<String>,
    },
    /// Run tasks for the master that the site configuration names
    Worker(Worker),
    /// Check that the site configuration works: its volumes, clocks, engine and tasks
    Doctor,
    /// Run the tasks of one of Spark's executors
    #[command(hide = true)]
    RunTask,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man {
        /// Write a page for each command into this directory instead
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
}

#[derive(clap::Args)]
pub struct Submit {
    /// The job file
    #[arg(value_name = "JOB.toml")]
    pub job: PathBuf,
    /// Read this instead of the job file's input: a file, directory, glob, dfs:///path or store
    /// URL
    #[arg(short, long = "input", value_name = "PATH")]
    pub inputs: Vec<String>,
    /// Where the results go: a directory, dfs:///path, s3://bucket/path or hdfs://host/path
    /// [default: out/<job file's stem>]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Set a parameter, such as k=4, or any dotted key, such as input.header=true
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub settings: Vec<String>,
    /// Apply batches of added and removed edges, or of further interactions: a file, a
    /// directory's files by name, with day-2 before day-10, or kafka://BROKERS/TOPIC
    #[arg(long, value_name = "PATH")]
    pub events: Vec<String>,
    /// Keep running, and apply batches as they arrive
    #[arg(long)]
    pub watch: bool,
    /// Tasks at a time [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The budget past which data spills to disk, such as 4GiB [default: half of the machine's]
    #[arg(long, value_name = "SIZE")]
    pub memory: Option<Size>,
    /// Neither use nor store checkpoints
    #[arg(long)]
    pub no_cache: bool,
    /// Print the run record as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct Query {
    /// A directory, or a dfs://, s3:// or hdfs:// URL
    #[arg(value_name = "RESULT_DIR")]
    pub result: PathBuf,
    /// The node's id, or its label
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    pub node: String,
    /// How many related nodes to list
    #[arg(long, default_value_t = 10)]
    pub limit: usize,
    /// Print the answer as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct Export {
    /// A directory, or a dfs://, s3:// or hdfs:// URL
    #[arg(value_name = "RESULT_DIR")]
    pub result: PathBuf,
    /// [default: by the ending of FILE]
    #[arg(long, value_parser = ExportFormat::names())]
    pub format: Option<String>,
    /// For a result of `active`: the window's start, or enough of it, such as 2012-07-04
    #[arg(long, value_name = "START")]
    pub window: Option<String>,
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}

#[derive(clap::Args)]
pub struct Worker {
    /// Tasks at a time [default: one for each core]
    #[arg(long, value_name = "N")]
    pub slots: Option<usize>,
    /// The budget past which data spills to disk [default: half of the machine's]
    #[arg(long, value_name = "SIZE")]
    pub memory: Option<Size>,
    /// A volume that is on this machine, as store.volumes spells it; tasks with input there
    /// are preferred
    #[arg(long, value_name = "VOLUME")]
    pub holds: Vec<String>,
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_arguments_are_consistent() {
        <super::Args as clap::CommandFactory>::command().debug_assert();
    }
}
