//! Turns a URL into an `object_store` client. Nothing else builds one.
//!
//! Without credentials `object_store` asks the cloud's metadata address for some, so S3 is refused
//! here unless there are keys or the user chose another way in.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::{ClientOptions, ObjectStore, RetryConfig, path::Path, prefix::PrefixStore};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{Error, Result};

/// How to reach `s3://` URLs. Keys come from the environment and are never part of this.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct S3Options {
    /// The service's URL. By default `AWS_ENDPOINT_URL`, else Amazon's.
    pub endpoint: Option<String>,
    /// By default `AWS_REGION`, else `us-east-1`.
    pub region: Option<String>,
    /// Permits an endpoint without TLS.
    pub allow_http: bool,
    /// Sends unsigned requests, for public buckets.
    pub anonymous: bool,
    /// Takes credentials from the machine's, container's or pod's role.
    pub instance_role: bool,
}

/// The runtime that carries this process's network I/O. It starts on first use.
pub fn runtime() -> &'static tokio::runtime::Runtime {
    static RUNTIME: LazyLock<tokio::runtime::Runtime> = LazyLock::new(|| {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        builder.worker_threads(2).enable_all().build().expect("threads can be started")
    });
    &RUNTIME
}

/// A client for the objects below an `s3://` or `hdfs://` URL.
pub(crate) fn open_remote(url: &Url, s3: &S3Options) -> Result<Arc<dyn ObjectStore>> {
    let invalid = |cause: String| Error::Invalid(format!("{url}: {cause}"));
    let prefix = Path::from_url_path(url.path()).map_err(|cause| invalid(cause.to_string()))?;
    match url.scheme() {
        "s3" | "s3a" => {
            let environment = |name: &str| std::env::var(name).ok().filter(|v| !v.is_empty());
            let builder = s3_builder(url, s3, environment).map_err(invalid)?;
            let store = builder.build().map_err(|cause| invalid(cause.to_string()))?;
            Ok(Arc::new(PrefixStore::new(store, prefix)))
        }
        #[cfg(feature = "hdfs")]
        "hdfs" => {
            let store = hdfs_native_object_store::HdfsObjectStoreBuilder::new()
                .with_url(&url[..url::Position::BeforePath])
                .with_io_runtime(runtime().handle().clone())
                .build()
                .map_err(|cause| invalid(cause.to_string()))?;
            Ok(Arc::new(PrefixStore::new(store, prefix)))
        }
        #[cfg(not(feature = "hdfs"))]
        "hdfs" => Err(invalid("this mr lacks HDFS; build it with `--features hdfs`".into())),
        other => Err(invalid(format!("unknown scheme `{other}`; use file, s3 or hdfs"))),
    }
}

/// `environment` looks a variable up.
fn s3_builder(
    url: &Url,
    options: &S3Options,
    environment: impl Fn(&str) -> Option<String>,
) -> Result<AmazonS3Builder, String> {
    let keys = environment("AWS_ACCESS_KEY_ID").zip(environment("AWS_SECRET_ACCESS_KEY"));
    let builder = if options.anonymous {
        AmazonS3Builder::new().with_skip_signature(true)
    } else if options.instance_role {
        AmazonS3Builder::from_env()
    } else if let Some((id, secret)) = keys {
        AmazonS3Builder::new().with_access_key_id(id).with_secret_access_key(secret)
    } else {
        return Err("no S3 credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or \
                    `anonymous = true` or `instance_role = true` under [store.s3]"
            .into());
    };
    // The default time-out covers a whole transfer, which a large block would outlast.
    let client = ClientOptions::new()
        .with_allow_http(options.allow_http)
        .with_timeout_disabled()
        .with_read_timeout(Duration::from_secs(60));
    let retry = RetryConfig { max_retries: 4, ..RetryConfig::default() };
    let mut builder = builder
        .with_bucket_name(url.host_str().ok_or("the URL names no bucket")?)
        .with_client_options(client)
        .with_retry(retry);
    let endpoint = options.endpoint.clone().or_else(|| environment("AWS_ENDPOINT_URL"));
    if endpoint.as_ref().is_some_and(|url| url.starts_with("http:")) && !options.allow_http {
        return Err("the S3 endpoint has no TLS; set `allow_http = true` under [store.s3]".into());
    }
    for (key, value) in [
        (AmazonS3ConfigKey::Endpoint, endpoint),
        (AmazonS3ConfigKey::Region, options.region.clone().or_else(|| environment("AWS_REGION"))),
        (AmazonS3ConfigKey::Token, environment("AWS_SESSION_TOKEN")),
    ] {
        if let Some(value) = value {
            builder = builder.with_config(key, value);
        }
    }
    Ok(builder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn s3_without_both_keys_is_refused_before_a_client_exists() {
        let url = Url::parse("s3://bucket/prefix").unwrap();
        for present in ["", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"] {
            let environment = |name: &str| (name == present).then(|| "dummy".to_owned());
            let refusal = s3_builder(&url, &S3Options::default(), environment).unwrap_err();
            assert!(refusal.starts_with("no S3 credentials"));
        }
    }
}
