//! Derived records, keys and outputs, and jobs that share a name.

use std::marker::PhantomData;

use mr_mapreduce::job::{MapJob, MapReduceJob, Outputs, SortKey, Writer, Writers};
use mr_mapreduce::{Combiner, Counters, Dataset, Emitter, Groups, Record, Result, Run, Size, Task};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::graphs::PAPER_EXAMPLE;
use crate::support::in_process::Bench;

#[derive(Clone, Debug, PartialEq, Record)]
struct Point(f32, bool);

#[derive(Clone, Debug, PartialEq, Record)]
enum Shape<T> {
    Empty,
    Dot(Point),
    Path { name: String, points: Vec<T> },
}

#[derive(Clone, Debug, PartialEq, Record)]
enum Side {
    Left,
    Right,
}

fn encoded<T: Record>(value: &T) -> Vec<u8> {
    let mut bytes = Vec::new();
    value.encode(&mut bytes);
    bytes
}

#[test]
fn derived_records_are_their_fields_in_order() {
    assert_eq!(encoded(&Point(1.5, true)), encoded(&(1.5f32, 1u8)));
    assert_eq!([Point::WIDTH, Side::WIDTH, Shape::<u8>::WIDTH], [Some(5), Some(1), None]);
    let path = Shape::Path { name: "é".into(), points: vec![Side::Right, Side::Left] };
    for shape in [Shape::Empty, Shape::Dot(Point(-2.0, false)), path] {
        let bytes = encoded(&shape);
        assert_eq!(Shape::decode(&mut &bytes[..]), Some(shape));
        assert_eq!(Shape::<Side>::decode(&mut &bytes[..bytes.len() - 1]), None);
    }
    assert_eq!(Side::decode(&mut &[2][..]), None);
}

#[derive(Serialize, Deserialize)]
struct CountKeys<K>(PhantomData<fn() -> K>);

impl<K: SortKey> MapReduceJob for CountKeys<K> {
    const NAME: &str = "count-keys";
    const COMBINE: Option<Combiner<u32>> = Some(|sum, count| *sum += count);
    type Split = Dataset<K>;
    type Key = K;
    type Value = u32;
    type Output = Dataset<(K, u32)>;

    fn map(&self, keys: Dataset<K>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        task.read(&keys).try_for_each(|key| key.map(|key| pairs.emit(key, 1)))
    }

    fn reduce(
        &self,
        groups: &mut Groups<K, u32>,
        _: &mut Task,
        out: &mut Writer<(K, u32)>,
    ) -> Result<()> {
        while let Some(key) = groups.next_key() {
            out.write(&(key, groups.values().sum()));
        }
        Ok(())
    }
}

/// Checks the shuffle, with and without spills, against a sort by the keys' own partial order.
fn assert_grouped<K: SortKey + PartialOrd + std::fmt::Debug>(key: impl Fn(&mut Pcg64) -> K) {
    let rng = &mut Pcg64::seed_from_u64(1);
    let keys: Vec<K> = (0..20_000).map(|_| key(rng)).collect();
    let mut sorted = keys.clone();
    sorted.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let groups = sorted.chunk_by(|a, b| a == b);
    let expected: Vec<(K, u32)> = groups.map(|same| (same[0].clone(), same.len() as u32)).collect();
    for (memory, reducers) in [(256 << 20, 1), (1, 1), (256 << 20, 3)] {
        let mut run = Run::for_test_with(2, Size(memory), Size(1 << 20)).unwrap();
        let splits = keys.chunks(5000).map(|chunk| Dataset::from(chunk.to_vec()));
        let counts = run.map_reduce(&CountKeys(PhantomData), splits, reducers).unwrap();
        let mut counts = counts.to_vec().unwrap();
        if reducers > 1 {
            counts.sort_by(|a, b| a.partial_cmp(b).unwrap());
        }
        assert_eq!(counts, expected);
    }
}

fn float(rng: &mut Pcg64) -> f64 {
    let scale = [0.0, 1e-310, 0.25, 1e300, f64::INFINITY][rng.random_range(0..5)];
    scale * (f64::from(rng.random_range(-900..900)) + 0.5)
}

#[derive(Clone, Debug, PartialEq, PartialOrd, Record, SortKey)]
struct Narrow(bool, f32, i8);

#[derive(Clone, Debug, PartialEq, PartialOrd, Record, SortKey)]
struct Wide {
    is_late: bool,
    seconds: f64,
    name: String,
}

#[test]
fn floats_bools_and_derived_keys_sort_and_group() {
    assert_grouped(float);
    assert_grouped(|rng| float(rng) as f32);
    assert_grouped(|rng| rng.random::<bool>());
    assert_grouped(|rng| (float(rng), rng.random::<bool>()));
    assert_grouped(|rng| (rng.random_range(0..3u8), float(rng) as f32));
    assert_grouped(|rng| Narrow(rng.random(), float(rng) as f32, rng.random_range(-2..2)));
    assert_grouped(|rng| Wide {
        is_late: rng.random(),
        seconds: float(rng),
        name: rng.random_range(8..12).to_string(),
    });
}

#[test]
fn all_nans_are_one_key_which_comes_last() {
    let keys = Dataset::from(vec![f64::NAN, f64::INFINITY, -f64::NAN]);
    let counts = Run::for_test().unwrap().map_reduce(&CountKeys(PhantomData), [keys], 1).unwrap();
    assert_eq!(format!("{:?}", counts.to_vec().unwrap()), "[(inf, 1), (NaN, 2)]");
}

#[derive(Outputs)]
struct Sides {
    evens: Dataset<u32>,
    odds: Dataset<u32>,
}

#[derive(Outputs)]
struct Dealt {
    #[from_map]
    firsts: Dataset<u32>,
    sides: Sides,
    seen: u64,
    untouched: u64,
    all: Counters,
}

#[derive(Serialize, Deserialize)]
struct Deal {
    writes_in_the_wrong_stage: bool,
}

impl MapReduceJob for Deal {
    const NAME: &str = "deal";
    type Split = std::ops::Range<u32>;
    type Key = u32;
    type Value = ();
    type Output = Dealt;

    fn map(&self, numbers: Self::Split, _: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        pairs.outputs().firsts.write(&numbers.start);
        pairs.outputs().seen.add(numbers.len() as u64);
        if self.writes_in_the_wrong_stage {
            pairs.outputs().sides.odds.write(&1);
        }
        numbers.for_each(|number| pairs.emit(number, ()));
        Ok(())
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, ()>,
        task: &mut Task,
        out: &mut Writers<Dealt>,
    ) -> Result<()> {
        for (number, ()) in groups.pairs() {
            let side = if number % 2 == 0 { &mut out.sides.evens } else { &mut out.sides.odds };
            side.write(&number);
            out.seen.add(1);
        }
        task.count("reducers", 1);
        Ok(())
    }
}

#[test]
fn each_output_comes_back_in_its_own_field() {
    let splits = [0..30_000, 30_000..50_000];
    for memory in [256 << 20, 1] {
        let mut run = Run::for_test_with(2, Size(memory), Size(1 << 20)).unwrap();
        let job = Deal { writes_in_the_wrong_stage: false };
        let dealt = run.map_reduce(&job, splits.clone(), 1).unwrap();
        assert_eq!(dealt.firsts.to_vec().unwrap(), [0, 30_000]);
        assert!(dealt.sides.evens.to_vec().unwrap().into_iter().eq((0..50_000).step_by(2)));
        assert!(dealt.sides.odds.to_vec().unwrap().into_iter().eq((1..50_000).step_by(2)));
        assert_eq!([dealt.seen, dealt.untouched], [100_000, 0]);
        assert_eq!(json!(dealt.all), json!({ "reducers": 1, "seen": 100_000 }));

        let job = Deal { writes_in_the_wrong_stage: true };
        let error = run.map_reduce(&job, splits.clone(), 1).err().unwrap();
        assert!(error.to_string().contains("a map task wrote to `odds`"), "{error}");
    }
}

#[derive(Serialize, Deserialize)]
struct Namesake;

impl MapJob for Namesake {
    const NAME: &str = "read-edges";
    type Split = u32;
    type Output = Dataset<u32>;

    fn map(&self, number: u32, _: &mut Task, out: &mut Writer<u32>) -> Result<()> {
        out.write(&(number + 1));
        Ok(())
    }
}

#[test]
fn a_job_may_have_the_name_of_a_built_in_one() {
    let mut registry = mr_jobs::registry();
    registry.map_job::<Namesake>();
    // Its tasks are looked up in the registry, as on a cluster.
    let mut bench = Bench::on(Run::for_test_losing_output(registry, Size(1 << 20)).unwrap());
    assert_eq!(bench.run.map(&Namesake, [1, 2]).unwrap().to_vec().unwrap(), [2, 3]);
    assert_eq!(bench.run("cpm", json!({}), PAPER_EXAMPLE), "1\t2\t3\t4\t7\n5\t6\t7\n");
}
