//! The whole chain: centrality, leaders, their distances, fuzzy c-means and refinement.

use mr_mapreduce::{Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::centrality::{Centrality, INFLUENCE_WEIGHTS, SHOWN_NODES};
use super::choice::{Candidates, FindSuperiors};
use super::refinement::refine;
use super::vectors::{MeasureDistances, vectors};
use crate::measures::Structure;
use crate::memory;
use crate::pipelines::fuzzy::{self, CMeans, Distance, Fit};
use crate::pipelines::modularity;
use crate::random::mix;
use crate::settings::{NumberOrWord, require};
use mr_graph::algorithms::weak_components;
use mr_graph::lists::ListArray;
use mr_graph::output::{Column, Table, write_communities};
use mr_graph::{Cover, Direction, Graph, GraphInput, LoadOptions, SoftMembership};

/// Nodes times edges, up to which `samples = "auto"` is exact.
const EXACT_WORK: f64 = 1e10;
const AUTO_SAMPLES: u32 = 512;
/// The last lets neighbours both lead, and is tried only if no other divides anything.
const AUTO_RADII: [u32; 5] = [1, 2, 3, 4, 0];

/// Finds overlapping communities around leaders.
#[derive(Serialize, Deserialize)]
pub struct Lbcd {
    radius: NumberOrWord,
    max_leaders: usize,
    fuzziness: f64,
    tolerance: f64,
    max_iterations: u32,
    overlap: f64,
    refine: bool,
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
    leaders: ListArray,
    fit: Fit,
    cover: Cover,
    /// For each node, the number of its strongest community.
    strongest: Vec<u32>,
    structure: Structure,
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
        self.radius.unless_auto("radius")?;
        require(
            "max_leaders",
            (1..=fuzzy::MOST_CENTRES).contains(&self.max_leaders),
            "from 1 to 4096",
        )?;
        self.c_means().check()?;
        self.centrality(0.0)?.check(input)
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new()
            .direction(Direction::Dropped)
            .memory(memory::LEADERS)
            .load(step, input)?;
        let (graph, run) = (&loaded.graph, &mut *step.run);
        let scores = self
            .centrality(loaded.facts.nodes as f64 * loaded.facts.edges as f64)?
            .score(run, graph)?;
        let components = weak_components(run, graph)?;
        let candidates = Candidates::find(run, graph, &scores.influence, &components)?;
        let (members, mut tried, mut best) = (components.members(), Vec::new(), None::<Outcome>);
        for radius in self.radius.unless_auto("radius")?.map_or(AUTO_RADII.into(), |one| vec![one])
        {
            let divides = |best: &Outcome| best.cover.members.len() > components.sets;
            if radius == 0 && best.as_ref().is_some_and(divides) {
                break;
            }
            let leaders =
                candidates.leaders(&graph.lists().load()?, &components, radius, self.max_leaders);
            let outcome = self.grow(run, graph, &members, leaders, radius)?;
            tried.push(json!({
                "radius": radius,
                "leaders": outcome.leaders.item_count(),
                "communities": outcome.cover.members.len(),
                "eq": outcome.structure.eq,
            }));
            best = best.filter(|best| best.structure.eq >= outcome.structure.eq).or(Some(outcome));
        }
        let best = best.ok_or_else(|| Error::fatal("no radius was tried"))?;

        let (influence, names, mut leaders) =
            (scores.influence.load()?, loaded.nodes.load()?, Vec::from_iter(best.leaders.items()));
        let standing = |node: u32| candidates.structural_centrality[node as usize];
        leaders.sort_by(|&a, &b| standing(b).total_cmp(&standing(a)));
        let each = || leaders.iter().map(|&node| node as usize);
        let columns = [
            Column::nodes(leaders.iter().copied()),
            Column::reals(each().map(|node| influence[node])),
            Column::integers(each().map(|node| candidates.distance[node])),
            Column::reals(leaders.iter().copied().map(standing)),
            Column::integers(each().map(|node| best.strongest[node])),
        ];
        Table::new(["node", "influence", "distance", "structural_centrality", "community"])
            .rows(leaders.len(), columns)
            .write(step, "leaders.csv", &loaded.nodes)?;
        let shown = each().take(SHOWN_NODES).map(|node| {
            json!({
                "node": names.text(node as u32),
                "influence": influence[node],
                "distance": candidates.distance[node],
                "community": best.strongest[node],
            })
        });
        let summary = write_communities(step, best.cover, &loaded.nodes, &loaded.facts.describe())?
            .remark(best.structure.eq.map_or(String::new(), |eq| format!("; EQ {eq:.4}")))
            .figure("eq", best.structure.eq)
            .figure("radius", best.radius)
            .figure("leaders", leaders.len())
            .table("First leaders", shown)
            .table("Radii tried", tried);
        let summary = best.fit.report(step.run, summary);
        Ok(loaded.described_in(scores.report(step, &loaded, summary)?))
    }
}

impl Lbcd {
    fn c_means(&self) -> CMeans {
        let Self { fuzziness, tolerance, max_iterations, overlap, .. } = *self;
        CMeans { distance: Distance::Cosine, fuzziness, tolerance, max_iterations, overlap }
    }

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

    fn sample_of(&self, members: &[u32]) -> Vec<u32> {
        let mut sample = members.to_vec();
        if (1..members.len()).contains(&self.fitted_nodes) {
            sample
                .select_nth_unstable_by_key(self.fitted_nodes, |&node| mix(self.seed, node.into()));
            sample.truncate(self.fitted_nodes);
            sample.sort_unstable();
        }
        sample
    }

    /// Grows communities around each component's leaders.
    fn grow(
        &self,
        run: &mut Run,
        graph: &Graph,
        components: &ListArray,
        leaders: ListArray,
        radius: u32,
    ) -> Result<Outcome> {
        let (divided, whole): (Vec<_>, Vec<_>) =
            components.iter().zip(leaders.iter()).partition(|(_, leaders)| leaders.len() > 1);
        let (members, rivals): (ListArray, ListArray) = (
            divided.iter().map(|group| group.0).collect(),
            divided.iter().map(|group| group.1).collect(),
        );
        let sample: ListArray = members.iter().map(|members| self.sample_of(members)).collect();
        let (mut points, starts) = vectors(run, &graph.lists(), &rivals, &sample)?;
        let fit = self.c_means().fit(
            run,
            &points,
            starts.into_iter().zip(rivals.iter().map(<[u32]>::len)),
        )?;
        if sample.item_count() < members.item_count() {
            (points, _) = vectors(run, &graph.lists(), &rivals, &members)?;
        }
        // Refinement needs only the strongest, and near ties can be hundreds for each node.
        let overlap = if self.refine { 1.0 } else { self.overlap };
        let mut memberships = CMeans { overlap, ..self.c_means() }.assign(run, &points, &fit)?;
        for ((members, _), community) in whole.iter().zip(rivals.item_count() as u32..) {
            memberships.extend(members.iter().map(|&node| (community, node, 1.0)));
        }
        if self.refine {
            memberships = refine(
                run,
                graph,
                strongest(&memberships, graph.node_count()),
                self.overlap,
                self.seed,
            )?;
        }
        let mut strongest = strongest(&memberships, graph.node_count());
        let (cover, number_of) = Cover::soft(memberships, true);
        strongest.iter_mut().for_each(|community| *community = number_of[community]);
        let structure = Structure::measure(run, graph, &cover.members, 1.0)?;
        Ok(Outcome { radius, leaders, fit, cover, strongest, structure })
    }
}

/// Each node's community of greatest strength. Of equals, the first listed.
fn strongest(memberships: &[SoftMembership], nodes: usize) -> Vec<u32> {
    let mut best = vec![(0, -1.0); nodes];
    for &(community, node, strength) in memberships {
        if strength > best[node as usize].1 {
            best[node as usize] = (community, strength);
        }
    }
    best.into_iter().map(|(community, _)| community).collect()
}
