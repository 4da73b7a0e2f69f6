//! Files and pipes as bytes, and bytes as text.

mod counted;
mod input;
mod lines;
mod text;
mod unpacked;

pub(super) use counted::{Counted, MAX_TOKEN_BYTES, TOKEN_TOO_LONG};
pub use input::Input;
pub(super) use input::Part;
pub(super) use lines::{Lines, MAX_LINE_BYTES, is_tag};
pub(super) use text::Text;
pub(super) use unpacked::Unpacked;
