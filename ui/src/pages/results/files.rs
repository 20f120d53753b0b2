//! A result's files: their list, and the start of one.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use maud::{Markup, html};
use mr_mapreduce::Size;

use crate::format::number;
use crate::html::table;

const LISTED_FILES: usize = 50;
const PREVIEW_BYTES: u64 = 4096;
const PREVIEW_LINES: usize = 20;

/// Leaves out mr's own bookkeeping, and whatever is in another directory.
fn visible(names: &[String]) -> impl Iterator<Item = &String> {
    names.iter().filter(|name| !name.starts_with('_') && !name.contains('/'))
}

pub fn file_list(directory: &Path, names: &[String]) -> Markup {
    let count = visible(names).count();
    let rows = html! {
        @for name in visible(names).take(LISTED_FILES) {
            tr {
                td { (name) }
                td.n {
                    @match directory.join(name).metadata() {
                        Ok(file) => (Size(file.len())),
                        Err(_) => "gone",
                    }
                }
            }
        }
    };
    html! {
        h2 { "Files" }
        p.muted { "In " code { (directory.display()) } }
        (table("Files", &["File", ">Size"], rows))
        @if count > LISTED_FILES {
            p.muted { "And " (number(count - LISTED_FILES)) " more." }
        }
    }
}

/// The start of the first file, for a result that the page has no better way to show.
pub fn preview(directory: &Path, names: &[String]) -> Markup {
    let Some(name) = visible(names).find(|name| *name != "summary.json") else { return html! {} };
    html! {
        @if let Some(start) = first_lines(&directory.join(name)) {
            h2 { "The start of " (name) }
            pre { (start) }
        }
    }
}

fn first_lines(path: &Path) -> Option<String> {
    // A symbolic link could show any file that the server can read.
    if !path.symlink_metadata().ok()?.is_file() {
        return None;
    }
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(PREVIEW_BYTES).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<&str> = text.lines().take(PREVIEW_LINES).collect();
    Some(lines.join("\n"))
}
