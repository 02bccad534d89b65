//! Why a probe got no answer, or could not be sent.

use super::shortage::Shortage;

/// Why a probe failed. It displays as words for an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// The probe left, and nothing came back within its time-out.
    #[error("no answer in time")]
    TimedOut,
    /// A router or the target answered with an ICMP error.
    #[error("an ICMP error came back")]
    Rejected,
    /// The kernel found no route, or a blackhole.
    #[error("this host has no route to the target")]
    NoRoute,
    /// A local firewall rule or a `prohibit` route stopped the probe.
    #[error("this host's firewall or routes forbid the probe")]
    Prohibited,
    /// The probe exceeds the outgoing interface's MTU.
    #[error("the probe is too big for the outgoing interface, and may not be fragmented")]
    TooBig,
    /// The interface is absent, down, or without a carrier.
    #[error("the outgoing interface is down or does not exist")]
    InterfaceDown,
    /// The gateway, or a target on the link, has no known link-layer address.
    #[error("the next hop does not answer ARP or neighbour discovery")]
    NoNeighbour,
    /// There is no address for the target's name.
    #[error("the target's name did not resolve")]
    Unresolved,
    /// The [`TargetPolicy`](crate::model::TargetPolicy) forbids the address.
    #[error("[targets] in the configuration denies the address")]
    Denied,
    /// The address stands for many hosts.
    #[error("the target is a broadcast or multicast address")]
    NotUnicast,
    /// The address stands for no host.
    #[error("the target is the unspecified address, or link-local without a zone")]
    NoSuchDestination,
    /// The source address is foreign, or of another family than the target.
    #[error("the source address is not one of this host's")]
    BadSource,
    /// The client's limit on concurrent tests is reached.
    #[error("too many tests are running")]
    NoSlot,
    /// The process may not open the socket that the method needs.
    #[error(
        "this method needs CAP_NET_RAW; for ICMP it is enough that net.ipv4.ping_group_range includes our group"
    )]
    Unprivileged,
    /// A [`shortage`](Self::shortage), or any other error of the kernel's by its errno.
    #[error("{}", describe(*.0))]
    System(u8),
}

fn describe(code: u8) -> String {
    match Shortage::from_code(code) {
        Some(shortage) => shortage.to_string(),
        None => format!(
            "cannot send: {}",
            nix::errno::Errno::from_raw(code.into()).desc()
        ),
    }
}

impl Failure {
    /// The limit of this host's that the probe met, if that is why it failed.
    pub fn shortage(self) -> Option<Shortage> {
        match self {
            Self::System(code) => Shortage::from_code(code),
            _ => None,
        }
    }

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

impl From<Shortage> for Failure {
    fn from(shortage: Shortage) -> Self {
        Self::System(shortage.code())
    }
}
