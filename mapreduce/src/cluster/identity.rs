//! How the parts of a cluster are told apart.

/// A number for a worker or a stage, which no other will have.
pub fn random_id() -> u64 {
    u64::from_str_radix(&mr_dfs::random_hex(8), 16).expect("eight bytes fit")
}

/// This machine and process, as shown in a run's timeline.
pub fn process_name() -> String {
    format!("{}:{}", rustix::system::uname().nodename().to_string_lossy(), std::process::id())
}
