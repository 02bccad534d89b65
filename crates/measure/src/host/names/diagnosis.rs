//! Finds out why a lookup failed. getaddrinfo has one code, EAI_AGAIN, for a server that is silent,
//! one that refuses and one that fails, and an operator mends each in another place.
//!
//! What is learnt here names the reason, and never gives an address.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use hickory_resolver::proto::op::{Message, Query, ResponseCode};
use hickory_resolver::proto::rr::{Name, RecordType};
use nix::net::if_::if_nametoindex;

use super::files::read_start;
use super::{Family, NameError};
use crate::model::address::Address;

const RESOLV_CONF: &str = "/etc/resolv.conf";
const MAX_RESOLV_CONF_LEN: u64 = 1 << 16;
/// The C library takes no notice of more (resolv.conf(5)).
const MAX_SERVERS: usize = 3;
const DNS_PORT: u16 = 53;
/// The most that a server sends without EDNS (RFC 1035 section 2.3.4).
const MAX_RESPONSE_LEN: usize = 512;

/// Repeats the query to each server in turn. Gives `None` if one of them has a proper answer, which
/// NXDOMAIN is. Otherwise the first that responds gives the reason.
pub(super) fn fault_of_servers(
    name: &str,
    family: Option<Family>,
    timeout: Duration,
) -> Option<NameError> {
    let record_type = match family {
        Some(Family::Ipv6) => RecordType::AAAA,
        Some(Family::Ipv4) | None => RecordType::A,
    };
    let query = Query::query(Name::from_ascii(name).ok()?, record_type);

    let mut fault = None;
    for server in servers(&read_start(RESOLV_CONF, MAX_RESOLV_CONF_LEN)) {
        match response_code(server, query.clone(), timeout) {
            Some(ResponseCode::NoError | ResponseCode::NXDomain) => return None,
            Some(ResponseCode::Refused) => fault = fault.or(Some(NameError::Refused)),
            Some(_) => fault = fault.or(Some(NameError::ServerFailure)),
            None => {}
        }
    }
    fault.or(Some(NameError::NoAnswer))
}

fn servers(resolv_conf: &str) -> Vec<SocketAddr> {
    let mut servers: Vec<SocketAddr> = resolv_conf
        .lines()
        .filter_map(|line| line.strip_prefix("nameserver")?.split_whitespace().next())
        .filter_map(server_address)
        .take(MAX_SERVERS)
        .collect();
    if servers.is_empty() {
        servers.push((Ipv4Addr::LOCALHOST, DNS_PORT).into());
    }
    servers
}

/// A server that a router advertises is often link-local, as in `fe80::1%eth0`.
fn server_address(text: &str) -> Option<SocketAddr> {
    let (ip, zone) = text.split_once('%').unwrap_or((text, "0"));
    let address = Address {
        ip: ip.parse().ok()?,
        zone: zone.parse().ok().or_else(|| if_nametoindex(zone).ok())?,
    };
    Some(address.with_port(DNS_PORT))
}

fn response_code(server: SocketAddr, question: Query, timeout: Duration) -> Option<ResponseCode> {
    let mut query = Message::query();
    query.metadata.recursion_desired = true;
    query.add_query(question);

    let any: IpAddr = match server.ip() {
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((any, 0)).ok()?;
    socket.set_read_timeout(Some(timeout)).ok()?;
    socket.connect(server).ok()?;
    socket.send(&query.to_vec().ok()?).ok()?;

    let mut buffer = [0; MAX_RESPONSE_LEN];
    let length = socket.recv(&mut buffer).ok()?;
    let response = Message::from_vec(&buffer[..length]).ok()?.metadata;
    (response.id == query.metadata.id).then_some(response.response_code)
}
