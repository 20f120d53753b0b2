//! Counts words, which are runs of anything but ASCII white space.

use mr_mapreduce::input::TextSplit;
use mr_mapreduce::pipeline::{NoSettings, counted};
use mr_mapreduce::{
    Combiner, Emitter, Groups, Job, Pipeline, Registry, Result, Step, Summary, Task, Text,
};
use serde::{Deserialize, Serialize};

use super::{PARTS, check_reducers, without_mark};

/// Both the pipeline, whose fields are its parameters, and its one job.
#[derive(Serialize, Deserialize)]
pub struct WordCount {
    reducers: usize,
}

impl Default for WordCount {
    fn default() -> Self {
        Self { reducers: 1 }
    }
}

impl Job for WordCount {
    const NAME: &str = "count-words";
    const COMBINE: Option<Combiner<u64>> = Some(|total, count| *total += count);
    type Split = TextSplit;
    type Key = Text;
    type Value = u64;

    fn map(&self, split: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        split.for_each_line(task, |line| {
            for word in
                without_mark(line).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
            {
                pairs.emit(word.into(), 1);
            }
            Ok(())
        })
    }

    fn reduce(&self, groups: &mut Groups<Text, u64>, task: &mut Task) -> Result<()> {
        let (mut words, mut distinct, mut digits) = (0, 0, itoa::Buffer::new());
        while let Some(word) = groups.next_key() {
            let count: u64 = groups.values().sum();
            task.write_line(PARTS, &[&word, digits.format(count).as_bytes()]);
            (words, distinct) = (words + count, distinct + 1);
        }
        task.count("words", words);
        task.count("distinct_words", distinct);
        Ok(())
    }
}

impl Pipeline for WordCount {
    const NAME: &str = "wordcount";
    const ABOUT: &str = "How often each word occurs";
    type Input = NoSettings;

    fn register(registry: &mut Registry) {
        registry.job::<Self>();
    }

    fn check(&self, _: &NoSettings) -> Result<()> {
        check_reducers(self.reducers, 1)
    }

    fn run(&self, _: &NoSettings, step: &mut Step) -> Result<Summary> {
        let output =
            step.run.map_reduce(self, step.run.text_splits(&step.inputs)?, self.reducers)?;
        step.write_parts(&output.dataset(PARTS))?;
        let (words, distinct) = (output.counter("words"), output.counter("distinct_words"));
        let headline =
            format!("{}, {} of them distinct", counted(words, "word"), counted(distinct, ""));
        Ok(Summary::new(headline).figure("words", words).figure("distinct_words", distinct))
    }
}
