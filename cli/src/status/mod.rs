//! The status page and its JSON API, rendered from the run history.

mod chart;
mod drawing;
mod findings;
mod guard;
mod html;
mod metrics;
mod pages;
mod results_cache;
mod routes;
mod timeline;

use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use mr_mapreduce::cluster::{ClusterStatus, Master, Token};
use mr_mapreduce::history::History;
use mr_mapreduce::{Cancel, Engine, EngineKind, Error, Result};

use self::guard::Guard;
use self::results_cache::ResultsCache;
use crate::terminal::say;

/// What the pages are made from.
pub struct App {
    engine: Engine,
    history: History,
    master: Option<Master>,
    guard: Guard,
    results: ResultsCache,
}

impl App {
    /// `None` if the site has no master.
    fn cluster(&self) -> Option<Result<ClusterStatus>> {
        let configured = || {
            (self.engine.config().kind == EngineKind::Workers)
                .then(|| mr_mapreduce::cluster::status(&self.engine))
        };
        self.master.as_ref().map(|master| Ok(master.status())).or_else(configured)
    }
}

pub struct Server(TcpListener);

impl Server {
    /// A bare port means that port on loopback.
    pub fn bind(address: &str) -> Result<Self> {
        let address = address
            .trim_start_matches(':')
            .parse::<u16>()
            .map_or(address.to_owned(), |port| format!("127.0.0.1:{port}"));
        TcpListener::bind(&address).map(Self).map_err(|cause| {
            let message = format!(
                "cannot listen on {address}: {cause}; choose another address with --listen, such \
                 as 127.0.0.1:8080"
            );
            if cause.kind() == std::io::ErrorKind::AddrInUse {
                Error::fatal(message)
            } else {
                Error::bad_input(message)
            }
        })
    }

    /// Serves until `stop` is raised.
    pub fn serve(
        self,
        engine: Engine,
        history: History,
        master: Option<Master>,
        stop: &Cancel,
    ) -> Result<()> {
        let address = self.0.local_addr()?;
        let guard = match address.ip().is_loopback() {
            true => Guard::Loopback,
            false => {
                say(format_args!(
                    "the page asks for a password: the token, from {} or {}",
                    Token::VARIABLE,
                    Token::path(&engine).display()
                ));
                Guard::Token(Token::load_or_create(&engine)?)
            }
        };
        let cluster_routes = master.as_ref().map(Master::routes).unwrap_or_default();
        let router = routes::router(Arc::new(App {
            engine,
            history,
            master,
            guard,
            results: ResultsCache::default(),
        }))
        .merge(cluster_routes);
        self.0.set_nonblocking(true)?;
        let listener =
            mr_dfs::runtime().block_on(async { tokio::net::TcpListener::from_std(self.0) })?;
        // A master's replies are small, and must not wait for more to send.
        let listener =
            axum::serve::ListenerExt::tap_io(listener, |stream| drop(stream.set_nodelay(true)));
        mr_dfs::runtime().spawn(axum::serve(listener, router).into_future());
        say(format_args!("listening on http://{address}"));
        while !stop.is_raised() {
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    }
}
