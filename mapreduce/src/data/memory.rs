//! Accounts for the datasets that are kept in memory between jobs.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The bytes that may still be kept.
#[derive(Clone, Debug)]
pub struct Pool(Arc<AtomicUsize>);

/// Bytes taken from a pool, which return when this is dropped.
#[derive(Debug)]
pub struct Reservation(Pool, usize);

impl Pool {
    pub fn new(bytes: usize) -> Self {
        Self(Arc::new(AtomicUsize::new(bytes)))
    }

    pub fn reserve(&self, bytes: usize) -> Option<Reservation> {
        self.0.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(bytes)).ok()?;
        Some(Reservation(self.clone(), bytes))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.0.fetch_add(self.1, Relaxed);
    }
}
