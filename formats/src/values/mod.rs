//! What one field may hold, whatever the format: text, a number, a time or a list of members; and
//! how such values are written, in result files and in messages.

pub(crate) mod action;
mod delimiter;
pub mod escape;
mod members;
mod number;
mod text;
mod time;
mod windows;
pub(crate) mod wording;

pub use delimiter::Delimiter;
pub use members::split_members;
pub use number::{Decimal, Weights, plain_integer};
pub(crate) use text::BYTE_ORDER_MARK;
pub use text::{field_text, quoted};
pub(crate) use time::check_time_scale;
pub use time::{DateOrder, parse_time};
pub use windows::Windows;
