//! The seam between the scheduler and the host.

use std::net::IpAddr;
use std::time::Instant;

use crate::host::interface::FollowedInterface;
use crate::host::names::{Family, Question, Resolution};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::flow::Flow;
use crate::model::icmp::Reply;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::probe::plan::{Method, ProbePlan};

/// All that the scheduler asks of the host. No call waits.
pub(crate) trait Network {
    /// Gives the answer if there is one already. Otherwise it comes as an [`Event`].
    fn resolve(&mut self, job: JobId, question: Question<'_>, now: Instant) -> Option<Resolution>;
    fn cancel_resolve(&mut self, job: JobId);

    /// See [`FollowedInterface::only_family`].
    fn only_family(&mut self, interface: &mut FollowedInterface) -> Option<Family>;

    /// Checks how a test's probes would leave.
    fn find_path(
        &mut self,
        plan: &ProbePlan,
        flow: Option<Flow>,
        interface: Option<&mut FollowedInterface>,
        destination: Address,
    ) -> Result<Path, Failure>;

    /// A key for a probe, made from as much of `serial` as the method can carry.
    fn key(&self, probe: &Probe<'_>, serial: u32) -> Key;

    /// Sends a probe, now or with the next batch. What comes of it is an [`Event`].
    fn send(&mut self, key: Key, probe: &Probe<'_>, now: Instant);

    /// Nobody listens for this probe any more.
    fn forget(&mut self, key: Key);

    /// Why a probe that was not seen to leave might still be inside this host.
    fn explain_stuck(&mut self, plan: &ProbePlan, path: &Path, sent: Instant) -> Option<Failure>;

    /// Whether a shared socket may have been too full for a reply, at any time after `since`.
    fn has_overflowed(&mut self, since: Instant) -> bool;

    fn is_own_address(&mut self, address: Address) -> bool;
}

/// One packet to send. Where it differs from its plan, it wins.
pub(crate) struct Probe<'a> {
    pub plan: &'a ProbePlan,
    pub path: &'a Path,
    pub method: Method,
    /// Every probe of a flow method has one.
    pub flow: Option<Flow>,
    pub ttl: Option<u8>,
    pub size: u16,
    pub dont_fragment: bool,
    /// For [`Method::IcmpEcho`].
    pub identifier: u16,
    /// For [`Method::UdpFlow`] over IPv4.
    pub udp_tag: UdpTag,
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
    /// In the source port, and in one more field.
    Udp(UdpTag),
    /// In the sequence number.
    Tcp,
    /// Nowhere: the probe has a socket to itself.
    OwnSocket,
}

/// The field that tells the UDP probes of one flow apart. Some middleboxes rewrite the one, and
/// some the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum UdpTag {
    /// UDP's checksum. Setting it takes two octets of data.
    Checksum,
    /// IPv4's identification. The kernel does not fragment a packet in which we set that.
    Identification,
}

#[derive(Debug)]
pub(crate) enum Event {
    Resolved {
        job: JobId,
        resolution: Resolution,
    },
    /// The kernel has chosen the port of a probe that has its own socket.
    Bound {
        key: Key,
        flow: Flow,
    },
    Departed {
        key: Key,
        at: Instant,
    },
    Replied {
        key: Key,
        reply: Reply,
        at: Instant,
    },
    NotSent {
        key: Key,
        failure: Failure,
    },
}
