//! A port that the configuration adds to the directory.

use std::str::FromStr;

use super::protocol::Transport;

/// The most that the configuration may add.
pub const MAX_PORTS: usize = 512;
/// With `ipv6.tcp.` before it, a name must fit protocolDirDescr.
const MAX_NAME_LEN: usize = 48;

/// A port to count by itself, over both IPv4 and IPv6. As text: `tcp/8443`, or `tcp/8443=billing`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    /// TCP and UDP have separate ports.
    pub transport: Transport,
    /// It matches as source or destination.
    pub number: u16,
    /// The last part of its protocolDirDescr. It replaces that of a built-in port.
    pub name: String,
}

/// Why a text is no [`Port`].
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PortError {
    /// The part before any `=`.
    #[error(
        "{0:?} is no port: write tcp or udp, a slash and a number up to 65535, as in \"tcp/8443\""
    )]
    Number(String),
    /// The part after it.
    #[error("{0:?} cannot name a port: use 1 to {MAX_NAME_LEN} printable ASCII characters")]
    Name(String),
}

impl FromStr for Port {
    type Err = PortError;

    fn from_str(text: &str) -> Result<Self, PortError> {
        let (port, name) = match text.split_once('=') {
            Some((port, name)) => (port.trim(), Some(name.trim())),
            None => (text.trim(), None),
        };
        let (transport, number) =
            read_number(port).ok_or_else(|| PortError::Number(port.to_owned()))?;
        let name = name.map_or_else(|| number.to_string(), str::to_owned);
        if !(1..=MAX_NAME_LEN).contains(&name.len()) || !is_printable(name.as_bytes()) {
            return Err(PortError::Name(name));
        }
        Ok(Self {
            transport,
            number,
            name,
        })
    }
}

/// Takes `8443/tcp` too, as /etc/services has it.
fn read_number(text: &str) -> Option<(Transport, u16)> {
    let (first, second) = text.split_once('/')?;
    for transport in [Transport::Tcp, Transport::Udp] {
        for (name, number) in [(first, second), (second, first)] {
            if name.eq_ignore_ascii_case(transport.name()) {
                return Some((transport, number.parse().ok()?));
            }
        }
    }
    None
}

pub(super) fn is_printable(name: &[u8]) -> bool {
    name.iter().all(|octet| (b' '..=b'~').contains(octet))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_is_read_either_way_round_and_a_mistake_is_named() {
        let read = |text: &str| {
            text.parse()
                .map(|port: Port| (port.transport, port.number, port.name))
        };
        assert_eq!(
            read("tcp/8443 = billing"),
            Ok((Transport::Tcp, 8443, "billing".to_owned()))
        );
        assert_eq!(
            read("4791/UDP"),
            Ok((Transport::Udp, 4791, "4791".to_owned()))
        );
        for text in ["8443", "sctp/1", "tcp/65536", "tcp/udp", ""] {
            assert_eq!(read(text), Err(PortError::Number(text.to_owned())));
        }
        for name in ["", "Zürich", "a\tb", &"x".repeat(49)] {
            assert_eq!(
                read(&format!("tcp/1={name}")),
                Err(PortError::Name(name.to_owned()))
            );
        }
    }
}
