//! Listens on an address, and serves the page until it is told to stop.

use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use mr_mapreduce::cluster::{Master, Token};
use mr_mapreduce::history::History;
use mr_mapreduce::{Cancel, Engine, Error, Result};

use crate::app::App;
use crate::guard::Guard;
use crate::results_cache::ResultsCache;
use crate::routes;

/// A socket on which the status page can be served.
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
        say: &dyn Fn(&str),
    ) -> Result<()> {
        let address = self.0.local_addr()?;
        let guard = match address.ip().is_loopback() {
            true => Guard::Loopback,
            false => {
                say(&format!(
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
        say(&format!("listening on http://{address}"));
        while !stop.is_raised() {
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    }
}
