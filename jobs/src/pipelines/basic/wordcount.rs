//! Counts words, which are runs of anything but ASCII white space.
//!
//! The *job*, [`CountWords`], is what tasks do. The *pipeline*, [`WordCount`], is what a job file
//! names: it submits the job, and writes the result files.

use mr_mapreduce::input::TextSplit;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::pipeline::{NoSettings, counted};
use mr_mapreduce::{
    Combiner, Dataset, Emitter, Groups, Pipeline, Registry, Result, Step, Summary, Task, Text,
};
use serde::{Deserialize, Serialize};

use super::lines::without_byte_order_mark;
use crate::settings::check_reducers;

#[derive(Serialize, Deserialize)]
struct CountWords;

#[derive(Outputs)]
struct Counts {
    /// A line for each word, with its count.
    text: Dataset<u8>,
    words: u64,
    distinct_words: u64,
}

impl MapReduceJob for CountWords {
    const NAME: &str = "count-words";
    const COMBINE: Option<Combiner<u64>> = Some(|total, count| *total += count);
    type Split = TextSplit;
    type Key = Text;
    type Value = u64;
    type Output = Counts;

    fn map(&self, split: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        split.for_each_line(task, |line| {
            for word in words_of(line) {
                pairs.emit(word.into(), 1);
            }
            Ok(())
        })
    }

    fn reduce(
        &self,
        groups: &mut Groups<Text, u64>,
        _: &mut Task,
        out: &mut Writers<Counts>,
    ) -> Result<()> {
        // So that the run's record has them even if they stay 0.
        out.words.add(0);
        out.distinct_words.add(0);
        let mut digits = itoa::Buffer::new();
        while let Some(word) = groups.next_key() {
            let count: u64 = groups.values().sum();
            out.text.write_line(&[&word, digits.format(count).as_bytes()]);
            out.words.add(count);
            out.distinct_words.add(1);
        }
        Ok(())
    }
}

fn words_of(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    without_byte_order_mark(line).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Counts the words of its input. Its fields are the job file's `[params]`.
#[derive(Serialize, Deserialize)]
pub struct WordCount {
    reducers: usize,
}

impl Default for WordCount {
    fn default() -> Self {
        Self { reducers: 1 }
    }
}

impl Pipeline for WordCount {
    const NAME: &str = "wordcount";
    const ABOUT: &str = "How often each word occurs";
    type Input = NoSettings;

    fn register(registry: &mut Registry) {
        registry.job::<CountWords>();
    }

    fn check(&self, _: &NoSettings) -> Result<()> {
        check_reducers(self.reducers, 1)
    }

    fn run(&self, _: &NoSettings, step: &mut Step) -> Result<Summary> {
        let splits = step.run.text_splits(&step.inputs)?;
        let Counts { text, words, distinct_words } =
            step.run.map_reduce(&CountWords, splits, self.reducers)?;
        step.write_parts(&text)?;

        let headline =
            format!("{}, {} of them distinct", counted(words, "word"), counted(distinct_words, ""));
        Ok(Summary::new(headline).figure("words", words).figure("distinct_words", distinct_words))
    }
}
