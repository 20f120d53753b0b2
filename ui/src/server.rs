//! Listens on an address, and serves the page until it is told to stop.

use std::io::ErrorKind;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use mr_mapreduce::cluster::{Master, Token};
use mr_mapreduce::history::History;
use mr_mapreduce::{Cancel, Engine, Error, Result};

use crate::app::App;
use crate::guard::Guard;
use crate::results_cache::ResultsCache;
use crate::routes;

const STOP_POLL: Duration = Duration::from_millis(50);

/// A socket on which the status page can be served.
#[derive(Debug)]
pub struct Server {
    listener: TcpListener,
}

impl Server {
    /// Listens on `address`, such as `0.0.0.0:4040`. A bare port means that port on loopback.
    pub fn bind(address: &str) -> Result<Self> {
        let address = match address.trim_start_matches(':').parse::<u16>() {
            Ok(port) => format!("127.0.0.1:{port}"),
            Err(_) => address.to_owned(),
        };
        let listener = TcpListener::bind(&address).map_err(|cause| {
            let message = format!(
                "cannot listen on {address}: {cause}; choose another address with --listen, such \
                 as 127.0.0.1:8080"
            );
            match cause.kind() {
                ErrorKind::AddrInUse => Error::fatal(message),
                _ => Error::bad_input(message),
            }
        })?;
        Ok(Self { listener })
    }

    /// Serves the runs in `history` until `stop` is raised. With a `master`, its workers and
    /// clients are served on the same socket.
    ///
    /// Off loopback, the page demands the cluster's token. `say` is given the lines that tell the
    /// user where the page and the token are.
    pub fn serve(
        self,
        engine: Engine,
        history: History,
        master: Option<Master>,
        stop: &Cancel,
        say: &dyn Fn(&str),
    ) -> Result<()> {
        let address = self.listener.local_addr()?;
        let guard = if address.ip().is_loopback() {
            Guard::Loopback
        } else {
            say(&format!(
                "the page asks for a password: the token, from {} or {}",
                Token::VARIABLE,
                Token::path(&engine).display()
            ));
            Guard::Token(Token::load_or_create(&engine)?)
        };
        let master_routes = master.as_ref().map(Master::routes).unwrap_or_default();
        let app = App { engine, history, master, guard, results: ResultsCache::default() };
        let router = routes::router(Arc::new(app)).merge(master_routes);

        let runtime = mr_dfs::runtime();
        self.listener.set_nonblocking(true)?;
        let listener =
            runtime.block_on(async { tokio::net::TcpListener::from_std(self.listener) })?;
        // A master's replies are small, and must not wait for more to send.
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let serving = runtime.spawn(axum::serve(listener, router).into_future());

        say(&format!("listening on http://{address}"));
        while !stop.is_raised() {
            std::thread::sleep(STOP_POLL);
        }
        // The caller's process may live on, and want the port again.
        serving.abort();
        Ok(())
    }
}
