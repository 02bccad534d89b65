//! The sections `[rmon]` and `[[replay]]`.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::num::NonZeroU16;
use std::path::PathBuf;

use measure::capture::Replay;
use mib_rmon::{Endpoint, Sampled, Settings};
use mib_rmon2::{MAX_PORTS, Port};

use super::reader::{Item, Section};

const MAX_THREADS: u16 = 64;
const SNMP_PORT: u16 = 161;
const TRAP_PORT: u16 = 162;
const ETHERNET_MTU: u16 = 1500;

/// What RMON monitors, and whom its alarms talk to.
#[derive(Clone, PartialEq)]
pub(crate) struct Rmon {
    monitor: BTreeSet<String>,
    packet_capture: bool,
    ip_tables: bool,
    ports: Vec<Port>,
    memory_mib: u32,
    pub capture_threads: NonZeroU16,
    alarm: Option<AlarmAgent>,
    /// By eventCommunity.
    sinks: BTreeMap<String, Vec<UdpPeer>>,
}

/// Where alarms read the variables that are not the daemon's.
#[derive(Clone, PartialEq)]
struct AlarmAgent {
    address: AgentAddress,
    community: String,
}

#[derive(Clone, PartialEq)]
enum AgentAddress {
    Udp(UdpPeer),
    Unix(PathBuf),
}

/// An address, or a name that may not have resolved yet.
#[derive(Clone, PartialEq)]
struct UdpPeer {
    host: String,
    port: u16,
    address: Option<SocketAddr>,
}

impl Default for Rmon {
    fn default() -> Self {
        Self {
            monitor: BTreeSet::new(),
            packet_capture: false,
            ip_tables: false,
            ports: Vec::new(),
            memory_mib: 1024,
            capture_threads: NonZeroU16::MIN,
            alarm: None,
            sinks: BTreeMap::new(),
        }
    }
}

impl Rmon {
    pub(super) fn read(mut section: Section<'_>) -> Self {
        let mut rmon = Self::default();
        let monitor = section.list("monitor", Item::interface);
        rmon.monitor.extend(monitor.into_iter().flatten());
        if let Some(is_allowed) = section.get("packet_capture", Item::flag) {
            rmon.packet_capture = is_allowed;
        }
        if let Some(is_on) = section.get("ip_tables", Item::flag) {
            rmon.ip_tables = is_on;
        }
        let ports = section.list("ports", |item| {
            let port = item.text()?.parse::<Port>();
            port.map_err(|error| error.to_string())
        });
        rmon.ports.extend(ports.into_iter().flatten());
        if rmon.ports.len() > MAX_PORTS {
            section.refuse("ports", format!("it can have {MAX_PORTS} ports at most"));
        }
        if let Some(mib) = section.get("memory_mib", |item| item.number(0..=u32::MAX)) {
            rmon.memory_mib = mib;
        }
        let threads = section.get("capture_threads", |item| item.number(1..=MAX_THREADS));
        if let Some(threads) = threads.and_then(NonZeroU16::new) {
            rmon.capture_threads = threads;
        }
        if let Some(mut sinks) = section.section("sinks") {
            let lists = sinks.lists(|item| UdpPeer::read(item, TRAP_PORT));
            rmon.sinks.extend(lists);
        }
        rmon.read_alarm(section);
        rmon
    }

    /// Takes `[rmon.alarm]`, which is all of `[rmon]` that conf.d may hold. The first one wins.
    pub(super) fn read_alarm(&mut self, mut section: Section<'_>) {
        let alarm = section.section("alarm").map(AlarmAgent::read);
        if self.alarm.is_none() {
            self.alarm = alarm;
        }
        section.finish();
    }

    /// Without the peers whose names have not resolved.
    pub(crate) fn settings(&self) -> Settings {
        let addresses = |peers: &[UdpPeer]| peers.iter().filter_map(|peer| peer.address).collect();
        let sinks = self.sinks.iter();
        Settings {
            monitor: self.monitor.iter().cloned().collect(),
            packet_capture: self.packet_capture,
            memory: u64::from(self.memory_mib) << 20,
            sampled: self.alarm.as_ref().and_then(AlarmAgent::sampled),
            trap_sinks: sinks
                .map(|(community, peers)| (community.clone(), addresses(peers)))
                .collect(),
        }
    }

    pub(crate) fn ip_settings(&self) -> mib_rmon2::Settings {
        mib_rmon2::Settings {
            monitor: self.monitor.iter().cloned().collect(),
            ip_tables: self.ip_tables,
            ports: self.ports.clone(),
        }
    }

    /// With an agent for alarms whenever one is configured, even if its name has not resolved.
    pub(crate) fn settings_for_review(&self) -> Settings {
        let stand_in = || Sampled {
            endpoint: Endpoint::Unix(PathBuf::new()),
            community: String::new(),
        };
        Settings {
            sampled: self.alarm.is_some().then(stand_in),
            ..self.settings()
        }
    }

    pub(crate) fn has_unresolved_names(&self) -> bool {
        let mut sinks = self.sinks.values().flatten();
        let lacks_agent = self
            .alarm
            .as_ref()
            .is_some_and(|alarm| alarm.sampled().is_none());
        lacks_agent || sinks.any(|sink| sink.address.is_none())
    }

    pub(super) fn has_sinks_for(&self, community: &str) -> bool {
        self.sinks.contains_key(community)
    }

    /// Looks up the names that have not resolved yet, and waits for the answers.
    pub(crate) fn resolve_names(&mut self) {
        if let Some(AlarmAgent {
            address: AgentAddress::Udp(agent),
            ..
        }) = &mut self.alarm
        {
            agent.resolve();
        }
        for sink in self.sinks.values_mut().flatten() {
            sink.resolve();
        }
    }
}

impl AlarmAgent {
    fn read(mut section: Section<'_>) -> Self {
        let address = section.get("agent", |item| match item.word()?.strip_prefix("unix:") {
            Some(path) => Ok(AgentAddress::Unix(path.into())),
            None => UdpPeer::read(item, SNMP_PORT).map(AgentAddress::Udp),
        });
        let written = section.get("community", Item::text).map(str::to_owned);
        let from_file = section.get("community_file", Item::secret_from_file);
        match (section.has("community"), section.has("community_file")) {
            (false, false) => section.lacks("community"),
            (true, true) => section.refuse("community", "give this or `community_file`, not both"),
            _ => {}
        }
        section.finish();
        let local_snmpd = UdpPeer {
            host: Ipv4Addr::LOCALHOST.to_string(),
            port: SNMP_PORT,
            address: Some((Ipv4Addr::LOCALHOST, SNMP_PORT).into()),
        };
        Self {
            address: address.unwrap_or(AgentAddress::Udp(local_snmpd)),
            community: written.or(from_file).unwrap_or_default(),
        }
    }

    fn sampled(&self) -> Option<Sampled> {
        let endpoint = match &self.address {
            AgentAddress::Udp(peer) => Endpoint::Udp(peer.address?),
            AgentAddress::Unix(path) => Endpoint::Unix(path.clone()),
        };
        Some(Sampled {
            endpoint,
            community: self.community.clone(),
        })
    }
}

impl UdpPeer {
    /// `[udp:]HOST[:PORT]`, as net-snmp writes it.
    fn read(item: &Item<'_>, usual_port: u16) -> Result<Self, String> {
        let text = item.word()?;
        let misfit = || format!("{text:?} is not udp:HOST:PORT");
        let (mut host, mut port) = mib::notation::udp_endpoint(text);
        // After a whole IPv6 address, a last group that is a number is taken for the port.
        if let (None, Some((address, last))) = (port, host.rsplit_once(':'))
            && !text.ends_with(']')
            && address.parse::<Ipv6Addr>().is_ok()
            && last.parse::<u16>().is_ok()
        {
            item.warn(format!(
                "{text:?} is taken for port {last} of {address}; write the address in square brackets"
            ));
            (host, port) = (address, Some(last));
        }
        let mut peer = Self {
            host: host.to_owned(),
            port: port
                .map_or(Ok(usual_port), str::parse)
                .map_err(|_| misfit())?,
            address: None,
        };
        peer.resolve();
        if peer.address.is_none() {
            if !super::declared::is_host_name(&peer.host) {
                return Err(misfit());
            }
            item.warn(format!(
                "the name {host} does not resolve yet; it is tried again"
            ));
        }
        Ok(peer)
    }

    fn resolve(&mut self) {
        if self.address.is_none()
            && let Ok(mut addresses) = (self.host.as_str(), self.port).to_socket_addrs()
        {
            self.address = addresses.next();
        }
    }
}

/// A missing file gets a warning: it may be copied there later.
pub(super) fn read_replays(sections: Vec<Section<'_>>) -> Vec<Replay> {
    let mut replays: Vec<Replay> = Vec::new();
    for mut section in sections {
        let path = section.require("path", Item::path);
        let if_index = section.require("if_index", |item| item.number(1..=u32::from(u16::MAX)));
        let mtu = section.get("mtu", |item| item.number(1..=u16::MAX));
        let speed = section.get("speed_mbps", |item| item.number(1..=u64::from(u32::MAX)));
        if let (Some(path), Some(if_index)) = (path, if_index) {
            let replay = Replay {
                path,
                if_index,
                mtu: mtu.unwrap_or(ETHERNET_MTU),
                bits_per_second: speed.map(|megabits| megabits * 1_000_000),
            };
            check_file(&replay, &section);
            if replays.iter().any(|other| other.if_index == if_index) {
                section.refuse("if_index", "another replay has this index");
            }
            replays.push(replay);
        }
        section.finish();
    }
    replays
}

fn check_file(replay: &Replay, section: &Section<'_>) {
    let Err(reason) = replay.check() else { return };
    let message = format!("{}: {reason}", replay.path.display());
    if replay.path.exists() {
        section.cannot_run("path", message);
    } else {
        section.warn("path", format!("{message}; it is waited for"));
    }
}
