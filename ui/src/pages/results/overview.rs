//! A result's first page. It shows whatever the summary holds, so a new pipeline gets its figures,
//! plots and tables here without any change to this crate.

use maud::{Markup, html};
use serde_json::Value;

use super::files::{file_list, preview};
use super::search::search;
use super::sizes::size_chart;
use super::view::ResultView;
use crate::figures::chart;
use crate::html::{Page, nav_link, plain, shortened, table, tiles, url};
use crate::pages::heading::{Tab, run_heading};
use crate::request::Params;

const LISTED_BATCHES: usize = 50;

pub fn overview(view: &ResultView, params: &Params) -> Page {
    let summary = view.summary();
    let result = &summary["result"];
    let has_communities = result.get("communities").is_some() && result.get("largest").is_some();
    let opened = has_communities.then(|| view.membership()).transpose();
    let loss = view.files.as_ref().err().or(opened.as_ref().err());
    let membership = opened.clone().unwrap_or(None);

    let body = html! {
        (run_heading(&view.run, Tab::Results))
        @if !view.step.is_empty() {
            (step_tabs(view))
        }
        (figures(summary))
        @if let Some(error) = loss {
            p.notice { "Only the figures are left: " (error) "." }
        }
        div.columns {
            @if let Some(membership) = membership {
                (size_chart(membership))
            }
            @for plot in items(&summary["plots"]) {
                (line_plot(plot))
            }
        }
        @for listed in items(&summary["tables"]) {
            (object_table(&plain(&listed["title"]), items(&listed["rows"]).iter()))
        }
        @if let Some(membership) = membership {
            (search(view, membership, params))
        }
        (changes(items(&summary["events"]["batches"])))
        @if let Ok(files) = &view.files {
            @if !has_communities {
                (preview(&view.directory, files))
            }
            (file_list(&view.directory, files))
        }
    };
    Page::new("Results", body)
}

/// The items of an array. Anything else has none.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn step_tabs(view: &ResultView) -> Markup {
    html! {
        nav.steps aria-label="Steps" {
            @for step in &view.run.header.steps {
                (nav_link(&url("", &[("step", &step.name)]), &step.name, step.name == view.step))
            }
        }
    }
}

/// The numbers and words that the summary has about the result and the graph.
fn figures(summary: &Value) -> Markup {
    let mut figures = Vec::new();
    for section in ["result", "graph"] {
        for (name, value) in summary[section].as_object().into_iter().flatten() {
            // No communities is news, but no dropped loops is not.
            let is_news = *value != 0 || summary["result"].get(name).is_some();
            if value.is_string() || (value.is_number() && is_news) {
                figures.push((name.as_str(), plain(value)));
            }
        }
    }
    tiles(figures)
}

/// What a pipeline added with `Summary::plot`.
fn line_plot(plot: &Value) -> Markup {
    let points: Vec<(f64, f64)> =
        serde_json::from_value(plot["points"].clone()).unwrap_or_default();
    if points.is_empty() {
        return html! {};
    }
    chart::line(&plain(&plot["title"]), &plain(&plot["x"]), &points)
}

/// A titled table of objects, whose columns are the keys of the first. Without any, it is nothing.
fn object_table<'a>(title: &str, objects: impl Iterator<Item = &'a Value>) -> Markup {
    let mut objects = objects.peekable();
    let Some(&first) = objects.peek() else { return html! {} };
    let keys: Vec<&String> = first.as_object().into_iter().flatten().map(|(key, _)| key).collect();
    let is_numeric = |key: &str| !first[key].is_string();

    let heading = |key: &&String| {
        let alignment = if is_numeric(key) { ">" } else { "" };
        format!("{alignment}{}", key.replace('_', " "))
    };
    let headings: Vec<String> = keys.iter().map(heading).collect();
    let headings: Vec<&str> = headings.iter().map(String::as_str).collect();
    let rows = html! {
        @for object in objects {
            tr {
                @for key in &keys {
                    @let value = &object[key];
                    td.n[is_numeric(key)].muted[*value == 0] { (shortened(&plain(value), 80)) }
                }
            }
        }
    };
    html! {
        h2 { (title) }
        (table(title, &headings, rows))
    }
}

fn changes(batches: &[Value]) -> Markup {
    html! {
        (object_table("Changes by batch", batches.iter().rev().take(LISTED_BATCHES)))
        @if batches.len() > LISTED_BATCHES {
            p.muted { "These are the latest " (LISTED_BATCHES) "; changes.csv has all." }
        }
    }
}
