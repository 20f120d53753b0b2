//! Why a file cannot be read or written, and why one value cannot.

use std::fmt::{self, Display};
use std::io;

/// The outcome of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file cannot be read or written.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The file is damaged, or is not what it was taken for.
    BadInput {
        /// The file's name.
        file: String,
        /// The line at fault, from 1, if there is one.
        line: Option<u64>,
        /// What is wrong.
        cause: String,
    },
    /// A setting makes no sense, or does not suit the file.
    BadSetting {
        /// The setting's dotted key, such as `input.weight`.
        key: String,
        /// What is wrong.
        message: String,
    },
    /// The graph holds something that the format cannot.
    Unrepresentable(String),
    /// The library that encodes the format failed.
    Encoder(String),
    /// The byte source, the sink or the output failed. Its error is passed on untouched, so the
    /// caller can get its own type back with [`io::Error::downcast`].
    Io(io::Error),
}

impl Error {
    /// A fault in a file as a whole.
    pub fn in_file(file: &str, cause: impl Display) -> Self {
        Self::BadInput { file: file.to_owned(), line: None, cause: cause.to_string() }
    }

    /// A fault at a line of a file, counted from 1.
    pub fn at_line(file: &str, line: u64, cause: impl Display) -> Self {
        Self::BadInput { file: file.to_owned(), line: Some(line), cause: cause.to_string() }
    }

    /// A fault in the setting `key`.
    pub fn bad_setting(key: &str, message: impl Display) -> Self {
        Self::BadSetting { key: key.to_owned(), message: message.to_string() }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadInput { file, line: Some(line), cause } => write!(f, "{file}:{line}: {cause}"),
            Self::BadInput { file, line: None, cause } => write!(f, "{file}: {cause}"),
            Self::BadSetting { message, .. }
            | Self::Unrepresentable(message)
            | Self::Encoder(message) => f.write_str(message),
            Self::Io(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(Self::Io)
    }
}

/// Keeps its variant on the way through a `Read`.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error,
            own => Self::other(own),
        }
    }
}

/// Why one row, or one value in it, cannot be read.
#[derive(Debug)]
pub enum Unreadable {
    /// It has no reading. The user may choose to skip such rows.
    Malformed(String),
    /// It has two readings. Skipping such rows would lose good ones, so this always stops the run.
    Ambiguous(String),
}

impl Unreadable {
    /// A fault that `input.malformed = "skip"` passes over.
    pub fn malformed(cause: impl Into<String>) -> Self {
        Self::Malformed(cause.into())
    }

    /// What is wrong, for the user.
    pub fn cause(&self) -> &str {
        match self {
            Self::Malformed(cause) | Self::Ambiguous(cause) => cause,
        }
    }
}

impl From<String> for Unreadable {
    fn from(cause: String) -> Self {
        Self::Malformed(cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_keep_their_type_through_io() {
        let own = Error::from(io::Error::from(Error::at_line("a.csv", 3, "bad")));
        assert!(matches!(own, Error::BadInput { line: Some(3), .. }));

        let foreign = io::Error::from(Error::from(io::Error::other(fmt::Error)));
        assert!(foreign.downcast::<fmt::Error>().is_ok());
    }
}
