//! A network namespace. It has no name, and so cannot outlive the test.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::process::Command;
use std::sync::Arc;
use std::thread;

use nix::sched::{CloneFlags, setns, unshare};

use crate::process::output;

/// A network namespace with its loopback up. Clones are the same host.
#[derive(Clone)]
pub struct Host {
    namespace: Arc<File>,
}

impl Default for Host {
    fn default() -> Self {
        crate::root::require_root();
        let create = || {
            unshare(CloneFlags::CLONE_NEWNET)
                .expect("the lab needs CAP_SYS_ADMIN, to make network namespaces");
            File::open("/proc/thread-self/ns/net").unwrap()
        };
        let host = Self {
            namespace: Arc::new(thread::spawn(create).join().unwrap()),
        };
        // Only so that a test need not wait for its addresses.
        host.sysctl("ipv6.conf.default.accept_dad=0 ipv6.conf.all.accept_dad=0");
        // Loose, as systemd sets it. A new namespace would inherit this machine's setting.
        host.sysctl("ipv4.conf.all.rp_filter=0 ipv4.conf.default.rp_filter=2");
        host.sh("ip link set lo up");
        host
    }
}

impl Host {
    /// An ordinary router. It has the kernel's own limit on ICMP errors, and a stateful firewall
    /// that drops invalid packets.
    pub fn router() -> Self {
        let host = Self::default();
        host.sysctl("ipv4.ip_forward=1 ipv6.conf.all.forwarding=1");
        for hook in ["input", "forward"] {
            host.filter(&format!("stateful_{hook}"), hook, "ct state invalid drop");
        }
        host
    }

    /// Makes this host send ICMP errors at any rate, which no real one does.
    pub fn lift_icmp_rate_limit(&self) {
        self.sysctl("ipv4.icmp_ratemask=0 ipv6.icmp.ratemask=127");
    }

    /// Takes a router's connection tracking away, and with it the reassembly of fragments.
    pub fn remove_stateful_firewall(&self) {
        self.sh("nft delete table inet stateful_input; nft delete table inet stateful_forward");
    }

    /// Makes the interfaces that this host has now accept packets from any source.
    pub fn remove_reverse_path_filter(&self) {
        self.sh("for file in /proc/sys/net/ipv4/conf/*/rp_filter; do echo 0 >$file; done");
    }

    /// Joins two hosts by the network numbered `n`. Both ends are called `net<n>`. This one gets
    /// 10.0.n.1/24 and fd00:n::1/64, and `other` the same with 2.
    pub fn link(&self, n: u8, other: &Self) {
        self.sh(&format!(
            "ip link add name net{n} type veth peer name net{n} netns {}",
            other.path()
        ));
        for (host, end) in [(self, 1), (other, 2)] {
            host.sh(&format!(
                "ip addr add 10.0.{n}.{end}/24 dev net{n}; ip addr add fd00:{n}::{end}/64 dev net{n} nodad; ip link set net{n} up"
            ));
        }
        for host in [self, other] {
            crate::wait_until("a link to come up", || {
                host.sh(&format!(
                    "ip -6 -o addr show dev net{n} up scope link -tentative"
                ))
                .contains("fe80")
            });
        }
    }

    /// Routes the lab's networks, and no others, through end `end` of network `n`.
    pub fn route_lab(&self, n: u8, end: u8) {
        self.sh(&format!(
            "ip route replace 10.0.0.0/16 via 10.0.{n}.{end}; ip route replace fd00::/16 via fd00:{n}::{end}"
        ));
    }

    /// Routes the network numbered `to` through end `end` of network `n`.
    pub fn route(&self, to: u8, n: u8, end: u8) {
        self.sh(&format!(
            "ip route replace 10.0.{to}.0/24 via 10.0.{n}.{end}; ip route replace fd00:{to}::/64 via fd00:{n}::{end}"
        ));
    }

    /// Sets sysctls under `net`, given as `ipv4.name=value` with spaces between them.
    pub fn sysctl(&self, settings: &str) {
        self.enter(|| {
            for (name, value) in settings
                .split(' ')
                .map(|setting| setting.split_once('=').unwrap())
            {
                let path = format!("/proc/sys/net/{}", name.replace('.', "/"));
                std::fs::write(&path, value).unwrap_or_else(|error| panic!("{path}: {error}"));
            }
        });
    }

    /// Puts `rules` at the nftables hook `hook`, in place of those of the last call. A router's
    /// stateful firewall, NAT and policer stay.
    pub fn firewall(&self, hook: &str, rules: &str) {
        self.filter("lab", hook, rules);
    }

    pub(crate) fn filter(&self, table: &str, hook: &str, rules: &str) {
        self.replace_table(
            table,
            &format!("type filter hook {hook} priority 0; {rules}"),
        );
    }

    /// Makes `chain` the only chain of the nftables table `table`, in one transaction.
    pub(crate) fn replace_table(&self, table: &str, chain: &str) {
        output(self.command("nft").arg(format!(
            "add table inet {table}; delete table inet {table}; \
             table inet {table} {{ chain rules {{ {chain}\n}}\n}}"
        )));
    }

    /// Drops all that comes in but neighbour discovery.
    pub fn fall_silent(&self) {
        self.firewall(
            "input",
            "icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept; drop",
        );
    }

    /// The kernel's number for the interface `name`.
    pub fn if_index(&self, name: &str) -> u32 {
        self.enter(|| nix::net::if_::if_nametoindex(name).unwrap())
    }

    /// The program dies with the thread that starts it, even if the test is killed.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new("setpriv");
        command.args([
            "--pdeathsig",
            "KILL",
            "nsenter",
            &format!("--net={}", self.path()),
            program,
        ]);
        command
    }

    /// Runs a shell script on the host, and gives its output. Every command must succeed.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        output(self.command("sh").args(["-ec", script]))
    }

    /// Runs `action` inside the namespace. Sockets that it opens stay there.
    pub fn enter<T: Send>(&self, action: impl FnOnce() -> T + Send) -> T {
        thread::scope(|scope| {
            let inside = || {
                setns(&self.namespace, CloneFlags::CLONE_NEWNET).unwrap();
                action()
            };
            scope.spawn(inside).join().unwrap()
        })
    }

    /// Of its network namespace, as `ip` takes it.
    pub fn path(&self) -> String {
        format!(
            "/proc/{}/fd/{}",
            std::process::id(),
            self.namespace.as_raw_fd()
        )
    }
}

/// Hangs a line of `length` ordinary routers on `first`, over the networks 1, 2, and so on. The hop at
/// distance `n` is 10.0.n.2 and fd00:n::2.
pub fn chain(first: &Host, length: u8) -> Vec<Host> {
    let mut hosts: Vec<Host> = Vec::new();
    for n in 1..=length {
        let previous = hosts.last().unwrap_or(first);
        let next = Host::router();
        previous.link(n, &next);
        previous.route_lab(n, 2);
        if n > 1 {
            next.route(1, n, 1);
        }
        hosts.push(next);
    }
    hosts
}
