//! One UDP port of one family, and which of its sinks a sender belongs to.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use ipnet::IpNet;
use mio::Token;
use rustc_hash::FxHashMap;
use socket2::{Domain, Socket, Type};

use crate::host::sys;
use crate::model::job::JobId;

const BUFFER_LEN: usize = 4 << 20;
/// Far above the ids of streams, which are their tokens.
const FIRST_TOKEN: usize = usize::MAX - (1 << 20);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PortKey {
    pub number: u16,
    pub is_v4: bool,
}

impl PortKey {
    pub(super) fn token(self) -> Token {
        Token(FIRST_TOKEN + 2 * usize::from(self.number) + usize::from(self.is_v4))
    }

    pub(super) fn from_token(token: Token) -> Option<Self> {
        let offset = token.0.checked_sub(FIRST_TOKEN)?;
        Some(Self {
            number: (offset / 2).try_into().ok()?,
            is_v4: offset % 2 == 1,
        })
    }

    pub(super) fn open(self) -> io::Result<Socket> {
        let any: IpAddr = if self.is_v4 {
            Ipv4Addr::UNSPECIFIED.into()
        } else {
            Ipv6Addr::UNSPECIFIED.into()
        };
        let address = SocketAddr::new(any, self.number);
        let socket = Socket::new(
            Domain::for_address(address),
            Type::DGRAM.nonblocking(),
            None,
        )?;
        if !self.is_v4 {
            socket.set_only_v6(true)?;
        }
        sys::stamp_arrivals(&socket)?;
        sys::hear_headers(&socket, self.is_v4)?;
        sys::set_routing(&socket, self.is_v4, false, false)?;
        sys::enlarge_buffers(&socket, BUFFER_LEN)?;
        socket.bind(&address.into())?;
        Ok(socket)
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
