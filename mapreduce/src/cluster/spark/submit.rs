//! Puts together the command line of `spark-submit`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::{EngineConfig, Error, Result};

const LOOPBACK: &str = "127.0.0.1";
/// A setting whose name has one of these in it is taken to be a secret.
const SECRET_WORDS: [&str; 5] = ["secret", "password", "token", "access.key", "access_key"];

/// A command whose settings can still change.
pub struct SparkSubmit {
    command: Command,
    settings: BTreeMap<String, String>,
}

impl SparkSubmit {
    /// With mr's defaults, and the user's settings over them.
    pub fn new(config: &EngineConfig, run: &str) -> Result<Self> {
        let command = Command::new(find_spark_submit()?);
        let settings = BTreeMap::from([
            ("spark.app.name".to_owned(), format!("mr {run}")),
            ("spark.task.maxFailures".to_owned(), config.max_attempts.to_string()),
            ("spark.ui.showConsoleProgress".to_owned(), "false".to_owned()),
        ]);
        let mut submit = Self { command, settings };
        if let Some(master) = &config.master {
            submit.command.args(["--master", master]);
            if is_on_this_machine(master) && std::env::var_os("SPARK_LOCAL_IP").is_none() {
                submit.listen_on_loopback();
            }
        }
        for (name, value) in &config.spark {
            flatten(name.clone(), value, &mut submit.settings);
        }
        Ok(submit)
    }

    fn listen_on_loopback(&mut self) {
        for variable in ["SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME", "SPARK_PUBLIC_DNS"] {
            self.command.env(variable, LOOPBACK);
        }
        for setting in ["spark.driver.host", "spark.driver.bindAddress"] {
            self.settings.insert(setting.to_owned(), LOOPBACK.to_owned());
        }
    }

    /// Removes the settings that must reach Spark in another way, since arguments show in `ps`.
    pub fn take_secrets(&mut self) -> BTreeMap<String, String> {
        let is_secret =
            |name: &str| SECRET_WORDS.iter().any(|word| name.to_lowercase().contains(word));
        self.settings.extract_if(.., |name, _| is_secret(name)).collect()
    }

    /// The command that runs `script`.
    pub fn into_command(mut self, script: &Path) -> Command {
        for (name, value) in &self.settings {
            self.command.arg("--conf").arg(format!("{name}={value}"));
        }
        // The script needs this machine's socket, whatever the site prefers.
        self.command.args(["--deploy-mode", "client"]).arg(script);
        self.command
    }
}

fn find_spark_submit() -> Result<PathBuf> {
    let home = std::env::var_os("SPARK_HOME").map(|home| Path::new(&home).join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = home
        .into_iter()
        .chain(std::env::split_paths(&path))
        .map(|directory| directory.join("spark-submit"));
    let hint = "spark-submit is neither on PATH nor under SPARK_HOME; install Spark, for example \
                with `pip install pyspark`";
    candidates.find(|candidate| candidate.is_file()).ok_or_else(|| Error::fatal(hint))
}

/// Spark's dotted names are nested tables in TOML, unless they are quoted.
fn flatten(name: String, value: &Value, settings: &mut BTreeMap<String, String>) {
    match value {
        Value::Object(table) => {
            for (key, value) in table {
                flatten(format!("{name}.{key}"), value, settings);
            }
        }
        _ => {
            let name = if name.starts_with("spark.") { name } else { format!("spark.{name}") };
            settings.insert(name, value.as_str().map_or_else(|| value.to_string(), String::from));
        }
    }
}

fn is_on_this_machine(master: &str) -> bool {
    master.starts_with("local")
        || ["spark://127.", "spark://localhost"].iter().any(|start| master.starts_with(start))
}
