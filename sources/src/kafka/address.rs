//! Reads `kafka://BROKERS/TOPIC`.

use mr_mapreduce::{Error, Result};

const SCHEME: &str = "kafka://";
const DEFAULT_PORT: u16 = 9092;
/// Kafka's own limit.
const LONGEST_TOPIC: usize = 249;

/// Whether a location of events is meant for a Kafka topic.
pub fn is_topic(location: &str) -> bool {
    location.starts_with(SCHEME)
}

pub struct Address {
    pub url: String,
    /// Each `HOST:PORT`, with commas between them.
    pub brokers: String,
    pub topic: String,
}

impl Address {
    pub fn parse(url: &str) -> Result<Self> {
        if url.contains('@') {
            // The URL is not repeated, since it goes into the history.
            return Err(Error::bad_input(
                "a kafka:// URL takes no user; set KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD",
            ));
        }
        let refuse = |cause: &str| Error::bad_input(format!("{url}: {cause}"));
        let (brokers, topic) = url
            .strip_prefix(SCHEME)
            .and_then(|rest| rest.split_once('/'))
            .ok_or_else(|| refuse("write kafka://HOST:PORT/TOPIC"))?;
        let brokers: Option<Vec<String>> = brokers.split(',').map(with_port).collect();
        let brokers = brokers.ok_or_else(|| refuse("write each broker as HOST or HOST:PORT"))?;

        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        let is_name = !matches!(topic, "" | "." | "..") && topic.bytes().all(is_allowed);
        if !is_name || topic.len() > LONGEST_TOPIC {
            return Err(refuse("a topic's name is up to 249 letters, digits, `.`, `_` and `-`"));
        }
        Ok(Self { url: url.to_owned(), brokers: brokers.join(","), topic: topic.to_owned() })
    }
}

fn with_port(broker: &str) -> Option<String> {
    // An IPv6 address has colons of its own, within brackets.
    let (host, port) = match broker.rsplit_once(':').filter(|_| !broker.ends_with(']')) {
        Some((host, port)) => (host, port.parse().ok()?),
        None => (broker, DEFAULT_PORT),
    };
    (!host.is_empty()).then(|| format!("{host}:{port}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_has_brokers_and_one_topic() {
        let address = Address::parse("kafka://a,b:1,[::1],[::1]:2/my.edges-1").unwrap();
        assert_eq!(address.brokers, "a:9092,b:1,[::1]:9092,[::1]:2");
        assert_eq!(address.topic, "my.edges-1");
        for url in ["a", "a/", "/t", "a,/t", "a:x/t", "a/t/u", "a/..", "a/t?x=1", "me:secret@a/t"] {
            let error = Address::parse(&format!("kafka://{url}")).err().unwrap();
            assert!(!error.to_string().contains("secret"));
        }
    }
}
