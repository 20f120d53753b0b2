//! Sorts lines by their bytes. A first job samples them, to give each reducer a range of its own.

use mr_mapreduce::input::TextSplit;
use mr_mapreduce::pipeline::{NoSettings, counted};
use mr_mapreduce::{
    Channel, Combiner, Emitter, Groups, Job, Key, Pipeline, Registry, Result, Step, Summary, Task,
    Text, hash_partition,
};
use serde::{Deserialize, Serialize};

use super::{PARTS, check_reducers};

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
        let parts = if self.reducers > 0 {
            self.reducers
        } else {
            bytes.div_ceil(BYTES_PER_PART).clamp(1, MOST_AUTOMATIC_PARTS) as usize
        };
        let (splits, mut bounds) = (step.run.text_splits(&step.inputs)?, Vec::new());
        if parts > 1 {
            let sampler = SampleLines {
                bytes_per_sample: (bytes / (SAMPLES_PER_PART * parts as u64)).max(1) as usize,
            };
            let sample =
                step.run.map_reduce(&sampler, splits.clone(), 1)?.dataset(SAMPLE).to_vec()?;
            let (total, mut before) = (sample.iter().map(|entry| entry.1).sum::<u64>(), 0);
            for (line, count) in sample {
                bounds.resize((before * parts as u64 / total) as usize, (line.prefix(), line));
                before += count;
            }
        }
        let output = step.run.map_reduce(&SortLines { bounds }, splits, parts)?;
        step.write_parts(&output.dataset(PARTS))?;
        let lines = output.counter("lines");
        Ok(Summary::new(format!(
            "{} sorted into {}",
            counted(lines, "line"),
            counted(parts, "part")
        ))
        .figure("lines", lines))
    }
}

/// Picks lines by their hash, so the parts do not depend on how the input was split.
#[derive(Serialize, Deserialize)]
struct SampleLines {
    bytes_per_sample: usize,
}

const SAMPLE: Channel<(Text, u64)> = Channel::new(0);

impl Job for SampleLines {
    const NAME: &str = "sample-lines";
    const COMBINE: Option<Combiner<u64>> = Some(|total, count| *total += count);
    type Split = TextSplit;
    type Key = Text;
    type Value = u64;

    fn map(&self, split: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        split.for_each_line(task, |line| {
            let start = &line[..line.len().min(SAMPLED_BYTES)];
            if hash_partition(start, self.bytes_per_sample) <= line.len() {
                pairs.emit(start.into(), 1);
            }
            Ok(())
        })
    }

    fn reduce(&self, groups: &mut Groups<Text, u64>, task: &mut Task) -> Result<()> {
        while let Some(line) = groups.next_key() {
            task.write(SAMPLE, &(line, groups.values().sum()));
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
struct SortLines {
    /// Where each part after the first begins, behind its prefix, which settles most comparisons.
    bounds: Vec<(u64, Text)>,
}

impl Job for SortLines {
    const NAME: &str = "sort-lines";
    type Split = TextSplit;
    type Key = Text;
    type Value = ();

    fn map(&self, split: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        split.for_each_line(task, |line| {
            pairs.emit(line.into(), ());
            Ok(())
        })
    }

    fn partition(&self, line: &Text, _: usize) -> usize {
        let key = (line.prefix(), line);
        self.bounds.partition_point(|(prefix, bound)| (*prefix, bound) <= key)
    }

    fn reduce(&self, groups: &mut Groups<Text, ()>, task: &mut Task) -> Result<()> {
        let lines = groups.pairs().map(|(line, ())| task.write_line(PARTS, &[&line])).count();
        task.count("lines", lines as u64);
        Ok(())
    }
}
