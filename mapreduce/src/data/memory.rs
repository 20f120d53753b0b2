//! Accounts for the datasets that are kept in memory between jobs.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Debug)]
struct Account {
    used: AtomicUsize,
    limit: AtomicUsize,
}

/// The bytes that may be kept.
#[derive(Clone, Debug)]
pub struct Pool(Arc<Account>);

/// Bytes taken from a pool, which return when this is dropped.
#[derive(Debug)]
pub struct Reservation(Pool, usize);

impl Pool {
    pub fn new(bytes: usize) -> Self {
        Self(Arc::new(Account { used: AtomicUsize::new(0), limit: AtomicUsize::new(bytes) }))
    }

    /// What is already kept stays.
    pub fn set_limit(&self, bytes: usize) {
        self.0.limit.store(bytes, Relaxed);
    }

    pub fn reserve(&self, bytes: usize) -> Option<Reservation> {
        let fits = |used: &usize| *used <= self.0.limit.load(Relaxed);
        self.0.used.fetch_update(Relaxed, Relaxed, |used| Some(used + bytes).filter(fits)).ok()?;
        Some(Reservation(self.clone(), bytes))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.0.used.fetch_sub(self.1, Relaxed);
    }
}
