//! Deprecated names for what is now in the crate `standing`.

pub use standing::compat::*;
