//! What real sites add to a line of routers: a second uplink, NAT, policers and narrow links.

use crate::Host;

/// Two ways from one host to a target, 10.0.2.2 and fd00:2::2.
///
/// ```text
///          net1 -- primary -- net2
/// first <                          > target
///          net3 -- backup --- net4
/// ```
pub struct Uplinks {
    /// 10.0.1.2, where the main routing table points.
    pub primary: Host,
    /// 10.0.3.2, which only policy routing reaches through.
    pub backup: Host,
    /// Answers by the way that the packet came.
    pub target: Host,
}

impl Uplinks {
    /// Packets take the backup if they are bound to `net3`, or come from 10.0.3.1 or fd00:3::1.
    pub fn new(first: &Host) -> Self {
        let [primary, target] = crate::chain(first, 2).try_into().ok().unwrap();
        let backup = Host::router();
        first.add_uplink(3, &backup);
        backup.link(4, &target);
        backup.route_lab(4, 2);
        target.route(3, 4, 1);
        Self {
            primary,
            backup,
            target,
        }
    }
}

impl Host {
    /// Links `router` by network `n`, and routes the lab through it in routing table `n` alone.
    /// That table serves packets that are bound to the link, or come from this end's addresses.
    pub fn add_uplink(&self, n: u8, router: &Self) {
        self.link(n, router);
        self.sh(&format!(
            "ip route add 10.0.0.0/16 via 10.0.{n}.2 table {n}
             ip route add fd00::/16 via fd00:{n}::2 table {n}
             ip -4 rule add from 10.0.{n}.1 table {n}
             ip -6 rule add from fd00:{n}::1 table {n}"
        ));
        self.steer(&format!("oif net{n}"), n);
    }

    /// Sends what an `ip rule` selector matches, such as `tos 0x10`, by uplink `n`.
    pub fn steer(&self, selector: &str, n: u8) {
        self.sh(&format!(
            "ip -4 rule add {selector} table {n}; ip -6 rule add {selector} table {n}"
        ));
    }

    /// Hides what leaves by network `n` behind this router's address there, in both families.
    /// Ports and ICMP identifiers are rewritten too.
    pub fn masquerade(&self, n: u8) {
        self.replace_table(
            &format!("nat{n}"),
            &format!(
                "type nat hook postrouting priority 100; \
                 oifname net{n} fib saddr type != local masquerade fully-random"
            ),
        );
    }

    /// Drops what arrives on network `n` beyond a rate, whether for this host or for another.
    pub fn police(&self, n: u8, packets_per_second: u32, burst: u32) {
        self.filter(
            &format!("policer{n}"),
            "prerouting",
            &format!(
                "icmpv6 type {{ nd-neighbor-solicit, nd-neighbor-advert }} accept; \
                 iifname net{n} limit rate over {packets_per_second}/second \
                 burst {burst} packets drop"
            ),
        );
    }

    /// Sets the MTU at both ends of network `n`. Below 1280, the link loses IPv6.
    pub fn narrow(&self, n: u8, other: &Self, mtu: u16) {
        for host in [self, other] {
            host.sh(&format!("ip link set net{n} mtu {mtu}"));
        }
    }

    /// Slows what this host sends on network `n`, behind a queue of 100 ms.
    pub fn throttle(&self, n: u8, kilobits_per_second: u32) {
        self.sh(&format!(
            "tc qdisc replace dev net{n} root tbf rate {kilobits_per_second}kbit burst 3000 latency 100ms"
        ));
    }
}
