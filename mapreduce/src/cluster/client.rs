//! Calls a master.

use std::time::{Duration, Instant};

use mr_dfs::codec;
use reqwest::Url;

use super::protocol::{
    BUILD_HEADER, CALLER_HEADER, ClusterStatus, MAX_REQUEST_BYTES, ROUTE, Reply, Request, too_large,
};
use super::token::Token;
use crate::build_id::build_id;
use crate::{Cancel, Engine, Error, ErrorKind, Result};

const DEFAULT_MASTER: &str = "http://127.0.0.1:7070";
/// Long enough for a master that was started at the same moment.
const FIRST_CONTACT: Duration = Duration::from_secs(2);
const RETRY_EVERY: Duration = Duration::from_millis(100);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// How much of the text of a refusal is shown, since it may be another server's whole page.
const REASON_BYTES: usize = 400;

/// Asks the configured master about its workers and its queue.
pub fn status(engine: &Engine) -> Result<ClusterStatus> {
    Client::new(engine, "the status page")?.status()
}

pub struct Client {
    http: reqwest::Client,
    master: String,
    url: Url,
    caller: String,
    token: Option<Token>,
}

impl Client {
    /// `caller` is how the master names this process if it refuses it.
    pub fn new(engine: &Engine, caller: &str) -> Result<Self> {
        let master =
            engine.process.config.master.as_deref().unwrap_or(DEFAULT_MASTER).trim_end_matches('/');
        let url = Url::parse(&format!("{master}{ROUTE}"))
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| {
            Error::bad_setting(
                "engine.master",
                format!("`{master}` is not a master's URL, such as {DEFAULT_MASTER}"),
            )
        })?;
        // A proxy from the environment would see the token.
        let mut builder = reqwest::Client::builder().no_proxy().connect_timeout(CONNECT_TIMEOUT);
        if url.scheme() == "http" {
            // No certificates are needed, so none are loaded.
            builder = builder.tls_certs_only([]);
        }
        Ok(Self {
            http: builder.build().map_err(Error::fatal)?,
            master: master.to_owned(),
            url,
            caller: caller.escape_default().to_string(),
            token: Token::load(engine).ok(),
        })
    }

    /// A client that the master has accepted.
    pub fn connect(engine: &Engine, caller: &str) -> Result<(Self, ClusterStatus)> {
        let mut client = Self::new(engine, caller)?;
        let started = Instant::now();
        loop {
            let token = Token::load(engine);
            client.token = token.clone().ok();
            match client.status() {
                Ok(status) => return Ok((client, status)),
                Err(error)
                    if error.kind() == ErrorKind::Failed && started.elapsed() > FIRST_CONTACT =>
                {
                    return Err(Error::fatal(format!("{error}; is `mr master` running there?")));
                }
                Err(error) if error.kind() == ErrorKind::Failed => std::thread::sleep(RETRY_EVERY),
                // The master may have written the token just now.
                Err(_) if token.is_err() && Token::load(engine).is_ok() => {}
                Err(error) => return Err(token.err().unwrap_or(error)),
            }
        }
    }

    pub fn status(&self) -> Result<ClusterStatus> {
        match self.call(&Request::Status)? {
            Reply::Status(status) => Ok(status),
            _ => Err(Error::fatal(format!("{} does not answer as a master does", self.master))),
        }
    }

    /// An error of kind `Failed` means that the master was not reached, and `Fatal` that it
    /// refused.
    pub fn call(&self, request: &Request) -> Result<Reply> {
        let body = codec::encode(request)?;
        if body.len() > MAX_REQUEST_BYTES {
            return Err(Error::fatal(too_large()));
        }
        let post = self
            .http
            .post(self.url.clone())
            .timeout(timeout_for(request))
            .bearer_auth(self.token.as_ref().map_or("", Token::reveal))
            .header(BUILD_HEADER, build_id())
            .header(CALLER_HEADER, &self.caller)
            .body(body);
        let answer = mr_dfs::runtime().block_on(async {
            let response = post.send().await?;
            Ok::<_, reqwest::Error>((response.status(), response.bytes().await?))
        });
        let (status, body) = answer.map_err(|error| self.unreachable(root_cause(&error)))?;
        if status.is_success() {
            let what = format!("the answer from {}", self.master);
            return codec::decode(&body, &what).map_err(Error::fatal);
        }
        if status.is_server_error() {
            // A proxy in front of a master that is restarting.
            return Err(self.unreachable(status));
        }
        let reason = String::from_utf8_lossy(&body[..body.len().min(REASON_BYTES)]);
        let code = status.as_u16();
        Err(Error::fatal(format!("the master at {} refused ({code}): {reason}", self.master)))
    }

    fn unreachable(&self, cause: impl std::fmt::Display) -> Error {
        Error::failed(format!("cannot reach the master at {}: {cause}", self.master))
    }

    /// Calls until the master answers, so that it can restart meanwhile.
    pub fn call_patiently(
        &self,
        request: &Request,
        patience: Duration,
        cancel: &Cancel,
    ) -> Result<Reply> {
        let started = Instant::now();
        loop {
            match self.call(request) {
                Err(error) if error.kind() == ErrorKind::Failed && started.elapsed() < patience => {
                    std::thread::sleep(RETRY_EVERY)
                }
                outcome => return outcome,
            }
            cancel.check()?;
        }
    }
}

/// Requests that carry tasks or reports, either way, get longer.
fn timeout_for(request: &Request) -> Duration {
    match request {
        Request::Submit { .. } | Request::Next { .. } | Request::Poll { .. } => {
            Duration::from_secs(30)
        }
        _ => Duration::from_secs(3),
    }
}

/// The innermost cause, such as "Connection refused". The outer ones only repeat the URL.
fn root_cause(mut error: &dyn std::error::Error) -> &dyn std::error::Error {
    while let Some(source) = error.source() {
        error = source;
    }
    error
}
