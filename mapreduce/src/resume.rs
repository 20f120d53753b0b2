//! Stores how far a long computation has come, so that a killed run loses only its last minutes.
//!
//! A computation is made of loops, which may nest. Each loop has one entry in the cache, which it
//! replaces as it goes. The entry's key follows from the loop's place:
//!
//! ```text
//! resumable(KEY)
//!   loop 0 "levels"           its key follows from KEY
//!     round 2
//!       loop 0 "moving"       its key follows from that of "levels", and from 2
//! ```
//!
//! A later run finds the outer loop at some round, repeats the quick rounds that were never stored,
//! and finds the inner loop of the slow one. The entries are removed when the result is complete.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use mr_dfs::Blob;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::data::Packed;
use crate::{CacheKey, Result, Run};

/// However often it is asked for, storing takes no more than one part in this many of the time.
const WORK_PER_SAVE: u32 = 20;
/// A save that is quicker than this never puts the next one off.
const QUICK_SAVE: Duration = Duration::from_secs(1);

/// What a run knows of its loops.
#[derive(Default)]
pub struct Progress {
    /// `None` outside [`Run::resumable`].
    scope: Option<Scope>,
    /// The entries that it has found or written, each with the blob that it last wrote there.
    entries: BTreeMap<String, Option<Blob>>,
}

/// The whole of a resumable computation, or one round of a loop in it.
#[derive(Clone, Copy, Serialize)]
struct Scope {
    key: CacheKey,
    round: u64,
    /// How many loops have started in it.
    loops: u64,
}

/// A loop between two rounds.
#[derive(Serialize, Deserialize)]
struct Loop<S> {
    state: S,
    rounds: u64,
    has_ended: bool,
}

impl Run {
    /// Runs `compute` so that the loops in it, which [`in_rounds`](Self::in_rounds) runs, can be
    /// taken up again by a later run with the same `key`.
    ///
    /// The key must follow from all that decides which loops run, and what they find.
    pub fn resumable<T>(
        &mut self,
        key: CacheKey,
        compute: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.within(Some(Scope { key, round: 0, loops: 0 }), compute)
    }

    /// Calls `round` on a state until it breaks, and returns the state.
    ///
    /// Within [`resumable`](Self::resumable), the state is stored every `engine.checkpoint_every`
    /// seconds, and a stored one takes the place of `first`. Put a version in `name`, as for a
    /// [key](Self::key).
    ///
    /// ```
    /// use std::ops::ControlFlow::{Break, Continue};
    ///
    /// # fn main() -> mr_mapreduce::Result<()> {
    /// let mut run = mr_mapreduce::Run::for_test()?;
    /// let key = run.key("halving/1", &48)?;
    /// let odd = run.resumable(key, |run| {
    ///     run.in_rounds("halves/1", 48u32, |_, number| {
    ///         *number /= 2;
    ///         Ok(if *number % 2 == 0 { Continue(()) } else { Break(()) })
    ///     })
    /// })?;
    /// assert_eq!(odd, 3);
    /// # Ok(()) }
    /// ```
    pub fn in_rounds<S: Serialize + DeserializeOwned>(
        &mut self,
        name: &str,
        first: S,
        mut round: impl FnMut(&mut Self, &mut S) -> Result<ControlFlow<()>>,
    ) -> Result<S> {
        let key = self.key_of_next_loop(name)?;
        let stored = key.and_then(|key| self.restore_loop(key));
        let mut current = stored.unwrap_or(Loop { state: first, rounds: 0, has_ended: false });
        let every = Duration::from_secs_f64(self.process.config.checkpoint_every);
        let mut due = Instant::now() + every;
        while !current.has_ended {
            let scope = key.map(|key| Scope { key, round: current.rounds, loops: 0 });
            current.has_ended =
                self.within(scope, |run| round(run, &mut current.state))?.is_break();
            current.rounds += 1;
            if let Some(key) = key
                && Instant::now() >= due
            {
                let started = Instant::now();
                self.store_loop(key, &current)?;
                let worth_saving = WORK_PER_SAVE * started.elapsed().saturating_sub(QUICK_SAVE);
                due = Instant::now() + every.max(worth_saving);
            }
        }
        Ok(current.state)
    }

    /// Runs `compute` as a loop of one round: its result is stored if it took long.
    pub fn in_one_round<T: Serialize + DeserializeOwned>(
        &mut self,
        name: &str,
        mut compute: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let result = self.in_rounds(name, None, |run, result| {
            *result = Some(compute(run)?);
            Ok(ControlFlow::Break(()))
        })?;
        Ok(result.expect("a loop ends only after a round"))
    }

    /// Removes the loops' entries, which a complete result has no more use for.
    pub(crate) fn forget_progress(&mut self) {
        for key in std::mem::take(&mut self.progress.entries).into_keys() {
            // What stays is evicted in its turn.
            let _ = self.process.store.cache().remove(&key);
        }
    }

    fn within<T>(&mut self, scope: Option<Scope>, compute: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.progress.scope, scope);
        let result = compute(self);
        self.progress.scope = outer;
        result
    }

    fn key_of_next_loop(&mut self, name: &str) -> Result<Option<CacheKey>> {
        let Some(scope) = &mut self.progress.scope else { return Ok(None) };
        let place = *scope;
        scope.loops += 1;
        self.key(name, &place).map(Some)
    }

    fn restore_loop<S: DeserializeOwned>(&mut self, key: CacheKey) -> Option<Loop<S>> {
        let stored = self.checkpoints.restore_progress(key)?;
        if self.progress.entries.is_empty() {
            self.note("going on from where an earlier run of this job was stopped");
        }
        self.progress.entries.entry(key.to_string()).or_default();
        Some(stored)
    }

    fn store_loop<S: Serialize>(&mut self, key: CacheKey, current: &Loop<S>) -> Result<()> {
        let Some(blob) = self.checkpoints.keep_progress(key, &Packed::of(current)?) else {
            return Ok(());
        };
        // This run reads its own copy of the state, and never the one that it has stored.
        if let Some(Some(outdated)) = self.progress.entries.insert(key.to_string(), Some(blob)) {
            let _ = self.process.store.delete_blob(&outdated);
        }
        Ok(())
    }
}
