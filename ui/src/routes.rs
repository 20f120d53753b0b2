//! From a URL to its answer. No part of a URL becomes a path: runs and steps are looked up by name.

use std::sync::Arc;

use axum::extract::{Query, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use mr_mapreduce::{Error, ErrorKind, Result};

use crate::app::App;
use crate::html::Page;
use crate::pages::results::ResultView;
use crate::request::{Params, not_found};
use crate::{metrics, pages};

const STYLE: &str = include_str!("../assets/style.css");
const SCRIPT: &str = include_str!("../assets/live.js");
const ICON: &str = include_str!("../assets/icon.svg");

/// Pages show text from the data. Even if some of it escaped, nothing inline or foreign would run.
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; \
                      connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors \
                      'none'";
const HEADERS: [(HeaderName, &str); 3] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-cache"),
];

pub fn router(app: Arc<App>) -> axum::Router {
    axum::Router::new().fallback(axum::routing::get(serve)).with_state(app)
}

async fn serve(State(app): State<Arc<App>>, uri: Uri, headers: HeaderMap) -> Response {
    let mut response = if let Err(refusal) = app.guard.admit(&headers) {
        ([(header::WWW_AUTHENTICATE, "Basic realm=\"mr\"")], refusal).into_response()
    } else {
        // Pages read files, and some load a whole graph.
        let task = tokio::task::spawn_blocking(move || {
            answer(&app, &uri).unwrap_or_else(|error| failure(&error, &uri))
        });
        task.await.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn answer(app: &App, uri: &Uri) -> Result<Response> {
    let Query(params) = Query::<Params>::try_from_uri(uri).map_err(|_| not_found())?;
    let path: Vec<&str> = uri.path().split('/').filter(|segment| !segment.is_empty()).collect();
    Ok(match path[..] {
        ["assets", "style.css"] => typed("text/css", STYLE),
        ["assets", "live.js"] => typed("text/javascript", SCRIPT),
        ["assets", "icon.svg"] | ["favicon.ico"] => typed("image/svg+xml", ICON),
        ["api", "runs"] => json(&app.history.records(0..usize::MAX))?,
        ["api", "runs", run] => json(&app.history.record(&run_id(app, run)?)?)?,
        ["metrics"] => typed("text/plain; version=0.0.4", metrics::render(app)),
        _ => html(page(app, &path, &params)?),
    })
}

fn page(app: &App, path: &[&str], params: &Params) -> Result<Page> {
    let record = |run: &str| app.history.record_with_attempts(&run_id(app, run)?);
    let result = |run: &str| ResultView::open(app, &run_id(app, run)?, &params.step);
    let number = |text: &str| text.parse::<u32>().map_err(|_| not_found());
    match *path {
        [] | ["runs"] => Ok(pages::runs(app, params)),
        ["cluster"] => Ok(pages::cluster(app)),
        ["storage"] => pages::storage(app, params),
        ["runs", run] => Ok(pages::run::overview(&record(run)?, params)),
        ["runs", run, "jobs", job, stage] => {
            pages::run::stage(&record(run)?, number(job)? as usize, stage, params)
        }
        ["runs", run, "results"] => Ok(pages::results::overview(&result(run)?, params)),
        ["runs", run, "results", "node"] => pages::results::node(&result(run)?, params),
        ["runs", run, "results", "communities", community] => {
            pages::results::community(&result(run)?, number(community)?, params)
        }
        _ => Err(not_found()),
    }
}

/// A URL names a run by its whole id, or as `last`.
fn run_id(app: &App, name: &str) -> Result<String> {
    if name == "last" { app.history.resolve(name) } else { Ok(name.to_owned()) }
}

fn failure(error: &Error, uri: &Uri) -> Response {
    let (status, title) = match error.kind() {
        ErrorKind::BadInput => (StatusCode::NOT_FOUND, "Not found"),
        _ => (StatusCode::INTERNAL_SERVER_ERROR, "This page cannot be shown"),
    };
    let body = if uri.path().starts_with("/api/") {
        json(&serde_json::json!({ "error": error.to_string() })).unwrap_or_default()
    } else {
        html(pages::failure(title, error))
    };
    (status, body).into_response()
}

fn typed(content_type: &'static str, body: impl Into<String>) -> Response {
    ([(header::CONTENT_TYPE, content_type)], body.into()).into_response()
}

fn json(value: &impl serde::Serialize) -> Result<Response> {
    let text = serde_json::to_string_pretty(value).map_err(Error::fatal)?;
    Ok(typed("application/json", text + "\n"))
}

fn html(page: Page) -> Response {
    typed("text/html; charset=utf-8", page.render())
}
