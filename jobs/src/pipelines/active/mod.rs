//! Active communities: who keeps talking to whom, window by window.
//!
//! V. S. Moertini and M. T. Adithia, "Uncovering Active Communities from Directed Graphs on
//! Distributed Spark Frameworks, Case Study: Twitter Data", 2021.

mod counting;
mod lineage;
mod log;
mod report;
mod window;

use std::collections::{BTreeMap, BTreeSet};

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Dataset, Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::log::Log;
use self::window::{Search, Window};
use crate::pipelines::motifs::Pattern;
use crate::settings::require;
use mr_graph::GraphInput;
use mr_graph::load::{Windows, tell_all};

/// The years from 1980 to 2200. Dates that are written as bare numbers fall outside them.
const LIKELY_TIMES: std::ops::Range<i64> = 315_532_800..7_258_118_400;
const UNITS: [(char, i64); 5] = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400), ('w', 604_800)];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    Scc,
    Motif,
}

/// Finds SIC, SC and SCIC communities in each window of an interaction log.
#[derive(Serialize, Deserialize)]
pub struct Active {
    window: String,
    /// Text, or a number of seconds.
    origin: Value,
    min_weight: f64,
    min_in_degree: usize,
    min_degree: usize,
    min_members: usize,
    method: Method,
    motifs: Vec<String>,
    min_jaccard: f64,
}

impl Default for Active {
    fn default() -> Self {
        Self {
            window: "all".into(),
            origin: "1970-01-05T00:00:00Z".into(),
            min_weight: 4.0,
            min_in_degree: 6,
            min_degree: 1,
            min_members: 2,
            method: Method::Scc,
            motifs: ["cycle2", "cycle3", "cycle4", "cycle5", "chain3", "chain4"]
                .map(String::from)
                .into(),
            min_jaccard: 0.3,
        }
    }
}

impl Pipeline for Active {
    const NAME: &str = "active";
    const ABOUT: &str = "Who keeps talking to whom, in each window of an interaction log";
    const RESULT: &str = "communities.csv";
    const TAKES_EVENTS: bool = true;
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        registry.job::<counting::CountInteractions>().job::<window::FindCommunities>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        require("min_weight", self.min_weight >= 0.0, "0 or more")?;
        require("min_in_degree", self.min_in_degree > 0, "1 or more")?;
        require(
            "min_jaccard",
            self.min_jaccard > 0.0 && self.min_jaccard <= 1.0,
            "above 0, and at most 1",
        )?;
        self.windows(input).and(self.search()).and(input.check())
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let (windows, run) = (self.windows(input)?, &mut *step.run);
        let base = input.within_period(run, &step.inputs)?;
        let batches = input.within_period(run, step.events.as_deref().unwrap_or_default())?;
        let mut logs = Vec::new();
        let parts: Vec<&[InputFile]> = [&base[..]].into_iter().chain(batches.chunks(1)).collect();
        for files in parts {
            logs.push(Log::read(run, files, input, windows)?);
            tell_all(&logs[logs.len() - 1].notes, run, files, input)?;
        }
        if let Some(twice) =
            batches.iter().find(|batch| base.iter().any(|file| file.name() == batch.name()))
        {
            run.note(format!(
                "warning: {} is both input and a batch, so its rows count twice",
                twice.name()
            ));
        }
        let found = self.find(run, &logs)?;
        if windows != Windows::All
            && !found.is_empty()
            && !found.iter().any(|window| LIKELY_TIMES.contains(&window.start))
        {
            run.note(format!(
                "warning: the first window is {}, since a number is read as time since 1970; \
                 save a date such as 20240131, or a spreadsheet's 45322, as 2024-01-31",
                windows.name(found[0].start)
            ));
        }
        report::write(step, self, windows, &logs, &found)
    }
}

impl Active {
    fn windows(&self, input: &GraphInput) -> Result<Windows> {
        if self.window == "all" {
            return Ok(Windows::All);
        }
        let seconds = |&(unit, seconds): &(char, i64)| {
            Some(i64::from(self.window.strip_suffix(unit)?.trim().parse::<u32>().ok()?) * seconds)
        };
        let length = UNITS.iter().find_map(seconds).unwrap_or(0);
        require(
            "window",
            length > 0,
            "\"all\", or a whole number of s, m, h, d or w, such as \"7d\"",
        )?;
        Ok(Windows::Every { length, origin: input.time_setting("params.origin", &self.origin)? })
    }

    fn search(&self) -> Result<Search> {
        let parse = |motif: &String| {
            Pattern::named(motif)
                .map_err(|cause| Error::bad_setting("params.motifs", format!("`motifs`: {cause}")))
        };
        let motifs = self.motifs.iter().map(parse).collect::<Result<_>>()?;
        let Self { min_in_degree, min_degree, min_members, .. } = *self;
        Ok(Search {
            min_in_degree,
            min_degree,
            min_members,
            motifs: (self.method == Method::Motif).then_some(motifs),
        })
    }

    /// Each window's communities. They are taken from the longest prefix of `logs` that has been
    /// seen before, but for the windows in which a later log has rows.
    fn find(&self, run: &mut Run, logs: &[Log]) -> Result<Vec<Window>> {
        let (search, mut keys) = (self.search()?, Vec::new());
        for log in logs {
            keys.push(
                run.key("active-windows/1", &(keys.last(), self.min_weight, &search, &log.ends))?,
            );
        }
        let known = (0..logs.len())
            .rev()
            .find_map(|last| Some((last + 1, run.restore::<Dataset<Window>>(keys[last])?)));
        let (applied, earlier) = known.unwrap_or_default();
        if applied == logs.len() {
            return earlier.to_vec();
        }
        let touched: BTreeSet<i64> =
            logs[applied..].iter().flat_map(|log| log.windows.keys().copied()).collect();
        let all = run.checkpoint(keys[logs.len() - 1], |run| {
            let counted =
                counting::count(run, logs, touched.into_iter().collect(), self.min_weight)?;
            let by_start = earlier.to_vec()?.into_iter().chain(window::find(run, counted, search)?);
            let all: BTreeMap<i64, Window> =
                by_start.map(|window| (window.start, window)).collect();
            Ok(Dataset::from(Vec::from_iter(all.into_values())))
        })?;
        all.to_vec()
    }
}
