//! The `cpm` pipeline, which finds overlapping communities by clique percolation.
//!
//! A community is a union of k-cliques that reach each other through k − 1 shared nodes (G. Palla,
//! I. Derényi, I. Farkas and T. Vicsek, "Uncovering the overlapping community structure of complex
//! networks in nature and society", 2005). At k = 3 the [example graph](super) has two, 0345 and
//! 125, which overlap at 5.
//!
//! # Words
//!
//! | Word | Meaning |
//! | --- | --- |
//! | face | A k-clique less one of its nodes. Two k-cliques are *adjacent* if they share a face |
//! | class | Some k-cliques that one map task knows to be in one community |
//! | link | Two classes that share a face, and so are in one community |
//!
//! # How the parts meet
//!
//! No method builds the graph of adjacent cliques, which can be far larger than the input.
//!
//! 1. Each map task merges its own cliques into [`classes`], and tells reducers which faces each
//!    class has.
//! 2. Reducers link the classes that share a face, and pass on only a spanning [`forest`] of the links.
//! 3. [`gather`] joins those forests, and collects the nodes of each tree.
//!
//! The methods differ in how they take the first two steps, and [`percolation`] chooses one.
//!
//! | Method | Goes through | With |
//! | --- | --- | --- |
//! | [`triangles`] | Every 3-clique | [`spanning_triangles`] |
//! | [`listing`] | Every k-clique | [`face_key`], and [`intensity`] for weights |
//! | [`maximal`] | Every maximal clique | [`masks`] |
//! | [`cones`] | A few sets of nodes that cover all k-cliques | |
//!
//! Above that, [`sweep`] tries several k and chooses one, and [`events`] keeps communities up to
//! date as edges come and go.

mod classes;
mod cones;
mod events;
mod face_key;
mod forest;
mod gather;
mod intensity;
mod listing;
mod masks;
mod maximal;
mod percolation;
mod spanning_triangles;
mod sweep;
mod triangles;

use mr_graph::GraphInput;
use mr_graph::load::{ForwardInput, show_notes};
use mr_graph::output::write_communities;
use mr_mapreduce::{Error, Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use self::intensity::Intensity;
use self::percolation::{Method, Percolation};
use self::sweep::Sweep;
use crate::events::Results;
use crate::memory;
use crate::settings::{NumberOrWord, require};

/// Finds overlapping communities by clique percolation.
#[derive(Serialize, Deserialize)]
pub struct Cpm {
    /// A number, a range such as `"3..8"`, or `"auto"`.
    k: NumberOrWord,
    method: Method,
    /// The least geometric mean of a clique's weights. 0 keeps every clique.
    intensity: f64,
    /// What a run with events writes.
    results: Results,
}

/// What the parameter `k` asks for.
enum CliqueSize {
    Given(usize),
    Chosen(Sweep),
}

impl Default for Cpm {
    fn default() -> Self {
        Self {
            k: NumberOrWord::from(serde_json::json!(3)),
            method: Method::Auto,
            intensity: 0.0,
            results: Results::All,
        }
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
        if step.events.is_some() {
            return events::run(&self.for_events()?, input, self.results, step);
        }
        self.results.note_if_unused(step.run);
        let (loaded, intensity) = self.load(input, step)?;
        show_notes(&loaded.notes, step.run, &step.inputs, input)?;
        let nodes = &loaded.nodes;
        memory::CLIQUES.claim(step.run, &loaded.facts, nodes, intensity.is_some())?;
        let graph_in_words = loaded.facts.describe();
        let percolation_at =
            |k| Percolation { k, method: self.method, intensity: intensity.clone() };
        let summary = match self.clique_size()? {
            CliqueSize::Given(k) => {
                let cover = percolation_at(k).cover(step.run, &loaded.graph)?;
                sweep::suggest(step.run, k, cover.figures(nodes.len())?);
                write_communities(step, cover, nodes, &graph_in_words)?
            }
            CliqueSize::Chosen(sweep) => {
                let percolate = |k| percolation_at(k).cover(step.run, &loaded.graph);
                let (swept, cover) = sweep.run(nodes.len(), percolate)?;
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

    /// The graph, with its weights if `intensity` asks for them.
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
