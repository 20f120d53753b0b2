//! All of `mr`, with one more pipeline.

fn main() -> std::process::ExitCode {
    let mut registry = mr_cli::built_in();
    registry.pipeline::<mr_pagerank::PageRank>();
    mr_cli::main(registry)
}
