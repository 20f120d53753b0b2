//! A master with workers, and a job whose tasks wait at a gate until a test lets them through.

use super::{Process, Sandbox, wait_for};

pub struct Cluster {
    pub url: String,
    pub master: Process,
    pub workers: Vec<Process>,
    settings: String,
}

impl Cluster {
    /// Writes `cluster.toml`, which forces every job out of the driver. `settings` continue its
    /// `[engine]` table.
    pub fn start(sandbox: &Sandbox, workers: usize, settings: &str) -> Self {
        sandbox.write("master.toml", format!("[engine]\n{settings}"));
        let mut master = sandbox.start("master --config master.toml --listen 127.0.0.1:0");
        let mut cluster = Self {
            url: master.word_after("listening on "),
            master,
            workers: Vec::new(),
            settings: settings.to_owned(),
        };
        sandbox.write("cluster.toml", cluster.config(""));
        for _ in 0..workers {
            cluster.add_worker(sandbox);
        }
        cluster
    }

    fn config(&self, own: &str) -> String {
        format!(
            "[engine]\nkind = 'workers'\nmaster = '{}'\ninline_below = 0\n{own}\n{}",
            self.url, self.settings
        )
    }

    /// With one slot and a scratch directory of its own. With volumes configured, a home of its own
    /// too.
    pub fn add_worker(&mut self, sandbox: &Sandbox) {
        self.add_worker_with(sandbox, "--slots 1");
    }

    pub fn add_worker_with(&mut self, sandbox: &Sandbox, flags: &str) {
        let name = format!("worker-{}", self.workers.len());
        sandbox.write(&format!("{name}.toml"), self.config(&format!("scratch = '{name}'")));
        let mut command = sandbox.mr_command(&format!("worker {flags} --config {name}.toml"));
        if self.settings.contains("volumes") {
            command
                .env("MR_HOME", sandbox.path(&name))
                .env("MR_TOKEN", sandbox.read("home/token").trim());
        }
        let mut worker = sandbox.spawn(&mut command);
        worker.word_after("has joined");
        self.workers.push(worker);
    }

    pub fn restart_master(&mut self, sandbox: &Sandbox) {
        self.master.signal(rustix::process::Signal::KILL);
        let address = self.url.strip_prefix("http://").unwrap();
        wait_for("the port to be free", || std::net::TcpStream::connect(address).err());
        self.master = sandbox.start(&format!("master --config master.toml --listen {address}"));
        self.master.word_after("listening on ");
    }
}

/// `gated.toml`: four map and three reduce tasks. Each reducer joins its lines, so their order
/// shows.
pub struct Gate<'a>(&'a Sandbox);

impl<'a> Gate<'a> {
    /// Also writes the right result to `expected`.
    pub fn new(sandbox: &'a Sandbox) -> Self {
        for file in 0..4 {
            sandbox.write(
                &format!("gated/{file}"),
                (0..200)
                    .map(|line| format!("key{}\t{file}.{line}\n", line % 9))
                    .collect::<String>(),
            );
        }
        let wait = |phase: &str| {
            format!(
                r#"touch "$GATE/{phase}.$PPID.$$"; while [ -e "$GATE/hold-{phase}" ]; do sleep 0.02; done"#
            )
        };
        let params = format!(
            "mapper = '{}; cat'\nreducer = '{}; paste -s -'\nreducers = 3\nenv.GATE = '{}'",
            wait("map"),
            wait("reduce"),
            sandbox.path("gate").display()
        );
        sandbox.write(
            "gated.toml",
            format!("pipeline = 'streaming'\ninput.path = 'gated'\n[params]\n{params}"),
        );
        std::fs::create_dir_all(sandbox.path("gate")).unwrap();
        sandbox.submit("gated.toml -o expected");
        sandbox.remove("gate");
        std::fs::create_dir_all(sandbox.path("gate")).unwrap();
        Self(sandbox)
    }

    pub fn hold(&self, phase: &str) {
        self.0.write(&format!("gate/hold-{phase}"), "");
    }

    pub fn release(&self, phase: &str) {
        self.0.remove(&format!("gate/hold-{phase}"));
    }

    /// Waits until `count` tasks have arrived. Gives for each the id of its mr process and of its
    /// shell.
    pub fn arrivals(&self, phase: &str, count: usize) -> Vec<(u32, u32)> {
        let ids = |path: std::path::PathBuf| {
            let (parent, shell) =
                path.file_name()?.to_str()?.strip_prefix(phase)?[1..].split_once('.')?;
            Some((parent.parse().ok()?, shell.parse().ok()?))
        };
        wait_for("tasks at the gate", || {
            Some(self.0.files("gate").into_iter().filter_map(ids).collect::<Vec<_>>())
                .filter(|all| all.len() >= count)
        })
    }

    /// Checks the result of a run that had to repeat some work.
    pub fn assert_recovered(&self, run: Process) {
        let record = run.finish().record();
        assert_eq!(self.0.result("out/gated"), self.0.result("expected"));
        assert!(super::total(&record, "retries") > 0, "{record:#}");
    }
}

pub fn wait_until_gone(process: u32) {
    let is_running = || {
        std::fs::read_to_string(format!("/proc/{process}/stat"))
            .is_ok_and(|stat| !stat.contains(") Z "))
    };
    wait_for("a process to go", || (!is_running()).then_some(()));
}

/// A process, its parent, and so on.
pub fn ancestors(process: u32) -> Vec<u32> {
    let parent = |id: &u32| {
        std::fs::read_to_string(format!("/proc/{id}/stat"))
            .ok()?
            .rsplit_once(") ")?
            .1
            .split(' ')
            .nth(1)?
            .parse()
            .ok()
    };
    std::iter::successors(Some(process), parent).collect()
}
