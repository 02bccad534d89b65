//! RMON-MIB, on live interfaces and on files.

mod alarms;
mod channels;
mod counts;
mod files;
mod formats;
mod guesses;
mod history;
mod life_cycle;
mod links;
mod offloads;
mod oracle;
mod pcapng;
mod public;

use lab::{Host, Row, Station, Wire};

use crate::DAEMON;

const BROADCAST: [u8; 6] = [0xff; 6];

/// A station with a silent interface `mon0`, and the cable's far end.
pub(crate) struct Probe {
    pub station: Station,
    pub far: Host,
    pub wire: Wire,
    pub if_index: u32,
}

impl Probe {
    /// `config` follows the line `[rmon]`.
    pub(crate) fn new(config: &str) -> Self {
        let station = Station::new(DAEMON);
        let far = Host::default();
        let wire = station.host.cable("mon0", &far);
        let if_index = station.host.if_index("mon0");
        station.write("config.toml", &format!("[rmon]\n{config}"));
        Self {
            station: station.started(),
            far,
            wire,
            if_index,
        }
    }

    pub(crate) fn monitoring() -> Self {
        Self::new("monitor = ['mon0']")
    }

    /// The row of any table that is indexed by the ifIndex.
    pub(crate) fn monitor_row(&self) -> Row {
        self.station.row_at(&self.if_index.to_string())
    }

    pub(crate) fn data_source(&self) -> String {
        data_source(self.if_index)
    }

    pub(crate) fn send(&self, count: usize, frame: &[u8]) {
        for _ in 0..count {
            self.wire.send(frame);
        }
    }

    /// Gives `mon0` the address 10.0.1.1 here and 10.0.1.2 at the far end, without any ARP.
    fn add_addresses(&self) {
        for (host, own, other) in [(&self.station.host, 1, 2), (&self.far, 2, 1)] {
            host.sh(&format!(
                "ip link set mon0 address 02:00:00:00:00:0{own}
                 ip addr add 10.0.1.{own}/24 dev mon0
                 ip neigh add 10.0.1.{other} lladdr 02:00:00:00:00:0{other} dev mon0"
            ));
        }
    }

    /// Makes a valid row on `mon0`, in a table that has a DataSource.
    fn create(&self, table: &str, index: u32, settings: &str) -> Row {
        let settings = format!("{table}DataSource={} {settings}", self.data_source());
        create(&self.station, table, index, &settings)
    }
}

pub(crate) fn configured(mut station: Station, config: &str) -> Station {
    station.write("config.toml", &format!("[rmon]\n{config}"));
    station.start_daemon();
    station
}

pub(crate) fn data_source(if_index: u32) -> String {
    format!("o:.1.3.6.1.2.1.2.2.1.1.{if_index}")
}

/// Makes a row valid, in the two steps that RFC 2819 asks for. `table` is the prefix of its status.
pub(crate) fn create(station: &Station, table: &str, index: u32, settings: &str) -> Row {
    let row = station.row_at(&index.to_string());
    row.set(&format!("{settings} {table}Status=createRequest"));
    row.set(&format!("{table}Status=valid"));
    // snmpd answers before the daemon has acted on a SET, but holds the next request until it has.
    row.get(&format!("{table}Status"));
    row
}

pub(crate) fn mac(number: u32) -> [u8; 6] {
    let [a, b, c, d] = number.to_be_bytes();
    [2, 0, a, b, c, d]
}

/// A frame of `length` octets before its FCS, of an EtherType for experiments.
pub(crate) fn frame(to: [u8; 6], from: [u8; 6], length: usize) -> Vec<u8> {
    [&to[..], &from, &[0x88, 0xb5]]
        .concat()
        .into_iter()
        .chain((0..=255).cycle())
        .take(length)
        .collect()
}

fn tagged(to: [u8; 6], from: [u8; 6], length: usize) -> Vec<u8> {
    let plain = frame(to, from, length - 4);
    [&plain[..12], &[0x81, 0x00, 0x00, 0x07], &plain[12..]].concat()
}

/// An IPv4 packet of `length` octets in all, that carries TCP.
fn tcp_packet(length: usize) -> Vec<u8> {
    let mut packet = Vec::new();
    etherparse::PacketBuilder::ipv4([10, 0, 1, 1], [10, 0, 1, 2], 64)
        .tcp(7000, 80, 1, 1000)
        .write(&mut packet, &vec![0; length - 40])
        .unwrap();
    packet
}

/// A frame from host 2 to host 1.
fn carrying(ether_type: u16, payload: &[u8]) -> Vec<u8> {
    [&mac(1)[..], &mac(2), &ether_type.to_be_bytes(), payload].concat()
}

/// A pcap file of frames that are a millisecond apart.
fn pcap_of(frames: &[Vec<u8>]) -> Vec<u8> {
    lab::pcap((0..).step_by(1000).zip(frames.iter().map(Vec::as_slice)))
}

/// As net-snmp prints it with -Ox.
fn spelled(octets: &[u8]) -> String {
    octets
        .iter()
        .map(|octet| format!("{octet:02X}"))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Seeded frames of every size and kind of address, among twenty hosts.
fn mixed_traffic(count: usize) -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(1757);
    let edges = [
        18, 59, 60, 61, 123, 124, 251, 252, 507, 508, 1019, 1020, 1514,
    ];
    let mut frames = Vec::new();
    for _ in 0..count {
        let to = match random.u8(..6) {
            0 => BROADCAST,
            1 => [1, 0, 0x5e, 0, 0, random.u8(..3)],
            _ => mac(random.u32(..20)),
        };
        let from = mac(random.u32(..20));
        let length = if random.bool() {
            edges[random.usize(..edges.len())]
        } else {
            random.usize(18..=1514)
        };
        if random.u8(..4) == 0 {
            frames.push(tagged(to, from, length + 4));
        } else {
            frames.push(frame(to, from, length));
        }
    }
    frames
}
