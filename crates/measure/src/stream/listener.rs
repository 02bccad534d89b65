//! The STAMP port, which all sinks share. It is open while there is one.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant, SystemTime};

use mio::unix::SourceFd;
use mio::{Interest, Token};
use socket2::{Domain, Socket, Type};

use super::sink::{MAX_SESSIONS, Sink};
use super::stamp::{self, Head, Reflection};
use super::tools::Tools;
use super::{News, Shared, SinkPlan};
use crate::host::sys::{self, Envelope, Queue};
use crate::model::job::JobId;
use crate::model::mailbox::lock;
use crate::model::path::Path;

pub(crate) const TOKEN: Token = Token(usize::MAX - 2);
const OPEN_AGAIN_AFTER: Duration = Duration::from_secs(2);
/// Below this are services such as echo and chargen, which answer whatever they get.
const FIRST_USER_PORT: u16 = 1024;

#[derive(Default)]
pub(crate) struct Listener {
    sinks: BTreeMap<(IpAddr, JobId), Sink>,
    /// For IPv6, and for IPv4.
    sockets: [Option<Socket>; 2],
    sessions: usize,
    pub deadline: Option<Instant>,
}

impl Listener {
    pub(crate) fn add(&mut self, id: JobId, plan: SinkPlan, results: Shared, now: Instant) {
        self.sinks
            .insert((plan.sender.ip, id), Sink::new(plan, results, now));
        self.deadline = Some(now);
    }

    pub(crate) fn remove(&mut self, id: JobId, now: Instant) {
        self.sinks.retain(|(_, other), _| *other != id);
        self.deadline = Some(now);
    }

    pub(crate) fn advance(&mut self, tools: &Tools, heard_until: Instant, now: Instant) {
        let mut open_again = None;
        for is_v4 in [false, true] {
            let sinks = || {
                self.sinks
                    .values()
                    .filter(|sink| sink.plan.sender.ip.is_ipv4() == is_v4)
            };
            let socket = &mut self.sockets[usize::from(is_v4)];
            match sinks()
                .next()
                .map(|_| socket.take().map_or_else(|| open(is_v4, tools), Ok))
                .transpose()
            {
                Ok(opened) => *socket = opened,
                Err(error) => {
                    sinks().for_each(|sink| {
                        lock(&sink.results).fail(format!(
                            "cannot listen on UDP port {}: {error}",
                            stamp::PORT
                        ))
                    });
                    open_again = Some(now + OPEN_AGAIN_AFTER);
                }
            }
        }
        for ((_, id), sink) in self
            .sinks
            .iter_mut()
            .filter(|(_, sink)| sink.deadline() <= now)
        {
            if sink.advance(heard_until, now) {
                tools.state.announce(*id, News::IntervalEnded);
            }
        }
        self.sessions = self.sinks.values().map(Sink::session_count).sum();
        // With many sinks, one pass serves all that are due around the same time.
        let soonest = now + Duration::from_micros(10) * self.sinks.len() as u32;
        self.deadline = self
            .sinks
            .values()
            .map(Sink::deadline)
            .chain(open_again)
            .min()
            .map(|due| due.max(soonest));
    }

    pub(crate) fn read(&mut self, tools: &mut Tools) {
        for socket in self.sockets.iter().flatten() {
            tools.batch.drain(socket, Queue::Data, |message| {
                let Some(peer) = message.peer else { return };
                let at = message
                    .timestamp
                    .and_then(|stamp| tools.clock.instant_of(stamp))
                    .unwrap_or_else(Instant::now);
                let received = message.timestamp.unwrap_or_else(SystemTime::now).into();
                let is_from_service = message.port < FIRST_USER_PORT && message.port != stamp::PORT;
                let packet = Reflection::read(message.data)
                    .filter(|it| !it.is_loop(received) && !is_from_service);
                let sinks = self
                    .sinks
                    .range_mut((peer.ip, JobId(0))..=(peer.ip, JobId(u64::MAX)))
                    .map(|(_, sink)| sink);
                let (mut is_stray, mut own_address) = (true, message.own_address);
                for sink in sinks.filter(|sink| {
                    [0, peer.zone].contains(&sink.plan.sender.zone) || peer.zone == 0
                }) {
                    is_stray = false;
                    let Some(Reflection { head: sender, .. }) = packet else {
                        lock(&sink.results).malformed += 1;
                        continue;
                    };
                    let before = sink.session_count();
                    let sequence = sink.take(
                        message.port,
                        sender,
                        at,
                        received,
                        self.sessions < MAX_SESSIONS,
                    );
                    self.sessions += sink.session_count() - before;
                    self.deadline = self.deadline.min(Some(sink.deadline()));
                    // Once, even if a sink with a zone and one without both have this sender.
                    let Some(local) = own_address.take_if(|_| sink.plan.reflects) else {
                        continue;
                    };

                    let path = Path {
                        destination: peer.ip,
                        source: Some(local),
                        interface: peer.zone,
                        mtu: None,
                    };
                    // The sender's DSCP, without its ECN bits.
                    let envelope = Envelope {
                        path,
                        port: message.port,
                        tos: message.tos & !3,
                        ttl: Some(u8::MAX),
                        flow_label: None,
                    };
                    message.data.clone_into(&mut tools.packet);
                    let head = Head {
                        sequence,
                        sent: SystemTime::now().into(),
                        error: tools.error_estimate,
                    };
                    Reflection {
                        head,
                        received,
                        sender,
                    }
                    .write_over(&mut tools.packet, message.ttl);
                    let allowed = tools.state.policy.check(peer.ip).map_err(io::Error::other);
                    if let Err(error) = allowed.and_then(|()| {
                        sys::send_batch(socket, [(&envelope, &tools.packet[..])].into_iter())
                    }) {
                        lock(&sink.results).fail(format!("cannot reflect: {error}"));
                    }
                }
                tools.state.stray_packets.add(is_stray.into());
            });
        }
    }
}

fn open(is_v4: bool, tools: &Tools) -> io::Result<Socket> {
    let socket = Socket::new(
        if is_v4 { Domain::IPV4 } else { Domain::IPV6 },
        Type::DGRAM.nonblocking(),
        None,
    )?;
    let any: IpAddr = if is_v4 {
        [0_u8; 4].into()
    } else {
        socket.set_only_v6(true).map(|()| [0_u8; 16])?.into()
    };
    sys::stamp_arrivals(&socket)?;
    sys::hear_headers(&socket, is_v4)?;
    sys::set_routing(&socket, is_v4, false, false)?;
    sys::enlarge_buffers(&socket, 4 << 20)?;
    socket.bind(&SocketAddr::new(any, stamp::PORT).into())?;
    tools.registry.register(
        &mut SourceFd(&socket.as_raw_fd()),
        TOKEN,
        Interest::READABLE,
    )?;
    Ok(socket)
}
