//! One module for each page.

mod cluster;
mod community;
mod results;
mod run;
mod runs;
mod stage;
mod storage;

pub use cluster::cluster;
pub use community::{community, node};
pub use results::{ResultView, results};
pub use run::run;
pub use runs::runs;
pub use stage::stage;
pub use storage::storage;
