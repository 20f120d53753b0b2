//! A pipeline's state after each batch of `--events`, from which a later run goes on.

use hashbrown::HashSet;
use serde::{Serialize, de::DeserializeOwned};

use super::source_file::recorded_batches;
use super::step::Step;
use crate::checkpoint::Layout;
use crate::data::Packed;
use crate::input::InputFile;
use crate::location::absolute;
use crate::pins::{RECENT_STATES, WantedPin, names};
use crate::summary::counted;
use crate::{CacheKey, Result, Run};

/// A run of many batches removes its earlier states after so many,
const STATES_BETWEEN_DISCARDS: usize = 64;
/// or when it has stored so many bytes.
const BYTES_BETWEEN_DISCARDS: u64 = 256 << 20;

/// How a pipeline gets from one state to the next. [`Step::follow`] runs it.
///
/// A dataset that a state takes over from the one before is not stored again, and
/// [`pages`](crate::Dataset::pages) of it are quick to read. So a batch need cost only what it
/// changes.
pub trait Series {
    /// What is stored after each batch.
    type State: Serialize + DeserializeOwned;

    /// The state of the input, before any batch.
    fn start(&self, step: &mut Step) -> Result<Self::State>;

    /// The state after one more batch.
    fn apply(&self, run: &mut Run, state: Self::State, batch: &InputFile) -> Result<Self::State>;

    /// A state that was stored in an older form, with how many batches it has seen. It is asked for
    /// only if none in the present form has seen any.
    fn migrate(&self, step: &mut Step) -> Result<Option<(usize, Self::State)>> {
        let _ = step;
        Ok(None)
    }
}

impl Step<'_> {
    /// The state after all of the step's batches, worked out from the latest that is stored.
    ///
    /// `keys` has the key of the state before any batch, and then one for each batch. Each should
    /// follow from the one before.
    pub fn follow<S: Series>(&mut self, series: &S, keys: &[CacheKey]) -> Result<S::State> {
        let batches = self.events.clone().unwrap_or_default();
        assert_eq!(keys.len(), batches.len() + 1, "there is a key for each state");
        let (seen, mut state) = self.latest_state(series, keys)?;

        let mut discarded = Discarded { states: seen, bytes: self.run.checkpoints.written() };
        for (batch, number) in batches.iter().zip(1..).skip(seen) {
            let first_job = self.run.recorder.job_count();
            state = series.apply(self.run, state, batch)?;
            state = self.run.store_state(keys[number], state, first_job)?;
            discarded.catch_up(self.run, &keys[..=number]);
        }
        self.keep_latest(keys, &[]);
        Ok(state)
    }

    /// How many batches the state to start from has seen, and that state.
    fn latest_state<S: Series>(
        &mut self,
        series: &S,
        keys: &[CacheKey],
    ) -> Result<(usize, S::State)> {
        let restore = |seen: usize| Some((seen, self.run.restore_state(keys[seen])?));
        let mut latest = (1..keys.len()).rev().find_map(restore);
        let first_job = self.run.recorder.job_count();
        if latest.is_none()
            && let Some((seen, state)) = series.migrate(self)?
        {
            latest = Some((seen, self.run.store_state(keys[seen], state, first_job)?));
        }
        let latest = latest.or_else(|| Some((0, self.run.restore_state(keys[0])?)));
        self.announce_replay(latest.as_ref().map(|(seen, _)| *seen));
        if let Some(latest) = latest {
            return Ok(latest);
        }
        let state = series.start(self)?;
        Ok((0, self.run.store_state(keys[0], state, first_job)?))
    }

    /// Tells the user if batches that were applied before must be applied again. `seen` is how many
    /// the stored state has seen, if there is one. [`follow`](Self::follow) calls this itself.
    pub fn announce_replay(&self, seen: Option<usize>) {
        let batches = self.events.as_deref().unwrap_or_default();
        let start = seen.unwrap_or(0);
        if start >= batches.len() || !self.run.checkpoints.writes() {
            return;
        }
        let before = HashSet::<String>::from_iter(recorded_batches(self.run, &self.replaced));
        let was_applied = |batch: &&InputFile| before.contains(&absolute(batch.name()));
        let mut again = batches[start..].iter().filter(was_applied);
        if let Some(first) = again.next() {
            self.run.note(format!(
                "replaying {} from {} on: the stored state has gone, or the input, a batch or a \
                 setting has changed",
                counted(1 + again.count(), "batch"),
                first.name()
            ));
        } else if seen.is_none() && batches.len() > 1 {
            let count = counted(batches.len(), "batch");
            self.run.note(format!(
                "no state is stored, so all {count} apply; that replays any which a run has seen"
            ));
        }
    }

    /// Keeps the last checkpoint of a `series` from eviction for as long as the step's result is
    /// there, and the `needed` ones with it. All but the last few of the series are removed.
    /// [`follow`](Self::follow) calls this itself.
    pub fn keep_latest(&mut self, series: &[CacheKey], needed: &[CacheKey]) {
        let location = self.replaced.clone();
        self.run.pins.retain(|pin| pin.location != location);
        self.run.pins.push(WantedPin { location, series: series.into(), needed: needed.into() });
    }
}

impl Run {
    fn restore_state<T: DeserializeOwned>(&self, key: CacheKey) -> Option<T> {
        self.checkpoints.restore_with(key, |datasets| self.process.open_state.reopen(datasets))
    }

    fn store_state<T>(&mut self, key: CacheKey, state: T, first_job: usize) -> Result<T>
    where
        T: Serialize + DeserializeOwned,
    {
        self.checkpoints.keep(key, Packed::of(&state)?, Layout::State, first_job).unpack()
    }
}

/// How far a run had come when it last removed its earlier states.
struct Discarded {
    states: usize,
    bytes: u64,
}

impl Discarded {
    /// Removes all but the last few of `keys`, if it is time to.
    fn catch_up(&mut self, run: &mut Run, keys: &[CacheKey]) {
        let is_due = keys.len() - self.states > STATES_BETWEEN_DISCARDS
            || run.checkpoints.written() - self.bytes > BYTES_BETWEEN_DISCARDS;
        if !is_due || !run.checkpoints.writes() {
            return;
        }
        run.checkpoints.wait_for_writer();
        let outdated = names(keys);
        let recent = &outdated[outdated.len().saturating_sub(RECENT_STATES)..];
        // What stays is removed when the run ends.
        let _ = run.process.store.cache().discard(&outdated, recent);
        self.states = keys.len();
        self.bytes = run.checkpoints.written();
    }
}
