//! HPR-MIB, from generated exchanges.

use std::path::Path;
use std::process::Command;

use lab::hpr::{A, B, Carrier, DISC, Nlp, TEST, exchange, link_control, recovery, rscv};
use lab::{Host, Row, Station};
use nix::sys::signal::Signal;

use crate::DAEMON;

const COUNTS: &str = "hprRtpSendPackets hprRtpRecvPackets hprRtpRetrPackets hprRtpPacketsDiscarded hprRtpDetectGaps hprRtpRateReqSends";
const NAMES: &str = "hprRtpRemCpName hprRtpRemNceId hprRtpRemTcid hprRtpTopic hprRtpLivenessTimer hprRtpPathSwTimer";

/// A tenth of a second apart, from 2020-01-01.
pub(crate) fn file(packets: &[Nlp], carrier: Carrier) -> Vec<u8> {
    let frames = Vec::from_iter(packets.iter().map(|packet| packet.frame(carrier)));
    spaced(&frames, 100_000)
}

/// `micros` apart, from 2020-01-01.
fn spaced(frames: &[Vec<u8>], micros: usize) -> Vec<u8> {
    let times = (1_577_836_800_000_000..).step_by(micros);
    lab::pcap(times.zip(frames.iter().map(Vec::as_slice)))
}

/// As net-snmp prints octets, without the spaces and line breaks.
fn digits(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02X}")).collect()
}

fn get_digits(row: &Row, column: &str) -> String {
    row.get(column).replace(char::is_whitespace, "")
}

pub(crate) fn replaying(contents: &[u8], hpr: &str) -> Station {
    let station = Station::new(DAEMON);
    std::fs::write(station.path("hpr.pcap"), contents).unwrap();
    station.write(
        "config.toml",
        &format!("[hpr]\n{hpr}\n[[replay]]\npath = 'hpr.pcap'\nif_index = 1001"),
    );
    let station = station.started();
    station
        .row_at("1001")
        .wait_for("probeSourceState", "replayed");
    station
}

/// Of connection 1, at `node`.
fn index(node: u8) -> String {
    format!("2.208.{node}.0.0.0.0.{}.0.0.1", 9 + node)
}

fn connection(station: &Station, node: u8) -> Row {
    station.row_at(&index(node))
}

#[track_caller]
fn assert_view(station: &Station, node: u8) {
    let row = connection(station, node);
    let (name, names, counts, instance) = match node {
        A => (
            "NETA.ALPHA",
            "NETB.BRAVO D0 02 00 00 00 00 0B 00 00 01 #INTER 18000 24000",
            "6 5 1 0 0 1",
            "00 00 00 07",
        ),
        _ => (
            "NETB.BRAVO",
            "NETA.ALPHA D0 01 00 00 00 00 0A 00 00 01 #INTER 18000 24000",
            "5 5 0 1 1 0",
            "00 00 00 09",
        ),
    };
    assert_eq!(
        [row.get(NAMES), row.get(COUNTS), row.get("hprRtpState")],
        [names, counts, "rtpConnected"]
    );
    let octets = |is_sent| {
        exchange(1)
            .iter()
            .filter(|packet| (packet.from == node) == is_sent)
            .map(Nlp::transport_len)
            .sum::<usize>()
    };
    assert_eq!(
        row.get("hprRtpSendBytes hprRtpRecvBytes"),
        format!("{} {}", octets(true), octets(false))
    );
    assert_eq!(row.below("hprRtpStatusLastAttemptResult"), ["successful"]);
    assert_eq!(
        station.get_all("hprNodeCpName.0 hprRtpGlobeConnSetups.0"),
        [name, "1"]
    );
    let label = station.row_at(&format!("2.208.{node}"));
    assert_eq!(
        label.get("hprAnrType hprAnrPacketsReceived hprNceInstanceId"),
        format!("nce {} {instance}", 4 + node)
    );
    assert_eq!(
        row.get(
            "hprRtpShortReqTimer hprRtpShortReqTimeouts hprRtpLivenessTimeouts hprRtpOkErrPathSws"
        ),
        "absent 0 0 absent"
    );
    // The exchange has no Route Setup, so only B's routes are seen.
    let switch = station.row_at(&format!("{}.1", index(node)));
    if node == A {
        assert_eq!(row.get("hprRtpRscv"), "absent");
        assert_eq!(
            get_digits(&switch, "hprRtpStatusOldRscv hprRtpStatusNewRscv"),
            ""
        );
    } else {
        assert_eq!(get_digits(&row, "hprRtpRscv"), digits(&rscv(A, 2)));
    }
}

#[test]
fn tshark_decodes_the_generators_packets_to_the_same_fields() {
    let (station, packets) = (Station::new(DAEMON), exchange(1));
    let fields = "nhdr.anr thdr.tcid thdr.setupi thdr.sri thdr.eomi thdr.dlf thdr.bsn thdr.optional.type thdr.optional.0e.gap \
                  thdr.optional.0e.rseq thdr.optional.10.tcid thdr.optional.14.si.switch thdr.optional.14.si.alive thdr.optional.22.type";
    for carrier in [Carrier::Udp4, Carrier::Udp6, Carrier::Llc] {
        std::fs::write(station.path("hpr.pcap"), file(&packets, carrier)).unwrap();
        let mut tshark = Command::new("tshark");
        tshark
            .args(["-T", "fields", "-r"])
            .arg(station.path("hpr.pcap"));
        let output = tshark
            .args(
                fields
                    .split_whitespace()
                    .map(|field| format!("-esna.nlp.{field}")),
            )
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let lines = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split('\t'))));
        assert_eq!(lines.len(), packets.len());
        for (line, packet) in lines.iter().zip(&packets) {
            let flag = |mask: u8| u8::from(packet.flags[0] & mask != 0).to_string();
            let kinds = Vec::from_iter(
                packet
                    .segments
                    .iter()
                    .map(|segment| format!("{:#04x}", segment[1])),
            )
            .join(",");
            let [length, sequence] =
                [packet.data_len as u32, packet.sequence].map(|number| format!("{number:#010x}"));
            let expected = [
                format!("d00{}ff", packet.to),
                format!("{:016x}", packet.tcid),
                flag(0x40),
                flag(0x08),
                flag(0x10),
                length,
                sequence,
                kinds,
            ];
            assert_eq!(line[..8], expected, "{carrier:?}");
        }
        assert_eq!(
            [
                &lines[5][8..10],
                &lines[1][10..11],
                &lines[0][11..13],
                &lines[2][13..]
            ]
            .concat(),
            [
                "1",
                "0x00000064",
                "800000000b000001",
                "240000",
                "180",
                "0x02"
            ]
        );
    }
}

#[test]
fn the_view_from_each_end_is_right_in_a_file_over_every_carrier() {
    for node in [A, B] {
        let addresses = [
            format!("192.0.2.{node}"),
            format!("2001:db8::{node}"),
            format!("02:00:00:00:00:0{node}"),
        ];
        for (carrier, local) in [Carrier::Udp4, Carrier::Udp6, Carrier::Llc]
            .into_iter()
            .zip(addresses)
        {
            let station = replaying(
                &file(&exchange(1), carrier),
                &format!("local = ['{local}']"),
            );
            assert_view(&station, node);
            let row = connection(&station, node);
            assert_eq!(
                row.get("hprRtpUpTime hprRtpSmRdTripDelay"),
                if node == A { "100 100" } else { "100 absent" }
            );
            let times = [
                row.below("hprRtpStatusStartTime"),
                row.below("hprRtpStatusEndTime"),
            ]
            .concat();
            assert_eq!(times, ["2020-1-1,0:0:0.9,+0:0", "2020-1-1,0:0:1.0,+0:0"]);
        }
    }
}

#[test]
fn live_it_follows_each_state_and_counts_only_while_asked_to() {
    for node in [A, B] {
        let (station, far) = (Station::new(DAEMON), Host::default());
        let wire = station.host.cable("mirror", &far);
        station.write(
            "config.toml",
            &format!("[hpr]\ninterfaces = ['mirror']\nlocal = ['192.0.2.{node}']"),
        );
        let station = station.started();
        let (row, send) = (connection(&station, node), |packet: &Nlp| {
            wire.send(&packet.frame(Carrier::Udp4))
        });
        for (number, packet) in exchange(1).iter().enumerate() {
            send(packet);
            match number {
                0 if node == A => row.wait_for("hprRtpState", "rtpCalling"),
                9 => row.wait_for("hprRtpState", "rtpPathSwitching"),
                1 | 10 => row.wait_for("hprRtpState", "rtpConnected"),
                _ => {}
            }
        }
        assert_view(&station, node);
        row.assert_refuses(
            "hprRtpPathSwitchTrigger=switchPathNow",
            "notWritable",
            "hprRtpPathSwitchTrigger",
        );

        station.set("hprRtpGlobeCtrState.0=notActive hprAnrCounterState.0=notActive");
        assert_eq!(
            (
                row.get("hprRtpSendPackets"),
                station.column("hprAnrPacketsReceived")
            ),
            ("absent".to_owned(), vec![])
        );
        station.set("hprRtpGlobeCtrState.0=active");
        send(&Nlp::from_a(1).at(300).segment(0x0f, &[0, 1]));
        send(&Nlp::from_b(1).at(10).segment(0x0f, &[0x80, 0]));
        row.wait_for(
            "hprRtpState hprRtpSendPackets hprRtpRecvPackets",
            "rtpDisconnecting 1 1",
        );
    }
}

#[test]
fn both_ends_have_their_routes_and_the_callers_timers_after_a_recovery() {
    for (node, partner, timers) in [(A, B, "10 6"), (B, A, "absent 0")] {
        let contents = file(&recovery(1), Carrier::Udp4);
        let station = replaying(&contents, &format!("local = ['192.0.2.{node}']"));
        let row = connection(&station, node);
        assert_eq!(row.get("hprRtpState"), "rtpConnected");
        assert_eq!(
            row.get("hprRtpShortReqTimer hprRtpShortReqTimeouts"),
            timers
        );
        assert_eq!(get_digits(&row, "hprRtpRscv"), digits(&rscv(partner, 2)));
        let switch = station.row_at(&format!("{}.1", index(node)));
        assert_eq!(
            switch.get("hprRtpStatusCause hprRtpStatusLastAttemptResult hprRtpStatusStartTime"),
            "rtpConnFail successful 2020-1-1,0:0:1.2,+0:0"
        );
        assert_eq!(
            get_digits(&switch, "hprRtpStatusOldRscv"),
            digits(&rscv(partner, 1))
        );
        assert_eq!(
            get_digits(&switch, "hprRtpStatusNewRscv"),
            digits(&rscv(partner, 2))
        );
    }
}

#[test]
fn link_control_keeps_an_idle_connection_and_its_end_fails_a_path_switch() {
    for carrier in [Carrier::Udp4, Carrier::Llc] {
        let local = "local = ['02:00:00:00:00:01']";
        let mut frames =
            Vec::from_iter(exchange(1)[..2].iter().map(|packet| packet.frame(carrier)));
        // Twenty minutes, at a frame every 5 s.
        for _ in 0..120 {
            frames.extend([A, B].map(|from| link_control(from, TEST, carrier)));
        }
        let station = replaying(&spaced(&frames, 5_000_000), local);
        assert_eq!(station.column("hprRtpState"), ["rtpConnected"]);

        frames.extend(vec![Nlp::from_a(1).asking().frame(carrier); 7]);
        frames.push(link_control(A, DISC, carrier));
        let station = replaying(&spaced(&frames, 5_000_000), local);
        let row = connection(&station, A);
        assert_eq!(
            row.get(
                "hprRtpState hprRtpLivenessTimeouts hprRtpShortReqTimeouts hprRtpShortReqTimer"
            ),
            "other 1 6 500"
        );
        assert_eq!(
            row.below("hprRtpStatusLastAttemptResult"),
            ["otherUnsuccessful"]
        );
        assert_eq!(
            row.below("hprRtpStatusEndTime"),
            ["2020-1-1,0:20:45.0,+0:0"]
        );
    }
}

#[test]
fn a_reload_reads_a_file_that_has_changed_and_forgets_one_that_is_gone() {
    let station = replaying(
        &file(&exchange(1)[..2], Carrier::Udp4),
        "local = ['192.0.2.1']",
    );
    let row = connection(&station, A);
    assert_eq!(row.get("hprRtpSendPackets"), "1");
    std::fs::write(station.path("hpr.pcap"), file(&exchange(1), Carrier::Udp4)).unwrap();
    station.daemon().signal(Signal::SIGHUP);
    row.wait_for("hprRtpSendPackets", "6");

    station.write("config.toml", "[hpr]\nlocal = ['192.0.2.1']");
    station.daemon().signal(Signal::SIGHUP);
    row.wait_for("hprRtpSendPackets", "absent");
    assert_eq!(station.get("probeHprPackets.0"), "absent");
}

#[test]
fn a_packet_in_ip_fragments_counts_once_and_whole() {
    let long = Nlp::from_b(1).data(0, 3000);
    let mut frames = long.fragments(Carrier::Udp4, 1480);
    let next = long.clone().at(3001);
    frames.extend(next.fragments(Carrier::Udp6, 1232).into_iter().rev());
    let station = replaying(
        &spaced(&frames, 1000),
        "local = ['192.0.2.1', '2001:db8::1']",
    );
    assert_eq!(
        connection(&station, A).get("hprRtpRecvPackets hprRtpRecvBytes"),
        format!("2 {}", 2 * long.transport_len())
    );
    assert_eq!(station.get("probeHprMalformedPackets.0"), "0");
}

#[test]
fn a_connection_that_began_earlier_is_picked_up_without_what_its_setup_said() {
    let station = replaying(
        &file(&exchange(1)[2..9], Carrier::Udp4),
        "local = ['192.0.2.1']\ncp_name = 'neta.alpha'",
    );
    let row = connection(&station, A);
    assert_eq!(
        row.get(NAMES),
        "absent absent 00 00 00 00 0B 00 00 01 absent absent absent"
    );
    assert_eq!(
        [
            row.get(COUNTS),
            row.get("hprRtpUpTime"),
            station.get("hprNodeCpName.0")
        ],
        ["4 3 1 0 0 1", "absent", "NETA.ALPHA"]
    );
}

#[test]
fn what_is_of_no_use_is_counted_and_skipped() {
    let good = Nlp::from_b(1).data(0, 40).frame(Carrier::Udp4);
    let (mut not_hpr, mut xid) = (good.clone(), good.clone());
    (not_hpr[45], xid[44]) = (0x2c, 0xbf);
    let others = Nlp {
        from: 7,
        to: 8,
        ..Nlp::from_a(1)
    }
    .frame(Carrier::Udp4);
    let frames = [
        &good[..70],
        &not_hpr,
        &xid,
        &others,
        &crate::rmon::frame([2; 6], [4; 6], 60),
    ];
    let station = replaying(
        &lab::pcap(frames.map(|frame| (0, frame))),
        "local = ['192.0.2.1']",
    );
    assert_eq!(
        station.get_all("probeHprPackets.0 probeHprMalformedPackets.0 probeHprUnrelatedPackets.0"),
        ["0", "1", "3"]
    );
    assert_eq!(station.walk("hprRtpTable"), []);

    let unconfigured = crate::station();
    assert_eq!(
        unconfigured
            .column("hprMIB")
            .iter()
            .filter(|value| !value.contains(','))
            .collect::<Vec<_>>(),
        ["notSupported", "active", "active"]
    );
}

#[test]
fn the_synthetic_capture_reads_as_its_description_says() {
    let path = Path::new(lab::MIBS).join("../../shared/captures/hpr-ee-synthetic.pcap");
    let Ok(contents) = std::fs::read(&path) else {
        return eprintln!("{} does not exist, so it cannot be read", path.display());
    };
    for (node, index, expected) in [
        (
            1,
            "2.164.1.0.0.0.1.0.0.0.17",
            "NETA.NODEB A4 02 00 00 00 02 00 00 00 22 #CONNECT 18000 24000 8 4 1 0 0 1",
        ),
        (
            2,
            "2.164.2.0.0.0.2.0.0.0.34",
            "NETA.NODEA A4 01 00 00 00 01 00 00 00 11 #CONNECT 18000 24000 4 7 0 1 1 0",
        ),
    ] {
        let station = replaying(&contents, &format!("local = ['192.0.2.{node}']"));
        assert_eq!(
            station.row_at(index).get(&format!("{NAMES} {COUNTS}")),
            expected
        );
        assert_eq!(station.column("hprRtpState"), ["rtpDisconnecting"]);
        if node == B {
            // The return route's one hop, as `tshark -x` shows it, behind the header of an RSCV.
            assert_eq!(
                get_digits(&station.row_at(index), "hprRtpRscv"),
                "152B010011460F80010AD5C5E3C14BD5D6C4C5C121"
            );
        }
    }
}
