//! The protocols that the agent knows by itself.

use std::collections::BTreeMap;

use measure::capture::Packet;

use super::protocol::{Protocol, Transport};
use crate::address::Family;

const NETWORKS: &[(u16, &str)] = &[
    (Packet::IPV4, "ip"),
    (Packet::ARP, "arp"),
    (Packet::IPV6, "ipv6"),
    (0x8809, "slow-protocols"),
    (0x888e, "eapol"),
    (0x88cc, "lldp"),
    (0x88e5, "macsec"),
    (0x88f7, "ptp"),
];

const OVER_IPV4: &[(u8, &str)] = &[(1, "icmp"), (2, "igmp")];
const OVER_IPV6: &[(u8, &str)] = &[(58, "icmpv6")];
const OVER_BOTH: &[(u8, &str)] = &[
    (4, "ip"),
    (6, "tcp"),
    (17, "udp"),
    (41, "ipv6"),
    (47, "gre"),
    (50, "esp"),
    (51, "ah"),
    (89, "ospf"),
    (103, "pim"),
    (112, "vrrp"),
    (132, "sctp"),
];

const TCP_PORTS: &[(u16, &str)] = &[
    (20, "ftp-data"),
    (21, "ftp"),
    (22, "ssh"),
    (23, "telnet"),
    (25, "smtp"),
    (49, "tacacs"),
    (53, "dns"),
    (80, "http"),
    (88, "kerberos"),
    (110, "pop3"),
    (111, "sunrpc"),
    (135, "msrpc"),
    (139, "netbios-ssn"),
    (143, "imap"),
    (179, "bgp"),
    (389, "ldap"),
    (443, "https"),
    (445, "smb"),
    (465, "submissions"),
    (554, "rtsp"),
    (587, "submission"),
    (631, "ipp"),
    (636, "ldaps"),
    (853, "dns-over-tls"),
    (862, "twamp-control"),
    (873, "rsync"),
    (993, "imaps"),
    (995, "pop3s"),
    (1194, "openvpn"),
    (1433, "mssql"),
    (1521, "oracle"),
    (1883, "mqtt"),
    (2049, "nfs"),
    (3260, "iscsi"),
    (3306, "mysql"),
    (3389, "rdp"),
    (5060, "sip"),
    (5061, "sips"),
    (5432, "postgresql"),
    (5672, "amqp"),
    (5900, "vnc"),
    (6379, "redis"),
    (8080, "http-alt"),
    (8883, "mqtts"),
];

const UDP_PORTS: &[(u16, &str)] = &[
    (53, "dns"),
    (67, "dhcp-server"),
    (68, "dhcp-client"),
    (69, "tftp"),
    (88, "kerberos"),
    (123, "ntp"),
    (137, "netbios-ns"),
    (138, "netbios-dgm"),
    (161, "snmp"),
    (162, "snmp-trap"),
    (319, "ptp-event"),
    (320, "ptp-general"),
    (443, "quic"),
    (500, "ike"),
    (514, "syslog"),
    (546, "dhcpv6-client"),
    (547, "dhcpv6-server"),
    (862, "twamp-test"),
    (1194, "openvpn"),
    (1701, "l2tp"),
    (1812, "radius"),
    (1813, "radius-acct"),
    (1900, "ssdp"),
    (2049, "nfs"),
    (3478, "stun"),
    (3784, "bfd"),
    (4500, "ipsec-nat-t"),
    (4739, "ipfix"),
    (4789, "vxlan"),
    (5060, "sip"),
    (5353, "mdns"),
    (5355, "llmnr"),
    (5683, "coap"),
    (6081, "geneve"),
    (6343, "sflow"),
    (51820, "wireguard"),
];

/// Each with its whole name, such as `ip.tcp.https`.
pub(super) fn protocols() -> BTreeMap<Protocol, String> {
    let mut protocols = BTreeMap::from([(Protocol::Link, "link".to_owned())]);
    for &(ether_type, name) in NETWORKS {
        protocols.insert(Protocol::Network(ether_type), name.to_owned());
    }
    for (family, own) in [(Family::V4, OVER_IPV4), (Family::V6, OVER_IPV6)] {
        for &(number, name) in own.iter().chain(OVER_BOTH) {
            let name = format!("{}.{name}", family_name(family));
            protocols.insert(Protocol::OverIp(family, number), name);
        }
        for (transport, ports) in [(Transport::Tcp, TCP_PORTS), (Transport::Udp, UDP_PORTS)] {
            for &(port, name) in ports {
                let name = port_name(family, transport, name);
                protocols.insert(Protocol::Port(family, transport, port), name);
            }
        }
    }
    protocols
}

/// The whole name of a port whose own is `name`.
pub(super) fn port_name(family: Family, transport: Transport, name: &str) -> String {
    format!("{}.{}.{name}", family_name(family), transport.name())
}

fn family_name(family: Family) -> &'static str {
    match family {
        Family::V4 => "ip",
        Family::V6 => "ipv6",
    }
}
