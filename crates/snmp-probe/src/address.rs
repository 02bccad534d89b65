//! InetAddressType and InetAddress (RFC 4001), to and from text.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use mib::objects::inet_address_type::DNS;
use mib::{Column, inet, notation};
use serde::{Serialize, Serializer};

use crate::snmp::{Agent, Assignment, Record, put};

/// The longest InetAddress.
const MAX_NAME_OCTETS: usize = 255;

/// A target or a hop, as a user writes it and as the agent shows it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Address {
    Ip(IpAddr),
    /// The zone is an ifIndex or an interface name of the probe.
    Zoned(IpAddr, String),
    Name(String),
}

impl Address {
    /// From a pair of columns. An address that is empty or malformed is absent.
    pub(crate) fn read(
        record: &Record,
        kind: Column<i32>,
        octets: Column<Vec<u8>>,
    ) -> Option<Self> {
        Self::decode(record.integer(kind)?, record.octets(octets)?)
    }

    fn decode(kind: i32, octets: &[u8]) -> Option<Self> {
        if octets.is_empty() {
            return None;
        }
        let fits = |(ip, zone): &(_, Option<_>)| inet::address_type(*ip, zone.is_some()) == kind;
        match (kind, inet::decode(octets).filter(fits)) {
            (_, Some((ip, None))) => Some(Self::Ip(ip)),
            (_, Some((ip, Some(zone)))) => Some(Self::Zoned(ip, zone.to_string())),
            (DNS, _) => Some(Self::Name(String::from_utf8_lossy(octets).into_owned())),
            // Some agents keep an address as the text that a manager wrote.
            _ => str::from_utf8(octets).ok()?.parse().ok().map(Self::Ip),
        }
    }

    /// What writes this address to a pair of columns. The agent is asked for a zone's ifIndex.
    pub(crate) async fn assign(
        &self,
        agent: &Agent,
        kind: Column<i32>,
        octets: Column<Vec<u8>>,
    ) -> anyhow::Result<[Assignment; 2]> {
        let (ip, zone) = match self {
            Self::Name(name) => return Ok([put(kind, DNS), put(octets, name.clone().into())]),
            Self::Ip(ip) => (*ip, None),
            Self::Zoned(ip, zone) => (*ip, Some(agent.interface(zone).await?)),
        };
        let address_type = inet::address_type(ip, zone.is_some());
        Ok([put(kind, address_type), put(octets, inet::encode(ip, zone))])
    }

    /// A name is of neither family.
    pub(crate) fn is_ipv6(&self) -> bool {
        self.ip().is_some_and(|ip| ip.is_ipv6())
    }

    /// Whether it is known to be of IPv4.
    pub(crate) fn is_ipv4(&self) -> bool {
        self.ip().is_some_and(|ip| ip.is_ipv4())
    }

    /// The address without its zone.
    pub(crate) fn ip(&self) -> Option<IpAddr> {
        match self {
            Self::Ip(ip) | Self::Zoned(ip, _) => Some(*ip),
            Self::Name(_) => None,
        }
    }
}

/// The agent turns a name with these into punycode, and judges it.
fn is_international(c: char) -> bool {
    !c.is_ascii() && !c.is_control() && !c.is_whitespace()
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Some(written) = notation::zoned_ip(text) {
            return Ok(match (written.interface, written.index) {
                (Some(name), _) => Self::Zoned(written.ip, name.to_owned()),
                (None, 0) => Self::Ip(written.ip),
                (None, index) => Self::Zoned(written.ip, index.to_string()),
            });
        }
        let is_name = text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-._".contains(c) || is_international(c));
        if text.chars().all(|c| c.is_ascii_digit() || c == '.') {
            Err("it is not a valid address")
        } else if text.len() <= MAX_NAME_OCTETS && is_name {
            Ok(Self::Name(text.to_owned()))
        } else {
            Err("it is neither an IP address nor a host name")
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(ip) => ip.fmt(f),
            Self::Zoned(ip, zone) => write!(f, "{ip}%{zone}"),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl Serialize for Address {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use mib::objects::inet_address_type::{IPV4, IPV4Z, IPV6};

    use super::*;

    #[test]
    fn an_address_of_the_wrong_length_is_absent() {
        let decoded =
            |kind, octets: &[u8]| Address::decode(kind, octets).map(|address| address.to_string());
        assert_eq!(
            decoded(IPV4Z, &[192, 0, 2, 1, 0, 0, 1, 0]).unwrap(),
            "192.0.2.1%256"
        );
        assert_eq!(decoded(IPV4, b"192.0.2.1").unwrap(), "192.0.2.1");
        assert_eq!(
            [
                decoded(IPV4, &[1, 2, 3]),
                decoded(IPV6, &[1, 2, 3, 4]),
                decoded(DNS, b"")
            ],
            [None, None, None]
        );
    }

    #[test]
    fn a_mistyped_address_is_not_taken_for_a_name() {
        for text in [
            "",
            "10.0.0.256",
            "10.1",
            "fe80:::1",
            "host name",
            "http://example.net",
        ] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
