//! How a run went, from its record alone.
//!
//! `overview` shows the whole run, with `diagram` for its jobs, and links to a `stage` page for the
//! attempts of each stage. Both quote `findings`: sentences that say why something took its time.
//! Jobs are numbered from 1, on the page and in URLs.

mod diagram;
mod findings;
mod links;
mod overview;
mod stage;

pub use overview::overview;
pub use stage::stage;
