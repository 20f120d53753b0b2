//! Fetches a repository's pages, and waits when it asks for that.

use std::time::Duration;

use encoding_rs::{Encoding, UTF_8};
use mr_mapreduce::{Error, Result};
use quick_xml::events::Event;
use reqwest::header::RETRY_AFTER;
use reqwest::{StatusCode, Url};

use super::page::Page;
use crate::terminal::say;

const MOST_PAGE_BYTES: usize = 256 << 20;
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
/// How often a request is repeated when the repository says when to, and when it just fails.
const MOST_WAITS: u32 = 20;
const MOST_RETRIES: u32 = 3;
const FIRST_RETRY: Duration = Duration::from_millis(250);

enum Failure {
    /// With the wait that the repository asks for.
    Passing(String, Option<Duration>),
    Lasting(String),
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        let causes =
            std::iter::successors(Some(&error as &dyn std::error::Error), |cause| cause.source());
        Self::Passing(causes.last().map(ToString::to_string).unwrap_or_default(), None)
    }
}

/// The header holds seconds or a date.
fn retry_after(text: &str) -> Option<Duration> {
    let until = || jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok();
    let by_date =
        || Some(until()?.duration_since(jiff::Timestamp::now()).try_into().unwrap_or_default());
    text.trim().parse().ok().map(Duration::from_secs).or_else(by_date)
}

/// The protocol demands UTF-8, but some repositories declare something else.
fn declared_encoding(page: &[u8]) -> Option<&'static Encoding> {
    let Event::Decl(declaration) = quick_xml::Reader::from_reader(page).read_event().ok()? else {
        return None;
    };
    Encoding::for_label(declaration.encoding()?.ok()?.as_bytes()).map(Encoding::output_encoding)
}

pub struct Client {
    runtime: tokio::runtime::Runtime,
    http: reqwest::Client,
    base: Url,
}

impl Client {
    pub fn new(url: &str) -> Result<Self> {
        let base = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let base = base.filter(|url| url.query_pairs().all(|(name, _)| name != "verb"));
        let base = base.ok_or_else(|| {
            Error::bad_input(format!(
                "`{url}` is not a base URL, which starts with http:// or https:// and has no `verb`"
            ))
        })?;
        let builder = || {
            reqwest::Client::builder()
                .user_agent(concat!("mr/", env!("CARGO_PKG_VERSION")))
                .connect_timeout(Duration::from_secs(30))
                .read_timeout(Duration::from_secs(300))
        };
        // Plain HTTP works on a machine without certificates too.
        let http = builder()
            .build()
            .or_else(|_| builder().tls_certs_only([]).build())
            .map_err(Error::fatal)?;
        Ok(Self {
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build()?,
            http,
            base,
        })
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::fatal(format!("{}: {cause}", self.base))
    }

    /// One of the protocol's errors.
    pub fn refusal(&self, code: &str, text: &str) -> Error {
        let advice = match code {
            "cannotDisseminateFormat" => {
                "choose a --metadata-prefix that ?verb=ListMetadataFormats lists"
            }
            "noSetHierarchy" => "leave out --set",
            "badArgument" => "check --set, and give --from and --until as days",
            _ => {
                return self.fault(format_args!(
                    "the repository answered {code:?}, {text:?}; a later run goes on from here"
                ));
            }
        };
        Error::bad_input(format!(
            "{}: the repository answered {code}, {text:?}; {advice}",
            self.base
        ))
    }

    async fn fetch(&self, url: Url) -> Result<Page, Failure> {
        let (mut response, mut body) = (self.http.get(url).send().await?, Vec::new());
        let status = response.status();
        if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS {
            let wait = response
                .headers()
                .get(RETRY_AFTER)
                .and_then(|value| retry_after(value.to_str().ok()?));
            return Err(Failure::Passing(format!("HTTP {status}"), wait));
        }
        while let Some(chunk) = response.chunk().await? {
            body.extend(chunk);
            if body.len() > MOST_PAGE_BYTES {
                return Err(Failure::Lasting(format!(
                    "a page is larger than the limit of {} MiB",
                    MOST_PAGE_BYTES >> 20
                )));
            }
        }
        let (text, encoding, has_bad_bytes) =
            declared_encoding(&body).unwrap_or(UTF_8).decode(&body);
        if status.is_success() && has_bad_bytes {
            say(format_args!(
                "warning: a page is not valid {}, so its bad bytes are stored as \u{fffd}",
                encoding.name()
            ));
        }
        // Some repositories send the protocol's errors under a status of 4xx.
        match Page::parse(&text) {
            Ok(page) if status.is_success() || page.error.is_some() => Ok(page),
            Err(cause) if status.is_success() => Err(Failure::Passing(cause, None)),
            _ => Err(Failure::Lasting(format!("HTTP {status}"))),
        }
    }

    pub fn get(&self, arguments: &[(&str, &str)]) -> Result<Page> {
        let (mut url, mut waits, mut retries) = (self.base.clone(), 0, 0);
        url.query_pairs_mut().extend_pairs(arguments);
        loop {
            let (cause, wait) = match self.runtime.block_on(self.fetch(url.clone())) {
                Ok(page) => return Ok(page),
                Err(Failure::Passing(cause, Some(wait)))
                    if waits < MOST_WAITS && wait <= LONGEST_WAIT =>
                {
                    waits += 1;
                    (cause, wait)
                }
                Err(Failure::Passing(cause, None)) if retries < MOST_RETRIES => {
                    retries += 1;
                    (cause, FIRST_RETRY * retries * retries)
                }
                Err(Failure::Passing(cause, _)) => {
                    return Err(self.fault(format_args!("{cause}; a later run goes on from here")));
                }
                Err(Failure::Lasting(cause)) => return Err(self.fault(cause)),
            };
            say(format_args!("{cause}; trying again in {:.1} s", wait.as_secs_f64()));
            std::thread::sleep(wait);
        }
    }
}
