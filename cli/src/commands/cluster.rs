//! `mr ui`, `mr master` and `mr worker`, which all run until they are interrupted.

use std::path::Path;

use mr_config::Site;
use mr_dfs::Store;
use mr_mapreduce::cluster::{self, Master, Token};
use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Engine, Error, Registry, Result};
use mr_ui::Server;

use super::site::{open_engine, resource_settings};
use crate::args::Worker;
use crate::interrupt::on_interrupt;
use crate::terminal::say;

const MASTER_PORT: &str = "7070";

pub fn ui(listen: &str, site: &Site, registry: Registry) -> Result<()> {
    serve(listen, site, open_engine(site, registry)?, None)
}

pub fn master(listen: Option<String>, site: &Site, registry: Registry) -> Result<()> {
    let port = configured_port(site).unwrap_or(MASTER_PORT);
    let listen = listen.unwrap_or_else(|| format!("127.0.0.1:{port}"));
    let engine = open_engine(site, registry)?;
    let master = Master::start(&engine, Token::load_or_create(&engine)?);
    serve(&listen, site, engine, Some(master))
}

fn serve(listen: &str, site: &Site, engine: Engine, master: Option<Master>) -> Result<()> {
    let server = Server::bind(listen)?;
    server.serve(engine, site.history().clone(), master, &on_interrupt(), &|line| say(line))
}

/// The port of `engine.master`, if that is on loopback.
fn configured_port(site: &Site) -> Option<&str> {
    let url = site.engine_config().master.as_deref()?.trim_end_matches('/');
    url.strip_prefix("http://127.0.0.1:").or(url.strip_prefix("http://localhost:"))
}

pub fn worker(args: &Worker, config: Option<&Path>, registry: Registry) -> Result<()> {
    let site = Site::load(config, &resource_settings("--slots", args.slots, args.memory))?;
    let local_volumes =
        args.holds.iter().map(|name| volume_number(site.store(), name)).collect::<Result<_>>()?;
    let engine = open_engine(&site, registry)?;
    cluster::work(&engine, local_volumes, &on_interrupt(), &|line| say(line))
        .map_err(|error| site.locate(error))
}

/// `name` is a volume's URL or its directory.
fn volume_number(store: &Store, name: &str) -> Result<usize> {
    let volumes = store.volumes();
    let directory = std::path::absolute(name).unwrap_or_default();
    let number = volumes
        .iter()
        .position(|volume| volume.url() == name || volume.directory() == Some(&directory));
    number.ok_or_else(|| {
        let urls = volumes.iter().map(|volume| volume.url());
        Error::bad_input(unknown_name("volume", name, urls))
    })
}
