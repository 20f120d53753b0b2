//! The pipeline: scores the nodes, tries each radius between leaders, and writes the best outcome.

use mr_graph::algorithms::weak_components;
use mr_graph::lists::ListArray;
use mr_graph::output::{Column, Table, write_communities};
use mr_graph::{Direction, Graph, GraphInput, InputGraph, LoadOptions, Partition};
use mr_mapreduce::{Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::centrality::{Centrality, INFLUENCE_WEIGHTS, SHOWN_NODES};
use super::choice::{Candidates, FindSuperiors};
use super::growth::{Communities, Growth};
use super::vectors::MeasureDistances;
use crate::memory;
use crate::pipelines::fuzzy::{self, CMeans, Distance, MOST_CENTRES};
use crate::pipelines::modularity;
use crate::settings::{NumberOrWord, require};

/// Nodes times edges, up to which `samples = "auto"` is exact.
const EXACT_WORK: f64 = 1e10;
const AUTO_SAMPLES: u32 = 512;
/// The last lets neighbours both lead, and is tried only if no other divides anything.
const AUTO_RADII: [u32; 5] = [1, 2, 3, 4, 0];

/// Finds overlapping communities around leaders.
#[derive(Serialize, Deserialize)]
pub struct Lbcd {
    /// No two leaders are within this many steps of each other.
    radius: NumberOrWord,
    /// In each component.
    max_leaders: usize,
    fuzziness: f64,
    tolerance: f64,
    max_iterations: u32,
    overlap: f64,
    refine: bool,
    /// How many nodes are sources for centrality. 0 means all.
    samples: NumberOrWord,
    /// How many nodes of a component the centres are fitted to. 0 means all.
    fitted_nodes: usize,
    influence_weights: [f64; 3],
    seed: u64,
}

impl Default for Lbcd {
    fn default() -> Self {
        let CMeans { fuzziness, tolerance, max_iterations, overlap, .. } = CMeans::default();
        Self {
            radius: NumberOrWord::of("auto"),
            max_leaders: 256,
            fuzziness,
            tolerance,
            max_iterations,
            overlap,
            refine: true,
            samples: NumberOrWord::of("auto"),
            fitted_nodes: 20_000,
            influence_weights: INFLUENCE_WEIGHTS,
            seed: 1,
        }
    }
}

/// What one radius gives.
struct Outcome {
    radius: u32,
    /// For each component.
    leaders: ListArray,
    communities: Communities,
}

impl Pipeline for Lbcd {
    const NAME: &str = "lbcd";
    const ABOUT: &str = "Overlapping communities around the most influential nodes";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        Centrality::register(registry);
        modularity::register(registry);
        fuzzy::register(registry);
        registry.map_job::<FindSuperiors>().job::<MeasureDistances>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        self.radii()?;
        require("max_leaders", (1..=MOST_CENTRES).contains(&self.max_leaders), "from 1 to 4096")?;
        self.c_means().check()?;
        self.centrality(0.0)?.check(input)
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let options = LoadOptions::new().direction(Direction::Dropped).memory(memory::LEADERS);
        let loaded = options.load(step, input)?;
        let graph = &loaded.graph;
        let work = loaded.facts.nodes as f64 * loaded.facts.edges as f64;
        let scores = self.centrality(work)?.score(step.run, graph)?;
        let components = weak_components(step.run, graph)?;
        let candidates = Candidates::find(step.run, graph, &scores.influence, &components)?;
        let (best, radii_tried) = self.try_radii(step.run, graph, &components, &candidates)?;

        let leaders = ranked_leaders(&best, &candidates, &scores.influence.load()?);
        write_leaders(step, &loaded, &leaders)?;
        let names = loaded.nodes.load()?;
        let first_leaders = leaders.iter().take(SHOWN_NODES).map(|leader| {
            json!({
                "node": names.text(leader.node),
                "influence": leader.influence,
                "distance": leader.distance,
                "community": leader.community,
            })
        });
        let Communities { fit, cover, eq, .. } = best.communities;
        let summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?
            .remark(eq.map_or(String::new(), |eq| format!("; EQ {eq:.4}")))
            .figure("eq", eq)
            .figure("radius", best.radius)
            .figure("leaders", leaders.len())
            .table("First leaders", first_leaders)
            .table("Radii tried", radii_tried);
        let summary = fit.report(step.run, summary);
        let summary = scores.report(step, &loaded, summary)?;
        Ok(loaded.described_in(summary))
    }
}

impl Lbcd {
    fn radii(&self) -> Result<Vec<u32>> {
        Ok(match self.radius.unless_auto("radius")? {
            Some(radius) => vec![radius],
            None => AUTO_RADII.to_vec(),
        })
    }

    fn c_means(&self) -> CMeans {
        let Self { fuzziness, tolerance, max_iterations, overlap, .. } = *self;
        CMeans { distance: Distance::Cosine, fuzziness, tolerance, max_iterations, overlap }
    }

    /// `work` is the graph's nodes times its edges.
    fn centrality(&self, work: f64) -> Result<Centrality> {
        let by_size = if work <= EXACT_WORK { 0 } else { AUTO_SAMPLES };
        let samples = self.samples.unless_auto("samples")?.unwrap_or(by_size) as usize;
        Ok(Centrality {
            weighted: false,
            samples,
            influence_weights: self.influence_weights,
            seed: self.seed,
        })
    }

    /// The first outcome with the highest EQ, and a row of the summary for each that was tried.
    fn try_radii(
        &self,
        run: &mut Run,
        graph: &Graph,
        components: &Partition,
        candidates: &Candidates,
    ) -> Result<(Outcome, Vec<Value>)> {
        let lists = graph.lists().load()?;
        let members = components.members();
        let growth = Growth {
            c_means: self.c_means(),
            refines: self.refine,
            fitted_nodes: self.fitted_nodes,
            seed: self.seed,
        };
        let divides = |best: &Outcome| best.communities.cover.members.len() > components.sets;
        let mut best: Option<Outcome> = None;
        let mut tried = Vec::new();
        for radius in self.radii()? {
            if radius == 0 && best.as_ref().is_some_and(divides) {
                break;
            }
            let leaders = candidates.leaders(&lists, components, radius, self.max_leaders);
            let communities = growth.grow(run, graph, &members, &leaders)?;
            tried.push(json!({
                "radius": radius,
                "leaders": leaders.item_count(),
                "communities": communities.cover.members.len(),
                "eq": communities.eq,
            }));
            let is_no_better =
                best.as_ref().is_some_and(|best| best.communities.eq >= communities.eq);
            if !is_no_better {
                best = Some(Outcome { radius, leaders, communities });
            }
        }
        let best = best.ok_or_else(|| Error::fatal("no radius was tried"))?;
        Ok((best, tried))
    }
}

/// A row of `leaders.csv`.
struct Leader {
    node: u32,
    influence: f64,
    distance: u32,
    structural_centrality: f64,
    community: u32,
}

/// The leaders of all components, from the highest structural centrality.
fn ranked_leaders(outcome: &Outcome, candidates: &Candidates, influence: &[f64]) -> Vec<Leader> {
    let describe = |node: u32| Leader {
        node,
        influence: influence[node as usize],
        distance: candidates.distance[node as usize],
        structural_centrality: candidates.structural_centrality[node as usize],
        community: outcome.communities.strongest[node as usize],
    };
    let mut leaders: Vec<Leader> = outcome.leaders.items().map(describe).collect();
    leaders.sort_by(|a, b| b.structural_centrality.total_cmp(&a.structural_centrality));
    leaders
}

fn write_leaders(step: &mut Step, loaded: &InputGraph, leaders: &[Leader]) -> Result<()> {
    let columns = [
        Column::nodes(leaders.iter().map(|leader| leader.node)),
        Column::reals(leaders.iter().map(|leader| leader.influence)),
        Column::integers(leaders.iter().map(|leader| leader.distance)),
        Column::reals(leaders.iter().map(|leader| leader.structural_centrality)),
        Column::integers(leaders.iter().map(|leader| leader.community)),
    ];
    Table::new(["node", "influence", "distance", "structural_centrality", "community"])
        .rows(leaders.len(), columns)
        .write(step, "leaders.csv", &loaded.nodes)
}
