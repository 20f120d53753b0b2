//! Fetches a repository's pages over HTTP, retries failures, and waits when it is asked to.

use std::fmt::Display;
use std::time::Duration;

use encoding_rs::{Encoding, UTF_8};
use mr_mapreduce::{Error, Result};
use quick_xml::events::Event;
use reqwest::header::RETRY_AFTER;
use reqwest::{Response, StatusCode, Url};

use super::page::{Page, ProtocolError};

const MAX_PAGE_BYTES: usize = 256 << 20;
/// How often a request is repeated when the repository says when to.
const MAX_WAITS: u32 = 20;
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
/// How often a request is repeated when it just fails.
const MAX_RETRIES: u32 = 3;
const FIRST_RETRY: Duration = Duration::from_millis(250);

/// Why one request gave no page.
enum Failure {
    /// Another try may succeed. The repository may have said how long to wait for it.
    Transient {
        cause: String,
        wait: Option<Duration>,
    },
    Permanent {
        cause: String,
    },
}

impl From<reqwest::Error> for Failure {
    /// Only the innermost cause, such as a refused connection, tells the user anything.
    fn from(error: reqwest::Error) -> Self {
        let mut innermost: &dyn std::error::Error = &error;
        while let Some(source) = innermost.source() {
            innermost = source;
        }
        Self::Transient { cause: innermost.to_string(), wait: None }
    }
}

pub struct Client<'a> {
    runtime: tokio::runtime::Runtime,
    http: reqwest::Client,
    base: Url,
    say: &'a dyn Fn(&str),
}

impl<'a> Client<'a> {
    pub fn new(url: &str, say: &'a dyn Fn(&str)) -> Result<Self> {
        let Some(base) = Url::parse(url).ok().filter(is_base_url) else {
            return Err(Error::bad_input(format!(
                "`{url}` is not a base URL, which starts with http:// or https:// and has no `verb`"
            )));
        };
        let http = http_client().map_err(Error::fatal)?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        Ok(Self { runtime, http, base, say })
    }

    /// The answer to a request, which may hold one of the protocol's errors.
    pub fn get(&self, arguments: &[(&str, &str)]) -> Result<Page> {
        let mut url = self.base.clone();
        url.query_pairs_mut().extend_pairs(arguments);
        let mut waits = 0;
        let mut retries = 0;
        loop {
            let (cause, asked_wait) = match self.runtime.block_on(self.fetch(url.clone())) {
                Ok(page) => return Ok(page),
                Err(Failure::Permanent { cause }) => return Err(self.fault(cause)),
                Err(Failure::Transient { cause, wait }) => (cause, wait),
            };
            let wait = match asked_wait {
                Some(wait) if waits < MAX_WAITS && wait <= LONGEST_WAIT => {
                    waits += 1;
                    wait
                }
                None if retries < MAX_RETRIES => {
                    retries += 1;
                    FIRST_RETRY * retries * retries
                }
                _ => return Err(self.fault(format!("{cause}; a later run goes on from here"))),
            };
            (self.say)(&format!("{cause}; trying again in {:.1} s", wait.as_secs_f64()));
            std::thread::sleep(wait);
        }
    }

    /// An error for which the repository is to blame.
    pub fn fault(&self, cause: impl Display) -> Error {
        Error::fatal(format!("{}: {cause}", self.base))
    }

    /// One of the protocol's errors, with advice if the user can mend it.
    pub fn refusal(&self, ProtocolError { code, text }: &ProtocolError) -> Error {
        let advice = match code.as_str() {
            "cannotDisseminateFormat" => {
                "choose a --metadata-prefix that ?verb=ListMetadataFormats lists"
            }
            "noSetHierarchy" => "leave out --set",
            "badArgument" => "check --set, and give --from and --until as days",
            _ => {
                return self.fault(format!(
                    "the repository answered {code:?}, {text:?}; a later run goes on from here"
                ));
            }
        };
        let base = &self.base;
        Error::bad_input(format!("{base}: the repository answered {code}, {text:?}; {advice}"))
    }

    async fn fetch(&self, url: Url) -> Result<Page, Failure> {
        let response = self.http.get(url).send().await?;
        let status = response.status();
        if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS {
            let wait = retry_after(&response);
            return Err(Failure::Transient { cause: format!("HTTP {status}"), wait });
        }
        let body = read_body(response).await?;
        let (text, encoding, has_bad_bytes) =
            declared_encoding(&body).unwrap_or(UTF_8).decode(&body);
        if status.is_success() && has_bad_bytes {
            (self.say)(&format!(
                "warning: a page is not valid {}, so its bad bytes are stored as \u{fffd}",
                encoding.name()
            ));
        }
        // Some repositories send the protocol's errors under a status of 4xx.
        match Page::parse(&text) {
            Ok(page) if status.is_success() || page.error.is_some() => Ok(page),
            Err(cause) if status.is_success() => Err(Failure::Transient { cause, wait: None }),
            _ => Err(Failure::Permanent { cause: format!("HTTP {status}") }),
        }
    }
}

fn is_base_url(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https") && url.query_pairs().all(|(name, _)| name != "verb")
}

fn http_client() -> reqwest::Result<reqwest::Client> {
    let builder = || {
        reqwest::Client::builder()
            .user_agent(concat!("mr/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(Duration::from_secs(30))
            .read_timeout(Duration::from_secs(300))
    };
    // Plain HTTP works on a machine without certificates too.
    builder().build().or_else(|_| builder().tls_certs_only([]).build())
}

async fn read_body(mut response: Response) -> Result<Vec<u8>, Failure> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        body.extend(chunk);
        if body.len() > MAX_PAGE_BYTES {
            let cause = format!("a page is larger than the limit of {} MiB", MAX_PAGE_BYTES >> 20);
            return Err(Failure::Permanent { cause });
        }
    }
    Ok(body)
}

/// The header holds seconds or a date.
fn retry_after(response: &Response) -> Option<Duration> {
    let text = response.headers().get(RETRY_AFTER)?.to_str().ok()?;
    if let Ok(seconds) = text.trim().parse() {
        return Some(Duration::from_secs(seconds));
    }
    let date = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?;
    // A date in the past means no wait.
    Some(date.duration_since(jiff::Timestamp::now()).try_into().unwrap_or_default())
}

/// The protocol demands UTF-8, but some repositories declare something else.
fn declared_encoding(page: &[u8]) -> Option<&'static Encoding> {
    let Event::Decl(declaration) = quick_xml::Reader::from_reader(page).read_event().ok()? else {
        return None;
    };
    let label = declaration.encoding()?.ok()?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(label.as_bytes()).map(Encoding::output_encoding)
}
