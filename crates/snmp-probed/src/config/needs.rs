//! What the declared tests need of their host.

use std::collections::BTreeSet;
use std::net::IpAddr;

use disman::Egress;
use ipnet::IpNet;
use measure::{Address, Interface, Target};
use mib::objects::*;
use mib::standing::TestKind;

use super::declared::{Kind, Test};

/// Routes are looked up for this many networks at most, since a request waits for that.
const MAX_WAYS: usize = 256;
const MAX_NAMES: usize = 1000;

#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// The tests that take a socket of their own. Each flow of a stream counts as one.
    pub sockets: u64,
    /// The targets that are addresses, in order and each once.
    pub addresses: Vec<IpAddr>,
    /// One for each network of targets.
    pub ways: Vec<Way>,
    /// The first targets that are names.
    pub names: Vec<String>,
}

/// A target, and how its test's packets leave.
#[derive(Clone)]
pub(crate) struct Way {
    pub target: Address,
    pub source: Option<Address>,
    pub interface: Option<Interface>,
}

impl Needs {
    pub(super) fn of(tests: &[Test]) -> Self {
        let mut needs = Self::default();
        let mut networks = BTreeSet::new();
        for test in tests {
            let Kind::Test(kind) = test.kind else {
                continue;
            };
            let Some(row) = test.rows(1).pop() else {
                continue;
            };
            if kind == TestKind::Sink || !row.get(kind.columns().enabled) {
                continue;
            }
            if kind == TestKind::Stream {
                needs.sockets += u64::from(row.get(PROBE_STREAM_CTL_FLOWS).max(1));
            } else if kind == TestKind::Ping && row.get(PING_CTL_TYPE) != PING_ICMP_ECHO {
                needs.sockets += 1;
            }

            let egress = Egress::of(kind);
            match egress.target.read(&row).map(|host| host.into_target()) {
                Some(Target::Address(target)) => {
                    let target = target.canonical();
                    needs.addresses.push(target.ip);
                    let interface = egress.interface(&row);
                    let is_new = needs.ways.len() < MAX_WAYS
                        && networks.insert((network_of(target.ip), interface.clone()));
                    if is_new {
                        needs.ways.push(Way {
                            target,
                            source: egress.source(&row),
                            interface: interface.map(|name| Interface::Name(name.into_bytes())),
                        });
                    }
                }
                Some(Target::Name(name)) if needs.names.len() < MAX_NAMES => needs.names.push(name),
                Some(Target::Name(_)) | None => {}
            }
        }
        needs.addresses.sort_unstable();
        needs.addresses.dedup();
        needs
    }
}

/// The usual size of a site's network, whose hosts share a route.
fn network_of(ip: IpAddr) -> IpNet {
    IpNet::new_assert(ip, if ip.is_ipv4() { 24 } else { 64 }).trunc()
}
