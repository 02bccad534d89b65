//! The manager's side of SNMP, in terms of the objects of `mibs/`.

mod access;
mod agent;
mod blocks;
mod contact;
mod defaults;
mod errors;
pub(crate) mod host_objects;
mod interfaces;
mod lease;
mod link;
mod own_rows;
mod record;
mod session;
mod walk;

pub(crate) use access::Access;
pub(crate) use agent::{Agent, Assignment, RowRequest, put};
pub(crate) use contact::Contact;
pub(crate) use defaults::{Defaults, OWN_FILE, SYSTEM_DIRECTORY};
pub(crate) use errors::{Oversize, Refusal, Silence};
pub(crate) use own_rows::{OWNER, is_temporary_owner};
pub(crate) use record::{Record, number_of, split_strings, text_of, time_of};
pub(crate) use walk::Walk;

/// The objects of columns of any types, as one slice.
macro_rules! columns {
    ($($column:expr),* $(,)?) => { &[$($column.object),*] };
}
pub(crate) use columns;
