//! One UDP port of one family, and which of its sinks a sender belongs to.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroU32;
use std::os::fd::AsRawFd;
use std::time::Instant;

use ipnet::IpNet;
use mio::Token;
use rustc_hash::FxHashMap;
use socket2::{Domain, Socket, Type};

use crate::host::descriptors::Use;
use crate::host::sys;
use crate::model::address::unspecified;
use crate::model::job::JobId;
use crate::stream::overflow::Overflows;

const BUFFER_LEN: usize = 4 << 20;
/// Far above the ids of streams, which are their tokens.
const FIRST_TOKEN: usize = usize::MAX / 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PortKey {
    pub number: u16,
    pub is_v4: bool,
}

#[derive(Default)]
pub(super) struct Port {
    /// One for each VRF that has a sink, by its device. The default VRF's is under `None`.
    pub sockets: BTreeMap<Option<u32>, PortSocket>,
    pub networks: Networks,
}

pub(super) struct PortSocket {
    pub socket: Socket,
    pub overflows: Overflows,
    /// When it was last found empty.
    pub read_at: Instant,
}

impl PortSocket {
    pub(super) fn token(&self) -> Token {
        Token(FIRST_TOKEN + self.socket.as_raw_fd() as usize)
    }
}

impl Port {
    /// Opens a socket for `vrf`, and leaves it to the caller to add.
    pub(super) fn open(&self, key: PortKey, vrf: Option<u32>) -> io::Result<PortSocket> {
        let any = unspecified(key.is_v4);
        let address = SocketAddr::new(any, key.number);
        let socket = Use::Probe.socket(Domain::for_address(address), Type::DGRAM, None)?;
        if !key.is_v4 {
            socket.set_only_v6(true)?;
        }
        sys::stamp_arrivals(&socket)?;
        sys::hear_headers(&socket, key.is_v4)?;
        sys::set_routing(&socket, key.is_v4, false, false)?;
        sys::enlarge_buffers(&socket, BUFFER_LEN)?;
        if let Some(vrf) = vrf {
            socket.bind_device_by_index_v4(NonZeroU32::new(vrf))?;
        }

        // A socket that is bound to no VRF takes its port from them all. So ours share it, but only
        // for this moment, lest another program join them.
        let siblings = Vec::from_iter(self.sockets.values().map(|sibling| &sibling.socket));
        let share = |is_shared: bool| {
            let mut sockets = siblings.iter().copied().chain([&socket]);
            sockets.try_for_each(|socket| socket.set_reuse_address(is_shared))
        };
        share(!siblings.is_empty())?;
        let bound = socket.bind(&address.into());
        share(false)?;
        bound?;
        Ok(PortSocket {
            socket,
            overflows: Overflows::default(),
            read_at: Instant::now(),
        })
    }
}

/// The sinks of one port, by their networks.
#[derive(Default)]
pub(super) struct Networks {
    /// The longest prefix first.
    by_length: BTreeMap<Reverse<u8>, FxHashMap<IpNet, Vec<JobId>>>,
}

impl Networks {
    pub(super) fn is_empty(&self) -> bool {
        self.by_length.is_empty()
    }

    pub(super) fn sinks(&self) -> impl Iterator<Item = &JobId> {
        self.by_length
            .values()
            .flat_map(FxHashMap::values)
            .flatten()
    }

    pub(super) fn insert(&mut self, network: IpNet, id: JobId) {
        let networks = self.by_length.entry(Reverse(network.prefix_len()));
        networks.or_default().entry(network).or_default().push(id);
    }

    pub(super) fn remove(&mut self, network: IpNet, id: JobId) {
        let length = Reverse(network.prefix_len());
        let networks = self.by_length.entry(length).or_default();
        let sinks = networks.entry(network).or_default();
        sinks.retain(|other| *other != id);
        if sinks.is_empty() {
            networks.remove(&network);
        }
        if networks.is_empty() {
            self.by_length.remove(&length);
        }
    }

    /// The sinks of each network that holds `sender`, the longest prefix first.
    pub(super) fn holding(&self, sender: IpAddr) -> impl Iterator<Item = &Vec<JobId>> {
        self.by_length.iter().filter_map(move |(length, networks)| {
            networks.get(&IpNet::new(sender, length.0).ok()?.trunc())
        })
    }
}
