//! How much memory the machine, a container or `ulimit` allows this process.

use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// Addresses that are reserved and hardly used: a thread's stack, and the C library's heap for it.
const RESERVED_PER_THREAD: u64 = 128 << 20;
/// The program itself, and its helper threads.
const RESERVED_BY_THE_PROGRAM: u64 = 128 << 20;

/// The machine's memory, or the limit of its container or of this process if that is less.
pub fn machine_memory() -> u64 {
    let installed = first_number_in("/proc/meminfo").map_or(8 << 30, |kibibytes| kibibytes << 10);
    let limits = [
        control_group_limit(),
        first_number_in("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
        address_limit(),
    ];
    limits.into_iter().flatten().fold(installed, u64::min)
}

/// Half of what is left for data, in a process with so many `threads`.
pub fn default_budget(threads: usize) -> u64 {
    let reserved = RESERVED_BY_THE_PROGRAM + RESERVED_PER_THREAD * threads as u64;
    // Much of that is reserved only if there is room, so a small limit still leaves something.
    let unreserved = address_limit().map(|limit| limit.saturating_sub(reserved).max(limit / 4));
    machine_memory().min(unreserved.unwrap_or(u64::MAX)) / 2
}

/// That of `ulimit -v` or `-d`, which count addresses whether or not they are used.
fn address_limit() -> Option<u64> {
    [Resource::As, Resource::Data].into_iter().filter_map(|kind| getrlimit(kind).current).min()
}

/// The least `memory.max` of this process's control group and of those above it.
fn control_group_limit() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default();
    let limit_of =
        |group| first_number_in(Path::new("/sys/fs/cgroup").join(group).join("memory.max"));
    Path::new(own).ancestors().filter_map(limit_of).min()
}

fn first_number_in(path: impl AsRef<Path>) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.split_whitespace().find_map(|word| word.parse().ok())
}
