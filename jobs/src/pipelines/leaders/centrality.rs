//! Degree, closeness, betweenness and influence, normalised as NetworkX does.
//!
//! Closeness and betweenness both come from the sums that [`ShortestPaths`] gathers in one search
//! from each *source*. With only a sample of the nodes as sources, they are estimates. Influence is a
//! weighted sum of the three measures, each as a share of its total over all nodes.

use mr_graph::algorithms::{PathSums, ShortestPaths};
use mr_graph::output::{Column, Table};
use mr_graph::results::vocabulary::MEASURES;
use mr_graph::{Graph, GraphInput, InputGraph, LoadOptions, Weights};
use mr_mapreduce::{Dataset, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::ranking::descending;
use crate::memory;
use crate::random::shuffled;
use crate::settings::require;

/// Of degree, closeness and betweenness.
pub const INFLUENCE_WEIGHTS: [f64; 3] = [0.2, 0.4, 0.4];
/// How many nodes a table in the summary lists.
pub const SHOWN_NODES: usize = 10;
/// The chance that a sampled betweenness is further off than its stated error.
const RISK: f64 = 0.05;

/// Ranks nodes by how central they are.
#[derive(Serialize, Deserialize)]
pub struct Centrality {
    /// Whether weights count, as lengths.
    pub(super) weighted: bool,
    /// 0 takes every node as a source.
    pub(super) samples: usize,
    pub(super) influence_weights: [f64; 3],
    pub(super) seed: u64,
}

impl Default for Centrality {
    fn default() -> Self {
        Self { weighted: false, samples: 0, influence_weights: INFLUENCE_WEIGHTS, seed: 1 }
    }
}

impl Pipeline for Centrality {
    const NAME: &str = "centrality";
    const ABOUT: &str = "Each node's degree, closeness, betweenness and influence";
    const RESULT: &str = "centrality.csv";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        let weights = self.influence_weights;
        let are_valid =
            weights.iter().all(|weight| (0.0..=1e12).contains(weight)) && weights != [0.0; 3];
        require("influence_weights", are_valid, "three numbers of 0 or more, and not all 0")?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let weights = if self.weighted { Weights::Lengths } else { Weights::Ignored };
        let loaded = LoadOptions::new().weights(weights).memory(memory::PATHS).load(step, input)?;
        if self.weighted && !loaded.graph.is_weighted() {
            step.run.note("the input has no weights, so every edge has the length 1");
        }
        let scores = self.score(step.run, &loaded.graph)?;

        let mut headline = format!("ranked {}", loaded.facts.describe());
        if let Some(&first) = scores.most_influential()?.first() {
            headline +=
                &format!("; the most influential is {:?}", loaded.nodes.load()?.text(first));
        }
        let summary = scores.report(step, &loaded, Summary::new(headline))?;
        Ok(loaded.described_in(summary))
    }
}

impl Centrality {
    /// Scores the nodes, or takes the scores from an earlier run's checkpoint.
    pub(super) fn score(&self, run: &mut Run, graph: &Graph) -> Result<Scores> {
        let key = run.key("centrality/1", &(self, graph))?;
        run.checkpoint(key, |run| self.score_anew(run, graph))
    }

    fn score_anew(&self, run: &mut Run, graph: &Graph) -> Result<Scores> {
        let nodes = graph.node_count();
        let paths = ShortestPaths::new(run, graph)?;
        let mut sources = shuffled(nodes, self.seed);
        if (1..nodes).contains(&self.samples) {
            sources.truncate(self.samples);
        } else {
            paths.warn_if_long(run, "`samples = 1000` gives a quick estimate instead")?;
        }
        let sums = paths.sums_from(run, &sources)?;

        // For each node, how many sources there are beside itself.
        let mut other_sources = vec![sources.len() as f64; nodes];
        for &source in &sources {
            other_sources[source as usize] -= 1.0;
        }
        let each_node = || sums.iter().zip(&other_sources);
        let measures = [
            degrees(graph)?,
            each_node().map(|(sums, &sources)| closeness(sums, sources)).collect(),
            each_node().map(|(sums, &sources)| betweenness(sums, sources, nodes)).collect(),
        ];
        let influence = self.influence(&measures).into();
        Ok(Scores { measures: measures.map(Dataset::from), influence, sources: sources.len() })
    }

    fn influence(&self, measures: &[Vec<f64>; 3]) -> Vec<f64> {
        let totals = measures.each_ref().map(|values| values.iter().sum::<f64>());
        let of_node = |node: usize| -> f64 {
            let share = |measure: usize| ratio(measures[measure][node], totals[measure]);
            (0..3).map(|measure| self.influence_weights[measure] * share(measure)).sum()
        };
        (0..measures[0].len()).map(of_node).collect()
    }
}

/// Each node's edges, in either direction, for each other node.
fn degrees(graph: &Graph) -> Result<Vec<f64>> {
    if graph.node_count() == 1 {
        return Ok(vec![1.0]);
    }
    let others = graph.node_count() as f64 - 1.0;
    let degree = |(out, into): (f64, f64)| if graph.is_directed() { out + into } else { out };
    let counts = graph.without_weights().strengths(1.0)?;
    Ok(counts.into_iter().map(|counts| degree(counts) / others).collect())
}

/// One over the mean distance from the sources that reach a node, times the share of those.
fn closeness(sums: &PathSums, other_sources: f64) -> f64 {
    let reaching = f64::from(sums.sources);
    ratio(reaching, sums.distance) * ratio(reaching, other_sources)
}

/// The mean, over pairs of a source and a target, of the share of their paths that passes a node.
fn betweenness(sums: &PathSums, other_sources: f64, nodes: usize) -> f64 {
    let targets = nodes as f64 - 2.0;
    ratio(sums.through, other_sources * targets)
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

/// Each dataset has a value for each node.
#[derive(Serialize, Deserialize)]
pub struct Scores {
    /// Degree, closeness and betweenness.
    measures: [Dataset<f64>; 3],
    pub influence: Dataset<f64>,
    /// How many nodes were sources.
    sources: usize,
}

impl Scores {
    fn most_influential(&self) -> Result<Vec<u32>> {
        let mut order = descending(&self.influence.load()?);
        order.truncate(SHOWN_NODES);
        Ok(order)
    }

    /// In the order of the file's columns.
    fn columns(&self) -> impl Iterator<Item = &Dataset<f64>> {
        self.measures.iter().chain([&self.influence])
    }

    /// Writes `centrality.csv`, and adds the top nodes and any sampling error to the summary.
    pub fn report(
        &self,
        step: &mut Step,
        loaded: &InputGraph,
        summary: Summary,
    ) -> Result<Summary> {
        let names = loaded.nodes.load()?;
        let mut columns = vec![Column::EachNode];
        columns.extend(self.columns().cloned().map(Column::Reals));
        let table = Table::new(MEASURES).rows(names.len(), columns);
        table.write(step, Centrality::RESULT, &loaded.nodes)?;

        let values = self.columns().map(Dataset::load).collect::<Result<Vec<_>>>()?;
        let row = |node: u32| {
            let mut fields = vec![json!(names.text(node))];
            fields.extend(values.iter().map(|column| json!(column[node as usize])));
            MEASURES.into_iter().zip(fields).collect()
        };
        let summary = summary
            .figure("sources", self.sources)
            .table("Most influential nodes", self.most_influential()?.into_iter().map(row));
        if self.sources >= names.len() {
            return Ok(summary);
        }
        let error = self.betweenness_error();
        step.run.note(format!(
            "closeness and betweenness are estimates from {} sources; each betweenness is \
             within {error:.3} of the truth, with 95% confidence",
            self.sources
        ));
        Ok(summary.figure("betweenness_error", error))
    }

    /// By Hoeffding's bound: each source but the node itself adds between 0 and 1.
    fn betweenness_error(&self) -> f64 {
        let twice_the_samples = (2 * self.sources - 2).max(1) as f64;
        (libm::log(2.0 / RISK) / twice_the_samples).sqrt().min(1.0)
    }
}
