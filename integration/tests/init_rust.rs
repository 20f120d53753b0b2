//! `mr init --rust`. `integration/package` builds and runs what it writes.

use crate::support::Sandbox;

#[test]
fn a_new_crate_has_a_name_that_cargo_accepts_and_names_mr_by_version() {
    let sandbox = Sandbox::new();
    for (directory, name) in [
        ("deep/My_Jobs.v2", "my-jobs-v2"),
        ("2024", "jobs-2024"),
        ("mr-graph", "jobs-mr-graph"),
        ("examples", "jobs-examples"),
        ("物語", "jobs"),
    ] {
        sandbox.mr(&format!("init --rust {directory}")).ok();
        let manifest: toml::Table =
            sandbox.read(&format!("{directory}/Cargo.toml")).parse().unwrap();
        assert_eq!(manifest["package"]["name"].as_str(), Some(name));
        assert_eq!(manifest["dependencies"]["mr-graph"].as_str(), Some(env!("CARGO_PKG_VERSION")));
    }
}

#[test]
fn edits_and_other_crates_are_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.mr("init --rust own").ok();
    sandbox.write("own/src/friends.rs", "mine");
    assert!(sandbox.mr("init --rust own").ok().stderr.contains("kept your own/src/friends.rs"));
    assert_eq!(sandbox.read("own/src/friends.rs"), "mine");

    sandbox.write("other/Cargo.toml", "[package]\nname = 'other'\n");
    sandbox.mr("init --rust other").fails(2, &["another crate"]);
    assert_eq!(sandbox.files("other").len(), 1);
}
