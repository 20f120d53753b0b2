//! The status page: runs with their jobs, tasks and results, the cluster, and the store. The same
//! server has the run records as JSON under `/api/runs`, and Prometheus's gauges under `/metrics`.
//!
//! Pages are rendered on the server from the run history and from result files, so any process
//! that can read those can show any run. A live page fetches itself again each second. The style
//! sheet and that script are in `assets/`, and are compiled in.
//!
//! ```no_run
//! use mr_mapreduce::history::History;
//! use mr_mapreduce::{Cancel, Engine, Result};
//!
//! fn show(engine: Engine, history: History, stop: &Cancel) -> Result<()> {
//!     let server = mr_ui::Server::bind("127.0.0.1:4040")?;
//!     server.serve(engine, history, None, stop, &|line| eprintln!("{line}"))
//! }
//! ```
//!
//! Inside, `server` hands a request to `routes`, which asks `guard` whether to answer and then
//! calls one of `pages`. A page takes its data from `app`, and is put together from `figures` and
//! `html`. To add a page, write a function in `pages` and give it a line in `routes`.

mod app;
mod figures;
pub mod format;
mod guard;
mod html;
mod metrics;
mod pages;
mod request;
mod results_cache;
mod routes;
mod server;

pub use server::Server;
