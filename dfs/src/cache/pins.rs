//! Pins, which keep entries of the cache from eviction.
//!
//! A pin lists objects, not keys, so that eviction need not read the entries.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Cache;
use crate::names::{DIGEST_DIGITS, ends_in_hex};
use crate::{Error, Result, codec};

const VERSION: u16 = 1;
const PREFIX: &str = "cache/pins";

/// What one holder needs of the cache.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pin {
    /// Any text that names the holder.
    pub holder: String,
    /// Any text by which the holder knows what these entries are about.
    pub subject: String,
    /// Keys that the holder wants to remember. They may be evicted.
    pub recent: Vec<String>,
    objects: Vec<String>,
}

impl Cache<'_> {
    /// Keeps the entries with these `keys`, in place of those that `holder` had.
    pub fn pin(
        &self,
        holder: &str,
        subject: &str,
        keys: &[String],
        recent: Vec<String>,
    ) -> Result<()> {
        let objects = keys.iter().flat_map(|key| self.objects_of(key)).collect();
        let pin = Pin { holder: holder.to_owned(), subject: subject.to_owned(), recent, objects };
        self.write(&pin_name(holder), codec::seal(&pin, VERSION)?.into())
    }

    /// Leaves what `holder` had to eviction.
    pub fn unpin(&self, holder: &str) -> Result<()> {
        self.store.volumes().iter().try_for_each(|volume| volume.delete(&pin_name(holder)))
    }

    /// All intact pins.
    pub fn pins(&self) -> Result<Vec<Pin>> {
        let mut pins = Vec::new();
        for volume in self.store.volumes() {
            for object in volume.list(PREFIX)? {
                if !ends_in_hex(&object.name, DIGEST_DIGITS) {
                    continue;
                }
                match volume.read(&object.name) {
                    Ok(bytes) => pins.extend(codec::unseal(&bytes, VERSION, &object.name).ok()),
                    Err(Error::NotFound(_)) => {}
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(pins)
    }

    pub(super) fn pinned_objects(&self) -> Result<HashSet<String>> {
        Ok(self.pins()?.into_iter().flat_map(|pin| pin.objects).collect())
    }
}

fn pin_name(holder: &str) -> String {
    format!("{PREFIX}/{}", hex::encode(Sha256::digest(holder)))
}
