//! The sections `[rmon]` and `[[replay]]`.

use std::collections::BTreeMap;
use std::net::{SocketAddr, ToSocketAddrs};
use std::num::{NonZeroU16, NonZeroU32};
use std::path::{Path, PathBuf};

use mib_rmon::{Endpoint, Sampled, Settings};
use serde::Deserialize;
use toml::Spanned;

use super::mistakes::Mistake;

const MAX_THREADS: u16 = 64;

#[derive(Debug, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct Rmon {
    monitor: Vec<InterfaceName>,
    packet_capture: bool,
    memory_mib: u32,
    capture_threads: Threads,
    pub(super) alarm: Option<Alarm>,
    sinks: BTreeMap<String, Vec<Sink>>,
}

impl Default for Rmon {
    fn default() -> Self {
        let (monitor, alarm, sinks) = Default::default();
        Self {
            monitor,
            packet_capture: false,
            memory_mib: 1024,
            capture_threads: Threads(NonZeroU16::MIN),
            alarm,
            sinks,
        }
    }
}

impl Rmon {
    pub(crate) fn capture_threads(&self) -> NonZeroU16 {
        self.capture_threads.0
    }

    pub(crate) fn settings(&self) -> Settings {
        let sinks = self.sinks.iter().map(|(community, sinks)| {
            (community.clone(), sinks.iter().map(|sink| sink.0).collect())
        });
        Settings {
            monitor: InterfaceName::distinct(&self.monitor),
            packet_capture: self.packet_capture,
            memory: u64::from(self.memory_mib) << 20,
            sampled: self.alarm.as_ref().map(|it| Sampled {
                endpoint: it.agent.0.clone(),
                community: it.community.clone(),
            }),
            trap_sinks: sinks.collect(),
        }
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Alarm {
    #[serde(default)]
    agent: Agent,
    community: String,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Replay {
    path: Spanned<PathBuf>,
    if_index: Spanned<NonZeroU16>,
    mtu: Option<NonZeroU16>,
    speed_mbps: Option<NonZeroU32>,
}

/// A relative path counts from `directory`.
pub(crate) fn check_replays(
    replays: &[Replay],
    directory: &Path,
) -> Result<Vec<measure::capture::Replay>, Mistake> {
    let mut checked: Vec<measure::capture::Replay> = Vec::new();
    for replay in replays {
        let found = measure::capture::Replay {
            path: directory.join(replay.path.get_ref()),
            if_index: replay.if_index.get_ref().get().into(),
            mtu: replay.mtu.map_or(1500, NonZeroU16::get),
            bits_per_second: replay
                .speed_mbps
                .map(|speed| u64::from(speed.get()) * 1_000_000),
        };
        found.check().map_err(|reason| {
            Mistake::at(&replay.path, format!("{}: {reason}", found.path.display()))
        })?;
        if checked.iter().any(|other| other.if_index == found.if_index) {
            return Err(Mistake::at(
                &replay.if_index,
                "another replay has this index",
            ));
        }
        checked.push(found);
    }
    Ok(checked)
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
pub(crate) struct InterfaceName(String);

impl InterfaceName {
    pub(crate) fn distinct(names: &[Self]) -> Vec<String> {
        std::collections::BTreeSet::from_iter(names.iter().map(|name| name.0.clone()))
            .into_iter()
            .collect()
    }
}

impl TryFrom<String> for InterfaceName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let name = text.trim();
        let is_possible = (1..16).contains(&name.len())
            && !name.contains(|it: char| it.is_whitespace() || "/:\0".contains(it));
        if is_possible {
            Ok(Self(name.to_owned()))
        } else {
            Err(format!("{text:?} cannot be the name of an interface"))
        }
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "u16")]
struct Threads(NonZeroU16);

impl TryFrom<u16> for Threads {
    type Error = String;

    fn try_from(count: u16) -> Result<Self, String> {
        NonZeroU16::new(count)
            .filter(|_| count <= MAX_THREADS)
            .map(Self)
            .ok_or(format!("expected 1 to {MAX_THREADS}"))
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
struct Agent(Endpoint);

impl Default for Agent {
    fn default() -> Self {
        Self(Endpoint::Udp(([127, 0, 0, 1], 161).into()))
    }
}

impl TryFrom<String> for Agent {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match text.trim().strip_prefix("unix:") {
            Some(path) => Ok(Self(Endpoint::Unix(path.into()))),
            None => udp_address(&text, 161).map(|address| Self(Endpoint::Udp(address))),
        }
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
struct Sink(SocketAddr);

impl TryFrom<String> for Sink {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        udp_address(&text, 162).map(Self)
    }
}

/// `[udp:]HOST[:PORT]`, as net-snmp writes it.
fn udp_address(text: &str, usual_port: u16) -> Result<SocketAddr, String> {
    let text = text.trim();
    let endpoint = text
        .strip_prefix("udp:")
        .or(text.strip_prefix("udp6:"))
        .unwrap_or(text);
    let found = endpoint
        .to_socket_addrs()
        .or_else(|_| (endpoint.trim_matches(['[', ']']), usual_port).to_socket_addrs());
    found
        .ok()
        .and_then(|mut addresses| addresses.next())
        .ok_or(format!(
            "{text:?} is not udp:HOST:PORT, or its host is unknown"
        ))
}
