//! What a run found. A pipeline adds a plot of its own through `Summary::plot`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maud::{Markup, html};
use mr_graph::results::Membership;
use mr_mapreduce::history::{RunRecord, RunState};
use mr_mapreduce::pipeline::{SOURCE_FILE, counted, result_files};
use mr_mapreduce::{Error, Result, Size};
use serde_json::Value;

use crate::html::{Page, number, paged, plain, run_heading, shortened, table, tiles, url};
use crate::request::{Params, not_found};
use crate::results_cache::Loaded;
use crate::{app::App, chart};

const MEMBERS_IN_A_ROW: usize = 10;
const LISTED: usize = 50;

/// The result of one step of a run.
pub struct ResultView {
    pub run: RunRecord,
    step: String,
    directory: PathBuf,
    /// An error says why the files are no longer this run's.
    files: Result<Vec<String>>,
    pub loaded: Arc<Loaded>,
}

impl ResultView {
    /// Without `step`, the last one.
    pub fn open(app: &App, id: &str, step: &str) -> Result<Self> {
        let run = app.history.record(id)?;
        if run.state != RunState::Succeeded {
            return Err(Error::bad_input(format!(
                "run {id} has no results; its state is {}",
                run.state
            )));
        }
        let step = run
            .header
            .steps
            .iter()
            .rfind(|known| step.is_empty() || known.name == step)
            .ok_or_else(not_found)?
            .name
            .clone();
        let directory = Path::new(&run.header.output).join(&step);
        let source: Value = std::fs::read(directory.join(SOURCE_FILE))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok())
            .unwrap_or_default();
        let files = match (result_files(&directory), source["run"].as_str()) {
            (Some(files), Some(writer)) if writer == id => Ok(files),
            (Some(_), Some(writer)) => Err(Error::bad_input(format!(
                "run {writer} has since replaced the files in {}",
                directory.display()
            ))),
            _ => Err(Error::bad_input(format!("the files in {} have gone", directory.display()))),
        };
        Ok(Self { loaded: app.results.get(id, &directory), run, step, directory, files })
    }

    pub fn membership(&self) -> Result<&Membership> {
        self.files.as_ref().map_err(Clone::clone).and_then(|_| self.loaded.membership())
    }

    pub fn url(&self, below: &str, query: &[(&str, &str)]) -> String {
        url(
            &format!("/runs/{}/results{below}", self.run.header.id),
            &[&[("step", &*self.step)], query].concat(),
        )
    }

    pub fn node_link(&self, id: &str) -> Markup {
        html! { a.node href=(self.url("/node", &[("q", id)])) { (shortened(id, 40)) } }
    }

    /// `around` is the id of a node that the drawing should show.
    pub fn community_url(&self, number: u32, around: &str) -> String {
        self.url(&format!("/communities/{number}"), &[("q", around)])
    }

    pub fn community_table(
        &self,
        membership: &Membership,
        communities: &[u32],
        around: &str,
    ) -> Markup {
        let rows = html! {
            @for &community in communities {
                @let (members, label) = (membership.members(community), membership.numbers()[community as usize]);
                tr {
                    td.tight { a href=(self.community_url(label, around)) { "Community " (label) } }
                    td.n { (number(members.len())) }
                    td.wide {
                        @for &node in members.iter().take(MEMBERS_IN_A_ROW) { (self.node_link(membership.id(node))) " " }
                        @if members.len() > MEMBERS_IN_A_ROW { span.muted { "and " (number(members.len() - MEMBERS_IN_A_ROW)) " more" } }
                    }
                }
            }
        };
        table("Communities", &["Community", ">Nodes", "Members"], rows)
    }
}

pub fn results(view: &ResultView, params: &Params) -> Page {
    let run = &view.run;
    let summary =
        if view.step.is_empty() { &run.summary } else { &run.summary["steps"][&view.step] };
    let figures =
        ["result", "graph"].into_iter().flat_map(|section| summary[section].as_object()).flatten();
    let figures = figures.filter(|(name, value)| {
        value.is_number() && (**value != 0 || summary["result"].get(name).is_some())
            || value.is_string()
    });
    let membership = summary["result"]
        .get("largest")
        .filter(|_| summary["result"].get("communities").is_some())
        .map(|_| view.membership());
    let body = html! {
        (run_heading(run, true))
        @if !view.step.is_empty() {
            nav.steps aria-label="Steps" {
                @for step in &run.header.steps { a href=(url("", &[("step", &step.name)])) aria-current=[(step.name == view.step).then_some("page")] { (step.name) } }
            }
        }
        (tiles(figures.map(|(name, value)| (name.as_str(), plain(value)))))
        @if let Some(error) = view.files.as_ref().err().or(membership.as_ref().and_then(|opened| opened.as_ref().err())) {
            p.notice { "Only the figures are left: " (error) "." }
        }
        div.columns {
            @if let Some(Ok(membership)) = membership { (size_chart(membership)) }
            @for plot in summary["plots"].as_array().into_iter().flatten() {
                @let points: Vec<(f64, f64)> = serde_json::from_value(plot["points"].clone()).unwrap_or_default();
                @if !points.is_empty() { (chart::line(&plain(&plot["title"]), &plain(&plot["x"]), &points)) }
            }
        }
        @for listed in summary["tables"].as_array().into_iter().flatten() {
            @if let Some(rows) = listed["rows"].as_array().filter(|rows| !rows.is_empty()) { (records(&plain(&listed["title"]), rows.iter())) }
        }
        @if let Some(Ok(membership)) = membership { (search(view, membership, params)) }
        @if let Some(batches) = summary["events"]["batches"].as_array().filter(|batches| !batches.is_empty()) { (changes(batches)) }
        @if let Ok(files) = &view.files { (file_list(view, files, membership.is_none())) }
    };
    Page::new("Results", body)
}

/// Small sizes get a bar each, and larger ones a bar for each power of two or, at the top, of four.
fn size_chart(membership: &Membership) -> Markup {
    let sizes: Vec<usize> = (0..membership.numbers().len() as u32)
        .map(|community| membership.members(community).len())
        .collect();
    let (Some(&largest), Some(&smallest)) = (sizes.first(), sizes.last()) else { return html! {} };
    let next = |&size: &usize| {
        Some(if size < 4 {
            size + 1
        } else if size < 256 {
            2 * size
        } else {
            4 * size
        })
    };
    let starts: Vec<usize> = std::iter::successors(Some(1), next).take(24).collect();
    let label =
        |size: usize| if size >= 1024 { format!("{}k", size / 1024) } else { size.to_string() };
    let bins = starts.windows(2).filter(|bin| bin[1] > smallest && bin[0] <= largest).map(|bin| {
        let name = match (bin[0], bin[1] - 1) {
            (first, last) if first == last => first.to_string(),
            (first, last @ ..100) => format!("{first}–{last}"),
            (first, _) => format!("{}+", label(first)),
        };
        (name, sizes.iter().filter(|size| (bin[0]..bin[1]).contains(size)).count() as u64)
    });
    chart::bars("Communities by size", "nodes", &bins.collect::<Vec<_>>())
}

fn search(view: &ResultView, membership: &Membership, params: &Params) -> Markup {
    let (query, needle) = (params.q.trim(), params.q.trim().to_lowercase());
    let exact = membership.find_node(&params.q).or_else(|| membership.find_node(query));
    let contains = |&node: &u32| {
        let id = membership.id(node);
        Some(node) != exact
            && if id.bytes().all(|byte| byte.is_ascii_digit()) {
                id.contains(&needle)
            } else {
                id.to_lowercase().contains(&needle)
            }
    };
    let similar: Vec<u32> = (0..membership.node_count() as u32)
        .filter(|_| !query.is_empty())
        .filter(contains)
        .collect();
    let mut communities: Vec<u32> = match exact {
        _ if query.is_empty() => (0..membership.numbers().len() as u32).collect(),
        Some(node) => membership.communities_of(node).to_vec(),
        None => similar.iter().flat_map(|&node| membership.communities_of(node)).copied().collect(),
    };
    communities.sort_unstable();
    communities.dedup();
    let (shown, pager) = paged(communities.len(), LISTED, params.page, |page| {
        view.url("", &[("q", query), ("page", page)]) + "#communities"
    });
    html! {
        h2 #communities { "Communities" }
        form role="search" action="#communities" {
            @if !view.step.is_empty() { input type="hidden" name="step" value=(view.step); }
            input type="search" name="q" value=(query) placeholder="Find a node" aria-label="Find a node";
            button { "Search" }
        }
        @if let Some(node) = exact { p { "Node " (view.node_link(membership.id(node))) " is in " (counted(communities.len(), "community")) "." } }
        @if !similar.is_empty() {
            p { "Ids that contain “" (query) "”: "
                @for &node in similar.iter().take(12) { (view.node_link(membership.id(node))) " " }
                @if similar.len() > 12 { span.muted { "and " (number(similar.len() - 12)) " more" } }
            }
        }
        @if !communities.is_empty() { (view.community_table(membership, &communities[shown], exact.map_or("", |node| membership.id(node)))) (pager) }
        @else if query.is_empty() { p.muted { "The run found no communities." } }
        @else { p.muted { "No community has a node whose id contains “" (query) "”." } }
    }
}

/// A table of objects that all have the same keys.
fn records<'a>(title: &str, rows: impl Iterator<Item = &'a Value> + Clone) -> Markup {
    let first = rows.clone().next().and_then(Value::as_object);
    let columns: Vec<(&String, bool)> =
        first.into_iter().flatten().map(|(name, value)| (name, !value.is_string())).collect();
    let heading = |&(name, is_number): &(&String, bool)| {
        format!("{}{}", if is_number { ">" } else { "" }, name.replace('_', " "))
    };
    let headings: Vec<String> = columns.iter().map(heading).collect();
    let rows = html! {
        @for row in rows {
            tr { @for &(name, is_number) in &columns { td.n[is_number].muted[row[name] == 0] { (shortened(&plain(&row[name]), 80)) } } }
        }
    };
    html! {
        h2 { (title) }
        (table(title, &headings.iter().map(String::as_str).collect::<Vec<_>>(), rows))
    }
}

fn changes(batches: &[Value]) -> Markup {
    html! {
        (records("Changes by batch", batches.iter().rev().take(LISTED)))
        @if batches.len() > LISTED { p.muted { "These are the latest " (LISTED) "; changes.csv has all." } }
    }
}

fn file_list(view: &ResultView, files: &[String], with_preview: bool) -> Markup {
    let files: Vec<&String> =
        files.iter().filter(|name| !name.starts_with('_') && !name.contains('/')).collect();
    let size = |name: &str| {
        view.directory
            .join(name)
            .metadata()
            .map_or("gone".to_owned(), |file| Size(file.len()).to_string())
    };
    let preview =
        files.iter().find(|name| with_preview && **name != "summary.json").and_then(|name| {
            let (path, mut start) = (view.directory.join(name), Vec::new());
            path.symlink_metadata().ok().filter(|file| file.is_file())?;
            std::fs::File::open(path).ok()?.take(4096).read_to_end(&mut start).ok()?;
            Some((
                name,
                String::from_utf8_lossy(&start).lines().take(20).collect::<Vec<_>>().join("\n"),
            ))
        });
    html! {
        @if let Some((name, start)) = preview { h2 { "The start of " (name) } pre { (start) } }
        h2 { "Files" }
        p.muted { "In " code { (view.directory.display()) } }
        (table("Files", &["File", ">Size"], html! { @for name in files.iter().take(LISTED) { tr { td { (name) } td.n { (size(name)) } } } }))
        @if files.len() > LISTED { p.muted { "And " (number(files.len() - LISTED)) " more." } }
    }
}
