//! Clique percolation: a community is a union of k-cliques that reach each other through k−1
//! shared nodes (G. Palla, I. Derényi, I. Farkas and T. Vicsek, 2005).
//!
//! No method builds the graph of overlapping cliques. Each map task merges its own cliques into
//! *classes*, and tells reducers which *faces*, the (k−1)-cliques, each class touches. Reducers
//! link classes that share a face, and pass on only a spanning forest of those links.

mod classes;
mod cones;
mod events;
mod face_key;
mod gather;
mod intensity;
mod listing;
mod masks;
mod maximal;
mod percolation;
mod sweep;
mod triangles;

use mr_mapreduce::{Error, Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use self::intensity::Intensity;
use self::percolation::{Method, Percolation};
use self::sweep::Sweep;
use crate::settings::{NumberOrWord, require};
use mr_graph::load::{ForwardInput, tell_all};
use mr_graph::output::write_communities;
use mr_graph::{Cover, GraphInput};

/// Finds overlapping communities by clique percolation.
#[derive(Serialize, Deserialize)]
pub struct Cpm {
    k: NumberOrWord,
    method: Method,
    /// 0 keeps every clique.
    intensity: f64,
}

/// What the parameter `k` asks for.
enum CliqueSize {
    Given(usize),
    Chosen(Sweep),
}

impl Default for Cpm {
    fn default() -> Self {
        Self { k: NumberOrWord::from(serde_json::json!(3)), method: Method::Auto, intensity: 0.0 }
    }
}

impl Pipeline for Cpm {
    const NAME: &str = "cpm";
    const ABOUT: &str = "Overlapping communities by clique percolation";
    const RESULT: &str = "communities.txt";
    const TAKES_EVENTS: bool = true;
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        events::register(registry);
        percolation::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        self.clique_size()?;
        require("intensity", self.intensity >= 0.0, "a weight, 0 or more")?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        if let Some(batches) = step.events.clone() {
            return events::run(&self.for_events()?, input, &batches, step);
        }
        let (loaded, intensity) = self.load(input, step)?;
        tell_all(&loaded.notes, step.run, &step.inputs, input)?;
        let (nodes, graph_in_words) = (&loaded.nodes, loaded.facts.describe());
        let at = |k| Percolation { k, method: self.method, intensity: intensity.clone() };
        let summary = match self.clique_size()? {
            CliqueSize::Given(k) => {
                at(k).claim_memory(step.run, &loaded.facts)?;
                let cover = Cover::numbered_by_line(&at(k).percolate(step.run, &loaded.graph)?);
                sweep::suggest(step.run, k, cover.figures(nodes.len()));
                write_communities(step, cover, nodes, &graph_in_words)?
            }
            CliqueSize::Chosen(sweep) => {
                at(sweep.first()).claim_memory(step.run, &loaded.facts)?;
                let (swept, cover) =
                    sweep.run(nodes.len(), |k| at(k).percolate(step.run, &loaded.graph))?;
                swept.write(step)?;
                swept.describe_in(write_communities(step, cover, nodes, &graph_in_words)?)
            }
        };
        Ok(summary.section("graph", loaded.facts))
    }
}

impl Cpm {
    fn clique_size(&self) -> Result<CliqueSize> {
        match self.k.large_number() {
            Some(k @ ..2) => Err(Error::bad_setting(
                "params.k",
                format!("k is {k}, but a clique needs at least 2 nodes"),
            )),
            Some(k) => Ok(CliqueSize::Given(k as usize)),
            None => Sweep::parse(self.k.word()).map(CliqueSize::Chosen),
        }
    }

    /// Stored communities are of one k, and of a graph without weights.
    fn for_events(&self) -> Result<Percolation> {
        let CliqueSize::Given(k) = self.clique_size()? else {
            return Err(Error::bad_setting(
                "params.k",
                "events need one k; choose it in a run without `--events`, and give that number",
            ));
        };
        require("intensity", self.intensity == 0.0, "0 with events; `input.min_weight` works")?;
        Ok(Percolation { k, method: self.method, intensity: None })
    }

    fn load(
        &self,
        input: &GraphInput,
        step: &mut Step,
    ) -> Result<(ForwardInput, Option<Intensity>)> {
        if self.intensity == 0.0 {
            return Ok((ForwardInput::load(step.run, &step.inputs, input)?, None));
        }
        let Some((loaded, weights)) = ForwardInput::load_weighted(step.run, &step.inputs, input)?
        else {
            return Err(Error::bad_setting(
                "params.intensity",
                "`intensity` needs weights, but no edge has one; `input.weight` can name their column",
            ));
        };
        if matches!(self.method, Method::Cones | Method::Maximal) {
            step.run.note("`intensity` judges each k-clique, so the method is \"listing\"");
        }
        Ok((loaded, Some(Intensity { least: self.intensity, weights })))
    }
}
