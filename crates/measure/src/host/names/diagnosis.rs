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

/// Repeats the queries for `name`. Gives `None` if each has a proper answer, which NXDOMAIN is.
pub(super) fn fault_of_servers(
    name: &str,
    family: Option<Family>,
    timeout: Duration,
) -> Option<NameError> {
    let record_types: &[RecordType] = match family {
        Some(Family::Ipv4) => &[RecordType::A],
        Some(Family::Ipv6) => &[RecordType::AAAA],
        None => &[RecordType::A, RecordType::AAAA],
    };
    let resolv_conf = read_start(RESOLV_CONF, MAX_RESOLV_CONF_LEN);
    let servers = servers(&resolv_conf);
    for full_name in full_names(name, &resolv_conf) {
        let Ok(full_name) = Name::from_ascii(full_name) else {
            continue;
        };
        for record_type in record_types {
            let query = Query::query(full_name.clone(), *record_type);
            if let Some(fault) = fault_for(&query, &servers, timeout) {
                return Some(fault);
            }
        }
    }
    None
}

/// What `name` may stand for: itself, and unless it ends in a dot, itself in each domain of the
/// search list. With a search list, a single label is no host's whole name.
fn full_names(name: &str, resolv_conf: &str) -> Vec<String> {
    let search_list = resolv_conf
        .lines()
        .filter_map(|line| line.strip_prefix("search").or(line.strip_prefix("domain")))
        .next_back();
    let mut names = Vec::new();
    if name.contains('.') || search_list.is_none() {
        names.push(name.to_owned());
    }
    if !name.ends_with('.') {
        for domain in search_list.unwrap_or_default().split_whitespace() {
            names.push(format!("{name}.{}", domain.trim_start_matches('.')));
        }
    }
    names
}

/// Asks each server in turn. If none has a proper answer, the first that responds gives the reason.
fn fault_for(query: &Query, servers: &[SocketAddr], timeout: Duration) -> Option<NameError> {
    let mut fault = None;
    for server in servers {
        match response_code(*server, query.clone(), timeout) {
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
