//! Calls a master.

use std::time::{Duration, Instant};

use mr_dfs::codec;
use reqwest::Url;

use super::protocol::{
    BUILD_HEADER, CALLER_HEADER, ClusterStatus, MAX_REQUEST_BYTES, ROUTE, Reply, Request,
};
use super::{Token, build_id};
use crate::{Cancel, Engine, Error, ErrorKind, Result};

const DEFAULT_MASTER: &str = "http://127.0.0.1:7070";
/// Long enough for a master that was started at the same moment.
const FIRST_CONTACT: Duration = Duration::from_secs(2);
const RETRY_EVERY: Duration = Duration::from_millis(100);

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
            engine.config.master.as_deref().unwrap_or(DEFAULT_MASTER).trim_end_matches('/');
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
        let mut builder =
            reqwest::Client::builder().no_proxy().connect_timeout(Duration::from_secs(2));
        if url.scheme() == "http" {
            builder = builder.tls_certs_only([]);
        }
        let (http, caller) =
            (builder.build().map_err(Error::fatal)?, caller.escape_default().to_string());
        Ok(Self { http, master: master.to_owned(), url, caller, token: Token::load(engine).ok() })
    }

    /// A client that the master has accepted.
    pub fn connect(engine: &Engine, caller: &str) -> Result<(Self, ClusterStatus)> {
        let (mut client, started) = (Self::new(engine, caller)?, Instant::now());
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
            return Err(Error::fatal(super::master::too_large().1));
        }
        let carries_data =
            matches!(request, Request::Submit { .. } | Request::Next { .. } | Request::Poll { .. });
        let post = self.http.post(self.url.clone()).timeout(Duration::from_secs(if carries_data {
            30
        } else {
            3
        }));
        let post = post
            .bearer_auth(self.token.as_ref().map_or("", Token::reveal))
            .header(BUILD_HEADER, build_id())
            .header(CALLER_HEADER, &self.caller);
        let answer = mr_dfs::runtime().block_on(async {
            let response = post.body(body).send().await?;
            Ok::<_, reqwest::Error>((response.status(), response.bytes().await?))
        });
        let unreachable = |cause: &dyn std::fmt::Display| {
            Error::failed(format!("cannot reach the master at {}: {cause}", self.master))
        };
        match answer {
            Ok((status, body)) if status.is_success() => {
                codec::decode(&body, &format!("the answer from {}", self.master))
                    .map_err(Error::fatal)
            }
            // A proxy in front of a master that is restarting.
            Ok((status, _)) if status.is_server_error() => Err(unreachable(&status)),
            Ok((status, body)) => {
                let reason = String::from_utf8_lossy(&body[..body.len().min(400)]);
                Err(Error::fatal(format!(
                    "the master at {} refused ({}): {reason}",
                    self.master,
                    status.as_u16()
                )))
            }
            Err(error) => {
                let causes =
                    std::iter::successors(Some(&error as &dyn std::error::Error), |error| {
                        error.source()
                    });
                Err(unreachable(&causes.last().unwrap_or(&error)))
            }
        }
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
