//! What RMON's tables should hold for a capture file, from tshark's reading of it and RFC 2819.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use lab::Station;

const FIELDS: &str = "frame.time_epoch frame.len eth.src eth.dst frame.protocols tcp.len ip.len";
const MAX_LEN: u64 = 1518;

/// One frame on the wire.
#[derive(Clone)]
pub(crate) struct Seen {
    pub seconds: f64,
    /// With its padding and its FCS.
    pub length: u64,
    source: Vec<u8>,
    destination: Vec<u8>,
    is_good: bool,
}

impl Seen {
    fn is_broadcast(&self) -> bool {
        self.destination == [0xff; 6]
    }

    fn is_multicast(&self) -> bool {
        self.destination[0] & 1 == 1 && !self.is_broadcast()
    }
}

/// The file's Ethernet frames. A TCP frame too long for an MTU of 1500 becomes full segments.
pub(crate) fn read(path: &Path, has_fcs: bool) -> Vec<Seen> {
    let mut tshark = Command::new("tshark");
    tshark.args(["-n", "-Y", "frame.encap_type == 1"]);
    tshark.args(["-T", "fields", "-E", "occurrence=f"]);
    for field in FIELDS.split(' ') {
        tshark.args(["-e", field]);
    }
    let output = tshark.arg("-r").arg(path).output();
    let text = String::from_utf8(output.expect("the tests need tshark").stdout).unwrap();
    text.lines()
        .flat_map(|line| on_the_wire(line, has_fcs))
        .collect()
}

fn on_the_wire(line: &str, has_fcs: bool) -> Vec<Seen> {
    let fields: Vec<&str> = line.split('\t').collect();
    let [
        time,
        length,
        source,
        destination,
        layers,
        tcp_payload,
        ip_length,
    ] = fields[..]
    else {
        panic!("tshark printed {line:?}");
    };
    let address = |text: &str| {
        let octets = text.split(':').map(|octet| u8::from_str_radix(octet, 16));
        octets.map(Result::unwrap).collect()
    };
    let is_tag = |layer: &&str| ["vlan", "ieee8021ad"].contains(layer);
    let longest = 1514 + 4 * layers.split(':').filter(is_tag).count() as u64;
    let packet_fits = ip_length.parse().is_ok_and(|length: u64| length <= 1500);
    let seen = |length: u64| Seen {
        // One kind of block has no time.
        seconds: time.parse().unwrap_or(0.0),
        length: length.max(60) + 4,
        source: address(source),
        destination: address(destination),
        is_good: length <= longest || packet_fits,
    };

    let mut rest: u64 = length.parse().unwrap();
    let mut frames = Vec::new();
    if has_fcs {
        rest -= 4;
    } else if let Ok(payload) = tcp_payload.parse::<u64>()
        && rest > longest
        && !packet_fits
    {
        let headers = rest - payload;
        while rest > longest {
            frames.push(seen(longest));
            rest -= longest - headers;
        }
    }
    frames.push(seen(rest));
    frames
}

/// The counters of one control row, by their instances' names.
#[derive(Default)]
struct Tables {
    row: u32,
    counters: BTreeMap<String, u64>,
    /// In order of creation.
    hosts: Vec<Vec<u8>>,
    conversations: BTreeSet<String>,
}

impl Tables {
    fn add(&mut self, table: &str, column: &str, index: &str, amount: u64) {
        let plain = column.trim_start_matches("In").trim_start_matches("Out");
        let mut names = vec![format!("{table}{column}")];
        if plain == "Octets" || plain.starts_with("Pkts") {
            names.push(format!("{table}HighCapacity{column}"));
        }
        for name in names {
            let instance = format!("{name}.{}{index}", self.row);
            *self.counters.entry(instance).or_default() += amount;
        }
    }

    fn count_statistics(&mut self, frame: &Seen) {
        let fits = frame.length <= MAX_LEN;
        for (column, amount) in [
            ("Pkts", 1),
            ("Octets", frame.length),
            ("BroadcastPkts", (fits && frame.is_broadcast()).into()),
            ("MulticastPkts", (fits && frame.is_multicast()).into()),
            ("OversizePkts", (!fits).into()),
            ("Pkts64Octets", (frame.length == 64).into()),
        ] {
            self.add("etherStats", column, "", amount);
        }
        for (low, high) in [(65, 127), (128, 255), (256, 511), (512, 1023), (1024, 1518)] {
            let amount = (low..=high).contains(&frame.length).into();
            self.add(
                "etherStats",
                &format!("Pkts{low}to{high}Octets"),
                "",
                amount,
            );
        }
    }

    /// `sent` and `received` are 0 or 1.
    fn count_host(&mut self, frame: &Seen, address: &[u8], sent: u64, received: u64) {
        if frame.is_good && !self.hosts.iter().any(|known| known == address) {
            self.hosts.push(address.to_vec());
            self.add(
                "host",
                "CreationOrder",
                &arcs(address),
                self.hosts.len() as u64,
            );
        }
        let Some(position) = self.hosts.iter().position(|known| known == address) else {
            return;
        };
        let good = u64::from(frame.is_good);
        for (column, amount) in [
            ("InPkts", received * good),
            ("InOctets", received * good * frame.length),
            ("OutPkts", sent),
            ("OutOctets", sent * frame.length),
            ("OutErrors", sent * (1 - good)),
            (
                "OutBroadcastPkts",
                sent * good * u64::from(frame.is_broadcast()),
            ),
            (
                "OutMulticastPkts",
                sent * good * u64::from(frame.is_multicast()),
            ),
        ] {
            self.add("host", column, &arcs(address), amount);
            self.add("hostTime", column, &format!(".{}", position + 1), amount);
        }
    }

    fn count_conversation(&mut self, frame: &Seen) {
        let forwards = arcs(&frame.source) + &arcs(&frame.destination);
        let backwards = arcs(&frame.destination) + &arcs(&frame.source);
        if frame.is_good {
            self.conversations.insert(forwards.clone());
        } else if !self.conversations.contains(&forwards) {
            return;
        }
        let errors = u64::from(!frame.is_good);
        for (column, amount) in [("Pkts", 1), ("Octets", frame.length), ("Errors", errors)] {
            self.add("matrixSD", column, &forwards, amount);
            self.add("matrixDS", column, &backwards, amount);
        }
    }
}

/// An address as the end of an index.
fn arcs(address: &[u8]) -> String {
    let octets: Vec<String> = address.iter().map(u8::to_string).collect();
    format!(".6.{}", octets.join("."))
}

/// Compares every counter of the statistics, host and matrix rows with the index `row`.
#[track_caller]
pub(crate) fn assert_tables(station: &Station, row: u32, frames: &[Seen]) {
    let mut tables = Tables {
        row,
        ..Tables::default()
    };
    for frame in frames {
        tables.count_statistics(frame);
        tables.count_host(frame, &frame.source, 1, 0);
        tables.count_host(frame, &frame.destination, 0, 1);
        tables.count_conversation(frame);
    }
    let hosts = tables.hosts.len();
    let conversations = tables.conversations.len();
    tables.add("hostControl", "TableSize", "", hosts as u64);
    tables.add("matrixControl", "TableSize", "", conversations as u64);

    let counters = Vec::from_iter(&tables.counters);
    for some in counters.chunks(100) {
        let names = Vec::from_iter(some.iter().map(|(name, _)| name.as_str()));
        for ((name, expected), found) in some.iter().zip(station.get_all(&names.join(" "))) {
            assert_eq!(found, expected.to_string(), "{name}");
        }
    }
    let control = station.row_at(&row.to_string());
    for (column, rows) in [
        ("hostAddress", hosts),
        ("hostTimeAddress", hosts),
        ("matrixSDPkts", conversations),
        ("matrixDSPkts", conversations),
    ] {
        assert_eq!(control.below(column).len(), rows, "{column}");
    }
}
