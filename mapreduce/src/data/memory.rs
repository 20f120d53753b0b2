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
pub struct Reservation {
    account: Arc<Account>,
    bytes: usize,
}

impl Pool {
    pub fn new(bytes: usize) -> Self {
        Self(Arc::new(Account { used: AtomicUsize::new(0), limit: AtomicUsize::new(bytes) }))
    }

    /// What is already kept stays.
    pub fn set_limit(&self, bytes: usize) {
        self.0.limit.store(bytes, Relaxed);
    }

    /// Takes `bytes`, unless that would pass the limit.
    pub fn reserve(&self, bytes: usize) -> Option<Reservation> {
        let add_if_room = |used: usize| {
            let after = used + bytes;
            (after <= self.0.limit.load(Relaxed)).then_some(after)
        };
        self.0.used.fetch_update(Relaxed, Relaxed, add_if_room).ok()?;
        Some(Reservation { account: self.0.clone(), bytes })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.account.used.fetch_sub(self.bytes, Relaxed);
    }
}
