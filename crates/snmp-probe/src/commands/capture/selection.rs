//! The flags that choose frames.

use std::net::IpAddr;

/// IP protocol numbers.
pub(super) const TCP: u8 = 6;
pub(super) const UDP: u8 = 17;
pub(super) const SCTP: u8 = 132;
pub(super) const ICMP: u8 = 1;
pub(super) const ICMPV6: u8 = 58;

/// A frame must match each flag that is given, in any one of its values.
#[derive(clap::Args)]
pub(super) struct Selection {
    /// Only frames to or from this IP address or network. May be repeated
    #[arg(long = "host", value_name = "ADDRESS[/LENGTH]", value_parser = network)]
    pub hosts: Vec<Network>,
    /// Only frames to or from this TCP or UDP port. May be repeated
    #[arg(long = "port", value_name = "PORT")]
    pub ports: Vec<u16>,
    /// Only ip, ip6, arp, tcp, udp, icmp, icmp6, sctp, gre, esp, ospf, vrrp, or an IP protocol's
    /// number. May be repeated
    #[arg(long = "protocol", value_name = "NAME", value_parser = protocol)]
    pub protocols: Vec<Protocol>,
}

#[derive(Clone, Copy)]
pub(super) struct Network {
    pub address: IpAddr,
    pub prefix_length: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Protocol {
    Arp,
    Ipv4,
    Ipv6,
    /// Of both versions of IP.
    Icmp,
    OverIp(u8),
}

impl Selection {
    pub(super) fn is_empty(&self) -> bool {
        self.hosts.is_empty() && self.ports.is_empty() && self.protocols.is_empty()
    }
}

fn network(text: &str) -> Result<Network, &'static str> {
    let (address, length) = match text.split_once('/') {
        Some((address, length)) => (address, Some(length)),
        None => (text, None),
    };
    let address: IpAddr = address
        .parse()
        .map_err(|_| "give an IP address; `snmp-probe lookup` finds a name's")?;
    let bits = if address.is_ipv4() { 32 } else { 128 };
    match length.map_or(Ok(bits), str::parse) {
        Ok(prefix_length) if prefix_length <= bits => Ok(Network {
            address,
            prefix_length,
        }),
        _ => Err("the prefix length is not one that this address can have"),
    }
}

fn protocol(text: &str) -> Result<Protocol, &'static str> {
    Ok(match text.to_ascii_lowercase().as_str() {
        "arp" => Protocol::Arp,
        "ip" | "ipv4" => Protocol::Ipv4,
        "ip6" | "ipv6" => Protocol::Ipv6,
        "icmp" => Protocol::Icmp,
        "icmp6" | "icmpv6" => Protocol::OverIp(ICMPV6),
        "tcp" => Protocol::OverIp(TCP),
        "udp" => Protocol::OverIp(UDP),
        "sctp" => Protocol::OverIp(SCTP),
        "gre" => Protocol::OverIp(47),
        "esp" => Protocol::OverIp(50),
        "ospf" => Protocol::OverIp(89),
        "vrrp" => Protocol::OverIp(112),
        number => Protocol::OverIp(
            number
                .parse()
                .map_err(|_| "give a name from --help, or a number up to 255")?,
        ),
    })
}
