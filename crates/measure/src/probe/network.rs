//! The seam between the scheduler and the host.

use std::net::IpAddr;
use std::time::Instant;

use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::icmp::Reply;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::probe::plan::{Method, Plan};

pub(crate) trait Network {
    /// Starts resolving `name`, to the family of `like` if given. The result is an [`Event`].
    fn resolve(&mut self, job: JobId, name: &str, like: Option<IpAddr>);
    fn cancel_resolve(&mut self, job: JobId);

    /// Checks how a test's probes would leave.
    fn find_path(&mut self, plan: &Plan, destination: Address) -> Result<Path, Failure>;

    /// A key for a probe, made from as much of `serial` as the method can carry.
    fn key(&self, method: Method, destination: IpAddr, serial: u32) -> Key;

    /// Sends a probe, now or with the next batch. What comes of it is an [`Event`].
    fn send(&mut self, key: Key, probe: &Probe<'_>);

    /// Nobody listens for this probe any more.
    fn forget(&mut self, key: Key);

    /// Why a probe that was not seen to leave might still be inside this host.
    fn explain_stuck(&mut self, path: &Path) -> Option<Failure>;

    fn is_own_address(&mut self, address: Address) -> bool;
}

pub(crate) struct Probe<'a> {
    pub plan: &'a Plan,
    pub path: &'a Path,
    pub ttl: Option<u8>,
    pub size: u16,
    pub dont_fragment: bool,
}

/// What a reply has in common with its probe, and with no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Key {
    pub destination: IpAddr,
    pub carrier: Carrier,
    pub tag: u32,
}

/// Where the tag of a key is carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Carrier {
    /// In the identifier and the sequence number.
    Icmp,
    /// In the source port, and in the checksum or IPv4's identification.
    Udp,
    /// In the sequence number.
    Tcp,
    /// Nowhere: the probe has a socket to itself.
    OwnSocket,
}

#[derive(Debug)]
pub(crate) enum Event {
    Resolved { job: JobId, address: Option<IpAddr> },
    Departed { key: Key, at: Instant },
    Replied { key: Key, reply: Reply, at: Instant },
    NotSent { key: Key, failure: Failure },
}
