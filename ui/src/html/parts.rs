//! The parts that pages share.

use std::ops::Range;

use maud::{Markup, html};

use crate::format::number;

/// The state of a run or an attempt. Its name is also the class that colours it.
pub fn badge(state: impl ToString) -> Markup {
    let state = state.to_string();
    html! { span class={ "badge " (state) } { (state) } }
}

/// An entry of a menu or a row of tabs.
pub fn nav_link(url: &str, name: &str, is_current: bool) -> Markup {
    html! { a href=(url) aria-current=[is_current.then_some("page")] { (name) } }
}

/// A heading that starts with `>` is flush right, for numbers; their cells take the class `n`.
/// `label` names the table for screen readers.
pub fn table(label: &str, headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scroll role="region" aria-label=(label) tabindex="0" {
            table {
                thead {
                    tr {
                        @for heading in headings {
                            th.n[heading.starts_with('>')] scope="col" {
                                (heading.trim_start_matches('>'))
                            }
                        }
                    }
                }
                tbody { (rows) }
            }
        }
    }
}

/// A row of boxes, each with a name and a figure.
pub fn tiles<'a>(figures: impl IntoIterator<Item = (&'a str, String)>) -> Markup {
    html! {
        dl.tiles {
            @for (name, value) in figures {
                div {
                    dt { (name.replace('_', " ")) }
                    dd { (value) }
                }
            }
        }
    }
}

/// Divides a list of `total` items into pages. Gives the items of page number `page`, from 1, and
/// links to the pages beside it. `link` makes the URL for a page's number.
pub fn paged(
    total: usize,
    per_page: usize,
    page: usize,
    link: impl Fn(&str) -> String,
) -> (Range<usize>, Markup) {
    let pages = total.div_ceil(per_page).max(1);
    let page = page.clamp(1, pages);
    let shown = (page - 1) * per_page..total.min(page * per_page);
    let link_to = |page: usize| link(&page.to_string());
    let pager = html! {
        @if pages > 1 {
            nav.pager aria-label="Pages" {
                @if page > 1 {
                    a rel="prev" href=(link_to(page - 1)) { "← Previous" }
                }
                span.muted {
                    (number(shown.start + 1)) "–" (number(shown.end)) " of " (number(total))
                }
                @if page < pages {
                    a rel="next" href=(link_to(page + 1)) { "Next →" }
                }
            }
        }
    };
    (shown, pager)
}

/// A time in RFC 3339 form, which the script turns into the reader's own zone.
pub fn time(stamp: &str) -> Markup {
    let to_the_second = stamp.get(.."2024-01-31T12:00:00".len()).unwrap_or(stamp);
    html! { time datetime=(stamp) { (to_the_second.replace('T', " ")) " UTC" } }
}
