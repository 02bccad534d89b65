//! Finds out why a lookup failed. getaddrinfo has one code, EAI_AGAIN, for a server that is silent,
//! one that refuses and one that fails, and an operator mends each in another place.
//!
//! What is learnt here names the reason, and never gives an address.

use std::fs::File;
use std::io::Read;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, UdpSocket};
use std::time::Duration;

use hickory_resolver::proto::op::{Message, Query, ResponseCode};
use hickory_resolver::proto::rr::{Name, RecordType};

use super::{Family, NameError};

const RESOLV_CONF: &str = "/etc/resolv.conf";
const MAX_RESOLV_CONF_LEN: u64 = 1 << 16;
/// The C library takes no notice of more (resolv.conf(5)).
const MAX_SERVERS: usize = 3;
const DNS_PORT: u16 = 53;
const TIMEOUT: Duration = Duration::from_secs(1);
/// The most that a server sends without EDNS (RFC 1035 section 2.3.4).
const MAX_RESPONSE_LEN: usize = 512;

/// Repeats the query to each server in turn. The first that responds gives the reason.
pub(super) fn ask_servers_why(name: &str, family: Option<Family>) -> NameError {
    let mut resolv_conf = Vec::new();
    if let Ok(file) = File::open(RESOLV_CONF) {
        let _ = file.take(MAX_RESOLV_CONF_LEN).read_to_end(&mut resolv_conf);
    }
    let code = servers(&String::from_utf8_lossy(&resolv_conf))
        .into_iter()
        .find_map(|server| response_code(server, name, family));
    match code {
        None => NameError::NoAnswer,
        Some(ResponseCode::Refused) => NameError::Refused,
        // Any other code too: the server may have failed for a domain of the search list alone.
        Some(_) => NameError::ServerFailure,
    }
}

fn servers(resolv_conf: &str) -> Vec<IpAddr> {
    let mut servers: Vec<IpAddr> = resolv_conf
        .lines()
        .filter_map(|line| line.strip_prefix("nameserver")?.split_whitespace().next())
        .filter_map(|address| address.parse().ok())
        .take(MAX_SERVERS)
        .collect();
    if servers.is_empty() {
        servers.push(Ipv4Addr::LOCALHOST.into());
    }
    servers
}

fn response_code(server: IpAddr, name: &str, family: Option<Family>) -> Option<ResponseCode> {
    let record_type = match family {
        Some(Family::Ipv6) => RecordType::AAAA,
        Some(Family::Ipv4) | None => RecordType::A,
    };
    let mut query = Message::query();
    query.metadata.recursion_desired = true;
    query.add_query(Query::query(Name::from_ascii(name).ok()?, record_type));

    let any: IpAddr = match server {
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((any, 0)).ok()?;
    socket.set_read_timeout(Some(TIMEOUT)).ok()?;
    socket.connect((server, DNS_PORT)).ok()?;
    socket.send(&query.to_vec().ok()?).ok()?;

    let mut buffer = [0; MAX_RESPONSE_LEN];
    let length = socket.recv(&mut buffer).ok()?;
    let response = Message::from_vec(&buffer[..length]).ok()?.metadata;
    (response.id == query.metadata.id).then_some(response.response_code)
}
