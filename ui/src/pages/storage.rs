//! The block store: files, replicas and the cache.

use maud::{Markup, html};
use mr_dfs::{DfsPath, File, FileHealth, Store};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Size};

use crate::app::App;
use crate::format::number;
use crate::html::{Page, paged, table, tiles, time, url};
use crate::request::Params;

const FILES_PER_PAGE: usize = 100;

/// A store that is partly unreadable still shows what it can, with the errors.
pub fn storage(app: &App, params: &Params) -> Result<Page> {
    let store = app.engine.store();
    let health = store.survey()?;
    let listing = store.list(&DfsPath::root());
    let cache = store.cache().usage();

    let files = listing.as_deref().unwrap_or_default();
    let bad_replicas: usize = health.faults.iter().map(|fault| fault.bad_replicas).sum();
    let cache_use = match &cache {
        Ok(cache) => format!("{} of {}", Size(cache.bytes), Size(store.config().cache_size)),
        Err(_) => "unknown".to_owned(),
    };
    let figures = [
        ("files", number(health.files)),
        ("size", Size(files.iter().map(File::size).sum()).to_string()),
        ("blocks", number(health.blocks)),
        ("missing replicas", number(bad_replicas)),
        ("cache", cache_use),
    ];
    let body = html! {
        h1 { "Storage" }
        (tiles(figures))
        @if let Err(error) = &listing {
            p.notice.failed { (error) }
        }
        @if let Err(error) = &cache {
            p.notice.failed { (error) }
        }
        @if bad_replicas > 0 {
            p.notice.failed {
                (counted(bad_replicas, "replica")) " missing. "
                "Run " code { "mr dfs fsck --repair" } "."
            }
        }
        h2 { "Files" }
        (file_table(files, &health.faults, params.page))
        h2 { "Volumes" }
        (volumes(store))
    };
    Ok(Page::new("Storage", body).in_section("/storage"))
}

fn file_table(files: &[File], faults: &[FileHealth], page: usize) -> Markup {
    if files.is_empty() {
        return html! {
            p.muted {
                "The store holds no files. "
                "Add one with " code { "mr dfs put edges.csv /edges.csv" } "."
            }
        };
    }
    let link = |page: &str| url("/storage", &[("page", page)]);
    let (shown, pager) = paged(files.len(), FILES_PER_PAGE, page, link);
    let rows = html! {
        @for file in &files[shown] {
            (file_row(file, faults.iter().find(|fault| fault.path == *file.path())))
        }
    };
    html! {
        (table("Files", &["Path", ">Size", ">Blocks", ">Copies", "Replicas", "Written"], rows))
        (pager)
        p.muted {
            "This page checks that each block is there and has its size. "
            code { "mr dfs fsck" } " also reads it."
        }
    }
}

fn file_row(file: &File, fault: Option<&FileHealth>) -> Markup {
    let written = jiff::Timestamp::try_from(file.modified()).unwrap_or_default();
    html! {
        tr {
            td.wide { (file.path()) }
            td.n { (Size(file.size())) }
            td.n { (number(file.block_count())) }
            td.n { (file.replication()) }
            td.tight {
                @match fault {
                    Some(fault) if fault.lost => span.badge.failed { "lost" },
                    Some(fault) => span.badge.cancelled { (fault.bad_replicas) " missing" },
                    None => span.badge.succeeded { "in place" },
                }
            }
            td.tight { (time(&written.to_string())) }
        }
    }
}

fn volumes(store: &Store) -> Markup {
    let config = store.config();
    html! {
        p.muted {
            "New files get " (counted(config.replication, "copy"))
            ", in blocks of " (Size(config.block_size)) "."
        }
        ul.findings {
            @for volume in store.volumes() {
                li { code { (volume.url()) } }
            }
        }
    }
}
