//! Prints the engine's own costs, as JSON, for the benchmark.

use std::time::Instant;

use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};

const JOBS: u32 = 2000;

#[derive(serde::Serialize, serde::Deserialize)]
struct Empty;

impl MapReduceJob for Empty {
    const NAME: &str = "empty";
    type Split = ();
    type Key = u32;
    type Value = ();
    type Output = Dataset<u32>;

    fn map(&self, (): (), _: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        Ok(())
    }

    fn reduce(&self, _: &mut Groups<u32, ()>, _: &mut Task, _: &mut Writer<u32>) -> Result<()> {
        Ok(())
    }
}

fn main() -> Result<()> {
    let mut run = Run::for_test()?;
    let started = Instant::now();
    (0..JOBS).try_for_each(|_| run.map_reduce(&Empty, [(), ()], 2).map(drop))?;
    let per_job = (started.elapsed() / JOBS).as_secs_f64();
    let started = Instant::now();
    let (commits, _) = mr_mapreduce::simulate_scheduler(1000, 100_000, 1);
    let per_second = commits.len() as f64 / started.elapsed().as_secs_f64();
    println!(r#"{{"empty_job_seconds": {per_job}, "tasks_per_second": {per_second}}}"#);
    Ok(())
}
