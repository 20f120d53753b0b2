//! The engine's promises to a job's author.

use std::collections::BTreeMap;

use mr_mapreduce::{
    Channel, Combiner, Dataset, Emitter, Error, ErrorKind, Groups, Job, Result, Run, Size, Task,
    Text,
};
use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

const JOINED: Channel<(Text, Vec<u32>)> = Channel::new(0);

#[derive(Serialize, Deserialize)]
struct Concatenate<const COMBINES: bool>;

impl<const COMBINES: bool> Job for Concatenate<COMBINES> {
    const NAME: &str = "concatenate";
    const COMBINE: Option<Combiner<Vec<u32>>> =
        if COMBINES { Some(|all, more| all.extend(more)) } else { None };
    type Split = Dataset<(Text, u32)>;
    type Key = Text;
    type Value = Vec<u32>;

    fn map(&self, split: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        task.read(&split).try_for_each(|pair| pair.map(|(key, value)| pairs.emit(key, vec![value])))
    }

    fn reduce(&self, groups: &mut Groups<Text, Vec<u32>>, task: &mut Task) -> Result<()> {
        while let Some(key) = groups.next_key() {
            task.write(JOINED, &(key, groups.values().flatten().collect()));
        }
        Ok(())
    }
}

#[test]
fn values_arrive_in_order_through_combiners_spills_and_merges() {
    let rng = &mut rand_pcg::Pcg64::seed_from_u64(1);
    let key = |n: u32| Text::from(&format!("{n}-").repeat(n as usize % 9));
    let pairs: Vec<_> = (0..60_000).map(|value| (key(rng.random_range(0..2000)), value)).collect();
    let mut expected = BTreeMap::<Text, Vec<u32>>::new();
    pairs.iter().for_each(|(key, value)| expected.entry(key.clone()).or_default().push(*value));
    for (memory, reducers) in [(256 << 20, 3), (1 << 20, 2), (1 << 10, 1)] {
        let mut run = Run::for_test_with(3, Size(memory), Size(1 << 20)).unwrap();
        let splits = || pairs.chunks(7000).map(|chunk| Dataset::from(chunk.to_vec()));
        for output in [
            run.map_reduce(&Concatenate::<false>, splits(), reducers),
            run.map_reduce(&Concatenate::<true>, splits(), reducers),
        ] {
            let parts: Vec<_> = output
                .unwrap()
                .dataset(JOINED)
                .parts()
                .iter()
                .map(|part| part.to_vec().unwrap())
                .collect();
            assert!(parts.iter().all(|part| part.is_sorted()));
            assert!(parts.concat().into_iter().collect::<BTreeMap<_, _>>() == expected);
        }
        assert_eq!(run.record().jobs[0].stages[1].spilled_bytes > 0, memory <= 1 << 20);
    }
}

/// Each task fails in the way that its split names, as often as a file allows.
#[derive(Serialize, Deserialize)]
struct Faulty {
    failures_left: std::path::PathBuf,
}

impl Job for Faulty {
    const NAME: &str = "faulty";
    type Split = String;
    type Key = ();
    type Value = ();

    fn map(&self, fault: String, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        task.count("attempts", 1);
        let left = std::fs::read(&self.failures_left)?;
        std::fs::write(&self.failures_left, left.get(1..).unwrap_or_default())?;
        match &*fault {
            _ if left.is_empty() => Ok(()),
            "panic" => panic!("oh no"),
            "input" => Err(Error::bad_input("bad")),
            _ => Err(Error::failed("flaky")),
        }
    }
}

#[test]
fn only_passing_faults_are_retried_and_only_committed_attempts_count() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (fault, failures, expected, retries) in [
        ("flaky", 3, Ok(1), 3),
        ("flaky", 4, Err(ErrorKind::Failed), 3),
        ("input", 1, Err(ErrorKind::BadInput), 0),
        ("panic", 1, Err(ErrorKind::Fatal), 0),
    ] {
        std::fs::write(&file, vec![0; failures]).unwrap();
        let mut run = Run::for_test().unwrap();
        let outcome =
            run.map(&Faulty { failures_left: file.path().to_owned() }, [fault.to_owned()]);
        assert_eq!(
            outcome.map(|output| output.counter("attempts")).map_err(|error| error.kind()),
            expected
        );
        assert_eq!(run.record().jobs[0].stages[0].retries, retries);
    }
}
