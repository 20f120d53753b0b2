//! Who may see the page.

use std::net::IpAddr;

use axum::http::{HeaderMap, StatusCode, header};
use base64::Engine as _;
use mr_mapreduce::cluster::Token;

pub enum Guard {
    /// Anyone on this machine. A web site whose name has been pointed at loopback still sends its
    /// own `Host`.
    Loopback,
    /// Anyone who has the token: as a bearer token, or as the password that a browser asks for.
    Token(Token),
}

/// The status and the text of the answer to someone who may not see the page.
pub type Refusal = (StatusCode, &'static str);

const NOT_LOOPBACK: Refusal =
    (StatusCode::FORBIDDEN, "this page answers only to localhost and loopback addresses");
const NO_TOKEN: Refusal =
    (StatusCode::UNAUTHORIZED, "give the cluster's token as the password, with any user name");

impl Guard {
    pub fn admit(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let text = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or("");
        match self {
            Self::Loopback if names_loopback(text(header::HOST)) => Ok(()),
            Self::Loopback => Err(NOT_LOOPBACK),
            Self::Token(token) => match offered_secret(text(header::AUTHORIZATION)) {
                Some(secret) if token.matches(&secret) => Ok(()),
                _ => Err(NO_TOKEN),
            },
        }
    }
}

fn names_loopback(host: &str) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback())
}

fn offered_secret(authorization: &str) -> Option<Vec<u8>> {
    if let Some(token) = authorization.strip_prefix("Bearer ") {
        return Some(token.into());
    }
    // Basic authentication sends `user:password`.
    let encoded = authorization.strip_prefix("Basic ")?;
    let credentials = base64::prelude::BASE64_STANDARD.decode(encoded).ok()?;
    let colon = credentials.iter().position(|&byte| byte == b':')?;
    Some(credentials[colon + 1..].to_vec())
}

#[cfg(test)]
mod tests {
    use mr_dfs::{Store, StoreConfig};
    use mr_mapreduce::Engine;

    use super::*;

    fn admits(guard: &Guard, name: header::HeaderName, value: &str) -> bool {
        guard.admit(&HeaderMap::from_iter([(name, value.parse().unwrap())])).is_ok()
    }

    #[test]
    fn on_loopback_only_loopback_names_pass() {
        for host in ["localhost", "localhost:4040", "127.0.0.1:80", "[::1]:4040", "[::1]"] {
            assert!(admits(&Guard::Loopback, header::HOST, host), "{host}");
        }
        for host in [
            "",
            "example.com",
            "localhost.example.com",
            "127.0.0.1.example.com:4040",
            "localhost:1@example.com",
        ] {
            assert!(!admits(&Guard::Loopback, header::HOST, host), "{host}");
        }
    }

    #[test]
    fn off_loopback_only_the_token_passes() {
        let home = tempfile::tempdir().unwrap();
        let store = Store::open(StoreConfig::local(home.path())).unwrap();
        let engine =
            Engine::new(Default::default(), store, Default::default(), home.path().into()).unwrap();
        let guard = Guard::Token(Token::load_or_create(&engine).unwrap());
        let secret = std::env::var(Token::VARIABLE)
            .or_else(|_| std::fs::read_to_string(Token::path(&engine)))
            .unwrap();
        for (offer, passes) in [(secret.trim(), true), ("wrong", false), ("", false)] {
            let basic = base64::prelude::BASE64_STANDARD.encode(format!("me:{offer}"));
            assert_eq!(admits(&guard, header::AUTHORIZATION, &format!("Bearer {offer}")), passes);
            assert_eq!(admits(&guard, header::AUTHORIZATION, &format!("Basic {basic}")), passes);
        }
        assert!(!admits(&guard, header::HOST, "localhost"));
    }
}
