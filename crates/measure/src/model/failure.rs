//! Why a probe got no answer, or could not be sent.

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error("no answer in time")]
    TimedOut,
    #[error("an ICMP error came back")]
    Rejected,
    #[error("this host has no route to the target")]
    NoRoute,
    #[error("this host's firewall or routes forbid the probe")]
    Prohibited,
    #[error("the probe is too big for the outgoing interface, and may not be fragmented")]
    TooBig,
    #[error("the outgoing interface is down or does not exist")]
    InterfaceDown,
    #[error("the next hop does not answer ARP or neighbour discovery")]
    NoNeighbour,
    #[error("the target's name did not resolve")]
    Unresolved,
    #[error("[targets] in the configuration denies the address")]
    Denied,
    #[error("the target is a broadcast or multicast address")]
    NotUnicast,
    #[error("the target is the unspecified address, or link-local without a zone")]
    NoSuchDestination,
    #[error("the source address is not one of this host's")]
    BadSource,
    #[error("too many tests are running")]
    NoSlot,
    #[error(
        "this method needs CAP_NET_RAW; for ICMP it is enough that net.ipv4.ping_group_range includes our group"
    )]
    Unprivileged,
    #[error("cannot send: {}", nix::errno::Errno::from_raw((*.0).into()).desc())]
    System(u8),
}

impl Failure {
    /// Whether the network failed the probe. Otherwise the test could not be carried out, and
    /// says nothing about the network.
    pub fn is_loss(self) -> bool {
        use Failure::{
            InterfaceDown, NoNeighbour, NoRoute, Prohibited, Rejected, TimedOut, TooBig,
        };
        matches!(
            self,
            TimedOut | Rejected | NoRoute | Prohibited | TooBig | InterfaceDown | NoNeighbour
        )
    }
}
