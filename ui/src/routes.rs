//! From a URL to its answer. No part of a URL becomes a path: runs and steps are looked up by name.

use std::sync::Arc;

use axum::extract::{Query, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use mr_mapreduce::{Error, ErrorKind, Result};

use super::html::Page;
use crate::app::App;
use crate::request::{Params, not_found};
use crate::{metrics, pages};

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; \
                      connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors \
                      'none'";

pub fn router(app: Arc<App>) -> axum::Router {
    axum::Router::new().fallback(axum::routing::get(serve)).with_state(app)
}

async fn serve(State(app): State<Arc<App>>, uri: Uri, headers: HeaderMap) -> Response {
    let mut response = match app.guard.admit(&headers) {
        Err(refusal) => {
            ([(header::WWW_AUTHENTICATE, "Basic realm=\"mr\"")], refusal).into_response()
        }
        Ok(()) => {
            let answer = tokio::task::spawn_blocking(move || {
                answer(&app, &uri).unwrap_or_else(|error| failure(&error, &uri))
            });
            answer.await.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
        }
    };
    let fixed = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    response
        .headers_mut()
        .extend(fixed.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn typed(content_type: &'static str, body: impl Into<String>) -> Response {
    ([(header::CONTENT_TYPE, content_type)], body.into()).into_response()
}

fn json(value: &impl serde::Serialize) -> Result<Response> {
    Ok(typed("application/json", serde_json::to_string_pretty(value).map_err(Error::fatal)? + "\n"))
}

fn html(page: Page) -> Response {
    typed("text/html; charset=utf-8", page.render())
}

fn answer(app: &App, uri: &Uri) -> Result<Response> {
    let Query(params) = Query::<Params>::try_from_uri(uri).map_err(|_| not_found())?;
    let run_id =
        |name: &str| if name == "last" { app.history.resolve(name) } else { Ok(name.to_owned()) };
    let number = |text: &str| text.parse::<u32>().map_err(|_| not_found());
    let result_of = |run: &str| pages::ResultView::open(app, &run_id(run)?, &params.step);
    let page =
        match uri.path().split('/').filter(|segment| !segment.is_empty()).collect::<Vec<_>>()[..] {
            ["assets", "style.css"] => {
                return Ok(typed("text/css", include_str!("../assets/style.css")));
            }
            ["assets", "live.js"] => {
                return Ok(typed("text/javascript", include_str!("../assets/live.js")));
            }
            ["assets", "icon.svg"] | ["favicon.ico"] => {
                return Ok(typed("image/svg+xml", include_str!("../assets/icon.svg")));
            }
            ["api", "runs"] => return json(&app.history.records(0..usize::MAX)),
            ["api", "runs", run] => return json(&app.history.record(&run_id(run)?)?),
            ["metrics"] => return Ok(typed("text/plain; version=0.0.4", metrics::render(app))),
            [] | ["runs"] => pages::runs(app, &params),
            ["cluster"] => pages::cluster(app),
            ["storage"] => pages::storage(app, &params)?,
            ["runs", run] => pages::run(&app.history.record_with_attempts(&run_id(run)?)?, &params),
            ["runs", run, "jobs", job, stage] => pages::stage(
                &app.history.record_with_attempts(&run_id(run)?)?,
                number(job)? as usize,
                stage,
                &params,
            )?,
            ["runs", run, "results"] => pages::results(&result_of(run)?, &params),
            ["runs", run, "results", "node"] => pages::node(&result_of(run)?, &params)?,
            ["runs", run, "results", "communities", community] => {
                pages::community(app, &result_of(run)?, number(community)?, &params)?
            }
            _ => return Err(not_found()),
        };
    Ok(html(page))
}

fn failure(error: &Error, uri: &Uri) -> Response {
    let (status, title) = match error.kind() {
        ErrorKind::BadInput => (StatusCode::NOT_FOUND, "Not found"),
        _ => (StatusCode::INTERNAL_SERVER_ERROR, "This page cannot be shown"),
    };
    if uri.path().starts_with("/api/") {
        return (
            status,
            json(&serde_json::json!({ "error": error.to_string() })).ok().unwrap_or_default(),
        )
            .into_response();
    }
    (
        status,
        html(Page::new(
            title,
            maud::html! { h1 { (title) } p { (error) } p { a href="/" { "All runs" } } },
        )),
    )
        .into_response()
}
