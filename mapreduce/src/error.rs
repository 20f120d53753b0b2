//! One error type, which crosses process boundaries and says whether a retry can help.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

/// The result of a task, a job or a pipeline.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input or a setting is wrong. It fails at once, with exit status 2.
    BadInput,
    /// A fault that may pass, so the task is tried again.
    Failed,
    /// A fault that would only happen again.
    Fatal,
    /// Intermediate data has gone and must be computed again.
    Lost,
    /// The run was stopped on request.
    Cancelled,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The setting at fault, or the blob that was lost.
    subject: Option<String>,
}

/// Why something failed, in words for the user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Error(Box<Details>);

impl Error {
    fn new(kind: ErrorKind, message: impl Display, subject: Option<String>) -> Self {
        Self(Box::new(Details { kind, message: message.to_string(), subject }))
    }

    /// The user must change something.
    pub fn bad_input(message: impl Display) -> Self {
        Self::new(ErrorKind::BadInput, message, None)
    }

    /// Bad input at a line of a file, counted from 1.
    pub fn at_line(file: &str, line: u64, cause: impl Display) -> Self {
        Self::bad_input(format!("{file}:{line}: {cause}"))
    }

    /// A bad setting, such as `params.k`. The command adds where it was set.
    pub fn bad_setting(key: &str, message: impl Display) -> Self {
        Self::new(ErrorKind::BadInput, message, Some(key.to_owned()))
    }

    /// A fault that is worth another attempt.
    pub fn failed(message: impl Display) -> Self {
        Self::new(ErrorKind::Failed, message, None)
    }

    /// A fault that another attempt would only repeat.
    pub fn fatal(message: impl Display) -> Self {
        Self::new(ErrorKind::Fatal, message, None)
    }

    /// The blob with this name cannot be read, so whatever wrote it must run again.
    pub(crate) fn lost(blob: &str, cause: impl Display) -> Self {
        Self::new(
            ErrorKind::Lost,
            format!("intermediate data was lost: {cause}"),
            Some(blob.to_owned()),
        )
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "cancelled", None)
    }

    /// The kind of fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The dotted key of the setting at fault, if there is one.
    pub fn setting(&self) -> Option<&str> {
        self.0.subject.as_deref().filter(|_| self.kind() == ErrorKind::BadInput)
    }

    /// The name of the blob that has gone, if that is the fault.
    pub(crate) fn lost_blob(&self) -> Option<&str> {
        self.0.subject.as_deref().filter(|_| self.kind() == ErrorKind::Lost)
    }

    /// Puts `context` before the message.
    #[must_use]
    pub fn within(mut self, context: impl Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Names the chain step that a bad setting belongs to.
    pub(crate) fn in_step(mut self, step: &str) -> Self {
        if let Some(key) = self.setting().filter(|_| !step.is_empty()) {
            self.0.subject = Some(format!("{step}.{key}"));
        }
        self
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<mr_dfs::Error> for Error {
    fn from(error: mr_dfs::Error) -> Self {
        use mr_dfs::Error::*;
        match error {
            NotFound(_) | Invalid(_) | AlreadyExists(_) => Self::bad_input(error),
            Damaged(_) | NewerFormat { .. } => Self::fatal(error),
            _ => Self::failed(error),
        }
    }
}

/// Takes back an error that has passed through a `Read` or a `Write`. Any other may be retried.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(Self::failed)
    }
}

/// Keeps its kind on the way through a `Read` or a `Write`.
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}
