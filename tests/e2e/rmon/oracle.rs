//! What RMON's tables should hold for a capture file, from tshark's reading of it and RFC 2819.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use lab::Station;

pub(crate) struct Seen {
    pub seconds: f64,
    /// On the wire.
    pub length: u64,
    /// Each as the arcs of an index.
    source: String,
    destination: String,
    is_good: bool,
}

/// The file's Ethernet frames. A TCP frame too long for an MTU of 1500 becomes full segments.
pub(crate) fn read(path: &Path, has_fcs: bool) -> Vec<Seen> {
    let fields =
        "frame.time_epoch frame.len eth.src eth.dst frame.protocols ip.hdr_len tcp.hdr_len";
    let mut tshark = Command::new("tshark");
    tshark
        .args([
            "-n",
            "-Y",
            "frame.encap_type == 1",
            "-T",
            "fields",
            "-E",
            "occurrence=f",
            "-r",
        ])
        .arg(path);
    let output = tshark
        .args(fields.split(' ').flat_map(|field| ["-e", field]))
        .output()
        .expect("the tests need tshark");
    let arcs = |address: &str| {
        address.split(':').fold("6".to_owned(), |arcs, it| {
            format!("{arcs}.{}", u8::from_str_radix(it, 16).unwrap())
        })
    };
    let mut frames = Vec::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let field: Vec<&str> = line.split('\t').collect();
        let tags = field[4]
            .split(':')
            .filter(|layer| ["vlan", "ieee8021ad"].contains(layer))
            .count() as u64;
        let (mut rest, longest) = (
            field[1].parse::<u64>().unwrap() - if has_fcs { 4 } else { 0 },
            1514 + 4 * tags,
        );
        let headers = field[6]
            .parse::<u64>()
            .ok()
            .filter(|_| !has_fcs)
            .map(|tcp| 14 + 4 * tags + field[5].parse().unwrap_or(40) + tcp);
        let mut add = |length: u64| {
            let (seconds, source, destination) =
                (field[0].parse().unwrap(), arcs(field[2]), arcs(field[3]));
            frames.push(Seen {
                seconds,
                length: length.max(60) + 4,
                source,
                destination,
                is_good: length <= longest,
            });
        };
        while let Some(headers) = headers.filter(|_| rest > longest) {
            add(longest);
            rest -= longest - headers;
        }
        add(rest);
    }
    frames
}

/// Compares every counter of the statistics, host and matrix rows with the index `row`.
#[track_caller]
pub(crate) fn assert_tables(station: &Station, row: u32, frames: &[Seen]) {
    let mut expected: BTreeMap<String, u64> = BTreeMap::new();
    let mut hosts: Vec<&str> = Vec::new();
    let mut add = |table: &str, column: &str, index: &str, amount: u64| {
        *expected
            .entry(format!("{table}{column}.{row}{index}"))
            .or_default() += amount;
        if [
            "Pkts",
            "Octets",
            "InPkts",
            "OutPkts",
            "InOctets",
            "OutOctets",
        ]
        .contains(&column)
            || column.starts_with("Pkts")
        {
            *expected
                .entry(format!("{table}HighCapacity{column}.{row}{index}"))
                .or_default() += amount;
        }
    };
    let mut conversations = Vec::new();
    for frame in frames {
        let Seen {
            length,
            source,
            destination,
            is_good,
            ..
        } = frame;
        let is_broadcast = destination == "6.255.255.255.255.255.255";
        let is_multicast = !is_broadcast
            && destination
                .split('.')
                .nth(1)
                .unwrap()
                .parse::<u8>()
                .unwrap()
                % 2
                == 1;
        for (column, amount) in [
            ("Pkts", 1),
            ("Octets", *length),
            ("BroadcastPkts", (is_broadcast && *length <= 1518).into()),
            ("MulticastPkts", (is_multicast && *length <= 1518).into()),
            ("OversizePkts", (*length > 1518).into()),
            ("Pkts64Octets", (*length == 64).into()),
        ] {
            add("etherStats", column, "", amount);
        }
        for (low, high) in [(65, 127), (128, 255), (256, 511), (512, 1023), (1024, 1518)] {
            add(
                "etherStats",
                &format!("Pkts{low}to{high}Octets"),
                "",
                (low..=high).contains(length).into(),
            );
        }
        for (address, out, into) in [(source, 1, 0), (destination, 0, u64::from(*is_good))] {
            if *is_good && !hosts.contains(&address.as_str()) {
                hosts.push(address);
            }
            let Some(position) = hosts.iter().position(|known| known == address) else {
                continue;
            };
            for (column, amount) in [
                ("InPkts", into),
                ("InOctets", into * length),
                ("OutPkts", out),
                ("OutOctets", out * length),
                ("OutErrors", out * u64::from(!is_good)),
                (
                    "OutBroadcastPkts",
                    out * u64::from(*is_good && is_broadcast),
                ),
                (
                    "OutMulticastPkts",
                    out * u64::from(*is_good && is_multicast),
                ),
            ] {
                add("host", column, &format!(".{address}"), amount);
                add("hostTime", column, &format!(".{}", position + 1), amount);
            }
        }
        if *is_good && !conversations.contains(&(source, destination)) {
            conversations.push((source, destination));
        }
        if conversations.contains(&(source, destination)) {
            for (column, amount) in [
                ("Pkts", 1),
                ("Octets", *length),
                ("Errors", (!is_good).into()),
            ] {
                add(
                    "matrixSD",
                    column,
                    &format!(".{source}.{destination}"),
                    amount,
                );
                add(
                    "matrixDS",
                    column,
                    &format!(".{destination}.{source}"),
                    amount,
                );
            }
        }
    }
    expected.extend(
        hosts
            .iter()
            .zip(1..)
            .map(|(address, order)| (format!("hostCreationOrder.{row}.{address}"), order)),
    );
    expected.insert(format!("hostControlTableSize.{row}"), hosts.len() as u64);
    expected.insert(
        format!("matrixControlTableSize.{row}"),
        conversations.len() as u64,
    );

    let found: BTreeMap<String, String> = ["statistics", "hosts", "matrix"]
        .iter()
        .flat_map(|group| station.walk(group))
        .collect();
    for (name, value) in &expected {
        assert_eq!(found.get(name), Some(&value.to_string()), "{name}");
    }
    let rows_of = |column: &str| {
        found
            .keys()
            .filter(|name| name.starts_with(&format!("{column}.{row}.")))
            .count()
    };
    assert_eq!(
        ["hostAddress", "hostTimeAddress"].map(rows_of),
        [hosts.len(); 2]
    );
    assert_eq!(
        ["matrixSDPkts", "matrixDSPkts"].map(rows_of),
        [conversations.len(); 2]
    );
}
