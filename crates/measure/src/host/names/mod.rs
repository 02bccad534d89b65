//! Turns names into addresses, and addresses into names.

mod error;
mod family;
pub(crate) mod lookup;
pub(crate) mod resolver;

pub use error::NameError;
pub use family::Family;
