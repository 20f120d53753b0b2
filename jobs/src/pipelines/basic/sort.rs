//! Sorts lines by their bytes.
//!
//! The shuffle already sorts what each reducer gets. So the parts are sorted as a whole if each
//! reducer gets a range of lines of its own, and a first job samples the lines to find ranges of
//! about equal size. With the sample `a b c d e f` and three parts, the bounds are `c` and `e`.

use mr_mapreduce::input::TextSplit;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writer, Writers};
use mr_mapreduce::pipeline::{NoSettings, counted};
use mr_mapreduce::{
    Combiner, Dataset, Emitter, Groups, Key, Pipeline, Registry, Result, Run, Step, Summary, Task,
    Text, hash_partition,
};
use serde::{Deserialize, Serialize};

use crate::settings::check_reducers;

const BYTES_PER_PART: u64 = 4 << 20;
const MOST_AUTOMATIC_PARTS: u64 = 1000;
const SAMPLES_PER_PART: u64 = 100;
/// Only this much of a line goes into the sample.
const SAMPLED_BYTES: usize = 100;

/// Sorts lines into `reducers` parts, or with 0 into as many as suit the input's size.
#[derive(Default, Serialize, Deserialize)]
pub struct Sort {
    reducers: usize,
}

impl Pipeline for Sort {
    const NAME: &str = "sort";
    const ABOUT: &str = "Lines in the order of their bytes";
    type Input = NoSettings;

    fn register(registry: &mut Registry) {
        registry.job::<SampleLines>().job::<SortLines>();
    }

    fn check(&self, _: &NoSettings) -> Result<()> {
        check_reducers(self.reducers, 0)
    }

    fn run(&self, _: &NoSettings, step: &mut Step) -> Result<Summary> {
        let bytes: u64 = step.inputs.iter().map(|file| file.data().bytes()).sum();
        let parts = match self.reducers {
            0 => bytes.div_ceil(BYTES_PER_PART).clamp(1, MOST_AUTOMATIC_PARTS) as usize,
            reducers => reducers,
        };
        let splits = step.run.text_splits(&step.inputs)?;
        let bounds = choose_bounds(step.run, &splits, bytes, parts as u64)?;
        let Sorted { text, lines } = step.run.map_reduce(&SortLines { bounds }, splits, parts)?;
        step.write_parts(&text)?;

        let headline = format!("{} sorted into {}", counted(lines, "line"), counted(parts, "part"));
        Ok(Summary::new(headline).figure("lines", lines))
    }
}

/// Where a part begins.
#[derive(Clone, Serialize, Deserialize)]
struct Bound {
    /// The line's first bytes as a number, which settles most comparisons.
    prefix: u64,
    line: Text,
}

/// The bounds of the parts after the first, for an input of so many `bytes`.
fn choose_bounds(
    run: &mut Run,
    splits: &[TextSplit],
    bytes: u64,
    parts: u64,
) -> Result<Vec<Bound>> {
    if parts == 1 {
        return Ok(Vec::new());
    }
    let bytes_per_sample = (bytes / (SAMPLES_PER_PART * parts)).max(1) as usize;
    let sample = run.map_reduce(&SampleLines { bytes_per_sample }, splits.to_vec(), 1)?.to_vec()?;
    let total: u64 = sample.iter().map(|(_, count)| count).sum();

    let mut bounds = Vec::new();
    let mut before = 0;
    for (line, count) in sample {
        // After a very frequent line several parts begin at once, and all but the last stay empty.
        let part = (before * parts / total) as usize;
        bounds.resize(part, Bound { prefix: line.prefix(), line });
        before += count;
    }
    Ok(bounds)
}

/// Picks lines by their hash, so the parts do not depend on how the input was split.
#[derive(Serialize, Deserialize)]
struct SampleLines {
    bytes_per_sample: usize,
}

impl MapReduceJob for SampleLines {
    const NAME: &str = "sample-lines";
    const COMBINE: Option<Combiner<u64>> = Some(|total, count| *total += count);
    type Split = TextSplit;
    type Key = Text;
    type Value = u64;
    /// The start of each line that was picked, and how often it was.
    type Output = Dataset<(Text, u64)>;

    fn map(&self, split: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        split.for_each_line(task, |line| {
            let start = &line[..line.len().min(SAMPLED_BYTES)];
            // A line's chance grows with its length, so that the parts get equal bytes.
            if hash_partition(start, self.bytes_per_sample) <= line.len() {
                pairs.emit(start.into(), 1);
            }
            Ok(())
        })
    }

    fn reduce(
        &self,
        groups: &mut Groups<Text, u64>,
        _: &mut Task,
        sample: &mut Writer<(Text, u64)>,
    ) -> Result<()> {
        while let Some(line) = groups.next_key() {
            sample.write(&(line, groups.values().sum()));
        }
        Ok(())
    }
}

/// Sends each line to the reducer of its range.
#[derive(Serialize, Deserialize)]
struct SortLines {
    bounds: Vec<Bound>,
}

#[derive(Outputs)]
struct Sorted {
    text: Dataset<u8>,
    lines: u64,
}

impl MapReduceJob for SortLines {
    const NAME: &str = "sort-lines";
    type Split = TextSplit;
    type Key = Text;
    type Value = ();
    type Output = Sorted;

    fn map(&self, split: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        split.for_each_line(task, |line| {
            pairs.emit(line.into(), ());
            Ok(())
        })
    }

    fn partition(&self, line: &Text, _: usize) -> usize {
        let prefix = line.prefix();
        self.bounds.partition_point(|bound| (bound.prefix, &bound.line) <= (prefix, line))
    }

    fn reduce(
        &self,
        groups: &mut Groups<Text, ()>,
        _: &mut Task,
        out: &mut Writers<Sorted>,
    ) -> Result<()> {
        // So that the run's record has it even if it stays 0.
        out.lines.add(0);
        for (line, ()) in groups.pairs() {
            out.text.write_line(&[&line]);
            out.lines.add(1);
        }
        Ok(())
    }
}
