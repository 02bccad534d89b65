//! Finds out why a lookup failed. getaddrinfo has one code, EAI_AGAIN, for a server that is silent,
//! one that refuses and one that fails, and an operator mends each in another place.
//!
//! What is learnt here names the reason, and never gives an address.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use hickory_resolver::proto::op::{Message, Query, ResponseCode};
use hickory_resolver::proto::rr::{Name, RecordType};
use nix::net::if_::if_nametoindex;

use super::files::read_start;
use super::{Family, NameError};
use crate::host::sysctl::Sysctls;
use crate::model::address::{Address, unspecified};
use crate::model::shortage::Shortage;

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
    let resolv_conf = read_start(RESOLV_CONF, MAX_RESOLV_CONF_LEN);
    let record_types: &[RecordType] = match family {
        Some(Family::Ipv4) => &[RecordType::A],
        Some(Family::Ipv6) | None if has_option(&resolv_conf, "no-aaaa") => &[RecordType::A],
        Some(Family::Ipv6) => &[RecordType::AAAA],
        None => &[RecordType::A, RecordType::AAAA],
    };
    let ask = if has_option(&resolv_conf, "use-vc") {
        ask_over_tcp
    } else {
        ask_over_udp
    };
    let servers = servers(&resolv_conf);
    for full_name in full_names(name, &resolv_conf) {
        let Ok(full_name) = Name::from_ascii(full_name) else {
            continue;
        };
        for record_type in record_types {
            let query = Query::query(full_name.clone(), *record_type);
            if let Some(fault) = fault_for(&query, &servers, |server, query| {
                ask(server, query, timeout)
            }) {
                return Some(fault);
            }
        }
    }
    None
}

fn has_option(resolv_conf: &str, wanted: &str) -> bool {
    let lines = resolv_conf
        .lines()
        .filter_map(|line| line.strip_prefix("options"));
    lines
        .flat_map(str::split_whitespace)
        .any(|option| option == wanted)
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
fn fault_for(
    question: &Query,
    servers: &[SocketAddr],
    ask: impl Fn(SocketAddr, &[u8]) -> io::Result<Vec<u8>>,
) -> Option<NameError> {
    let mut query = Message::query();
    query.metadata.recursion_desired = true;
    query.add_query(question.clone());
    let octets = query.to_vec().ok()?;

    let mut fault = None;
    for server in servers {
        let response = match ask(*server, &octets) {
            Ok(response) => Message::from_vec(&response).ok(),
            Err(error) => {
                fault = fault.or(shortage_of(&error).map(NameError::Shortage));
                None
            }
        };
        let response = response.filter(|it| it.metadata.id == query.metadata.id);
        match response.map(|response| response.metadata.response_code) {
            Some(ResponseCode::NoError | ResponseCode::NXDomain) => return None,
            Some(ResponseCode::Refused) => fault = fault.or(Some(NameError::Refused)),
            Some(_) => fault = fault.or(Some(NameError::ServerFailure)),
            None => {}
        }
    }
    fault.or(Some(NameError::NoAnswer))
}

/// Unlike for a probe, EAGAIN is no shortage here: it is how a read times out.
fn shortage_of(error: &io::Error) -> Option<Shortage> {
    match error.raw_os_error()? {
        libc::EADDRINUSE => Some(Shortage::Ports),
        libc::EMFILE | libc::ENFILE => Some(Shortage::Descriptors),
        libc::EPERM if Sysctls::default().was_conntrack_full(Instant::now()) => {
            Some(Shortage::Conntrack)
        }
        _ => None,
    }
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

fn ask_over_udp(server: SocketAddr, query: &[u8], timeout: Duration) -> io::Result<Vec<u8>> {
    let any = unspecified(server.is_ipv4());
    let socket = UdpSocket::bind((any, 0))?;
    socket.set_read_timeout(Some(timeout))?;
    socket.connect(server)?;
    socket.send(query)?;

    let mut response = vec![0; MAX_RESPONSE_LEN];
    let length = socket.recv(&mut response)?;
    response.truncate(length);
    Ok(response)
}

fn ask_over_tcp(server: SocketAddr, query: &[u8], timeout: Duration) -> io::Result<Vec<u8>> {
    let mut stream = TcpStream::connect_timeout(&server, timeout)?;
    stream.set_read_timeout(Some(timeout))?;
    stream.write_all(&[&(query.len() as u16).to_be_bytes(), query].concat())?;

    let mut length = [0; 2];
    stream.read_exact(&mut length)?;
    let mut response = vec![0; u16::from_be_bytes(length).into()];
    stream.read_exact(&mut response)?;
    Ok(response)
}
