//! Where a bucket's address and keys come from: the site's settings, else the environment, else a
//! profile. The order is that of Amazon's own tools.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use object_store::CredentialProvider;
use object_store::aws::AwsCredential;
use serde::{Deserialize, Serialize};

use super::profile::{Section, read_section};

/// A profile with one of these gets its keys from a service or a program.
const INDIRECT_KEYS: [&str; 4] = ["role_arn", "sso_session", "sso_start_url", "credential_process"];
const RENEW_KEYS_EVERY: Duration = Duration::from_secs(60);

/// How to reach `s3://` URLs. Keys come from the environment or `~/.aws`, and are never part of this.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct S3Options {
    /// The service's URL. By default that of the environment or the profile, else Amazon's.
    pub endpoint: Option<String>,
    /// By default that of the environment or the profile, else `us-east-1`.
    pub region: Option<String>,
    /// Permits an endpoint without TLS.
    pub allow_http: bool,
    /// Sends unsigned requests, for public buckets.
    pub anonymous: bool,
    /// Takes credentials from the machine's, container's or pod's role.
    pub instance_role: bool,
}

/// The variables that are set and not empty.
pub struct Environment(BTreeMap<String, String>);

impl Environment {
    pub fn of_process() -> Self {
        let as_text = |text: std::ffi::OsString| text.into_string().ok();
        Self::of(std::env::vars_os().filter_map(|(name, value)| as_text(name).zip(as_text(value))))
    }

    pub fn of(variables: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) -> Self {
        let variables = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
        Self(variables.filter(|(_, value)| !value.is_empty()).collect())
    }

    fn get(&self, name: &str) -> Option<String> {
        self.0.get(name).cloned()
    }

    fn forget_profile(&mut self) {
        for name in ["HOME", "AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"] {
            self.0.remove(name);
        }
    }

    /// The section of the file that `variable` names, or else of `~/.aws/<file>`.
    fn section(
        &self,
        variable: &str,
        file: &str,
        titles: &[&str],
    ) -> Result<Option<Section>, String> {
        let in_home = || Some(PathBuf::from(self.get("HOME")?).join(".aws").join(file));
        match self.get(variable).map(PathBuf::from).or_else(in_home) {
            Some(path) => read_section(&path, titles),
            None => Ok(None),
        }
    }

    /// The settings of both files, with those of the services that the profile refers to.
    fn profile(&self) -> Result<Section, String> {
        let chosen = self.get("AWS_PROFILE");
        let name = chosen.as_deref().unwrap_or("default");
        let config = |titles: &[&str]| self.section("AWS_CONFIG_FILE", "config", titles);
        let settings = config(&[&format!("profile {name}"), name])?;
        let keys = self.section("AWS_SHARED_CREDENTIALS_FILE", "credentials", &[name])?;
        if chosen.is_some() && settings.is_none() && keys.is_none() {
            return Err(format!("AWS_PROFILE is `{name}`, but ~/.aws has no such profile"));
        }
        let mut profile: Section = settings.into_iter().chain(keys).flatten().collect();
        if let Some(services) = profile.get("services") {
            profile.extend(config(&[&format!("services {services}")])?.unwrap_or_default());
        }
        Ok(profile)
    }
}

pub struct Settings {
    pub endpoint: Option<String>,
    pub region: Option<String>,
    /// Or why there are none.
    pub keys: Result<AwsCredential, String>,
}

impl Settings {
    pub fn find(options: &S3Options, environment: &Environment) -> Self {
        // A profile that cannot be read matters only if the keys were to come from it.
        let (profile, fault) = match environment.profile() {
            Ok(profile) => (profile, None),
            Err(fault) => (Section::new(), Some(fault)),
        };
        let first_of = |own: &Option<String>, variables: [&str; 2], settings: &[&str]| {
            own.clone()
                .or_else(|| variables.iter().find_map(|name| environment.get(name)))
                .or_else(|| settings.iter().find_map(|name| profile.get(*name).cloned()))
        };
        let endpoint = first_of(
            &options.endpoint,
            ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"],
            &["s3.endpoint_url", "endpoint_url"],
        );
        let region = first_of(&options.region, ["AWS_REGION", "AWS_DEFAULT_REGION"], &["region"]);
        let keys = keys_in(|name| environment.get(&name.to_uppercase()))
            .or_else(|| keys_in(|name| profile.get(name).cloned()))
            .ok_or_else(|| fault.unwrap_or_else(|| lack_of_keys(&profile)));
        Self { endpoint, region, keys }
    }
}

fn keys_in(look_up: impl Fn(&str) -> Option<String>) -> Option<AwsCredential> {
    Some(AwsCredential {
        key_id: look_up("aws_access_key_id")?,
        secret_key: look_up("aws_secret_access_key")?,
        token: look_up("aws_session_token"),
    })
}

fn lack_of_keys(profile: &Section) -> String {
    let remedy = match INDIRECT_KEYS.iter().find(|name| profile.contains_key(**name)) {
        Some(name) => &format!(
            "mr does not follow a profile's `{name}`, so first run \
             `eval \"$(aws configure export-credentials --format env)\"`"
        ),
        None => {
            "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or keep them in ~/.aws/credentials, \
             or set `anonymous = true` or `instance_role = true` under [store.s3]"
        }
    };
    format!("no S3 credentials; {remedy}")
}

/// The variables with which a process on another machine reaches S3 as this one does. What is in
/// `~/.aws` is among them only `with_profile`.
pub fn s3_environment(options: &S3Options, with_profile: bool) -> Vec<(&'static str, String)> {
    let mut environment = Environment::of_process();
    if !with_profile || options.anonymous || options.instance_role {
        environment.forget_profile();
    }
    let settings = Settings::find(options, &environment);
    let mut variables =
        vec![("AWS_ENDPOINT_URL_S3", settings.endpoint), ("AWS_REGION", settings.region)];
    if let Ok(keys) = settings.keys {
        variables.push(("AWS_ACCESS_KEY_ID", Some(keys.key_id)));
        variables.push(("AWS_SECRET_ACCESS_KEY", Some(keys.secret_key)));
        variables.push(("AWS_SESSION_TOKEN", keys.token));
    }
    variables.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

/// Keys that are looked up again now and then, since a worker may outlive those in its profile.
#[derive(Debug)]
pub struct RenewedKeys(Mutex<(Instant, Arc<AwsCredential>)>);

impl RenewedKeys {
    pub fn new(keys: AwsCredential) -> Self {
        Self(Mutex::new((Instant::now(), Arc::new(keys))))
    }
}

#[async_trait]
impl CredentialProvider for RenewedKeys {
    type Credential = AwsCredential;

    async fn get_credential(&self) -> object_store::Result<Arc<AwsCredential>> {
        let (found_at, keys) = &mut *self.0.lock().expect("no holder panics");
        if found_at.elapsed() > RENEW_KEYS_EVERY {
            *found_at = Instant::now();
            let settings = Settings::find(&S3Options::default(), &Environment::of_process());
            if let Ok(newer) = settings.keys {
                *keys = Arc::new(newer);
            }
        }
        Ok(keys.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONFIG: &str = "[default]\nregion = home\n\
        [profile lab]\nregion = away\nendpoint_url = https://any\nservices = local\n\
        [services local]\ns3 =\n  endpoint_url = https://s3\n\
        [profile sso]\nsso_session = work";
    const CREDENTIALS: &str = "[default]\naws_access_key_id = A\naws_secret_access_key = B\n\
        [lab]\naws_access_key_id = C\naws_secret_access_key = D\naws_session_token = E";

    fn find(variables: &[(&str, &str)]) -> Settings {
        let home = tempfile::tempdir().unwrap();
        std::fs::create_dir(home.path().join(".aws")).unwrap();
        std::fs::write(home.path().join(".aws/config"), CONFIG).unwrap();
        std::fs::write(home.path().join(".aws/credentials"), CREDENTIALS).unwrap();
        let variables = variables.iter().copied().chain([("HOME", home.path().to_str().unwrap())]);
        Settings::find(&S3Options::default(), &Environment::of(variables))
    }

    fn summary(variables: &[(&str, &str)]) -> String {
        let Settings { endpoint, region, keys } = find(variables);
        let keys = keys.unwrap();
        let all = [endpoint, region, Some(keys.key_id), Some(keys.secret_key), keys.token];
        all.map(|value| value.unwrap_or("-".into())).join(" ")
    }

    #[test]
    fn the_environment_comes_before_the_profile() {
        assert_eq!(summary(&[]), "- home A B -");
        assert_eq!(summary(&[("AWS_PROFILE", "lab")]), "https://s3 away C D E");
        let variables = [
            ("AWS_PROFILE", "lab"),
            ("AWS_ACCESS_KEY_ID", "F"),
            ("AWS_SECRET_ACCESS_KEY", "G"),
            ("AWS_DEFAULT_REGION", "fallback"),
            ("AWS_ENDPOINT_URL", "https://general"),
            ("AWS_ENDPOINT_URL_S3", "https://specific"),
        ];
        assert_eq!(summary(&variables), "https://specific fallback F G -");
    }

    #[test]
    fn a_profile_that_cannot_serve_is_named() {
        assert!(find(&[("AWS_PROFILE", "none")]).keys.unwrap_err().contains("`none`"));
        let exported =
            [("AWS_PROFILE", "none"), ("AWS_ACCESS_KEY_ID", "F"), ("AWS_SECRET_ACCESS_KEY", "G")];
        assert_eq!(summary(&exported), "- - F G -");
        let keys = find(&[("AWS_PROFILE", "sso")]).keys;
        assert!(keys.unwrap_err().contains("export-credentials"));
    }
}
