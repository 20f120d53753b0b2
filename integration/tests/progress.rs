//! What a user hears of a task that takes long.

use crate::support::cluster::{Cluster, Gate};
use crate::support::{Sandbox, wait_for};

#[test]
fn a_task_that_has_read_half_of_its_input_says_so() {
    for flags in ["", "--config cluster.toml"] {
        let sandbox = Sandbox::new();
        let gate = Gate::new(&sandbox);
        let _cluster = Cluster::start(&sandbox, 1, "");
        sandbox.write("lines", "a line of text\n".repeat(1_000_000));
        let job = r#"
            pipeline = "streaming"
            input.path = "lines"
            [params]
            mapper = """head -c 7000000 >/dev/null
                while [ -e "$GATE/hold-map" ]; do sleep 0.02; done; cat >/dev/null"""
            split_size = "1GiB"
        "#;
        sandbox.write("slow.toml", format!("{job}env.GATE = '{}'", sandbox.path("gate").display()));
        gate.hold("map");
        let run = sandbox.start(&format!("submit slow.toml --json {flags}"));
        let stage = wait_for("progress in the run record", || {
            let status = sandbox.mr("status last --json").record();
            let stage = &status["jobs"][0]["stages"][0];
            (stage["done"] == 0 && stage["progress"].as_f64() > Some(0.4)).then(|| stage.clone())
        });
        assert!(stage["progress"].as_f64() < Some(0.9), "{stage}");
        wait_for("a line in the log", || {
            let output = run.output();
            (output.contains("%, 0/1 tasks") && output.contains(" left")).then_some(())
        });
        gate.release("map");
        assert_eq!(run.finish().record()["jobs"][0]["stages"][0]["progress"], 1.0);
    }
}
