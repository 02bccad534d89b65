//! The TWAMP-Control client, against a server that does what perfSONAR's does, or worse.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};

use super::twamp_light::{honest, start_reflector};
use super::*;
use crate::station_with;

const REFLECTOR_PORT: u16 = 8760;
const FAST: &str = "Frequency=50000 TimeOut=1000000 probeStreamCtlInterval=1";

/// The server's four messages.
#[derive(Clone)]
struct Script([Vec<u8>; 4]);

impl Script {
    /// It offers three modes, and accepts the session on a port of its own choice.
    fn willing() -> Self {
        let mut messages = [64, 48, 48, 32].map(|length| vec![0; length]);
        messages[0][15] = 7;
        messages[0][48..52].copy_from_slice(&2048_u32.to_be_bytes());
        messages[2][2..4].copy_from_slice(&REFLECTOR_PORT.to_be_bytes());
        messages[2][4..8].copy_from_slice(&[10, 0, 9, 9]);
        Self(messages)
    }

    fn with(mut self, message: usize, at: usize, octets: &[u8]) -> Self {
        self.0[message][at..][..octets.len()].copy_from_slice(octets);
        self
    }

    /// Says each message, and reads the client's next.
    fn play(&self, connection: &mut TcpStream) -> io::Result<()> {
        for (message, answer_len) in self.0.iter().zip([164, 112, 32, 0]) {
            connection.write_all(message)?;
            connection.read_exact(&mut vec![0; answer_len])?;
        }
        Ok(())
    }
}

fn listen(host: &Host, address: &str) -> TcpListener {
    let listener = host.enter(|| TcpListener::bind(address).unwrap());
    listener.set_nonblocking(true).unwrap();
    listener
}

fn accept(listener: &TcpListener) -> TcpStream {
    let (connection, _) = lab::wait_for("a control connection", || listener.accept().ok());
    let patience = Some(Duration::from_secs(60));
    connection.set_read_timeout(patience).unwrap();
    connection
}

fn start_session(listener: &TcpListener) -> TcpStream {
    let mut connection = accept(listener);
    Script::willing().play(&mut connection).unwrap();
    connection
}

#[test]
fn tshark_decodes_a_session_from_its_set_up_to_its_stop() {
    let (station, hosts) = station_with(1);
    let _dumpcap = start_dumpcap(&station, &hosts[0]);
    let listener = listen(&hosts[0], "0.0.0.0:862");
    start_reflector(udp_socket(&hosts[0], "0.0.0.0:8760"), honest);
    let settings = "Frequency=50000 TimeOut=20000000 probeStreamCtlSourcePort=5009";
    let row = stream(
        &station,
        1,
        "Type=9 TOS=184 PacketSize=122",
        "10.0.1.2",
        settings,
    );
    let mut connection = start_session(&listener);
    let sent = stop_after(&row, 5);
    assert_eq!(
        row.get("probeStreamSessionUp probeStreamReceived"),
        format!("true {sent}")
    );
    row.set(&control("Status=destroy"));
    let mut last_words = Vec::new();
    connection.read_to_end(&mut last_words).unwrap();
    assert_eq!(last_words.len(), 32);

    let fields = "_ws.col.Info twamp.control.mode twamp.control.sender_port twamp.control.ipvn \
                  twamp.control.padding_length twamp.control.timeout twamp.control.type-p \
                  twamp.control.numsessions";
    let ours = lab::wait_for_value(
        "our four messages",
        || {
            decode(
                &station,
                "twamp.control && tcp.dstport == 862 && !tcp.analysis.retransmission",
                fields,
            )
        },
        |lines| lines.len() == 4,
    );
    let words = |line: &String| Vec::from_iter(line.split_whitespace()).join(" ");
    assert_eq!(
        Vec::from_iter(ours.iter().map(words)),
        [
            "Setup Response 1",
            "Request Session 5009 4 100 20.000000000 0x2e000000",
            "Start Sessions",
            "Stop Session 1"
        ]
    );
    let packets = decode(
        &station,
        "udp.srcport == 5009",
        "ip.dst udp.dstport ip.dsfield.dscp",
    );
    assert_eq!(packets, vec!["10.0.1.2\t8760\t46"; sent as usize]);
}

#[test]
fn the_daemon_stops_its_sessions_when_it_ends() {
    const STOP_SESSIONS: u8 = 3;
    let (station, hosts) = station_with(1);
    let listener = listen(&hosts[0], "0.0.0.0:862");
    start_reflector(udp_socket(&hosts[0], "0.0.0.0:8760"), honest);
    let row = stream(
        &station,
        1,
        "Type=9",
        "10.0.1.2",
        "Frequency=50000 TimeOut=20000000",
    );
    let mut connection = start_session(&listener);
    row.wait_for_at_least("probeStreamReceived", 1);

    station.daemon().signal(lab::Signal::SIGTERM);
    let mut last_words = Vec::new();
    connection.read_to_end(&mut last_words).unwrap();
    assert_eq!((last_words.len(), last_words[0]), (32, STOP_SESSIONS));
}

#[test]
fn a_server_that_refuses_stalls_or_talks_nonsense_fails_its_own_stream_and_is_quoted() {
    let willing = Script::willing;
    let saying = |text: &[u8]| Script([text.to_vec(), vec![], vec![], vec![]]);
    let cases = [
        (
            willing().with(0, 15, &[0]),
            "cannotRun",
            "does not want to talk",
        ),
        (
            willing().with(0, 15, &[6]),
            "cannotRun",
            "needs authentication",
        ),
        (
            willing().with(1, 15, &[1]),
            "cannotRun",
            "refused the connection",
        ),
        (
            willing().with(2, 0, &[4]),
            "cannotRun",
            "beyond its limits (Accept 4)",
        ),
        (willing().with(2, 2, &[0, 0]), "cannotRun", "named no port"),
        (
            willing().with(3, 0, &[2]),
            "cannotRun",
            "refused to start the session",
        ),
        (
            saying(b"SSH-2.0-OpenSSH_9.2\r\n"),
            "cannotRun",
            "SSH-2.0-Open",
        ),
        (saying(&[0; 30]), "down", "gave no answer in time"),
    ];
    let (station, hosts) = station_with(1);
    let bystander = stream(&station, 99, "Type=1", "10.0.1.2", "Frequency=50000");
    let mut rows = Vec::new();
    for (index, (script, ..)) in (1..).zip(cases.clone()) {
        let port = 9000 + index;
        let listener = hosts[0].enter(|| TcpListener::bind(format!("0.0.0.0:{port}")).unwrap());
        std::thread::spawn(move || {
            for mut connection in listener.incoming().flatten().take(20) {
                let _ = script.play(&mut connection);
            }
        });
        let settings = format!("Type=9 probeProfilePort={port}");
        rows.push(stream(&station, index, &settings, "10.0.1.2", FAST));
    }
    for (row, (_, state, reason)) in rows.iter().zip(cases) {
        lab::wait_until(reason, || {
            row.get("probeStreamLastFailure").contains(reason)
        });
        let loss = if state == "down" { "100" } else { "absent" };
        row.wait_for(
            "probeStreamState probeStreamSessionUp probeStreamSent probeStreamLoss",
            &format!("{state} false 0 {loss}"),
        );
        assert!(row.number("probeStreamSkipped") > 0);
    }
    assert_eq!(bystander.get("probeStreamState probeStreamLost"), "ok 0");
}

#[test]
fn a_server_that_has_gone_raises_the_loss_alarm_and_gets_a_new_session_when_it_is_back() {
    let (mut station, hosts) = station_with(1);
    station.start_snmptrapd();
    start_reflector(udp_socket(&hosts[0], "[::]:8760"), honest);
    let listener = listen(&hosts[0], "[::]:862");
    let settings =
        "Frequency=50000 TimeOut=20000000 probeStreamCtlInterval=1 probeStreamCtlLossThreshold=50";
    let row = stream(&station, 1, "Type=9", "fd00:1::2", settings);
    let connection = start_session(&listener);
    row.wait_for("probeStreamState", "ok");

    drop((listener, connection));
    row.wait_for(
        "probeStreamSessionUp probeStreamLossAlarm probeStreamState probeStreamLost",
        "false true down 0",
    );
    assert!(
        row.get("probeStreamLastFailure")
            .contains("Connection refused")
    );

    let _connection = start_session(&listen(&hosts[0], "[::]:862"));
    row.wait_for(
        "probeStreamSessionUp probeStreamState probeStreamLost",
        "true ok 0",
    );
    assert_eq!(
        station.wait_for_traps(2),
        ["probeStreamLossCrossed", "probeStreamLossCleared"]
    );
}

#[test]
fn a_session_whose_reflector_has_forgotten_it_is_set_up_again() {
    let (station, hosts) = station_with(1);
    let listener = listen(&hosts[0], "0.0.0.0:862");
    let row = stream(
        &station,
        1,
        "Type=9",
        "10.0.1.2",
        "Frequency=100000 TimeOut=5000000",
    );
    let mut forgotten = start_session(&listener);
    let mut stop = [0; 32];
    forgotten.read_exact(&mut stop).unwrap();
    assert_eq!(stop[0], 3);

    start_reflector(udp_socket(&hosts[0], "0.0.0.0:8760"), honest);
    // This time the set-up lasts for several packets.
    let mut connection = accept(&listener);
    row.wait_for_at_least("probeStreamSkipped", row.number("probeStreamSkipped") + 2);
    Script::willing().play(&mut connection).unwrap();
    row.wait_for("probeStreamState", "ok");
    assert_eq!(station.column("probeOutageEnding"), ["answered"]);
}

#[test]
fn a_router_that_drops_a_sessions_packets_is_named_by_the_trace_on_failure() {
    let (station, hosts) = station_with(4);
    start_reflector(udp_socket(&hosts[3], "[::]:8760"), honest);
    let listener = listen(&hosts[3], "[::]:862");
    let settings = format!("{FAST} probeStreamCtlTraceOnFailure=true");
    let row = stream(&station, 1, "Type=9", "10.0.4.2", &settings);
    let _connection = start_session(&listener);
    row.wait_for("probeStreamState", "ok");

    hosts[1].firewall("forward", &format!("udp dport {REFLECTOR_PORT} drop"));
    let last_good_hops = || station.column("probeIncidentLastGoodHop");
    lab::wait_for_value("that router", last_good_hops, |hops| *hops == ["10.0.2.2"]);
}
