//! Tries out on a volume what a store needs of it.

use std::time::SystemTime;

use bytes::Bytes;

use crate::names::{SCRATCH_DIGITS, random_hex};
use crate::{Error, Result, Volume};

/// An object written for a test. It is named as a scratch blob, so `gc` frees one that stays behind.
#[derive(Debug)]
pub struct Probe<'a> {
    volume: &'a Volume,
    directory: String,
    name: String,
    content: Bytes,
    /// By this machine's clock, the write began and ended then.
    written: [SystemTime; 2],
}

impl<'a> Probe<'a> {
    /// Writes it.
    pub fn write(volume: &'a Volume) -> Result<Self> {
        let directory = format!("scratch/probe-{}", random_hex(8));
        let name = format!("{directory}/{}", random_hex(SCRATCH_DIGITS / 2));
        let content = Bytes::from(random_hex(8));
        let began = SystemTime::now();
        volume.write_synced(&name, content.clone())?;
        Ok(Self { volume, directory, name, content, written: [began, SystemTime::now()] })
    }

    /// Fails unless it is listed and reads back at once.
    pub fn read_back(&self) -> Result<()> {
        if self.volume.read(&self.name)? != self.content {
            return Err(Error::Damaged(self.volume.describe(&self.name)));
        }
        if self.volume.list(&self.directory)?.is_empty() {
            return Err(Error::io(self.volume.url(), "a listing lacks what was just written"));
        }
        Ok(())
    }

    /// Whether the volume refuses to create the object a second time.
    pub fn is_exclusive(&self) -> Result<bool> {
        match self.volume.create_synced(&self.name, random_hex(8).into()) {
            Ok(()) => Ok(false),
            Err(Error::AlreadyExists(_)) => Ok(true),
            Err(error) => Err(error),
        }
    }

    /// The least number of seconds by which the volume's clock is ahead of this machine's, or if
    /// negative behind it.
    pub fn clock_lead(&self) -> Result<f64> {
        let stamp = self.volume.head(&self.name)?.modified;
        let [began, ended] = self.written;
        let ahead = stamp.duration_since(ended).unwrap_or_default();
        let behind = began.duration_since(stamp).unwrap_or_default();
        Ok(ahead.as_secs_f64() - behind.as_secs_f64())
    }

    /// Removes it.
    pub fn remove(self) -> Result<()> {
        self.volume.delete_below(&self.directory)
    }
}
