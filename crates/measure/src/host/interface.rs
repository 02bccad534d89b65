//! An interface as a test names it, and how it is found again after it has been made anew.

use nix::net::if_::{if_indextoname, if_nametoindex};

use super::names::Family;
use super::routes::Routes;
use super::sys;
use crate::model::address::needs_zone;
use crate::model::failure::Failure;

/// A network interface of this host. It need not exist yet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Interface {
    /// The kernel's index. A running test follows the name that this had when it was started.
    Index(u32),
    /// As `ip link` shows it. Linux does not require a name to be UTF-8.
    Name(Vec<u8>),
}

impl Interface {
    /// The present name of the interface with this index.
    pub fn name_of(index: u32) -> Option<Vec<u8>> {
        let name = if_indextoname(index).ok()?.into_bytes();
        (!name.is_empty()).then_some(name)
    }

    /// The kernel's index for it, which is also its ifIndex. `None` for an unknown name.
    pub fn index(&self) -> Option<u32> {
        match self {
            Self::Index(index) => Some(*index),
            Self::Name(name) => if_nametoindex(&name[..]).ok(),
        }
    }

    /// Its name. `None` for an unknown index.
    pub fn name(&self) -> Option<Vec<u8>> {
        match self {
            Self::Index(index) => Self::name_of(*index),
            Self::Name(name) => Some(name.clone()),
        }
    }
}

/// The interface of a standing test. A tunnel or a PPP link has a new index each time that it
/// comes up, so the name leads. One that was given by its index may also be renamed.
#[derive(Clone, Debug)]
pub(crate) struct FollowedInterface {
    name: Option<Vec<u8>>,
    given_index: Option<u32>,
}

impl FollowedInterface {
    pub(crate) fn new(interface: &Interface) -> Self {
        let given_index = match interface {
            Interface::Index(index) => Some(*index),
            Interface::Name(_) => None,
        };
        Self {
            name: interface.name(),
            given_index,
        }
    }

    /// Its index of the moment, if it is there and running.
    pub(crate) fn find(&mut self, routes: &mut Routes) -> Result<u32, Failure> {
        if self.name.is_none() {
            self.name = self.given_index.and_then(Interface::name_of);
        }
        let by_name = self
            .name
            .as_ref()
            .and_then(|name| sys::index_of(routes, name).ok());
        match by_name.or(self.given_index) {
            Some(index) if is_running(routes, index) => Ok(index),
            _ => Err(Failure::InterfaceDown),
        }
    }

    /// The family that the interface can carry, if that is only one. Otherwise a name's address is
    /// chosen by the default VRF's routes, which may well lead through another interface.
    pub(crate) fn only_family(&mut self, routes: &mut Routes) -> Option<Family> {
        let index = self.find(routes).ok()?;
        let vrf = routes.stacking(index).vrf;
        let mut has_ipv4 = false;
        let mut has_global_ipv6 = false;
        for own in routes.addresses.list().to_vec() {
            let ip = own.network.addr();
            let is_own = if vrf == Some(index) {
                routes.stacking(own.interface).vrf == vrf && !ip.is_loopback()
            } else {
                own.interface == index
            };
            has_ipv4 |= is_own && ip.is_ipv4();
            has_global_ipv6 |= is_own && ip.is_ipv6() && !needs_zone(ip);
        }
        match (has_ipv4, has_global_ipv6) {
            (false, true) => Some(Family::Ipv6),
            (true, false) if vrf.is_some() => Some(Family::Ipv4),
            _ => None,
        }
    }
}

/// Whether the interface exists, is up, and has a carrier.
pub(crate) fn is_running(routes: &Routes, index: u32) -> bool {
    sys::link(routes, index).is_ok_and(|link| link.is_running)
}
