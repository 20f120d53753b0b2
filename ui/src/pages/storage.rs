//! The block store: files, replicas and the cache.

use maud::html;
use mr_dfs::{DfsPath, File};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Size};

use crate::app::App;
use crate::html::{Page, number, paged, table, tiles, time, url};
use crate::request::Params;

pub fn storage(app: &App, params: &Params) -> Result<Page> {
    let store = app.engine.store();
    let (health, files, cache) =
        (store.survey()?, store.list(&DfsPath::root()), store.cache().usage());
    let listed = files.as_deref().unwrap_or_default();
    let (shown, pager) =
        paged(listed.len(), 100, params.page, |page| url("/storage", &[("page", page)]));
    let bad_replicas: usize = health.faults.iter().map(|fault| fault.bad_replicas).sum();
    let rows = html! {
        @for file in &listed[shown] {
            tr {
                td.wide { (file.path()) }
                td.n { (Size(file.size())) }
                td.n { (number(file.block_count())) }
                td.n { (file.replication()) }
                td.tight {
                    @match health.faults.iter().find(|fault| fault.path == *file.path()) {
                        Some(fault) if fault.lost => span.badge.failed { "lost" },
                        Some(fault) => span.badge.cancelled { (fault.bad_replicas) " missing" },
                        None => span.badge.succeeded { "in place" },
                    }
                }
                td.tight { (time(&jiff::Timestamp::try_from(file.modified()).unwrap_or_default().to_string())) }
            }
        }
    };
    let body = html! {
        h1 { "Storage" }
        (tiles([
            ("files", number(health.files)),
            ("size", Size(listed.iter().map(File::size).sum()).to_string()),
            ("blocks", number(health.blocks)),
            ("missing replicas", number(bad_replicas)),
            ("cache", cache.as_ref().map_or("unknown".to_owned(), |cache| format!("{} of {}", Size(cache.bytes), Size(store.config().cache_size)))),
        ]))
        @for error in [files.as_ref().err(), cache.as_ref().err()].into_iter().flatten() { p.notice.failed { (error) } }
        @if bad_replicas > 0 { p.notice.failed { (counted(bad_replicas, "replica")) " missing. Run " code { "mr dfs fsck --repair" } "." } }
        h2 { "Files" }
        @if listed.is_empty() { p.muted { "The store holds no files. Add one with " code { "mr dfs put edges.csv /edges.csv" } "." } }
        @else {
            (table("Files", &["Path", ">Size", ">Blocks", ">Copies", "Replicas", "Written"], rows))
            (pager)
            p.muted { "This page checks that each block is there and has its size. " code { "mr dfs fsck" } " also reads it." }
        }
        h2 { "Volumes" }
        p.muted { "New files get " (counted(store.config().replication, "copy")) ", in blocks of " (Size(store.config().block_size)) "." }
        ul.findings { @for volume in store.volumes() { li { code { (volume.url()) } } } }
    };
    Ok(Page::new("Storage", body).in_section("/storage"))
}
