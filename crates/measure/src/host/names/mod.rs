//! Turns names into addresses, and addresses into names, as the host's C library does.
//!
//! The [`Resolver`] serves the targets of all engines. Its logic is in `table`, and its threads in
//! `service`. [`lookup`] is for those who want a whole answer of the C library, untouched.

mod diagnosis;
mod error;
mod family;
mod files;
mod hosts_file;
pub(crate) mod lookup;
mod nsswitch;
mod question;
mod queue;
mod resolver;
mod service;
mod system;
mod table;

pub use error::NameError;
pub use family::Family;
pub(crate) use question::{Question, Resolution, Resolved};
pub(crate) use resolver::{Resolver, resolve};
pub use system::ascii_name;
pub(crate) use system::{check_servers, first_unlisted};
