//! The frame of every page, and the parts that pages share. maud escapes all text.

use std::ops::Range;

use maud::{DOCTYPE, Markup, html};
use mr_mapreduce::history::{RunRecord, RunState};
use mr_mapreduce::pipeline::counted;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

pub struct Page {
    title: String,
    /// The entry of the menu that it belongs to.
    section: &'static str,
    /// The browser fetches it again and again.
    is_live: bool,
    body: Markup,
}

impl Page {
    pub fn new(title: impl Into<String>, body: Markup) -> Self {
        Self { title: title.into(), section: "/", is_live: false, body }
    }

    pub fn live(self, is_live: bool) -> Self {
        Self { is_live, ..self }
    }

    pub fn in_section(self, section: &'static str) -> Self {
        Self { section, ..self }
    }

    pub fn render(self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.title) " · mr" }
                    link rel="stylesheet" href="/assets/style.css";
                    link rel="icon" href="/assets/icon.svg";
                    script src="/assets/live.js" defer {}
                }
                body {
                    a.skip href="#content" { "Skip to the content" }
                    header {
                        nav aria-label="Main" {
                            b.brand { "mr" }
                            @for (path, name) in [("/", "Runs"), ("/cluster", "Cluster"), ("/storage", "Storage")] {
                                a href=(path) aria-current=[(path == self.section).then_some("page")] { (name) }
                            }
                            span #offline role="status" hidden { "The server does not answer; this may be out of date." }
                        }
                    }
                    main #content data-live[self.is_live] { (self.body) }
                }
            }
        };
        page.into_string()
    }
}

/// `path` with those of `query` that are not empty.
pub fn url(path: &str, query: &[(&str, &str)]) -> String {
    let pair = |(name, value): &(&str, &str)| {
        format!("{name}={}", utf8_percent_encode(value, NON_ALPHANUMERIC))
    };
    let pairs: Vec<String> =
        query.iter().filter(|(_, value)| !value.is_empty()).map(pair).collect();
    if pairs.is_empty() { path.to_owned() } else { format!("{path}?{}", pairs.join("&")) }
}

pub fn number(count: impl TryInto<u64>) -> String {
    counted(count, "")
}

pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

pub fn badge(state: impl ToString) -> Markup {
    let state = state.to_string();
    html! { span class={ "badge " (state) } { (state) } }
}

/// A heading that starts with `>` is flush right, for numbers.
pub fn table(label: &str, headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scroll role="region" aria-label=(label) tabindex="0" {
            table {
                thead { tr { @for heading in headings { th.n[heading.starts_with('>')] scope="col" { (heading.trim_start_matches('>')) } } } }
                tbody { (rows) }
            }
        }
    }
}

pub fn tiles<'a>(figures: impl IntoIterator<Item = (&'a str, String)>) -> Markup {
    html! { dl.tiles { @for (name, value) in figures { div { dt { (name.replace('_', " ")) } dd { (value) } } } } }
}

/// A JSON value as a reader would write it.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        Value::Number(real) if real.is_f64() => match real.as_f64().unwrap_or_default() {
            tiny if tiny != 0.0 && tiny.abs() < 1e-3 => format!("{tiny:.2e}"),
            real => format!("{real:.4}").trim_end_matches('0').trim_end_matches('.').to_owned(),
        },
        other => other.as_u64().map_or_else(|| other.to_string(), number),
    }
}

/// The share of `total` items that page number `page`, from 1, shows; and links to the pages beside
/// it.
pub fn paged(
    total: usize,
    per_page: usize,
    page: usize,
    link: impl Fn(&str) -> String,
) -> (Range<usize>, Markup) {
    let pages = total.div_ceil(per_page).max(1);
    let page = page.clamp(1, pages);
    let shown = (page - 1) * per_page..total.min(page * per_page);
    let links = html! {
        @if pages > 1 {
            nav.pager aria-label="Pages" {
                @if page > 1 { a rel="prev" href=(link(&(page - 1).to_string())) { "← Previous" } }
                span.muted { (number(shown.start + 1)) "–" (number(shown.end)) " of " (number(total)) }
                @if page < pages { a rel="next" href=(link(&(page + 1).to_string())) { "Next →" } }
            }
        }
    };
    (shown, links)
}

/// A time in RFC 3339 form, which the script turns into the reader's own zone.
pub fn time(stamp: &str) -> Markup {
    html! { time datetime=(stamp) { (stamp.get(..19).unwrap_or(stamp).replace('T', " ")) " UTC" } }
}

/// The top of every page about one run. `in_results` says which tab it is under.
pub fn run_heading(run: &RunRecord, in_results: bool) -> Markup {
    let header = &run.header;
    html! {
        h1 { (shortened(&header.pipelines(), 60)) " " (badge(run.state)) }
        p.muted { "Run " code { (header.id) } " · " (time(&header.started)) " · " (crate::durations::duration(run.seconds)) " · " (header.engine) " engine" }
        nav.tabs aria-label="Run" {
            a href={ "/runs/" (header.id) } aria-current=[(!in_results).then_some("page")] { "Jobs" }
            @if run.state == RunState::Succeeded {
                a href={ "/runs/" (header.id) "/results" } aria-current=[in_results.then_some("page")] { "Results" }
            }
            a href={ "/api/runs/" (header.id) } { "JSON" }
        }
    }
}
