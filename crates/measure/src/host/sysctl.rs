//! Reads the kernel's settings and counts under /proc/sys/net.

use std::time::{Duration, Instant};

const KEEP_FOR: Duration = Duration::from_millis(200);

/// `None` if the kernel has no such number, as when its module is not loaded.
fn read(name: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/sys/net/{name}")).ok()?;
    text.trim().parse().ok()
}

/// Whether the firewall's table of connections has room for hardly any more.
fn is_conntrack_full() -> bool {
    let Some(limit @ 1..) = read("netfilter/nf_conntrack_max") else {
        return false;
    };
    // Entries expire one by one, so a table that overflows is seldom quite at its limit.
    read("netfilter/nf_conntrack_count").is_some_and(|count| count >= limit - limit / 100)
}

/// Whether the kernel may choose among equal routes by a packet's ports.
pub(crate) fn hashes_ports(is_v4: bool) -> bool {
    let family = if is_v4 { "ipv4" } else { "ipv6" };
    read(&format!("{family}/fib_multipath_hash_policy")).is_some_and(|policy| policy != 0)
}

/// One thread's recent readings.
#[derive(Default)]
pub(crate) struct Sysctls {
    conntrack_read: Option<Instant>,
    conntrack_full: Option<Instant>,
    raw_sockets: Option<(bool, Instant)>,
}

impl Sysctls {
    /// Whether conntrack was seen full at any time after `since`, or is now.
    pub(crate) fn was_conntrack_full(&mut self, since: Instant) -> bool {
        let now = Instant::now();
        if self.conntrack_read.is_none_or(|at| now > at + KEEP_FOR) {
            self.conntrack_read = Some(now);
            if is_conntrack_full() {
                self.conntrack_full = Some(now);
            }
        }
        self.conntrack_full.is_some_and(|at| at + KEEP_FOR >= since)
    }

    /// Whether a raw socket that is bound to no device hears what comes in every VRF.
    pub(crate) fn raw_sockets_hear_vrfs(&mut self) -> bool {
        match self.raw_sockets {
            Some((hear, at)) if at.elapsed() < KEEP_FOR => hear,
            _ => {
                let hear = read("ipv4/raw_l3mdev_accept") != Some(0);
                self.raw_sockets = Some((hear, Instant::now()));
                hear
            }
        }
    }
}
