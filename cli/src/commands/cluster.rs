//! `mr ui`, `mr master` and `mr worker`.

use mr_mapreduce::cluster::{self, Master, Token};
use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Registry, Result};
use mr_ui::Server;

use super::interrupt::on_interrupt;
use crate::site::Site;
use crate::terminal::say;

pub fn ui(site: Site, registry: Registry, listen: &str) -> Result<()> {
    let engine = site.open_engine(registry)?;
    Server::bind(listen)?.serve(engine, site.history, None, &on_interrupt(), &|line| say(line))
}

pub fn master(site: Site, registry: Registry, listen: Option<String>) -> Result<()> {
    let configured = site
        .engine
        .master
        .as_deref()
        .and_then(|url| url.trim_end_matches('/').strip_prefix("http://"));
    let on_loopback = configured.and_then(|address| {
        address.strip_prefix("127.0.0.1:").or(address.strip_prefix("localhost:"))
    });
    let listen = listen.unwrap_or_else(|| format!("127.0.0.1:{}", on_loopback.unwrap_or("7070")));
    let engine = site.open_engine(registry)?;
    let master = Master::start(&engine, Token::load_or_create(&engine)?);
    Server::bind(&listen)?
        .serve(engine, site.history, Some(master), &on_interrupt(), &|line| say(line))
}

pub fn worker(site: &Site, registry: Registry, holds: &[String]) -> Result<()> {
    let volumes = || site.store.volumes().iter().map(|volume| volume.url());
    let number = |name: &String| {
        let absolute = std::path::absolute(name).unwrap_or_default();
        let found = site
            .store
            .volumes()
            .iter()
            .position(|volume| volume.url() == name || volume.directory() == Some(&absolute));
        found.ok_or_else(|| Error::bad_input(unknown_name("volume", name, volumes())))
    };
    let holds = holds.iter().map(number).collect::<Result<_>>()?;
    cluster::work(&site.open_engine(registry)?, holds, &on_interrupt(), &|line| say(line))
        .map_err(|error| site.locate(error))
}
