//! Words in result files that a pipeline writes, and that queries and exports read back.

/// The pipeline whose results have windows of time.
pub const ACTIVE: &str = "active";
/// Its kinds of community.
pub const KINDS: [&str; 3] = ["sic", "sc", "scic"];
/// The roles of their members, from the most telling.
pub const ROLES: [&str; 4] = ["centre", "core", "member", "neighbour"];
/// The `type` of a node that is a story.
pub const STORY: &str = "story";
/// The columns of `centrality.csv`.
pub const MEASURES: [&str; 5] = ["node", "degree", "closeness", "betweenness", "influence"];
