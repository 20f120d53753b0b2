//! A bucket of S3, or of a service like it.
//!
//! Without credentials `object_store` asks the cloud's metadata address for some, so a bucket is
//! refused here unless there are keys or the user chose another way in.

mod profile;
mod settings;
mod transport;

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::{BackoffConfig, ClientOptions, RetryConfig};
use url::Url;

use self::settings::{Environment, RenewedKeys, Settings};
pub use self::settings::{S3Options, s3_environment};
use self::transport::{Connector, decode_key};
use super::objects::{Executor, Objects};
use super::patience::LONGEST_WAIT;
use super::{Backend, Depth, Durability, Fault, IfTaken, Outcome, Upload};
use crate::Object;

/// Of silence. A limit on a whole transfer would cut a large block short.
const READ_TIMEOUT: Duration = Duration::from_secs(60);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// So many that it is the time which runs out.
const MOST_RETRIES: usize = 100;

#[derive(Debug)]
pub struct Bucket(Objects);

impl Bucket {
    pub fn open(url: &Url, options: &S3Options) -> Result<Self, String> {
        let builder = builder(url, options, &Environment::of_process())?;
        let client = builder.build().map_err(|cause| cause.to_string())?;
        Ok(Self(Objects::new(client, Executor::Network)))
    }
}

fn builder(
    url: &Url,
    options: &S3Options,
    environment: &Environment,
) -> Result<AmazonS3Builder, String> {
    let settings = Settings::find(options, environment);
    let builder = if options.anonymous {
        AmazonS3Builder::new().with_skip_signature(true)
    } else if options.instance_role {
        AmazonS3Builder::from_env()
    } else {
        AmazonS3Builder::new().with_credentials(Arc::new(RenewedKeys::new(settings.keys?)))
    };
    let client = ClientOptions::new()
        .with_allow_http(options.allow_http)
        .with_timeout_disabled()
        .with_read_timeout(READ_TIMEOUT);
    let retry = RetryConfig {
        backoff: BackoffConfig { max_backoff: LONGEST_PAUSE, ..BackoffConfig::default() },
        max_retries: MOST_RETRIES,
        retry_timeout: LONGEST_WAIT,
    };
    let mut builder = builder
        .with_bucket_name(url.host_str().ok_or("the URL names no bucket")?)
        .with_client_options(client)
        .with_http_connector(Connector)
        .with_retry(retry);
    if let Some(endpoint) = settings.endpoint {
        if endpoint.starts_with("http:") && !options.allow_http {
            return Err(
                "the S3 endpoint has no TLS; set `allow_http = true` under [store.s3]".into()
            );
        }
        builder = builder.with_config(AmazonS3ConfigKey::Endpoint, endpoint);
    }
    if let Some(region) = settings.region {
        builder = builder.with_region(region);
    }
    Ok(builder)
}

/// A service has made a write durable when it answers, so every write gets the same care.
impl Backend for Bucket {
    fn list(&self, prefix: &str, depth: Depth) -> Outcome<Vec<Object>> {
        let mut objects = self.0.list(prefix, depth)?;
        for object in &mut objects {
            object.name = decode_key(&object.name).map_err(Fault::Other)?;
        }
        // An empty object whose key ends in a slash is how some tools show a folder.
        objects.retain(|object| !(object.name.ends_with('/') && object.len == 0));
        Ok(objects)
    }

    fn head(&self, name: &str) -> Outcome<Object> {
        self.0.head(name)
    }

    fn read(&self, name: &str, etag: Option<&str>, range: Option<Range<u64>>) -> Outcome<Bytes> {
        self.0.read(name, etag, range)
    }

    fn write(&self, name: &str, bytes: Bytes, _: Durability, if_taken: IfTaken) -> Outcome<()> {
        self.0.write(name, bytes, if_taken)
    }

    fn start_upload(&self, name: &str, _: Durability) -> Outcome<Box<dyn Upload>> {
        self.0.start_upload(name)
    }

    fn delete(&self, name: &str) -> Outcome<()> {
        self.0.delete(name)
    }

    fn delete_below(&self, prefix: &str) -> Outcome<()> {
        for object in self.list(prefix, Depth::All)? {
            match self.delete(&object.name) {
                Ok(()) | Err(Fault::NotFound) => {}
                Err(fault) => return Err(fault),
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bucket_without_both_keys_is_refused_before_a_client_exists() {
        let url = Url::parse("s3://bucket/prefix").unwrap();
        for present in ["", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"] {
            let environment = Environment::of([(present, "dummy")]);
            let refusal = builder(&url, &S3Options::default(), &environment).unwrap_err();
            assert!(refusal.starts_with("no S3 credentials"), "{refusal}");
        }
    }
}
