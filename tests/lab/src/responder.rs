//! A made-up network behind a tun device, for what the kernel cannot be made to do: delay,
//! duplicates, damaged answers.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use etherparse::{Icmpv4Type, Icmpv6Type, PacketBuilder, icmpv4, icmpv6};

use crate::{Host, Packet};

const CHECK_FOR_STOP: Duration = Duration::from_millis(50);

/// Answers packets from a thread of its own, until it is dropped.
pub struct Responder {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Responder {
    /// Gives `host` 10.0.99.1/24 and fd00:99::1/64. `answer` sees each packet that goes there,
    /// and returns the packets to send back, each with its delay in milliseconds.
    pub fn start(
        host: &Host,
        mut answer: impl FnMut(&Packet) -> Vec<(u64, Vec<u8>)> + Send + 'static,
    ) -> Self {
        let device = host.enter(|| {
            tun::create(tun::Configuration::default().tun_name("tun0"))
                .expect("the lab needs /dev/net/tun")
        });
        host.sh("ip addr add 10.0.99.1/24 dev tun0; ip addr add fd00:99::1/64 dev tun0 nodad; ip link set tun0 up");
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let thread = thread::spawn(move || {
            let mut due: BTreeMap<Instant, Vec<Vec<u8>>> = BTreeMap::new();
            let mut buffer = vec![0; 1 << 16];
            while !stopped.load(Ordering::Relaxed) {
                let until_due = due.keys().next().map_or(CHECK_FOR_STOP, |at| {
                    at.saturating_duration_since(Instant::now())
                });
                let received = device.recv_timeout(&mut buffer, until_due.min(CHECK_FOR_STOP));
                let now = Instant::now();

                if let Ok(length) = received
                    && let Some(packet) = Packet::parse(&buffer[..length])
                {
                    for (delay, reply) in answer(&packet) {
                        let at = now + Duration::from_millis(delay);
                        due.entry(at).or_default().push(reply);
                    }
                }

                while let Some(first) = due.first_entry()
                    && *first.key() <= Instant::now()
                {
                    for reply in first.remove() {
                        device.send(&reply).unwrap();
                    }
                }
            }
        });
        Self {
            stop,
            thread: Some(thread),
        }
    }
}

impl Drop for Responder {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        let ended_well = self
            .thread
            .take()
            .is_none_or(|thread| thread.join().is_ok());
        assert!(ended_well || thread::panicking(), "the responder failed");
    }
}

/// The IP packet with which a healthy host answers the echo request `request`.
pub fn echo_reply(request: &Packet) -> Vec<u8> {
    let kind = if request.source.is_ipv4() {
        icmpv4::TYPE_ECHO_REPLY
    } else {
        icmpv6::TYPE_ECHO_REPLY
    };
    icmp(
        request.destination,
        request.source,
        [kind, 0],
        request.payload[4..8].try_into().unwrap(),
        &request.payload[8..],
    )
}

/// An error from `from` about `probe`. `body` is the quote, and any extensions after it.
pub fn icmp_error(
    probe: &Packet,
    from: &str,
    type_and_code: [u8; 2],
    rest_of_header: [u8; 4],
    body: &[u8],
) -> Vec<u8> {
    icmp(
        from.parse().unwrap(),
        probe.source,
        type_and_code,
        rest_of_header,
        body,
    )
}

fn icmp(
    from: IpAddr,
    to: IpAddr,
    [type_u8, code_u8]: [u8; 2],
    bytes5to8: [u8; 4],
    body: &[u8],
) -> Vec<u8> {
    let mut packet = Vec::new();
    match (from, to) {
        (IpAddr::V4(from), IpAddr::V4(to)) => PacketBuilder::ipv4(from.octets(), to.octets(), 64)
            .icmpv4(Icmpv4Type::Unknown {
                type_u8,
                code_u8,
                bytes5to8,
            })
            .write(&mut packet, body),
        (IpAddr::V6(from), IpAddr::V6(to)) => PacketBuilder::ipv6(from.octets(), to.octets(), 64)
            .icmpv6(Icmpv6Type::Unknown {
                type_u8,
                code_u8,
                bytes5to8,
            })
            .write(&mut packet, body),
        _ => panic!("{from} and {to} are of different families"),
    }
    .unwrap();
    packet
}
