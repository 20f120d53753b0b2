//! The status page and its JSON API, rendered from the run history.

mod app;
mod chart;
mod drawing;
mod durations;
mod findings;
mod guard;
mod html;
mod metrics;
mod pages;
mod request;
mod results_cache;
mod routes;
mod server;
mod timeline;

pub use durations::{duration, rough_duration};
pub use server::Server;
