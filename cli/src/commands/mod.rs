//! One module for each subcommand, or family of them.

mod cluster;
mod dfs;
mod generate;
mod harvest;
mod help;
mod init;
mod interrupt;
mod pipelines;
mod progress;
mod results;
mod runs;
mod submit;
mod watch;

use std::process::ExitCode;

use mr_mapreduce::{Registry, Result};

pub use self::generate::Generate;
pub use self::harvest::Harvest;
#[cfg(fuzzing)]
pub use self::harvest::page::Page;
pub use self::results::FORMATS as EXPORT_FORMATS;
use crate::args::{Args, Command};
use crate::site::Site;

pub fn dispatch(Args { config, command }: Args, registry: Registry) -> Result<ExitCode> {
    let site = || Site::load(config.as_deref(), &[]);
    match command {
        Command::Submit(args) => submit::submit(&args, config.as_deref(), registry)?,
        Command::Init { dir } => init::init(&dir)?,
        Command::Pipelines { name } => pipelines::describe(name.as_deref(), &registry)?,
        Command::Status { run, json } => runs::status(&site()?.history, run.as_deref(), json)?,
        Command::Cancel { run } => runs::cancel(&site()?.history, &run)?,
        Command::Logs { run } => runs::logs(&site()?.history, &run)?,
        Command::Dfs(command) => return dfs::dfs(&site()?.store, command),
        Command::Query { result, node, limit, json } => {
            results::query(&site()?.open_engine(registry)?, &result, &node, limit, json)?
        }
        Command::Export { result, format, window, output } => {
            results::export(&site()?.open_engine(registry)?, &result, format, window, &output)?
        }
        Command::Generate(args) => generate::generate(args)?,
        Command::Harvest(harvest) => harvest.run()?,
        Command::Ui { listen } => cluster::ui(site()?, registry, &listen)?,
        Command::Master { listen } => cluster::master(site()?, registry, listen)?,
        Command::Worker { slots, memory, holds } => {
            cluster::worker(
                &Site::load(config.as_deref(), &Site::resources("--slots", slots, memory))?,
                registry,
                &holds,
            )?;
        }
        Command::RunTask => mr_mapreduce::cluster::serve_task(registry)?,
        Command::Completions { shell } => help::completions(shell)?,
        Command::Man { output } => help::man(output.as_deref())?,
    }
    Ok(ExitCode::SUCCESS)
}
