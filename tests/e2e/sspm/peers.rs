//! Against scapy's STAMP, and against senders that should get nothing.

use super::*;
use crate::station_with;

const SCAPY: &str = "
import socket, time
from scapy.contrib.stamp import STAMPSessionSenderTestUnauthenticated as Test, STAMPSessionReflectorTestUnauthenticated as Reflection
now = lambda: time.time() + 2208988800
s = socket.socket(type=socket.SOCK_DGRAM)
";

#[test]
fn our_sender_works_with_scapys_reflector_and_leaves_out_its_delay() {
    let (station, hosts) = station_with(1);
    let reflector = "
s.bind(('', 862)); print(end='ready\\n')
while True:
    data, sender = s.recvfrom(2000); received = now()
    test = Test(data[:44]); time.sleep(0.4)
    reply = Reflection(seq=test.seq, ts_rx=received, seq_sender=test.seq, ts_sender=test.ts, err_estimate_sender=test.err_estimate, ts=now())
    s.sendto(bytes(reply), sender)";
    let _peer = python(
        &station,
        &hosts[0],
        "reflector.log",
        &format!("{SCAPY}{reflector}"),
    );
    let row = stream(
        &station,
        1,
        "Type=2",
        "10.0.1.2",
        "Frequency=700000 probeStreamCtlInterval=2",
    );
    row.wait_for_at_least("probeStreamIntervalReceived", 2);
    assert!(row.number("probeStreamMinRttUs") < 200_000);
    assert_eq!(
        row.get("probeStreamLost probeStreamMalformedPackets probeStreamLostBackward"),
        "0 0 absent"
    );
}

#[test]
fn our_reflector_works_with_scapys_sender() {
    let (station, hosts) = station_with(1);
    let sink = sink(
        &station,
        1,
        "Type=2 SourceAddress=10.0.1.2 ExpectedFirstSequenceNum=70",
    );
    let sender = "
s.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 33); s.settimeout(30)
for number in range(3):
    test = Test(bytes(Test(seq=70 + number, ts=now(), ssid=9)))
    s.sendto(bytes(test), ('10.0.1.1', 862)); data = s.recv(2000); reply = Reflection(data)
    assert (len(data), reply.seq, reply.seq_sender, reply.ttl_sender, reply.ssid) == (44, number, 70 + number, 33, 9), reply.show(dump=True)
    assert data[28:38] == bytes(test)[4:14] and reply.err_estimate.multiplier > 0
    assert test.ts - 0.001 <= reply.ts_rx <= reply.ts <= now() + 0.001
print(end='ready\\n')";
    python(
        &station,
        &hosts[0],
        "sender.log",
        &format!("{SCAPY}{sender}"),
    );
    assert_eq!(
        sink.get("probeSinkReceived probeSinkLost sspmSinkLastSequenceInvalid"),
        "3 0 0"
    );
}

#[test]
fn a_sink_answers_only_its_sender_and_never_a_reflection() {
    let (station, hosts) = station_with(2);
    let sink = sink(&station, 1, "Type=2 SourceAddress=10.0.1.2");
    let open = |host: &Host, address| {
        let socket = udp_socket(host, address);
        socket.connect("10.0.1.1:862").unwrap();
        socket
    };
    let stranger = open(&hosts[1], "0.0.0.0:0");
    let sender = open(&hosts[0], "0.0.0.0:862");
    let echo_service = open(&hosts[0], "0.0.0.0:7");
    stranger.send(&[0; 14]).unwrap();
    echo_service.send(&[0; 44]).unwrap();
    let mut reply = [0; 3000];
    for length in [0, 13, 14, 40, 41, 44, 2000] {
        sender.send(&vec![0; length]).unwrap();
    }
    // RFC 8762 section 4.6: only a request that cannot hold a reflection gets a longer answer.
    assert_eq!(
        [(); 5].map(|()| sender.recv(&mut reply).unwrap()),
        [44, 44, 41, 44, 2000]
    );
    // What other reflectors would make of our reply, the shortest of them in 38 octets.
    for padding in [0, 6] {
        let reflection = [&[0; 24][..], &reply[..14], &vec![0; padding]].concat();
        sender.send(&reflection).unwrap();
    }
    sink.wait_for("probeSinkMalformedPackets", "5");
    assert_eq!(station.get("probeStampStrayPackets.0"), "1");
    for socket in [stranger, sender, echo_service] {
        socket.set_nonblocking(true).unwrap();
        assert!(socket.recv(&mut reply).is_err());
    }
}
