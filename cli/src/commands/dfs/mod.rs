//! `mr dfs`, which gives the block store the commands of `hdfs dfs`.
//!
//! The store has only files. A directory is a prefix of their paths, and exists while a file is
//! below it; `directories` keeps up that appearance for the other modules.

mod copy;
mod directories;
mod listing;
mod upkeep;

use std::process::ExitCode;

use mr_dfs::{DfsPath, Store};
use mr_mapreduce::Result;

use crate::args::Dfs;

pub fn dispatch(store: &Store, command: Dfs) -> Result<ExitCode> {
    let parse = DfsPath::parse;
    match command {
        Dfs::Put { force, sources, path } => copy::put(store, &sources, &path, force)?,
        Dfs::Append { sources, path } => copy::append(store, &sources, &parse(&path)?)?,
        Dfs::Get { force, path, local } => copy::get(store, &parse(&path)?, local, force)?,
        Dfs::Cat { paths } => copy::cat(store, &paths)?,
        Dfs::Ls { recursive, path } => listing::ls(store, &parse(&path)?, recursive)?,
        Dfs::Du { summary, human, path, .. } => listing::du(store, &parse(&path)?, summary, human)?,
        Dfs::Mv { from, to } => upkeep::mv(store, &parse(&from)?, &to)?,
        Dfs::Rm { recursive, force, paths } => upkeep::rm(store, &paths, recursive, force)?,
        Dfs::Setrep { replication, path, .. } => {
            upkeep::setrep(store, &parse(&path)?, replication)?
        }
        Dfs::Fsck { repair, path } => return upkeep::fsck(store, &parse(&path)?, repair),
        Dfs::Gc { cache } => upkeep::gc(store, cache)?,
    }
    Ok(ExitCode::SUCCESS)
}
