//! Keeps in the cache the state that each result goes on from, and removes the states before it.
//!
//! A result's location is the holder of a [`Pin`]. The pin lapses when the result is deleted, or is
//! replaced by one that has no state.

use std::path::{Path, PathBuf};

use mr_dfs::{Pin, Store};

use crate::location::canonical;
use crate::output::{MARK, ResultDirectory};
use crate::{CacheKey, Result};

/// So many of a result's latest states stay, so that mending a recent batch replays little. Only
/// the very last is pinned.
pub const RECENT_STATES: usize = 4;

/// What a step wants kept.
pub struct WantedPin {
    /// Where its result will be.
    pub location: PathBuf,
    /// Its states, each of which supersedes those before. It is empty if the step has none.
    pub series: Vec<CacheKey>,
    /// Other checkpoints that it cannot go on without.
    pub needed: Vec<CacheKey>,
}

impl WantedPin {
    /// For when the result is in place.
    pub fn settle(&self, store: &Store) -> Result<()> {
        let Some(holder) = canonical(&self.location) else { return Ok(()) };
        let holder = holder.to_string_lossy();
        let cache = store.cache();
        let Some(latest) = self.series.last() else { return Ok(cache.unpin(&holder)?) };

        let series = names(&self.series);
        let newest = &series[series.len().saturating_sub(RECENT_STATES)..];
        // States of another input or other settings are not superseded, and are left to eviction.
        let origin = &series[0];
        let is_own = |pin: &Pin| pin.holder == holder && pin.subject == *origin;
        let own_pin = release_lapsed(store)?.into_iter().find(is_own);
        // If a batch was edited or left out, the state that the result had is not in the series.
        // That one stays until the next run, in case this was a slip.
        let had = own_pin.as_ref().and_then(|pin| pin.recent.last());
        let had = had.filter(|key| !series.contains(key));
        let recent: Vec<String> = had.into_iter().chain(newest).cloned().collect();
        let former = own_pin.map(|pin| pin.recent).unwrap_or_default();

        let pinned = names(&[&self.needed[..], &[*latest]].concat());
        cache.pin(&holder, origin, &pinned, recent.clone())?;
        Ok(cache.discard(&[former, series].concat(), &recent)?)
    }
}

/// Keys as the cache knows them.
pub fn names(keys: &[CacheKey]) -> Vec<String> {
    keys.iter().map(CacheKey::to_string).collect()
}

/// Removes the pins whose results have gone, and returns the others.
pub fn release_lapsed(store: &Store) -> Result<Vec<Pin>> {
    let mut held = Vec::new();
    for pin in store.cache().pins()? {
        if has_gone(store, &pin.holder) {
            store.cache().unpin(&pin.holder)?;
        } else {
            held.push(pin);
        }
    }
    Ok(held)
}

/// A service that this run has no other business with is not asked.
fn has_gone(store: &Store, location: &str) -> bool {
    if location.contains("://") && !location.starts_with("dfs://") {
        return false;
    }
    let result = ResultDirectory::open(store, Path::new(location));
    matches!(result.and_then(|result| result.has(MARK)), Ok(false))
}
