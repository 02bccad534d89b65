//! The manager's side of SNMP, in terms of the objects of `mibs/`.

mod access;
mod agent;
mod defaults;
mod errors;
pub(crate) mod host_objects;
mod interfaces;
mod own_rows;
mod record;

pub(crate) use access::Access;
pub(crate) use agent::{Agent, Assignment, put};
pub(crate) use defaults::{Defaults, OWN_FILE, SYSTEM_DIRECTORY};
pub(crate) use errors::{Refusal, Silence};
pub(crate) use own_rows::OWNER;
pub(crate) use record::{Record, split_string, split_strings};

/// The objects of columns of any types, as one slice.
macro_rules! columns {
    ($($column:expr),* $(,)?) => { &[$($column.object),*] };
}
pub(crate) use columns;
