//! All of `mr`, with pipelines of your own.

mod friends;

#[global_allocator]
static ALLOCATOR: mr_cli::Allocator = mr_cli::Allocator;

fn main() -> std::process::ExitCode {
    let mut registry = mr_cli::built_in();
    registry.pipeline::<friends::Friends>();
    mr_cli::main(registry)
}
