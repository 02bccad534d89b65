//! The calls of the C library. They block for as long as resolv.conf allows.

use std::borrow::Cow;
use std::net::{Ipv4Addr, Ipv6Addr, UdpSocket};
use std::time::{Duration, Instant};

use dns_lookup::{AddrInfoHints, LookupError};
use socket2::{Domain, Type};

use super::hosts_file::HostsFile;
use super::nsswitch::HostSources;
use super::{Family, NameError, diagnosis};
use crate::host::descriptors::Use;
use crate::host::paths::failure_of_system;
use crate::model::address::Address;
use crate::model::shortage::Shortage;

/// More than one DNS message can usefully carry.
const MAX_ADDRESSES: usize = 1024;
/// The least `timeout` of resolv.conf. A lookup that failed sooner met no silent server.
const SHORTEST_TIMEOUT: Duration = Duration::from_secs(1);
/// That `timeout` where resolv.conf sets none.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
const DISCARD_PORT: u16 = 9;
/// glibc's code for a name with no address in the family. The `libc` crate lacks it.
const EAI_ADDRFAMILY: i32 = -9;

/// The address of `name` that a test is to be aimed at. `last_good` is the one that it had lately.
pub(super) fn target_address(
    name: &str,
    family: Option<Family>,
    last_good: Option<Address>,
) -> Result<Address, NameError> {
    let name = ascii_name(name).ok_or(NameError::Invalid)?;
    check_descriptors().map_err(NameError::Shortage)?;
    // `getent ahosts` leaves out a family in which the host has no address. `ping -6` does not.
    let (domain, flags) = match family {
        None => (libc::AF_UNSPEC, libc::AI_ADDRCONFIG | libc::AI_V4MAPPED),
        Some(Family::Ipv4) => (libc::AF_INET, 0),
        Some(Family::Ipv6) => (libc::AF_INET6, 0),
    };

    let started = Instant::now();
    match addresses_of(&name, domain, flags) {
        Ok(found) => choose(found, family).ok_or(NameError::NoSuchName),
        // The C library also says so if only some of its queries failed: that for one family, or
        // for one domain of the search list. A name is not given up on that word alone.
        Err(libc::EAI_NONAME | libc::EAI_NODATA | EAI_ADDRFAMILY) => {
            let sources = HostSources::read();
            let is_doubtful =
                sources.hides_dns_failures() || (last_good.is_some() && sources.has_dns());
            if !is_doubtful {
                return Err(NameError::NoSuchName);
            }
            let timeout = started.elapsed().clamp(SHORTEST_TIMEOUT, DEFAULT_TIMEOUT);
            // The C library may not have asked for the other family at all, as with `no-aaaa`.
            let family = last_good.map(|address| Family::of(address.ip)).or(family);
            let fault = diagnosis::fault_of_servers(&name, family, timeout);
            Err(fault.unwrap_or(NameError::NoSuchName))
        }
        Err(libc::EAI_AGAIN) if started.elapsed() >= SHORTEST_TIMEOUT => Err(NameError::NoAnswer),
        Err(libc::EAI_AGAIN) => {
            // The servers may have recovered since.
            let fault = diagnosis::fault_of_servers(&name, family, SHORTEST_TIMEOUT);
            Err(fault.unwrap_or(NameError::ServerFailure))
        }
        Err(libc::EAI_FAIL) => Err(NameError::ServerFailure),
        Err(_) => Err(NameError::System),
    }
}

/// Out of descriptors, the C library would take the daemon's last, or say that a name does not exist.
pub(super) fn check_descriptors() -> Result<(), Shortage> {
    match Use::Probe.socket(Domain::UNIX, Type::DGRAM, None) {
        Ok(_) => Ok(()),
        Err(error) => failure_of_system(&error).shortage().map_or(Ok(()), Err),
    }
}

/// See [`Survey::name_servers`](crate::host::Survey::name_servers).
pub(crate) fn check_servers(name: &str, patience: Duration) -> Option<NameError> {
    diagnosis::fault_of_servers(&ascii_name(name)?, Some(Family::Ipv4), patience)
}

/// See [`Survey::first_name_in_dns`](crate::host::Survey::first_name_in_dns).
pub(crate) fn first_unlisted<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if !HostSources::read().has_dns() {
        return None;
    }
    let listed = HostsFile::default().read_if_changed().unwrap_or_default();
    names.find(|name| !listed.contains(name))
}

/// The name as DNS has it: an international one in punycode, and any other unchanged. Gives
/// `None` for text that cannot be looked up at all.
pub fn ascii_name(name: &str) -> Option<Cow<'_, str>> {
    if name.is_empty() || name.contains('\0') {
        None
    } else if name.is_ascii() {
        Some(name.into())
    } else {
        idna::domain_to_ascii(name).ok().map(Cow::Owned)
    }
}

/// getaddrinfo: each address once, in its order, or its `EAI_` code.
pub(super) fn addresses_of(name: &str, domain: i32, flags: i32) -> Result<Vec<Address>, i32> {
    let hints = AddrInfoHints {
        flags,
        address: domain,
        // Without a socket type, each address would come once for every type.
        socktype: libc::SOCK_STREAM,
        protocol: 0,
    };
    let found = dns_lookup::getaddrinfo(Some(name), None, Some(hints)).map_err(code)?;
    let mut addresses = Vec::new();
    for info in found.flatten().take(MAX_ADDRESSES) {
        let address = Address::from(info.sockaddr);
        if !addresses.contains(&address) {
            addresses.push(address);
        }
    }
    Ok(addresses)
}

/// getnameinfo: the official name, or its `EAI_` code.
pub(super) fn name_of(address: Address) -> Result<String, i32> {
    let flags = libc::NI_NAMEREQD | libc::NI_NUMERICSERV;
    let (name, _port) = dns_lookup::getnameinfo(&address.with_port(0), flags).map_err(code)?;
    Ok(name)
}

fn code(error: LookupError) -> i32 {
    match error.error_num() {
        0 => libc::EAI_FAIL,
        code => code,
    }
}

/// The first address with a route, IPv4 before IPv6. If none has one, the first in that order.
fn choose(found: Vec<Address>, family: Option<Family>) -> Option<Address> {
    let mut addresses: Vec<Address> = found
        .into_iter()
        .map(Address::canonical)
        .filter(|address| family.is_none_or(|family| family == Family::of(address.ip)))
        .collect();
    addresses.sort_by_key(|address| address.ip.is_ipv6());
    if addresses.len() > 1
        && let Some(routed) = addresses.iter().find(|address| has_route(**address))
    {
        return Some(*routed);
    }
    addresses.first().copied()
}

/// Connecting a UDP socket sends nothing.
fn has_route(address: Address) -> bool {
    let socket = match Family::of(address.ip) {
        Family::Ipv4 => UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)),
        Family::Ipv6 => UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0)),
    };
    socket.is_ok_and(|socket| socket.connect(address.with_port(DISCARD_PORT)).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_international_name_is_rewritten() {
        assert_eq!(ascii_name("Bücher.test").unwrap(), "xn--bcher-kva.test");
        assert_eq!(ascii_name("faß.test").unwrap(), "xn--fa-hia.test");
        assert_eq!(ascii_name("Core_1.Test.").unwrap(), "Core_1.Test.");
        assert_eq!(ascii_name("a\0b"), None);
        assert_eq!(ascii_name("\u{fffd}.test"), None);
    }
}
