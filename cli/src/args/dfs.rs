//! The arguments of `mr dfs`, which follow those of `hdfs dfs`.

use std::path::PathBuf;

use clap::Subcommand;

#[derive(Subcommand)]
pub enum Dfs {
    /// Copy local files or directories into the store; `-` reads standard input
    Put {
        /// Replace files that exist
        #[arg(short, long)]
        force: bool,
        #[arg(required = true, value_name = "LOCAL")]
        sources: Vec<PathBuf>,
        #[arg(value_parser = not_empty)]
        path: String,
    },
    /// Copy a file or a directory out of the store
    Get {
        /// Replace files that exist
        #[arg(short, long)]
        force: bool,
        #[arg(value_parser = not_empty)]
        path: String,
        #[arg(default_value = ".")]
        local: PathBuf,
    },
    /// Print files
    Cat {
        #[arg(required = true)]
        paths: Vec<String>,
    },
    /// List a directory: replication, size, time and path
    Ls {
        /// List all files below it
        #[arg(short = 'R', short_alias = 'r', long)]
        recursive: bool,
        #[arg(default_value = "/")]
        path: String,
    },
    /// Show sizes: of the content, and with its replicas
    #[command(disable_help_flag = true)]
    Du {
        /// One total instead of a line for each entry
        #[arg(short, long)]
        summary: bool,
        /// Sizes such as 1.5 MiB
        #[arg(short = 'h', long)]
        human: bool,
        /// Print help
        #[arg(long, action = clap::ArgAction::Help)]
        help: (),
        #[arg(default_value = "/")]
        path: String,
    },
    /// Move a file or a directory
    Mv {
        #[arg(value_parser = not_empty)]
        from: String,
        #[arg(value_parser = not_empty)]
        to: String,
    },
    /// Remove files; `gc` then frees their blocks
    Rm {
        /// Remove directories with all that they hold
        #[arg(short, short_alias = 'R', long)]
        recursive: bool,
        /// Pass over paths that do not exist
        #[arg(short, long)]
        force: bool,
        #[arg(required = true, value_parser = not_empty)]
        paths: Vec<String>,
    },
    /// Add local files to the end of a file; `-` reads standard input
    #[command(alias = "appendToFile")]
    Append {
        #[arg(required = true, value_name = "LOCAL")]
        sources: Vec<PathBuf>,
        #[arg(value_parser = not_empty)]
        path: String,
    },
    /// Change how many copies a file, or each file in a directory, has
    Setrep {
        /// Accepted as in `hdfs dfs`; the command always waits
        #[arg(short, hide = true)]
        wait: bool,
        replication: usize,
        #[arg(value_parser = not_empty)]
        path: String,
    },
    /// Check every replica; exits 1 while any is missing or damaged
    Fsck {
        /// Replace bad replicas from intact ones
        #[arg(long)]
        repair: bool,
        #[arg(default_value = "/")]
        path: String,
    },
    /// Free the blocks of removed files, and what crashed runs left behind
    Gc {
        /// Empty the cache of checkpoints too
        #[arg(long)]
        cache: bool,
    },
}

/// An unset variable in a script must not stand for the whole store.
fn not_empty(path: &str) -> Result<String, &'static str> {
    if path.is_empty() { Err("the path is empty") } else { Ok(path.to_owned()) }
}
