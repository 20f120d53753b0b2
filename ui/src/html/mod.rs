//! What pages are built from: the [`Page`] around them, parts such as tables and tiles, and
//! functions that make text and URLs. Nothing here knows of runs.
//!
//! Markup is written with maud, which escapes all text. Classes are those of `assets/style.css`.

mod page;
mod parts;
mod text;

pub use page::Page;
pub use parts::{badge, nav_link, paged, table, tiles, time};
pub use text::{plain, shortened, url};
