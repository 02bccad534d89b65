//! What an engine asks the resolver, and what it gets.

use std::time::Duration;

use super::{Family, NameError};
use crate::model::address::Address;

/// Asks for the one address at which a test is to be aimed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Question<'a> {
    pub name: &'a str,
    /// Without one, IPv4 is preferred where it has a route.
    pub family: Option<Family>,
    /// How often the job asks, if it repeats. The last good address is kept long enough for that.
    pub period: Option<Duration>,
    /// Only a lookup that begins after the question will do, as for a test that a manager starts.
    pub afresh: bool,
}

/// An address to aim at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Resolved {
    /// Never IPv4-mapped.
    pub address: Address,
    /// Set if this is the name's last good address, to the reason why there is no newer one.
    pub stale: Option<NameError>,
}

pub(crate) type Resolution = Result<Resolved, NameError>;
