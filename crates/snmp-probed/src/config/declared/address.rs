//! A target or a source, as the columns of a row hold it.

use std::net::IpAddr;

use disman::{AddressColumns, Host};
use measure::{Address, Target};
use mib::Column;
use mib::objects::*;

use super::Kind;
use crate::config::reader::interface_name;

/// An InetAddressType and InetAddress (RFC 4001).
pub(super) struct InetAddress {
    pub kind: i32,
    pub octets: Vec<u8>,
    /// `None` for a host name.
    pub address: Option<Address>,
    /// A zone that was given by name. It goes in a column of its own, since it need not exist yet.
    pub interface: Option<String>,
}

impl InetAddress {
    /// Takes a host name, `192.0.2.1`, `[2001:db8::1]`, `fe80::1%3` or `fe80::1%eth0`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let bare = text
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let bare = bare.unwrap_or(text);
        let (ip, zone) = bare.split_once('%').unwrap_or((bare, "0"));
        if let Ok(ip) = ip.parse::<IpAddr>() {
            return Ok(match zone.parse() {
                Ok(zone) => Self::of(Address { ip, zone }),
                Err(_) => Self {
                    interface: Some(interface_name(zone)?.to_owned()),
                    ..Self::of(Address { ip, zone: 0 })
                },
            });
        }
        if !is_host_name(text) {
            let advice = if text.contains("://") {
                return Err(
                    "a URL is no target; write its host, or a [[stream]] with `url`".into(),
                );
            } else if text.contains([' ', ',']) {
                "; write several as targets = [\"one\", \"two\"]"
            } else if text.matches(':').count() == 1 {
                "; a port goes in `port`"
            } else {
                ""
            };
            return Err(format!(
                "{text:?} is neither an address nor a host name{advice}"
            ));
        }
        Ok(Self {
            kind: inet_address_type::DNS,
            octets: text.into(),
            address: None,
            interface: None,
        })
    }

    fn of(address: Address) -> Self {
        Self {
            kind: disman::address_type(Some(address)),
            octets: disman::address_octets(Some(address)),
            address: Some(address),
            interface: None,
        }
    }
}

/// The columns that can differ between the tests of one section.
pub(super) struct TargetColumns {
    pub address: AddressColumns,
    pub interface: Column<String>,
    pub group: Column<String>,
    pub description: Column<String>,
}

impl TargetColumns {
    /// A sink's source counts as its target.
    pub(super) fn of(kind: Kind) -> Self {
        let columns = |kind, address, interface, group, description| Self {
            address: AddressColumns { kind, address },
            interface,
            group,
            description,
        };
        match kind {
            Kind::Ping => columns(
                PING_CTL_TARGET_ADDRESS_TYPE,
                PING_CTL_TARGET_ADDRESS,
                PROBE_PING_CTL_INTERFACE,
                PROBE_PING_CTL_GROUP,
                PING_CTL_DESCR,
            ),
            Kind::Traceroute => columns(
                TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
                TRACE_ROUTE_CTL_TARGET_ADDRESS,
                PROBE_TRACE_CTL_INTERFACE,
                PROBE_TRACE_CTL_GROUP,
                TRACE_ROUTE_CTL_DESCR,
            ),
            Kind::Stream => columns(
                SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
                SSPM_SOURCE_CONTROL_DEST_ADDR,
                PROBE_STREAM_CTL_INTERFACE,
                PROBE_STREAM_CTL_GROUP,
                PROBE_STREAM_CTL_DESCRIPTION,
            ),
            Kind::Sink | Kind::Alarm => columns(
                SSPM_SINK_SOURCE_ADDRESS_TYPE,
                SSPM_SINK_SOURCE_ADDRESS,
                PROBE_SINK_CTL_INTERFACE,
                PROBE_SINK_CTL_GROUP,
                PROBE_SINK_CTL_DESCRIPTION,
            ),
        }
    }
}

/// Whether a SET would take `text` as the name of a target.
pub(crate) fn is_host_name(text: &str) -> bool {
    let host = Host::read(inet_address_type::DNS, text.as_bytes());
    matches!(host.map(Host::into_target), Some(Target::Name(_)))
}
