//! Degree, closeness, betweenness and influence, normalised as NetworkX does.

use crate::memory;
use crate::random::shuffled;
use mr_graph::algorithms::ShortestPaths;
use mr_graph::output::{Column, Table};
use mr_graph::results::vocabulary::MEASURES;
use mr_graph::{Graph, GraphInput, InputGraph, LoadOptions, Weights};
use mr_mapreduce::{Dataset, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::settings::require;

pub const INFLUENCE_WEIGHTS: [f64; 3] = [0.2, 0.4, 0.4];
pub const SHOWN_NODES: usize = 10;
/// The chance that a sampled betweenness is further off than its stated error.
const RISK: f64 = 0.05;

/// Ranks nodes by how central they are.
#[derive(Serialize, Deserialize)]
pub struct Centrality {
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

#[derive(Serialize, Deserialize)]
pub struct Scores {
    /// In the order of the file's columns.
    measures: [Dataset<f64>; 3],
    pub influence: Dataset<f64>,
    sources: usize,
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
        let (names, top) = (loaded.nodes.load()?, scores.top()?);
        let first =
            top.first().map(|&node| format!("; the most influential is {:?}", names.text(node)));
        let summary = Summary::new(format!(
            "ranked {}{}",
            loaded.facts.describe(),
            first.unwrap_or_default()
        ));
        Ok(loaded.described_in(scores.report(step, &loaded, summary)?))
    }
}

impl Centrality {
    pub(super) fn score(&self, run: &mut Run, graph: &Graph) -> Result<Scores> {
        run.checkpoint(run.key("centrality/1", &(self, graph))?, |run| {
            let (nodes, search) = (graph.node_count(), ShortestPaths::new(run, graph, true)?);
            let mut sources = shuffled(nodes, self.seed);
            if (1..nodes).contains(&self.samples) {
                sources.truncate(self.samples);
            } else {
                search.warn_if_long(run, "`samples = 1000` gives a quick estimate instead")?;
            }
            let (sums, others) = (search.sums_from(run, &sources)?, nodes as f64 - 1.0);
            let mut other_sources = vec![sources.len() as f64; nodes];
            sources.iter().for_each(|&source| other_sources[source as usize] -= 1.0);
            let ratio = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
            let degree = |(out, into): (f64, f64)| match nodes {
                1 => 1.0,
                _ => (out + if graph.is_directed() { into } else { 0.0 }) / others,
            };
            let with_sources = || sums.iter().zip(&other_sources);
            let measures: [Vec<f64>; 3] = [
                graph.without_weights().load()?.strengths(1.0).into_iter().map(degree).collect(),
                with_sources()
                    .map(|(sums, &tried)| {
                        ratio(sums.sources.into(), sums.distance)
                            * ratio(sums.sources.into(), tried)
                    })
                    .collect(),
                with_sources()
                    .map(|(sums, tried)| ratio(sums.through, tried * (others - 1.0)))
                    .collect(),
            ];
            let totals = measures.each_ref().map(|values| values.iter().sum::<f64>());
            let influence = |node: usize| {
                (0..3)
                    .map(|at| self.influence_weights[at] * ratio(measures[at][node], totals[at]))
                    .sum::<f64>()
            };
            let influence = Vec::from_iter((0..nodes).map(influence)).into();
            Ok(Scores { measures: measures.map(Dataset::from), influence, sources: sources.len() })
        })
    }
}

impl Scores {
    fn top(&self) -> Result<Vec<u32>> {
        let mut order = super::choice::descending(&self.influence.load()?);
        order.truncate(SHOWN_NODES);
        Ok(order)
    }

    /// Writes `centrality.csv`, and adds the top nodes and any sampling error to the summary.
    pub fn report(
        &self,
        step: &mut Step,
        loaded: &InputGraph,
        mut summary: Summary,
    ) -> Result<Summary> {
        let (names, columns) =
            (loaded.nodes.load()?, || self.measures.iter().chain([&self.influence]));
        Table::new(MEASURES)
            .rows(
                names.len(),
                [Column::EachNode].into_iter().chain(columns().cloned().map(Column::Reals)),
            )
            .write(step, Centrality::RESULT, &loaded.nodes)?;
        let values = columns().map(Dataset::load).collect::<Result<Vec<_>>>()?;
        let row = |node: u32| {
            let fields = [json!(names.text(node))]
                .into_iter()
                .chain(values.iter().map(|all| json!(all[node as usize])));
            MEASURES.into_iter().zip(fields).collect()
        };
        summary = summary
            .figure("sources", self.sources)
            .table("Most influential nodes", self.top()?.into_iter().map(row));
        if self.sources < names.len() {
            // Hoeffding's bound: each source adds between 0 and 1.
            let error =
                (libm::log(2.0 / RISK) / (2 * self.sources - 2).max(1) as f64).sqrt().min(1.0);
            step.run.note(format!(
                "closeness and betweenness are estimates from {} sources; each betweenness is \
                 within {error:.3} of the truth, with 95% confidence",
                self.sources
            ));
            summary = summary.figure("betweenness_error", error);
        }
        Ok(summary)
    }
}
