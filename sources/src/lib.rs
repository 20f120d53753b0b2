//! Ways to come by input, before any job runs. The modules are independent of each other.
//!
//! - [`generate`] draws graphs and text from a seed, for tests and benchmarks.
//! - [`harvest`] keeps a folder of records in step with an OAI-PMH repository.
//! - [`kafka`] copies a topic's messages into the store, as batches of changes.
//! - [`watch`] tells when complete batches of changes have arrived in a directory.
//!
//! Nothing here prints. An error that suggests a remedy names the flag of the `mr` command.

pub mod generate;
pub mod harvest;
pub mod kafka;
pub mod watch;
