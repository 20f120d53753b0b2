//! `mr` with the released example's pipeline, so that one binary serves every end-to-end test.

#[global_allocator]
static ALLOCATOR: mr_cli::Allocator = mr_cli::Allocator;

fn main() -> std::process::ExitCode {
    let mut registry = mr_cli::built_in();
    registry.pipeline::<released_pagerank::PageRank>();
    mr_cli::main(registry)
}
