//! `mr` with the example crate's pipeline, so that one binary serves every end-to-end test.

fn main() -> std::process::ExitCode {
    let mut registry = mr_cli::built_in();
    registry.pipeline::<mr_pagerank::PageRank>();
    mr_cli::main(registry)
}
