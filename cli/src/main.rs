//! The `mr` binary.

#[global_allocator]
static ALLOCATOR: mr_cli::Allocator = mr_cli::Allocator;

fn main() -> std::process::ExitCode {
    mr_cli::main(mr_jobs::registry())
}
