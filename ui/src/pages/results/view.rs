//! Finds the result of a run, and makes the links between its pages.

use std::path::Path;
use std::sync::Arc;

use maud::{Markup, html};
use mr_graph::results::{Membership, ResultGraph};
use mr_mapreduce::history::{RunRecord, RunState};
use mr_mapreduce::pipeline::{ResultDirectory, SOURCE_FILE};
use mr_mapreduce::{Engine, Error, Result};
use serde_json::Value;

use crate::app::App;
use crate::format::number;
use crate::html::{shortened, table, url};
use crate::request::not_found;
use crate::results_cache::CachedResult;

const MEMBERS_IN_A_ROW: usize = 10;

/// The result of one step of a run.
pub struct ResultView {
    pub run: RunRecord,
    /// Empty if the run is no chain.
    pub step: String,
    pub directory: ResultDirectory,
    /// The names of the files. An error says why they are no longer this run's.
    pub files: Result<Vec<String>>,
    cached: Arc<CachedResult>,
    engine: Engine,
}

impl ResultView {
    /// An empty `step` means the last one.
    pub fn open(app: &App, id: &str, step: &str) -> Result<Self> {
        let run = app.history.record(id)?;
        if run.state != RunState::Succeeded {
            let cause = format!("run {id} has no results; its state is {}", run.state);
            return Err(Error::bad_input(cause));
        }
        let found = run.header.steps.iter().rfind(|known| step.is_empty() || known.name == step);
        let step = found.ok_or_else(not_found)?.name.clone();
        let location = Path::new(&run.header.output).join(&step);
        // A store that cannot be opened, as for lack of keys, still leaves the figures to show.
        let opened = app.engine.open_result(&location);
        let files = opened.clone().and_then(|directory| files_of_run(id, &directory));
        let directory = opened.unwrap_or_else(|_| ResultDirectory::local(&location));
        let cached = app.results.get(id, &directory);
        Ok(Self { run, step, directory, files, cached, engine: app.engine.clone() })
    }

    /// The step's summary, which outlasts its files.
    pub fn summary(&self) -> &Value {
        let of_run = &self.run.summary;
        if self.step.is_empty() { of_run } else { &of_run["steps"][&self.step] }
    }

    pub fn membership(&self) -> Result<&Membership> {
        match &self.files {
            Ok(_) => self.cached.membership(&self.engine),
            Err(error) => Err(error.clone()),
        }
    }

    pub fn graph(&self) -> Result<Arc<ResultGraph>> {
        self.cached.graph(&self.engine)
    }

    /// The URL of the page at the path `below` the overview.
    pub fn url(&self, below: &str, query: &[(&str, &str)]) -> String {
        let mut pairs = vec![("step", self.step.as_str())];
        pairs.extend(query);
        url(&format!("/runs/{}/results{below}", self.run.header.id), &pairs)
    }

    pub fn node_url(&self, id: &str) -> String {
        self.url("/node", &[("q", id)])
    }

    /// `focus` is the id of a node that the drawing should show, or is empty.
    pub fn community_url(&self, community_number: u32, focus: &str) -> String {
        self.url(&format!("/communities/{community_number}"), &[("q", focus)])
    }

    pub fn node_link(&self, id: &str) -> Markup {
        html! { a.node href=(self.node_url(id)) { (shortened(id, 40)) } }
    }

    /// Links to the first `most` of `nodes`, and how many more there are.
    pub fn node_links(&self, membership: &Membership, nodes: &[u32], most: usize) -> Markup {
        html! {
            @for &node in nodes.iter().take(most) {
                (self.node_link(membership.id(node))) " "
            }
            @if nodes.len() > most {
                span.muted { "and " (number(nodes.len() - most)) " more" }
            }
        }
    }

    pub fn community_link(&self, membership: &Membership, community: u32, focus: &str) -> Markup {
        let community_number = membership.numbers()[community as usize];
        html! {
            a href=(self.community_url(community_number, focus)) { "Community " (community_number) }
        }
    }

    pub fn community_table(
        &self,
        membership: &Membership,
        communities: &[u32],
        focus: &str,
    ) -> Markup {
        let rows = html! {
            @for &community in communities {
                @let members = membership.members(community);
                tr {
                    td.tight { (self.community_link(membership, community, focus)) }
                    td.n { (number(members.len())) }
                    td.wide { (self.node_links(membership, members, MEMBERS_IN_A_ROW)) }
                }
            }
        };
        table("Communities", &["Community", ">Nodes", "Members"], rows)
    }
}

fn files_of_run(id: &str, directory: &ResultDirectory) -> Result<Vec<String>> {
    let place = directory.location().display();
    match directory.files()?.zip(writer_of(directory)) {
        Some((files, writer)) if writer == id => Ok(files),
        Some((_, writer)) => {
            Err(Error::bad_input(format!("run {writer} has since replaced the files in {place}")))
        }
        None => Err(Error::bad_input(format!("the files in {place} have gone"))),
    }
}

/// The id of the run that last wrote to `directory`.
fn writer_of(directory: &ResultDirectory) -> Option<String> {
    let source = directory.json(SOURCE_FILE).ok()?;
    source["run"].as_str().map(str::to_owned)
}
