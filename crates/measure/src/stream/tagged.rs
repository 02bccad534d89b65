//! Sends with an 802.1Q tag, which takes a packet socket and whole frames of our own making.

use std::io;
use std::net::{IpAddr, UdpSocket};
use std::time::{Duration, Instant};

use etherparse::{
    IpHeaders, Ipv4Header, Ipv6Header, PacketBuilder, SingleVlanHeader, SlicedPacket,
    TransportSlice, VlanHeader,
};
use socket2::{Domain, Socket, Type};

use super::Header;
use crate::host::routes::Routes;
use crate::host::sys::{self, Message, Queue, ReceiveBatch};
use crate::host::{filters, paths};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::path::Path;

const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(1);
const ANSWERS_WITHIN: Duration = Duration::from_millis(500);
const DISCARD_PORT: u16 = 9;

pub(crate) struct Tagged {
    socket: Socket,
    destination: IpAddr,
    /// Ours and the peer's. For ICMP: the identifier, and 0.
    ports: [u16; 2],
    tag: u16,
    hop: Option<(Instant, Hop)>,
    /// Since when the next hop has been looked for in vain.
    seeking_since: Option<Instant>,
}

#[derive(Clone, Copy)]
struct Hop {
    source: IpAddr,
    own_mac: [u8; 6],
    next_mac: [u8; 6],
}

impl Tagged {
    pub(crate) fn open(destination: Address, ports: [u16; 2], tag: u16) -> io::Result<Self> {
        let socket = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)?;
        // After Ethernet's header and IP's: the destination port, or the identifier.
        let at = if destination.ip.is_ipv4() { 34 } else { 54 } + if ports[1] == 0 { 4 } else { 2 };
        socket.attach_filter(&filters::with_word(at, ports[0]))?;
        sys::stamp_arrivals(&socket)?;
        Ok(Self {
            socket,
            destination: destination.ip,
            ports,
            tag,
            hop: None,
            seeking_since: None,
        })
    }

    pub(crate) fn socket(&self) -> &Socket {
        &self.socket
    }

    pub(crate) fn send(
        &mut self,
        payload: &[u8],
        sequence: u16,
        path: &Path,
        header: &Header,
        routes: &mut Routes,
    ) -> Result<io::Result<usize>, Failure> {
        let known = match self
            .hop
            .take()
            .filter(|(found, _)| found.elapsed() < LOOK_AGAIN_AFTER)
        {
            Some(known) => known,
            None => (Instant::now(), self.seek_hop(path, routes)?),
        };
        let (_, hop) = *self.hop.insert(known);
        Ok(self.socket.send(
            &self
                .frame(hop, payload, sequence, header)
                .ok_or(Failure::TooBig)?,
        ))
    }

    /// The kernel has taken any tag off by now.
    pub(crate) fn read(
        &self,
        batch: &mut ReceiveBatch,
        mut visit: impl FnMut(&[u8], &Message<'_>),
    ) {
        batch.drain(&self.socket, Queue::Data, |message| {
            let Ok(packet) = SlicedPacket::from_ethernet(message.data) else {
                return;
            };
            let source = packet.net.as_ref().and_then(|net| {
                net.ipv4_ref()
                    .map(|ip| IpAddr::from(ip.header().source()))
                    .or(net.ipv6_ref().map(|ip| ip.header().source().into()))
            });
            match packet
                .transport
                .filter(|_| source == Some(self.destination))
            {
                Some(TransportSlice::Udp(udp)) if udp.source_port() == self.ports[1] => {
                    visit(udp.payload(), message)
                }
                Some(TransportSlice::Icmpv4(icmp)) if self.ports[1] == 0 => {
                    visit(icmp.slice(), message)
                }
                Some(TransportSlice::Icmpv6(icmp)) if self.ports[1] == 0 => {
                    visit(icmp.slice(), message)
                }
                _ => {}
            }
        });
    }

    /// A neighbour gets a moment to answer before packets count as lost.
    fn seek_hop(&mut self, path: &Path, routes: &mut Routes) -> Result<Hop, Failure> {
        let (found, since) = (
            find_hop(&self.socket, path, routes),
            self.seeking_since.take(),
        );
        match found {
            Err(Failure::NoNeighbour) => {
                let is_early = self
                    .seeking_since
                    .insert(since.unwrap_or_else(Instant::now))
                    .elapsed()
                    < ANSWERS_WITHIN;
                Err(if is_early {
                    Failure::System(libc::EAGAIN as u8)
                } else {
                    Failure::NoNeighbour
                })
            }
            found => found,
        }
    }

    fn frame(&self, hop: Hop, payload: &[u8], sequence: u16, header: &Header) -> Option<Vec<u8>> {
        let ip = match (hop.source, self.destination) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                let mut ip = Ipv4Header::new(
                    0,
                    header.ttl,
                    0.into(),
                    source.octets(),
                    destination.octets(),
                )
                .ok()?;
                (ip.dscp, ip.ecn) = (
                    (header.tos >> 2).try_into().ok()?,
                    (header.tos & 3).try_into().ok()?,
                );
                (ip.dont_fragment, ip.identification) = (header.dont_fragment, sequence);
                IpHeaders::Ipv4(ip, Default::default())
            }
            (IpAddr::V6(source), IpAddr::V6(destination)) => {
                let (source, destination, flow_label) = (
                    source.octets(),
                    destination.octets(),
                    header.flow_label.try_into().ok()?,
                );
                let ip = Ipv6Header {
                    traffic_class: header.tos,
                    flow_label,
                    hop_limit: header.ttl,
                    source,
                    destination,
                    ..Default::default()
                };
                IpHeaders::Ipv6(ip, Default::default())
            }
            _ => return None,
        };
        let (pcp, vlan_id) = (
            ((self.tag >> 13) as u8).try_into().ok()?,
            (self.tag & 0xfff).try_into().ok()?,
        );
        let tag = SingleVlanHeader {
            pcp,
            drop_eligible_indicator: self.tag & 0x1000 != 0,
            vlan_id,
            ether_type: 0.into(),
        };
        let (builder, mut frame) = (
            PacketBuilder::ethernet2(hop.own_mac, hop.next_mac)
                .vlan(VlanHeader::Single(tag))
                .ip(ip),
            Vec::new(),
        );
        match self.ports {
            [identifier, 0] if self.destination.is_ipv4() => builder
                .icmpv4_echo_request(identifier, sequence)
                .write(&mut frame, payload),
            [identifier, 0] => builder
                .icmpv6_echo_request(identifier, sequence)
                .write(&mut frame, payload),
            [own, peers] => builder.udp(own, peers).write(&mut frame, payload),
        }
        .ok()?;
        Some(frame)
    }
}

/// The interface and the next hop are those of an untagged packet.
fn find_hop(socket: &Socket, path: &Path, routes: &mut Routes) -> Result<Hop, Failure> {
    let route = routes
        .get(path)
        .map_err(|error| paths::failure_of_route(&error))?;
    if route.is_broadcast {
        return Err(Failure::NotUnicast);
    }
    let next = Address {
        ip: route.gateway.unwrap_or(path.destination),
        zone: route.interface,
    };
    let own_mac = sys::bind_to_link(socket, route.interface)
        .ok()
        .flatten()
        .ok_or(Failure::InterfaceDown)?;
    let neighbour = routes.neighbour(next.ip, route.interface);
    if neighbour.is_none_or(|(_, is_stale)| is_stale) {
        // The kernel looks for a neighbour only when it has something of its own to send there.
        let any = if next.ip.is_ipv4() {
            "0.0.0.0:0"
        } else {
            "[::]:0"
        };
        let _ = UdpSocket::bind(any)
            .and_then(|socket| socket.send_to(&[], next.with_port(DISCARD_PORT)));
    }
    let (next_mac, _) = neighbour
        .or_else(|| routes.neighbour(next.ip, route.interface))
        .ok_or(Failure::NoNeighbour)?;
    Ok(Hop {
        source: route.source.ok_or(Failure::NoRoute)?,
        own_mac,
        next_mac,
    })
}
