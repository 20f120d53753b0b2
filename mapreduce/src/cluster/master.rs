//! The master's HTTP side. A request that has to wait is held open until there is something to tell.

use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use mr_dfs::codec;
use tokio::sync::Notify;

use super::master_state::MasterState;
use super::protocol::{
    BUILD_HEADER, CALLER_HEADER, ClusterStatus, LONG_POLL, MAX_REQUEST_BYTES, ROUTE, Reply,
    Request, too_large,
};
use super::token::Token;
use crate::Engine;
use crate::build_id::build_id;

const TICK: Duration = Duration::from_millis(100);

struct Shared {
    state: Mutex<MasterState>,
    token: Token,
    /// Wakes idle slots.
    work: Notify,
    /// Wakes drivers.
    news: Notify,
}

/// Queues drivers' stages and hands their tasks to workers.
#[derive(Clone)]
pub struct Master(Arc<Shared>);

type Refusal = (StatusCode, String);

impl Master {
    /// Starts its clock. It answers once its [`routes`](Self::routes) are served.
    pub fn start(engine: &Engine, token: Token) -> Self {
        // Now, rather than inside the first request.
        build_id();
        let state = Mutex::new(MasterState::new(&engine.process.config));
        let master =
            Self(Arc::new(Shared { state, token, work: Notify::new(), news: Notify::new() }));
        mr_dfs::runtime().spawn(keep_time(Arc::downgrade(&master.0)));
        master
    }

    /// The route that drivers and workers call.
    #[doc(hidden)]
    pub fn routes(&self) -> axum::Router {
        axum::Router::new().route(ROUTE, axum::routing::post(answer)).with_state(self.clone())
    }

    /// Its workers and its queue.
    pub fn status(&self) -> ClusterStatus {
        self.state().status()
    }

    fn state(&self) -> MutexGuard<'_, MasterState> {
        self.0.state.lock().expect("the master's state does not panic")
    }

    /// Looks only at headers, so that a stranger cannot make the master read a body.
    fn admit(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let text =
            |name: &str| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or("");
        let offered = text(header::AUTHORIZATION.as_str()).strip_prefix("Bearer ");
        if !offered.is_some_and(|offered| self.0.token.matches(offered.as_bytes())) {
            let variable = Token::VARIABLE;
            let reason =
                format!("the token is wrong; use the master's token file, or set {variable}");
            return Err((StatusCode::UNAUTHORIZED, reason));
        }
        let length = text(header::CONTENT_LENGTH.as_str()).parse::<u64>();
        if length.is_ok_and(|length| length > MAX_REQUEST_BYTES as u64) {
            return Err((StatusCode::PAYLOAD_TOO_LARGE, too_large()));
        }
        if text(BUILD_HEADER) != build_id() {
            let caller = text(CALLER_HEADER);
            let theirs = text(BUILD_HEADER);
            let ours = build_id();
            return Err((
                StatusCode::CONFLICT,
                format!(
                    "{caller} is build {theirs}, but the master is build {ours}; run the same \
                     binary everywhere"
                ),
            ));
        }
        Ok(())
    }

    async fn handle(&self, request: Request) -> Reply {
        let Shared { work, news, .. } = &*self.0;
        match request {
            Request::Status => return Reply::Status(self.status()),
            Request::Heartbeat { worker, running } => {
                return self.state().heartbeat(&worker, running);
            }
            Request::Withdraw { stage } => self.state().withdraw(stage),
            Request::Submit { stage, run, title, tasks } => {
                self.state().submit(stage, run, title, tasks);
                work.notify_waiters();
            }
            Request::Leave { worker } => {
                self.state().leave(worker);
                work.notify_waiters();
            }
            Request::Poll { stage, seen } => {
                let reply = self.wait_for(news, |state| state.poll_for_news(stage, seen)).await;
                return reply.unwrap_or_else(|| self.state().poll(stage, seen));
            }
            Request::Next { worker, finished } => {
                self.state().hear(&worker);
                if let Some(finished) = finished {
                    self.state().finish(worker.id, finished);
                    news.notify_waiters();
                }
                if let Some(task) = self.wait_for(work, |state| state.assign(&worker)).await {
                    news.notify_waiters();
                    return task;
                }
            }
        }
        Reply::Done
    }

    /// Tries `attempt` each time `signal` fires, until it gives a reply or the poll has lasted long
    /// enough.
    async fn wait_for(
        &self,
        signal: &Notify,
        attempt: impl Fn(&mut MasterState) -> Option<Reply>,
    ) -> Option<Reply> {
        let deadline = tokio::time::Instant::now() + LONG_POLL;
        loop {
            let signalled = signal.notified();
            if let Some(reply) = attempt(&mut self.state()) {
                return Some(reply);
            }
            tokio::time::timeout_at(deadline, signalled).await.ok()?;
        }
    }
}

/// Moves a master's clock on for as long as the master exists.
async fn keep_time(shared: Weak<Shared>) {
    let mut last_tick = Instant::now();
    let mut clock = Duration::ZERO;
    while let Some(master) = shared.upgrade().map(Master) {
        // Time for which the master itself was stopped is nobody's silence.
        clock += last_tick.elapsed().min(3 * TICK);
        last_tick = Instant::now();
        master.state().tick(clock.as_millis() as u64);
        tokio::time::sleep(TICK).await;
    }
}

async fn answer(
    State(master): State<Master>,
    headers: HeaderMap,
    body: Body,
) -> Result<Vec<u8>, Refusal> {
    master.admit(&headers)?;
    let body = axum::body::to_bytes(body, MAX_REQUEST_BYTES)
        .await
        .map_err(|_| (StatusCode::PAYLOAD_TOO_LARGE, too_large()))?;
    let request = codec::decode(&body, "the request")
        .map_err(|cause| (StatusCode::BAD_REQUEST, cause.to_string()))?;
    codec::encode(&master.handle(request).await)
        .map_err(|cause| (StatusCode::INTERNAL_SERVER_ERROR, cause.to_string()))
}
