//! Results against those of other libraries, and against the tables that they computed.

use crate::support::{Sandbox, data_folder, repository};

/// Runs the function of this name in `peers.py`.
fn check(name: &str) {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(data_folder(), sandbox.path("data")).unwrap();
    let script = repository().join("integration/tests/peers.py");
    let mut python = sandbox.command("python3");
    sandbox.spawn(python.arg(script).args([env!("CARGO_BIN_EXE_mr-test"), name])).finish().ok();
}

macro_rules! checks {
    ($($name:ident),+) => {$(
        #[test]
        #[ignore = "needs Python's libraries and the data folder"]
        fn $name() {
            check(stringify!($name));
        }
    )+};
}

checks!(
    modularity,
    directed_louvain,
    agreement,
    centrality,
    c_means,
    leader_communities,
    active_windows,
    log_forms,
    graph_statistics,
    story_archives,
    planted_overlap
);
