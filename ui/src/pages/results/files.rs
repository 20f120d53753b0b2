//! A result's files: their list, and the start of one.

use maud::{Markup, html};
use mr_mapreduce::Size;
use mr_mapreduce::pipeline::ResultDirectory;

use crate::format::number;
use crate::html::table;

const LISTED_FILES: usize = 50;
const PREVIEW_BYTES: usize = 4096;
const PREVIEW_LINES: usize = 20;

/// Leaves out mr's own bookkeeping, and whatever is in another directory.
fn visible(names: &[String]) -> impl Iterator<Item = &String> {
    names.iter().filter(|name| !name.starts_with('_') && !name.contains('/'))
}

pub fn file_list(directory: &ResultDirectory, names: &[String]) -> Markup {
    let count = visible(names).count();
    let rows = html! {
        @for name in visible(names).take(LISTED_FILES) {
            tr {
                td { (name) }
                td.n {
                    @match directory.file(name) {
                        Ok(file) => (Size(file.bytes())),
                        Err(_) => "gone",
                    }
                }
            }
        }
    };
    html! {
        h2 { "Files" }
        p.muted { "In " code { (directory.location().display()) } }
        (table("Files", &["File", ">Size"], rows))
        @if count > LISTED_FILES {
            p.muted { "And " (number(count - LISTED_FILES)) " more." }
        }
    }
}

/// The start of the first file, for a result that the page has no better way to show.
pub fn preview(directory: &ResultDirectory, names: &[String]) -> Markup {
    let Some(name) = visible(names).find(|name| *name != "summary.json") else { return html! {} };
    html! {
        @if let Some(start) = first_lines(directory, name) {
            h2 { "The start of " (name) }
            pre { (start) }
        }
    }
}

fn first_lines(directory: &ResultDirectory, name: &str) -> Option<String> {
    // A symbolic link could show any file that the server can read.
    if directory.location().join(name).is_symlink() {
        return None;
    }
    let bytes = directory.file(name).ok()?.slice(0..PREVIEW_BYTES).to_vec().ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<&str> = text.lines().take(PREVIEW_LINES).collect();
    Some(lines.join("\n"))
}
