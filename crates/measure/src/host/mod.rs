//! What pings, streams and captures ask of Linux: routes, links, the clock and names.

mod addresses;
pub(crate) mod clock;
pub(crate) mod descriptors;
pub(crate) mod filters;
pub(crate) mod interface;
pub(crate) mod links;
pub(crate) mod names;
mod neighbours;
mod netlink;
pub(crate) mod paths;
pub(crate) mod routes;
mod stacking;
mod survey;
pub(crate) mod sys;
pub(crate) mod sysctl;

pub use interface::Interface;
pub use names::lookup::{Answer, Found, LookupId, Lookups, Query};
pub use names::{Family, NameError, ascii_name};
pub use survey::Survey;
