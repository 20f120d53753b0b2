//! What can travel between tasks, and what can be a key.
//!
//! A [`Record`] turns into bytes and back, so datasets and the shuffle can hold it. A [`SortKey`] is
//! a record that can also be ordered and hashed. Most types become one through [`Key`], which takes
//! their own `Ord` and `Hash`.

mod encoding;
mod key;
mod sort_key;
mod text;

pub use encoding::{Record, total_width};
pub(crate) use key::StableHasher;
pub use key::{Key, hash_partition};
pub(crate) use sort_key::Ordered;
pub use sort_key::{SortKey, joined_bits, joined_radix};
pub use text::Text;
