//! Finds the nodes whose neighbours have more neighbours than they do. In most networks, most do.

use std::ops::Range;

use mr_graph::output::{Column, Table};
use mr_graph::{Direction, Graph, GraphInput, LoadOptions};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Error, Pipeline, Registry, Result, Step, Summary, Task};
use serde::{Deserialize, Serialize};

/// The pipeline. Its fields are the job file's `[params]`.
#[derive(Serialize, Deserialize)]
pub struct Friends {
    factor: f64,
}

impl Default for Friends {
    fn default() -> Self {
        Self { factor: 1.0 }
    }
}

impl Pipeline for Friends {
    const NAME: &str = "friends";
    const ABOUT: &str = "The mean degree of each node's neighbours";
    const RESULT: &str = "friends.csv";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        registry.map_job::<CompareDegrees>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        if self.factor <= 0.0 {
            return Err(Error::bad_setting("params.factor", "`factor` must be above 0"));
        }
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new().direction(Direction::Dropped).load(step, input)?;

        let job = CompareDegrees { graph: loaded.graph.clone(), factor: self.factor };
        let splits = loaded.graph.node_ranges(step.run)?;
        let compared = step.run.map(&job, splits)?;

        let columns = [Column::EachNode, Column::Reals(compared.means)];
        let table = Table::new(["node", "mean_degree"]).rows(loaded.nodes.len(), columns);
        table.write(step, "friends.csv", &loaded.nodes)?;

        let headline = format!("{} outshone, among {}", compared.outshone, loaded.facts.describe());
        Ok(loaded.described_in(Summary::new(headline).figure("outshone", compared.outshone)))
    }
}

/// The job. Its fields go to every task, on this machine or another.
#[derive(Serialize, Deserialize)]
struct CompareDegrees {
    graph: Graph,
    factor: f64,
}

/// What the job gives back: datasets that its tasks write, and counters that they add to.
#[derive(Outputs)]
struct Compared {
    /// By node. It is NaN for a node without neighbours, which leaves its field empty.
    means: Dataset<f64>,
    outshone: u64,
}

impl MapJob for CompareDegrees {
    const NAME: &str = "compare-degrees";
    type Split = Range<u32>;
    type Output = Compared;

    fn map(&self, nodes: Range<u32>, task: &mut Task, out: &mut Writers<Compared>) -> Result<()> {
        let graph = self.graph.load()?;
        for node in nodes {
            let degree = graph.degree(node) as f64;
            let sum: usize = graph.neighbours(node).iter().map(|&other| graph.degree(other)).sum();
            let mean = sum as f64 / degree;
            out.means.write(&mean);
            if mean > self.factor * degree {
                out.outshone.add(1);
            }
            task.check()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use mr_config::JobFile;
    use mr_mapreduce::Run;

    use super::*;

    #[test]
    fn the_job_file_gives_each_nodes_mean() -> Result<()> {
        let mut registry = Registry::default();
        registry.pipeline::<Friends>();
        let job_file = JobFile::load(Path::new("friends.toml"), &[], &[], &registry)?;
        let output = tempfile::tempdir()?;

        job_file.plan(None, &registry)?.execute(&mut Run::for_test()?, output.path())?;

        let table = std::fs::read_to_string(output.path().join("friends.csv"))?;
        assert_eq!(table, "node,mean_degree\na,1.6666666666666667\nb,3\nc,2.5\nd,2.5\n");
        Ok(())
    }
}
