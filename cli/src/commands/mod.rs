//! One module for each command, or family of them. A command takes its parsed arguments, calls the
//! crate that does the work, and prints the outcome. `site` and `files` hold what several share.

mod cluster;
mod dfs;
mod doctor;
mod files;
mod generate;
mod harvest;
mod help;
mod init;
mod pipelines;
mod results;
mod runs;
mod site;
mod submit;

use std::process::ExitCode;

use mr_config::Site;
use mr_mapreduce::{Registry, Result};

use self::site::open_engine;
use crate::args::{Args, Command};

pub fn dispatch(args: Args, registry: Registry) -> Result<ExitCode> {
    let config = args.config.as_deref();
    // Loading the site opens its store, which not every command needs.
    let site = || Site::load(config, &[]);
    match args.command {
        Command::Submit(args) => submit::submit(&args, config, registry)?,
        Command::Init { dir, rust: false } => init::job_files(&dir)?,
        Command::Init { dir, rust: true } => init::rust_crate(&dir)?,
        Command::Pipelines { name: None } => pipelines::list(&registry)?,
        Command::Pipelines { name: Some(name) } => pipelines::describe(&name, &registry)?,
        Command::Status { run: None, json } => runs::list(site()?.history(), json)?,
        Command::Status { run: Some(run), json } => runs::describe(site()?.history(), &run, json)?,
        Command::Cancel { run } => runs::cancel(site()?.history(), &run)?,
        Command::Logs { run } => runs::logs(site()?.history(), &run)?,
        Command::Dfs(command) => return dfs::dispatch(site()?.store(), command),
        Command::Query(args) => results::query(&args, &open_engine(&site()?, registry)?)?,
        Command::Export(args) => results::export(&args, &open_engine(&site()?, registry)?)?,
        Command::Generate(args) => generate::generate(&args)?,
        Command::Harvest(args) => harvest::harvest(args)?,
        Command::Ui { listen } => cluster::ui(&listen, &site()?, registry)?,
        Command::Master { listen } => cluster::master(listen, &site()?, registry)?,
        Command::Worker(args) => cluster::worker(&args, config, registry)?,
        Command::Doctor => return doctor::doctor(&site()?, registry),
        Command::RunTask => mr_mapreduce::cluster::serve_task(registry)?,
        Command::Completions { shell } => help::completions(shell)?,
        Command::Man { output } => help::man(output.as_deref())?,
    }
    Ok(ExitCode::SUCCESS)
}
