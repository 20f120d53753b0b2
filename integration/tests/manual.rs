//! Runs the manual's walk-throughs: each `sh` block, whose output must include the `text` block
//! after it.

use crate::support::{Sandbox, repository};

fn follow(page: &str) {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(repository().join("docs").join(page)).unwrap();
    sandbox.remove("jobs");
    std::fs::create_dir(sandbox.path("bin")).unwrap();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_mr-test"), sandbox.path("bin/mr")).unwrap();
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    let mut output = String::new();
    let mut checked = 0;
    for (language, block) in
        text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        if language == "sh" {
            output = sandbox
                .spawn(sandbox.command("sh").args(["-ec", block]).env("PATH", &path))
                .finish()
                .ok()
                .stdout;
        } else if language == "text" {
            assert!(
                output.contains(block),
                "{page} shows\n{block}but the commands print\n{output}"
            );
            checked += 1;
        }
    }
    assert!(checked >= 2);
}

#[test]
fn the_tutorial_works() {
    follow("tutorial.md");
}

#[test]
fn the_daily_update_works() {
    follow("events.md");
}
