//! Each limit of docs/security.md is passed, by a daemon that would die if it took 256 MiB.

use std::io::Write;
use std::net::{TcpListener, UdpSocket};

use lab::hpr::{Carrier, Nlp};
use lab::wait_until;

use crate::rmon::{Probe, create, frame, mac};
use crate::sspm::{sink, stream};
use crate::*;

const CAPPED: &str = "prlimit --data=268435456";

fn capped(mut station: Station, config: &str) -> Station {
    station.wrapper = CAPPED.to_owned();
    station.write("config.toml", config);
    station.started()
}

#[test]
fn an_endless_configuration_is_refused() {
    let station = Station::new(DAEMON);
    let mut check =
        station.with_own_files(&format!("{CAPPED} {DAEMON} --check --config /dev/zero"));
    let output = check.output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("64 MiB"),
        "{output:?}"
    );
}

#[test]
fn a_file_of_endless_addresses_and_connections_ends_in_a_record_of_a_gigabyte() {
    let station = Station::new(DAEMON);
    let connections = (0..70_000).map(|number| Nlp::from_b(number).data(0, 0).frame(Carrier::Udp4));
    let frames = Vec::from_iter(
        connections.chain((0..200_000).map(|number| frame(mac(0), mac(number), 60))),
    );
    let huge_record = [0, 0, 1 << 30, 1 << 30].map(u32::to_le_bytes).concat();
    let file = [
        lab::pcap(frames.iter().map(|frame| (0, &frame[..]))),
        huge_record,
    ]
    .concat();
    std::fs::write(station.path("flood"), file).unwrap();
    station.host.sh(&format!(
        "cd {}; truncate -s +1G flood",
        station.path("").display()
    ));
    let station = capped(
        station,
        "[hpr]\nlocal = ['192.0.2.1']\n[[replay]]\npath = 'flood'\nif_index = 1001",
    );

    let source = station.row_at("1001");
    source.wait_for("probeSourceState probeSourceFrames", "replayed 270000");
    assert!(
        source
            .get("probeSourceProblem")
            .contains("after 270000 frames")
    );
    assert!(
        ["host", "matrix"]
            .iter()
            .all(|table| source.number(&format!("{table}ControlTableSize")) <= 65_535)
    );
    assert_eq!(
        station.get("probeHprRefusedPackets.0"),
        (70_000 - 65_536).to_string()
    );
}

#[test]
fn a_storm_of_events_is_dropped_and_snmpd_is_still_served() {
    let mut probe = Probe::new("");
    // A channel's notifications are held to a rate, so pings must fill the outbox.
    let pings = "[[ping]]\ntargets = ['127.0.8.0/22']\nevery = 1\nnotify = ['test-completion']";
    probe.station = capped(probe.station, pings);
    create(&probe.station, "event", 1, "eventType=logandtrap");
    let settings = format!(
        "channelIfIndex={} channelAcceptType=acceptFailed channelDataControl=on channelEventIndex=1 \
         channelEventStatus=eventAlwaysReady",
        probe.if_index
    );
    let channels =
        Vec::from_iter((1..=20).map(|index| create(&probe.station, "channel", index, &settings)));
    let storm = || probe.send(500, &frame(mac(1), mac(2), 60));
    probe.station.signal_snmpd(lab::Signal::SIGSTOP);
    wait_until("the outbox to overflow", || {
        storm();
        probe
            .station
            .daemon()
            .log()
            .contains("10000 notifications are waiting")
    });
    probe.station.signal_snmpd(lab::Signal::SIGCONT);
    for channel in channels {
        storm();
        channel.set("channelStatus=invalid");
    }
    assert_eq!(probe.station.column("logIndex").len(), 1000);
    assert_ne!(probe.station.get("probeHealthNotificationsDropped.0"), "0");
}

#[test]
fn a_sender_cannot_open_sessions_without_end() {
    let station = capped(Station::new(DAEMON), "");
    let sink = sink(&station, 1, "Type=3 SourceAddress=127.0.0.1");
    for ports in Vec::from_iter(2000..22_000).chunks(1000) {
        station.host.enter(|| {
            for port in ports {
                let socket = UdpSocket::bind(("127.0.0.1", *port)).unwrap();
                // The gaps leave a whole window of packets to wait for.
                for number in [0_u32, 500, 1000] {
                    socket
                        .send_to(
                            &[&number.to_be_bytes()[..], &[0; 40]].concat(),
                            "127.0.0.1:862",
                        )
                        .unwrap();
                }
            }
        });
        sink.wait_for_at_least("probeSinkReceived", 3 * u64::from(ports[999] - 1999));
    }
    assert_eq!(sink.get("probeSinkReceived"), "60000");
}

#[test]
fn a_server_that_never_stops_talking_fails_its_request_and_gives_only_so_much_fill() {
    let station = capped(
        Station::new(DAEMON),
        "targets.fill_urls = ['http://127.0.0.1:81/']",
    );
    let serve = |port: u16, start: &'static str| {
        let listener = station
            .host
            .enter(|| TcpListener::bind(("127.0.0.1", port)).unwrap());
        std::thread::spawn(move || {
            let (mut client, _) = listener.accept().unwrap();
            client.write_all(start.as_bytes()).unwrap();
            (0..1 << 14)
                .take_while(|_| client.write_all(&[b'a'; 1 << 16]).is_ok())
                .count()
        })
    };
    let servers = [
        serve(80, "HTTP/1.1 200 OK\r\nX: "),
        serve(25, "220-"),
        serve(81, "HTTP/1.0 200 OK\r\n\r\n"),
    ];
    let once = "Frequency=60000000 TimeOut=60000000";
    stream(
        &station,
        1,
        "Type=6 Parameter=s:http://a.lab/",
        "127.0.0.1",
        once,
    )
    .wait_for(
        "probeStreamLastFailure",
        "the HTTP header is longer than 300 KiB",
    );
    stream(&station, 2, "Type=7 Parameter=s:a@b.lab", "127.0.0.1", once).wait_for(
        "probeStreamLastFailure",
        "the greeting: the server closed the connection, or said too much",
    );
    stream(
        &station,
        3,
        "Type=1 PacketFillType=url PacketFillValue=s:http://127.0.0.1:81/a",
        "127.0.0.1",
        once,
    )
    .wait_for("probeStreamReceived", "1");
    assert!(
        servers
            .into_iter()
            .all(|server| server.join().unwrap() < 1 << 10)
    );
}

#[test]
fn requests_to_a_silent_host_are_skipped_once_too_many_wait() {
    let station = capped(Station::new(DAEMON), "");
    let hosts = lab::chain(&station.host, 1);
    hosts[0].fall_silent();
    let start = |index| {
        stream(
            &station,
            index,
            "Type=4 Parameter=s:80",
            "10.0.1.2",
            "Frequency=10000 TimeOut=60000000",
        )
    };
    let rows = Vec::from_iter((1..=8).map(start));
    let reason = "too many probes are under way at once; raise `every`, or lower `timeout`";
    rows[0].wait_for("probeStreamLastFailure", reason);
    assert!(
        std::fs::read_dir(format!("/proc/{}/fd", station.daemon().id()))
            .unwrap()
            .count()
            < 1024 + 100
    );
}

#[test]
fn large_packets_cannot_fill_a_link() {
    let station = capped(Station::new(DAEMON), "");
    let (row, control) = (station.row_at("1"), |period| {
        sspm::control(&format!(
            "Profile=1 DestAddr=127.0.0.1 Frequency={period} Status=createAndGo"
        ))
    });
    row.set(&sspm::profile("Type=1 PacketSize=62452 Status=createAndGo"));
    // With 48 octets of headers, one every 2 ms is 250 Mbit/s.
    row.assert_refuses(
        &control(1999),
        "resourceUnavailable",
        "sspmSourceControlFrequency",
    );
    row.set(&control(2000));
    station.row_at("2").assert_refuses(
        &control(1_000_000),
        "resourceUnavailable",
        "sspmSourceControlFrequency",
    );
}
