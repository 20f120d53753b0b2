//! Active communities: who keeps talking to whom, window by window.
//!
//! The input is a *log*, whose rows say that one user addressed another at some time. Time is cut
//! into *windows*. An ordered pair of users is *frequent* in a window if it has enough rows there,
//! and the frequent pairs are the edges of the window's graph. In that graph the paper finds three
//! kinds of community, SIC, SC and SCIC, which [`communities`] defines.
//!
//! | Step | Where |
//! | --- | --- |
//! | The input, and each later *batch* of rows, is parsed once | [`log`] |
//! | One job counts the pairs of all windows | [`counting`] |
//! | Another makes each [`window`]'s graph, and finds its communities | [`finding`], [`communities`] |
//! | The driver follows communities from window to window | [`lineage`] |
//! | It writes the result | [`tables`], [`report`] |
//!
//! What was found is kept as a checkpoint. A new batch costs only the windows in which it has rows.
//!
//! V. S. Moertini and M. T. Adithia, "Uncovering Active Communities from Directed Graphs on
//! Distributed Spark Frameworks, Case Study: Twitter Data", 2021.

mod communities;
mod counting;
mod finding;
mod lineage;
mod log;
mod report;
mod settings;
mod tables;
mod window;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use mr_graph::GraphInput;
use mr_graph::load::{Windows, show_notes};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{CacheKey, Dataset, Pipeline, Registry, Result, Run, Step, Summary};

use self::log::Log;
pub use self::settings::Active;
use self::window::Window;

pub fn add_pipelines(registry: &mut Registry) {
    registry.pipeline::<Active>();
}

/// The years from 1980 to 2200. Dates that are written as bare numbers fall outside them.
const LIKELY_TIMES: Range<i64> = 315_532_800..7_258_118_400;

impl Pipeline for Active {
    const NAME: &str = "active";
    const ABOUT: &str = "Who keeps talking to whom, in each window of an interaction log";
    const RESULT: &str = "communities.csv";
    const TAKES_EVENTS: bool = true;
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        registry.job::<counting::CountInteractions>().job::<finding::FindCommunities>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        self.check_thresholds()?;
        self.windows(input)?;
        self.criteria()?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let windows = self.windows(input)?;
        let run = &mut *step.run;
        let base = input.within_period(run, &step.inputs)?;
        let batches = input.within_period(run, step.events.as_deref().unwrap_or_default())?;

        let mut logs = Vec::new();
        let mut log_keys = Vec::new();
        for files in std::iter::once(&base[..]).chain(batches.chunks(1)) {
            let (key, log) = Log::read(run, files, input, windows)?;
            show_notes(&log.notes, run, files, input)?;
            logs.push(log);
            log_keys.push(key);
        }
        warn_of_repeated_file(run, &base, &batches);

        let found = self.find_or_restore(step, &logs, &log_keys)?;
        warn_of_unlikely_times(step.run, windows, &found);
        report::write(step, self, windows, &logs, &found)
    }
}

impl Active {
    /// Each window's communities, in the order of time. They are taken from the longest prefix of
    /// `logs` that has been seen before, but for the windows in which a later log has rows.
    fn find_or_restore(
        &self,
        step: &mut Step,
        logs: &[Log],
        log_keys: &[CacheKey],
    ) -> Result<Vec<Window>> {
        let run = &mut *step.run;
        let criteria = self.criteria()?;
        // Each key takes in the one before, so it stands for a prefix.
        let mut keys = Vec::new();
        for log in logs {
            let depends_on = (keys.last(), self.min_weight, &criteria, &log.identity);
            keys.push(run.key("active-windows/1", &depends_on)?);
        }
        let restore = |len: usize| Some((len, run.restore::<Dataset<Window>>(keys[len - 1])?));
        let (seen, restored) = (1..=logs.len()).rev().find_map(restore).unwrap_or_default();
        if step.events.is_some() {
            // Batches outside the period have no log.
            let unread = step.events.iter().flatten().count() + 1 - logs.len();
            step.announce_replay(seen.checked_sub(1).map(|batches| batches + unread));
            step.keep_latest(&keys, log_keys);
        }
        if seen == logs.len() {
            return restored.to_vec();
        }

        let touched: BTreeSet<i64> =
            logs[seen..].iter().flat_map(|log| log.windows.keys().copied()).collect();
        let all = step.run.checkpoint(keys[logs.len() - 1], |run| {
            let counted = counting::count(run, logs, Vec::from_iter(touched), self.min_weight)?;
            let recounted = finding::find(run, counted, criteria)?;
            let mut by_start = BTreeMap::new();
            for window in restored.to_vec()?.into_iter().chain(recounted) {
                by_start.insert(window.start, window);
            }
            Ok(Dataset::from(Vec::from_iter(by_start.into_values())))
        })?;
        all.to_vec()
    }
}

fn warn_of_repeated_file(run: &Run, base: &[InputFile], batches: &[InputFile]) {
    let is_in_base = |batch: &&InputFile| base.iter().any(|file| file.name() == batch.name());
    if let Some(repeated) = batches.iter().find(is_in_base) {
        run.note(format!(
            "warning: {} is both input and a batch, so its rows count twice",
            repeated.name()
        ));
    }
}

fn warn_of_unlikely_times(run: &Run, windows: Windows, found: &[Window]) {
    if windows != Windows::All
        && let Some(first) = found.first()
        && !found.iter().any(|window| LIKELY_TIMES.contains(&window.start))
    {
        run.note(format!(
            "warning: the first window is {}, since a number is read as time since 1970; \
             save a date such as 20240131, or a spreadsheet's 45322, as 2024-01-31",
            windows.name(first.start)
        ));
    }
}
