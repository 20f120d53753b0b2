//! Real services, which `integration/with` starts for one test.

use rustix::process::Signal;

use super::{Outcome, Process, Sandbox, repository};

/// What `integration/with` sets, by the start of the name.
const VARIABLES: [&str; 9] = [
    "AWS_",
    "S3_URL",
    "HDFS_URL",
    "HADOOP_",
    "SPARK_",
    "KAFKA_",
    "SERVICES_DIR",
    "JAVA_HOME",
    "PATH",
];

/// They stop when this is dropped.
pub struct Services(Option<Process>);

impl Services {
    /// Every later command of the sandbox finds them.
    pub fn start(sandbox: &mut Sandbox, names: &str) -> Self {
        let mut command = sandbox.command(repository().join("integration/with"));
        command.envs(std::env::var_os("MR_TOOLS").map(|tools| ("MR_TOOLS", tools)));
        // It also ends if this process is killed.
        let script = format!(
            "env > environment; echo ready; while kill -0 {}; do sleep 0.2; done",
            std::process::id()
        );
        command.args(names.split(' ')).args(["--", "sh", "-c", &script]);
        let mut process = sandbox.spawn(&mut command);
        process.word_after("ready");
        for (name, value) in
            sandbox.read("environment").lines().filter_map(|line| line.split_once('='))
        {
            if VARIABLES.iter().any(|start| name.starts_with(start)) {
                sandbox.environment.push((name.to_owned().leak(), value.into()));
            }
        }
        Self(Some(process))
    }
}

impl Drop for Services {
    fn drop(&mut self) {
        if let Some(process) = self.0.take() {
            process.signal(Signal::TERM);
            process.finish();
        }
    }
}

impl Sandbox {
    /// Runs a script that must succeed.
    #[track_caller]
    pub fn shell(&self, script: &str) -> Outcome {
        self.spawn(self.command("sh").args(["-ec", script])).finish().ok()
    }

    /// HDFS checks no rights of its superuser's, and answers some requests of others differently.
    pub fn become_a_plain_hdfs_user(&mut self) {
        self.shell("hdfs dfs -chown -R analyst /");
        self.environment.push(("HADOOP_USER_NAME", "analyst".into()));
    }

    pub fn variable(&self, name: &str) -> &str {
        &self.environment.iter().rfind(|(set, _)| *set == name).unwrap().1
    }
}
