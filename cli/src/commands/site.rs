//! What the command adds to the site configuration: flags for resources, and the allocator.

use mr_config::{Setting, Site};
use mr_mapreduce::{Engine, Registry, Result, Size};

use crate::allocator;

/// The flags for threads and memory, as settings. `threads_flag` is what the command calls the
/// first.
pub fn resource_settings(
    threads_flag: &str,
    threads: Option<usize>,
    memory: Option<Size>,
) -> Vec<Setting> {
    let mut settings = Vec::new();
    if let Some(threads) = threads {
        settings.push(Setting::new("engine.threads", threads, threads_flag));
    }
    if let Some(Size(bytes)) = memory {
        settings.push(Setting::new("engine.memory", bytes, "--memory"));
    }
    settings
}

/// Opens the site's engine, with the allocator tuned to its memory budget.
pub fn open_engine(site: &Site, registry: Registry) -> Result<Engine> {
    let engine = site.open_engine(registry)?;
    allocator::keep_within(engine.memory());
    Ok(engine)
}
