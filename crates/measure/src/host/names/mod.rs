//! Turns names into addresses, and addresses into names.

pub(crate) mod lookup;
pub(crate) mod resolver;
