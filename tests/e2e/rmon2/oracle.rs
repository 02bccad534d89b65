//! What RMON2's tables should hold for a capture file, from tshark's reading of it and RFC 4502.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use lab::Station;

use super::{IPV4, IPV6, index_of};

const FIELDS: &str = "frame.encap_type frame.len frame.protocols eth.dst.ig ip.src ip.dst ip.proto ip.hdr_len \
    ipv6.src ipv6.dst ipv6.nxt ipv6.hopopts.nxt ipv6.routing.nxt ipv6.dstopts.nxt ipv6.fraghdr.nxt \
    tcp.srcport tcp.dstport tcp.hdr_len udp.srcport udp.dstport";
const LINK: u32 = 1000;
const ARP: u32 = 500_000 + 0x0806;
const OTHER_NETWORKS: std::ops::Range<u32> = 500_000..600_000;

/// One frame on the wire.
#[derive(Clone)]
pub(super) struct Seen {
    length: u64,
    /// `None` without an Ethernet header.
    is_to_group: Option<bool>,
    addresses: Option<[String; 2]>,
    /// The protocolDirLocalIndex of each layer below the ports, as docs/rmon2.md gives them.
    layers: Vec<u32>,
    /// Likewise of its two ports, the lower first.
    ports: Vec<u32>,
}

/// tshark's fields of one frame, each at its first occurrence.
struct Fields<'a>(BTreeMap<&'static str, &'a str>);

impl Fields<'_> {
    fn number(&self, name: &str) -> Option<u32> {
        self.0[name].parse().ok()
    }

    fn layers(&self) -> impl Iterator<Item = &str> {
        self.0["frame.protocols"].split(':')
    }

    /// What follows IPv6's extension headers.
    fn ipv6_protocol(&self) -> Option<u32> {
        let mut protocol = self.number("ipv6.nxt")?;
        for (number, name) in [
            (0, "hopopts"),
            (43, "routing"),
            (44, "fraghdr"),
            (60, "dstopts"),
        ] {
            if protocol == number {
                protocol = self.number(&format!("ipv6.{name}.nxt"))?;
            }
        }
        Some(protocol)
    }

    /// Without its length.
    fn seen(&self) -> Seen {
        let mut seen = Seen {
            length: 0,
            is_to_group: None,
            addresses: None,
            layers: vec![LINK],
            ports: Vec::new(),
        };
        if self.number("frame.encap_type") == Some(1) {
            seen.is_to_group = Some(matches!(self.0["eth.dst.ig"], "1" | "True"));
        }
        let network = self
            .layers()
            .find(|layer| ["ip", "ipv6", "arp"].contains(layer));
        let (local_index, protocol, over_ip, first_port) = match network {
            Some("ip") => (IPV4, self.number("ip.proto"), 4000, 100_000),
            Some("ipv6") => (IPV6, self.ipv6_protocol(), 6000, 300_000),
            Some(_) => (ARP, None, 0, 0),
            None => return seen,
        };
        seen.layers.push(local_index);
        let address = |end| self.0.get(format!("{}.{end}", network?).as_str()).copied();
        let (Some(source), Some(destination)) = (address("src"), address("dst")) else {
            return seen;
        };
        if source.is_empty() || destination.is_empty() {
            return seen;
        }
        seen.addresses = Some([source.to_owned(), destination.to_owned()]);
        seen.layers.extend(protocol.map(|number| over_ip + number));
        let (transport, first_port) = match protocol {
            Some(6) => ("tcp", first_port),
            Some(17) => ("udp", first_port + 100_000),
            _ => return seen,
        };
        for end in ["srcport", "dstport"] {
            let port = self.number(&format!("{transport}.{end}"));
            seen.ports.extend(port.map(|port| first_port + port));
        }
        seen.ports.sort_unstable();
        seen
    }

    /// Of the frames on the wire. TCP that is too long for an MTU of 1500 was sent in full segments.
    fn lengths(&self, has_fcs: bool) -> Vec<u32> {
        let length = self.number("frame.len").unwrap();
        let tags = self
            .layers()
            .filter(|layer| ["vlan", "ieee8021ad"].contains(layer));
        // Wireshark's numbers for Ethernet, raw IP, BSD's loopback, and Linux's cooked headers.
        let (link_len, is_ethernet) = match self.number("frame.encap_type").unwrap() {
            1 if has_fcs => return vec![length],
            1 => (14 + 4 * tags.count() as u32, true),
            7 | 129 | 130 => (0, false),
            15 => (4, false),
            25 => (16, false),
            210 => (20, false),
            _ => return Vec::new(),
        };
        let on_the_wire = |packet_len: u32| {
            if is_ethernet {
                (link_len + packet_len).max(60) + 4
            } else {
                packet_len
            }
        };
        let mut rest = length - link_len;
        let mut lengths = Vec::new();
        while rest > 1500
            && let Some(tcp_len) = self.number("tcp.hdr_len")
        {
            lengths.push(on_the_wire(1500));
            rest -= 1500 - self.number("ip.hdr_len").unwrap_or(40) - tcp_len;
        }
        lengths.push(on_the_wire(rest));
        lengths
    }
}

pub(super) fn read(path: &Path, has_fcs: bool) -> Vec<Seen> {
    let mut tshark = Command::new("tshark");
    tshark.args(
        "-n -T fields -E occurrence=f -o ip.defragment:FALSE -o ipv6.defragment:FALSE -r"
            .split(' '),
    );
    tshark
        .arg(path)
        .args(FIELDS.split_whitespace().flat_map(|field| ["-e", field]));
    let output = tshark.output().expect("the tests need tshark");
    let mut frames = Vec::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let fields = Fields(FIELDS.split_whitespace().zip(line.split('\t')).collect());
        for length in fields.lengths(has_fcs) {
            frames.push(Seen {
                length: length.into(),
                ..fields.seen()
            });
        }
    }
    assert!(
        !frames.is_empty(),
        "tshark has read nothing of {}",
        path.display()
    );
    frames
}

/// Counters, by the name of their instance.
#[derive(Default)]
struct Expected(BTreeMap<String, u64>);

impl Expected {
    /// To the frames and octets of one row, in 32 and in 64 bits.
    fn add(&mut self, table: &str, direction: &str, index: &str, frames: u64, octets: u64) {
        for (column, amount) in [("Pkts", frames), ("Octets", octets)] {
            for width in ["", "HighCapacity"] {
                let name = format!("{table}{width}{direction}{column}.{index}");
                *self.0.entry(name).or_default() += amount;
            }
        }
    }

    fn of(frames: &[Seen], row: u32, directory: &BTreeSet<u32>) -> Self {
        let mut expected = Self::default();
        let mut to_groups: BTreeMap<String, Option<u64>> = BTreeMap::new();
        for frame in frames {
            let is_known = |local_index: &&u32| directory.contains(local_index);
            let layers = frame.layers.iter().filter(is_known);
            for local_index in layers.chain(frame.ports.iter().find(is_known)) {
                expected.add(
                    "protocolDistStats",
                    "",
                    &format!("{row}.{local_index}"),
                    1,
                    frame.length,
                );
            }
            let Some([source, destination]) = &frame.addresses else {
                continue;
            };
            let index = |addresses: &[&str]| format!("{row}.0.{}", index_of(addresses));
            for (host, busy, idle) in [(source, "Out", "In"), (destination, "In", "Out")] {
                expected.add("nlHost", busy, &index(&[host]), 1, frame.length);
                expected.add("nlHost", idle, &index(&[host]), 0, 0);
                let count = to_groups.entry(index(&[host])).or_insert(Some(0));
                let more = frame
                    .is_to_group
                    .map(|is_to_group| u64::from(is_to_group && busy == "Out"));
                *count = count.zip(more).map(|(count, more)| count + more);
            }
            expected.add(
                "nlMatrixSD",
                "",
                &index(&[source, destination]),
                1,
                frame.length,
            );
            expected.add(
                "nlMatrixDS",
                "",
                &index(&[destination, source]),
                1,
                frame.length,
            );
        }
        for (index, count) in to_groups {
            let name = format!("nlHostOutMacNonUnicastPkts.{index}");
            expected.0.extend(count.map(|count| (name, count)));
        }
        expected
    }
}

/// Every count of protocols, hosts and conversations that a station serves.
pub(super) struct Served {
    /// By the name of their instance.
    counts: BTreeMap<String, u64>,
    /// Each protocolDirLocalIndex.
    directory: BTreeSet<u32>,
}

impl Served {
    /// Fails if a walk gives an instance twice.
    pub(super) fn walk(station: &Station) -> Self {
        let mut columns = vec!["nlHostOutMacNonUnicastPkts".to_owned()];
        for (table, direction) in [
            ("protocolDistStats", ""),
            ("nlHost", "In"),
            ("nlHost", "Out"),
            ("nlMatrixSD", ""),
            ("nlMatrixDS", ""),
        ] {
            for width in ["", "HighCapacity"] {
                columns.extend(
                    ["Pkts", "Octets"].map(|column| format!("{table}{width}{direction}{column}")),
                );
            }
        }
        let mut counts = BTreeMap::new();
        for (name, value) in columns.iter().flat_map(|column| station.walk(column)) {
            let last_arc: u32 = name.rsplit('.').next().unwrap().parse().unwrap();
            // tshark's first EtherType may be a tag's, so only ARP is compared of the other networks.
            if last_arc == ARP || !OTHER_NETWORKS.contains(&last_arc) {
                assert_eq!(counts.insert(name, value.parse().unwrap()), None);
            }
        }
        let directory = station.column("protocolDirLocalIndex");
        Self {
            counts,
            directory: directory
                .iter()
                .map(|index| index.parse().unwrap())
                .collect(),
        }
    }

    /// Compares the tables of the control rows `row` with `frames`.
    #[track_caller]
    pub(super) fn assert_has(&self, row: u32, frames: &[Seen], what: &str) {
        let expected = Expected::of(frames, row, &self.directory).0;
        let control = row.to_string();
        let served = self
            .counts
            .keys()
            .filter(|name| name.split('.').nth(1) == Some(&control));
        let mut differences = Vec::new();
        for name in BTreeSet::from_iter(expected.keys().chain(served)) {
            let theirs = expected.get(name);
            let ours = self.counts.get(name);
            if theirs != ours {
                differences.push(format!("{name}: {theirs:?} by tshark, {ours:?} here"));
            }
        }
        differences.truncate(8);
        assert!(differences.is_empty(), "{what}: {differences:#?}");
    }
}
