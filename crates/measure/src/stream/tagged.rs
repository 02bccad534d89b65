//! Sends with an 802.1Q tag, which takes a packet socket and whole frames of our own making.

use std::io;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use etherparse::{
    IpHeaders, Ipv4Header, Ipv6Header, NetSlice, PacketBuilder, SingleVlanHeader, SlicedPacket,
    TransportSlice, VlanHeader,
};
use socket2::{Domain, Socket, Type};

use super::Header;
use super::datagrams::Transport;
use super::endpoints::{Endpoints, SendError};
use crate::host::descriptors::Use;
use crate::host::routes::{RouteQuery, Routes};
use crate::host::sys::{self, Message, Queue, ReceiveBatch};
use crate::host::{filters, paths};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::packet::ip_header_len;

const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(1);
/// A neighbour gets this long to answer before packets count as lost.
const ANSWERS_WITHIN: Duration = Duration::from_millis(500);
const DISCARD_PORT: u16 = 9;

const ETHERNET_HEADER_LEN: usize = 14;
const DESTINATION_PORT_AT: usize = 2;
const IDENTIFIER_AT: usize = 4;
const PRIORITY_SHIFT: u16 = 13;
const DROP_ELIGIBLE: u16 = 0x1000;
const VLAN_ID: u16 = 0xfff;

pub(crate) struct Tagged {
    socket: Socket,
    destination: IpAddr,
    transport: Transport,
    tag: u16,
    hop: Option<Hop>,
    /// Since when the next hop has been looked for in vain.
    seeking_since: Option<Instant>,
}

#[derive(Clone, Copy)]
struct Hop {
    found: Instant,
    source: IpAddr,
    own_mac: [u8; 6],
    next_mac: [u8; 6],
    vlan_id: u16,
}

impl Tagged {
    pub(crate) fn open(destination: IpAddr, transport: Transport, tag: u16) -> io::Result<Self> {
        let socket = Use::Stream.socket(Domain::PACKET, Type::RAW, None)?;
        let (offset, word) = match transport {
            Transport::Echo { identifier } => (IDENTIFIER_AT, identifier),
            Transport::Udp { source_port, .. } => (DESTINATION_PORT_AT, source_port),
        };
        let at = ETHERNET_HEADER_LEN + ip_header_len(destination) + offset;
        socket.attach_filter(&filters::with_word(at as u32, word))?;
        Ok(Self {
            socket,
            destination,
            transport,
            tag,
            hop: None,
            seeking_since: None,
        })
    }

    pub(crate) fn socket(&self) -> &Socket {
        &self.socket
    }

    /// The inner result is that of the system call.
    pub(crate) fn send(
        &mut self,
        payload: &[u8],
        sequence: u16,
        endpoints: &Endpoints,
        routes: &mut Routes,
    ) -> Result<io::Result<usize>, SendError> {
        let hop = match self.hop.take() {
            Some(hop) if hop.found.elapsed() < LOOK_AGAIN_AFTER => hop,
            _ => self.seek_hop(endpoints, routes)?,
        };
        self.hop = Some(hop);
        let frame = self.frame(hop, payload, sequence, &endpoints.header);
        Ok(self.socket.send(&frame.ok_or(Failure::TooBig)?))
    }

    /// The kernel has taken any tag off by now.
    pub(crate) fn read(
        &self,
        batch: &mut ReceiveBatch,
        mut visit: impl FnMut(&[u8], &Message<'_>),
    ) {
        batch.drain(&self.socket, Queue::Data, |message| {
            if let Some(answer) = self.answer_in(message.data) {
                visit(answer, message);
            }
        });
    }

    fn answer_in<'a>(&self, frame: &'a [u8]) -> Option<&'a [u8]> {
        let packet = SlicedPacket::from_ethernet(frame).ok()?;
        let source: IpAddr = match packet.net? {
            NetSlice::Ipv4(ip) => ip.header().source().into(),
            NetSlice::Ipv6(ip) => ip.header().source().into(),
            _ => return None,
        };
        if source != self.destination {
            return None;
        }
        match (self.transport, packet.transport?) {
            (Transport::Udp { port, .. }, TransportSlice::Udp(udp)) => {
                (udp.source_port() == port).then(|| udp.payload())
            }
            (Transport::Echo { .. }, TransportSlice::Icmpv4(icmp)) => Some(icmp.slice()),
            (Transport::Echo { .. }, TransportSlice::Icmpv6(icmp)) => Some(icmp.slice()),
            _ => None,
        }
    }

    fn seek_hop(&mut self, endpoints: &Endpoints, routes: &mut Routes) -> Result<Hop, SendError> {
        let query = self.transport.query(endpoints);
        let found = find_hop(&self.socket, query, self.tag & VLAN_ID, routes);
        if !matches!(found, Err(SendError::Failed(Failure::NoNeighbour))) {
            self.seeking_since = None;
            return found;
        }
        let since = self.seeking_since.get_or_insert_with(Instant::now);
        if since.elapsed() < ANSWERS_WITHIN {
            Err(SendError::SeekingNeighbour)
        } else {
            Err(Failure::NoNeighbour.into())
        }
    }

    /// `None` if the payload does not fit a packet.
    fn frame(&self, hop: Hop, payload: &[u8], sequence: u16, header: &Header) -> Option<Vec<u8>> {
        let tag = SingleVlanHeader {
            pcp: ((self.tag >> PRIORITY_SHIFT) as u8).try_into().ok()?,
            drop_eligible_indicator: self.tag & DROP_ELIGIBLE != 0,
            vlan_id: hop.vlan_id.try_into().ok()?,
            ether_type: 0.into(),
        };
        let builder = PacketBuilder::ethernet2(hop.own_mac, hop.next_mac)
            .vlan(VlanHeader::Single(tag))
            .ip(ip_header(hop.source, self.destination, header, sequence)?);
        let mut frame = Vec::new();
        match self.transport {
            Transport::Echo { identifier } if self.destination.is_ipv4() => {
                let builder = builder.icmpv4_echo_request(identifier, sequence);
                builder.write(&mut frame, payload).ok()?;
            }
            Transport::Echo { identifier } => {
                let builder = builder.icmpv6_echo_request(identifier, sequence);
                builder.write(&mut frame, payload).ok()?;
            }
            Transport::Udp { source_port, port } => {
                let builder = builder.udp(source_port, port);
                builder.write(&mut frame, payload).ok()?;
            }
        }
        Some(frame)
    }
}

/// The builder fills in the length and the protocol.
fn ip_header(source: IpAddr, destination: IpAddr, header: &Header, id: u16) -> Option<IpHeaders> {
    match (source, destination) {
        (IpAddr::V4(source), IpAddr::V4(destination)) => {
            let ip = Ipv4Header {
                dscp: (header.tos >> 2).try_into().ok()?,
                ecn: (header.tos & 3).try_into().ok()?,
                identification: id,
                dont_fragment: header.dont_fragment,
                time_to_live: header.ttl,
                source: source.octets(),
                destination: destination.octets(),
                ..Default::default()
            };
            Some(IpHeaders::Ipv4(ip, Default::default()))
        }
        (IpAddr::V6(source), IpAddr::V6(destination)) => {
            let ip = Ipv6Header {
                traffic_class: header.tos,
                flow_label: header.flow_label.try_into().ok()?,
                hop_limit: header.ttl,
                source: source.octets(),
                destination: destination.octets(),
                ..Default::default()
            };
            Some(IpHeaders::Ipv6(ip, Default::default()))
        }
        _ => None,
    }
}

/// The interface and the next hop are those of an untagged packet.
fn find_hop(
    socket: &Socket,
    query: RouteQuery,
    mut vlan_id: u16,
    routes: &mut Routes,
) -> Result<Hop, SendError> {
    let route = routes
        .get(query)
        .map_err(|error| paths::failure_of_route(&error))?;
    if route.is_broadcast {
        return Err(Failure::NotUnicast.into());
    }
    let Ok(Some(own_mac)) = sys::link_address(routes, route.interface) else {
        return Err(Failure::InterfaceDown.into());
    };
    // A VLAN device would put its own tag before ours, so the frame goes straight to its parent.
    let mut link = route.interface;
    if let Some(device) = routes.stacking(link).vlan
        && [0, device.id].contains(&vlan_id)
    {
        vlan_id = device.id;
        link = device.parent.ok_or(SendError::HiddenVlanParent)?;
    }
    sys::bind_to_link(socket, link).map_err(|_| Failure::InterfaceDown)?;
    let next = Address {
        ip: route.gateway.unwrap_or(query.path.destination),
        zone: route.interface,
    };
    let mut neighbour = routes.neighbour(next.ip, route.interface);
    if neighbour.is_none_or(|(_, is_stale)| is_stale) {
        // The kernel looks for a neighbour only when it has something of its own to send there.
        let to_next = Endpoints::to(next);
        if let Ok(socket) = to_next.socket(Type::DGRAM, None) {
            let _ = socket.send_to(&[], &to_next.peer(DISCARD_PORT).into());
        }
        neighbour = neighbour.or_else(|| routes.neighbour(next.ip, route.interface));
    }
    let (next_mac, _) = neighbour.ok_or(Failure::NoNeighbour)?;
    Ok(Hop {
        found: Instant::now(),
        source: query.path.source.or(route.source).ok_or(Failure::NoRoute)?,
        own_mac,
        next_mac,
        vlan_id,
    })
}
