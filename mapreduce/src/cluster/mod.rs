//! x
pub use crate::tracker::Policy;
pub(crate) fn build_id() -> String { String::new() }
pub(crate) fn connect(_: &crate::Engine, _: &str, _: &crate::history::Recorder) -> crate::Result<Box<dyn crate::executor::Executor>> { Err(crate::Error::fatal("")) }
