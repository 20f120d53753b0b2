//! The conditions that a caller of the store can act on.

/// The result of a store operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a store operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is no such file or object.
    #[error("{0}: no such file")]
    NotFound(String),
    /// The name is taken.
    #[error("{0}: already exists")]
    AlreadyExists(String),
    /// An object is no longer the version that was asked for.
    #[error("{0}: changed since it was found")]
    Changed(String),
    /// A path, URL or setting cannot be used. Trying again does not help.
    #[error("{0}")]
    Invalid(String),
    /// Stored bytes fail their check.
    #[error("{0}: damaged or truncated")]
    Damaged(String),
    /// A later release wrote the data.
    #[error("{what} has format version {found}, but this mr reads up to {known}; upgrade mr")]
    NewerFormat {
        /// What was being read.
        what: String,
        /// The version that it carries.
        found: u16,
        /// The newest version that this build reads.
        known: u16,
    },
    /// A volume or a local file could not be read or written.
    #[error("{what}: {source}")]
    Io {
        /// What was being read or written.
        what: String,
        /// The underlying fault.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
}

impl Error {
    pub(crate) fn io(
        what: impl ToString,
        source: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        Self::Io { what: what.to_string(), source: source.into() }
    }
}
