//! Runs pipelines inside the test's process, which lets property tests try thousands of inputs.

use mr_mapreduce::pipeline::{Plan, PlannedStep};
use mr_mapreduce::{Result, Run, Size};
use serde_json::Value;

use super::Sandbox;

pub struct Bench {
    pub run: Run,
    pub sandbox: Sandbox,
    pub input: Value,
    pub events: Option<Vec<String>>,
}

impl Bench {
    pub fn new(threads: usize, block_size: u64) -> Self {
        Self::on(Run::for_test_with(threads, Size(256 << 20), Size(block_size)).unwrap())
    }

    pub fn on(run: Run) -> Self {
        Self { run, sandbox: Sandbox::new(), input: Value::Null, events: None }
    }

    pub fn add_batch(&mut self, rows: &str) {
        let batches = self.events.get_or_insert_default();
        let name = format!("batch-{}", batches.len());
        self.sandbox.write(&name, rows);
        batches.push(self.sandbox.path(&name).display().to_string());
    }

    /// Gives the content of the pipeline's main result file.
    pub fn try_run(
        &mut self,
        pipeline: &str,
        params: Value,
        content: impl AsRef<[u8]>,
    ) -> Result<String> {
        self.sandbox.write("input", content);
        let mut step = PlannedStep::default();
        step.pipeline = pipeline.into();
        let only_changes = params["results"] == "changes";
        step.params = params;
        step.input = self.input.clone();
        step.events = self.events.clone();
        step.paths = vec![self.sandbox.path("input").display().to_string()];
        Plan::new(vec![step], &mr_jobs::registry())?
            .execute(&mut self.run, &self.sandbox.path("out"))?;
        Ok(self.sandbox.read(match pipeline {
            _ if only_changes => "out/changed.txt",
            "cliques" => "out/cliques.txt",
            "centrality" => "out/centrality.csv",
            "motifs" => "out/matches.csv",
            "active" => "out/communities.csv",
            "stats" => "out/summary.json",
            _ => "out/communities.txt",
        }))
    }

    #[track_caller]
    pub fn run(&mut self, pipeline: &str, params: Value, content: impl AsRef<[u8]>) -> String {
        self.try_run(pipeline, params, content).unwrap()
    }

    pub fn figure(&self, name: &str) -> f64 {
        self.summary()["result"][name].as_f64().unwrap()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.sandbox.read("out/summary.json")).unwrap()
    }
}
