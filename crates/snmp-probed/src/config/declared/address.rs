//! A target or a source, as the columns of a row hold it.

use disman::Host;
use measure::{Address, Target};
use mib::notation;
use mib::objects::inet_address_type;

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
        if let Some(written) = notation::zoned_ip(text) {
            let address = Some(Address {
                ip: written.ip,
                zone: written.index,
            });
            return Ok(Self {
                kind: disman::address_type(address),
                octets: disman::address_octets(address),
                address,
                interface: written
                    .interface
                    .map(interface_name)
                    .transpose()?
                    .map(str::to_owned),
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
}

/// Whether a SET would take `text` as the name of a target.
pub(crate) fn is_host_name(text: &str) -> bool {
    let host = Host::read(inet_address_type::DNS, text.as_bytes());
    matches!(host.map(Host::into_target), Some(Target::Name(_)))
}
