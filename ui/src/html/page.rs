//! The frame of every page: its head and its menu.

use maud::{DOCTYPE, Markup, html};

use super::parts::nav_link;

/// The path and the name of each section.
const MENU: [(&str, &str); 3] = [("/", "Runs"), ("/cluster", "Cluster"), ("/storage", "Storage")];

pub struct Page {
    title: String,
    /// The path of the menu's entry that it belongs to.
    section: &'static str,
    is_live: bool,
    body: Markup,
}

impl Page {
    pub fn new(title: impl Into<String>, body: Markup) -> Self {
        Self { title: title.into(), section: "/", is_live: false, body }
    }

    /// The browser fetches a live page again and again, until it no longer is one.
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
                    header { (self.menu()) }
                    main #content data-live[self.is_live] { (self.body) }
                }
            }
        };
        page.into_string()
    }

    fn menu(&self) -> Markup {
        html! {
            nav aria-label="Main" {
                b.brand { "mr" }
                @for (path, name) in MENU {
                    (nav_link(path, name, path == self.section))
                }
                span #offline role="status" hidden {
                    "The server does not answer; this may be out of date."
                }
            }
        }
    }
}
