//! RMON2, and the lists of the busiest hosts.

mod counts;
mod directory;
mod life_cycle;
mod oracle;
mod rankings;
mod time_filter;

use std::net::IpAddr;

use etherparse::PacketBuilder;
use lab::{Row, Station};

use crate::DAEMON;
use crate::rmon::{Probe, data_source, mac};

/// The ifIndex of the first replayed file.
const FILE: u32 = 1001;
const IPV4: u32 = 1001;
const IPV6: u32 = 1002;

/// A station whose interface `mon0` has RMON2's rows.
fn monitoring() -> Probe {
    let probe = Probe::new("monitor = ['mon0']\nip_tables = true");
    probe
        .monitor_row()
        .wait_for("hlHostControlNlInserts probeSourceState", "0 capturing");
    probe
}

/// `config` follows the line `[rmon]`. The files have the ifIndex [`FILE`] and those after it.
fn replaying(station: Station, config: &str, paths: &[&str]) -> Station {
    let mut config = format!("[rmon]\n{config}\n");
    for (if_index, path) in (FILE..).zip(paths) {
        config += &format!("[[replay]]\npath = '{path}'\nif_index = {if_index}\n");
    }
    station.write("config.toml", &config);
    station.started()
}

/// A station that has read `frames`, a millisecond apart, with `ip_tables` on.
fn replaying_frames(frames: &[Vec<u8>]) -> Station {
    let station = Station::new(DAEMON);
    write_file(&station, "frames.pcap", frames);
    replayed(station, &["frames.pcap"])
}

/// A station that has read the files to their ends, with `ip_tables` on.
fn replayed(station: Station, paths: &[&str]) -> Station {
    let station = replaying(station, "ip_tables = true", paths);
    lab::wait_until("every file to have its lists", || {
        station.column("probeTopReports") == vec!["1"; paths.len()]
    });
    station
}

fn write_file(station: &Station, name: &str, frames: &[Vec<u8>]) {
    let times = (0..).step_by(1000);
    let contents = lab::pcap(times.zip(frames.iter().map(Vec::as_slice)));
    std::fs::write(station.path(name), contents).unwrap();
}

/// A frame that is `length` octets on the wire, with its FCS, and goes to the UDP port `port`.
fn udp(from: &str, to: &str, port: u16, length: usize) -> Vec<u8> {
    let ethernet = PacketBuilder::ethernet2(mac(1), mac(2));
    let ip = match (from.parse().unwrap(), to.parse().unwrap()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => ethernet.ipv4(from.octets(), to.octets(), 64),
        (IpAddr::V6(from), IpAddr::V6(to)) => ethernet.ipv6(from.octets(), to.octets(), 64),
        _ => panic!("{from} and {to} are of different families"),
    };
    let builder = ip.udp(40_000, port);
    let payload = vec![0; length - 4 - builder.size(0)];
    let mut frame = Vec::new();
    builder.write(&mut frame, &payload).unwrap();
    frame
}

/// The part of an index from protocolDirLocalIndex on, for a host or a conversation.
fn index_of(addresses: &[&str]) -> String {
    let is_v6 = addresses[0].contains(':');
    let mut arcs = vec![if is_v6 { IPV6 } else { IPV4 }];
    for address in addresses {
        let octets = match address.parse().unwrap() {
            IpAddr::V4(address) => address.octets().to_vec(),
            IpAddr::V6(address) => address.octets().to_vec(),
        };
        arcs.push(octets.len() as u32);
        arcs.extend(octets.into_iter().map(u32::from));
    }
    Vec::from_iter(arcs.iter().map(u32::to_string)).join(".")
}

/// Creates a row that counts the source `if_index`. `table` is the prefix of its columns.
fn create(station: &Station, table: &str, index: u32, if_index: u32, settings: &str) -> Row {
    let row = station.row_at(&index.to_string());
    let source = data_source(if_index);
    row.set(&format!(
        "{table}DataSource={source} {settings} {table}Status=createAndGo"
    ));
    // snmpd answers a SET before the daemon has acted on it, but a GET only after.
    assert_eq!(row.get(&format!("{table}Status")), "active");
    row
}

/// Ranks the two busiest conversations of the matrix `matrix` every second, in the row `rate_base`.
pub(crate) fn rank_conversations(station: &Station, matrix: u32, rate_base: u32) -> Row {
    let row = station.row_at(&rate_base.to_string());
    row.set(&format!(
        "nlMatrixTopNControlMatrixIndex={matrix} nlMatrixTopNControlRateBase={rate_base} \
         nlMatrixTopNControlRequestedSize=2 nlMatrixTopNControlTimeRemaining=1 \
         nlMatrixTopNControlStatus=createAndGo"
    ));
    row
}

#[test]
fn the_examples_of_the_manual_work() {
    let (station, _hosts) = crate::station_with(2);
    let station = crate::rmon::configured(station, "monitor = ['net1']\nip_tables = true");
    assert_eq!(station.host.if_index("net1"), 2);
    let _ping = lab::Process::spawn(
        station
            .host
            .command("ping")
            .args(["-q", "-i", "0.05", "-w", "120", "10.0.2.2"]),
        &station.path("ping.log"),
    );
    station
        .row_at("2")
        .wait_for_at_least("hlMatrixControlNlInserts", 4);
    let output = crate::docs::run_examples(&station, "rmon2");
    for expected in [
        "probeTopHostAddress.100.1 = STRING: ",
        "probeTotalHostAddress.2.1 = STRING: ",
        "protocolDistStatsHighCapacityOctets.2.4001 = Counter64: ",
        "nlHostHighCapacityOutOctets.2.",
    ] {
        assert!(output.contains(expected), "{expected} is not in {output}");
    }
    assert!(
        station
            .column("protocolDirDescr")
            .contains(&"ip.tcp.9000".to_owned())
    );
}
