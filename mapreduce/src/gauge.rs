//! How far a running task is, for another thread to look at.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The share of an attempt's work that is done. Clones share it.
///
/// The engine takes that to be the share of its input which the task has read, until the task
/// reports a share itself.
#[derive(Clone, Debug, Default)]
pub struct Gauge(Arc<Levels>);

/// It has a cache line to itself, since a task may write to it for every key.
#[derive(Debug, Default)]
#[repr(align(128))]
struct Levels {
    input: AtomicU64,
    read: AtomicU64,
    /// The bits of an `f64` above 0, or 0 before the first report.
    reported: AtomicU64,
}

impl Gauge {
    /// Sets the size of the task's input, in the unit in which reading will be counted.
    pub fn expect_input(&self, amount: u64) {
        self.0.input.store(amount, Relaxed);
    }

    /// Counts more input as read.
    pub fn add_read(&self, amount: u64) {
        self.0.read.fetch_add(amount, Relaxed);
    }

    /// Says how much input has been read in all.
    #[inline]
    pub fn set_read(&self, amount: u64) {
        self.0.read.store(amount, Relaxed);
    }

    /// Sets the share outright. What is not a number is taken for no progress.
    #[inline]
    pub fn report(&self, share: f64) {
        self.0.reported.store(share.max(f64::MIN_POSITIVE).to_bits(), Relaxed);
    }

    /// From 0 to 1.
    pub fn share(&self) -> f64 {
        let reported = self.0.reported.load(Relaxed);
        let input = self.0.input.load(Relaxed);
        let share = if reported != 0 {
            f64::from_bits(reported)
        } else if input != 0 {
            self.0.read.load(Relaxed) as f64 / input as f64
        } else {
            0.0
        };
        share.min(1.0)
    }
}
