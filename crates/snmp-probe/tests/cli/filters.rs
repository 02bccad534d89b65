//! The frames that capture chooses, and the IP lists of top, against tshark's.

use etherparse::PacketBuilder;

use crate::passive::replaying;
use crate::terminal::Terminal;
use crate::*;

const ETHER_TYPE: usize = 12;
const IP_HEADER: usize = 14;

/// Hosts 1 to 3 in both families and with each transport, behind each number of tags.
fn traffic() -> Vec<Vec<u8>> {
    let mut frames = Vec::new();
    for (from, to, ports) in [
        (1, 2, (5000, 443)),
        (2, 1, (443, 5000)),
        (3, 2, (5001, 9)),
        (1, 3, (9, 5002)),
    ] {
        for is_ipv6 in [false, true] {
            let ip = || {
                let ethernet = PacketBuilder::ethernet2([2, 0, 0, 0, 0, from], [2, 0, 0, 0, 0, to]);
                let address = |host: u8| (0x2001_0db8_u128 << 96 | u128::from(host)).to_be_bytes();
                if is_ipv6 {
                    ethernet.ipv6(address(from), address(to), 64)
                } else {
                    ethernet.ipv4([192, 0, 2, from], [192, 0, 2, to], 64)
                }
            };
            let data = vec![0; 100 * usize::from(from) + 10 * usize::from(to)];
            let [mut udp, mut tcp, mut icmp] = [const { Vec::new() }; 3];
            ip().udp(ports.0, ports.1).write(&mut udp, &data).unwrap();
            ip().tcp(ports.0, ports.1, 0, 1000)
                .write(&mut tcp, &data)
                .unwrap();
            if is_ipv6 {
                ip().icmpv6_echo_request(1, 1)
                    .write(&mut icmp, &data)
                    .unwrap();
            } else {
                ip().icmpv4_echo_request(1, 1)
                    .write(&mut icmp, &data)
                    .unwrap();
                frames.extend([with_ip_options(&udp), as_later_fragment(&udp)]);
            }
            for frame in [udp, tcp, icmp] {
                frames.extend([
                    tagged(&frame, 0x8100),
                    tagged(&tagged(&frame, 0x8100), 0x88a8),
                    frame,
                ]);
            }
        }
    }
    let arp = [
        &[0xff; 6][..],
        &[2; 6],
        &[8, 6, 0, 1, 8, 0, 6, 4, 0, 1],
        &[2; 6],
        &[192, 0, 2, 2],
        &[0; 6],
        &[192, 0, 2, 3],
        &[0; 18],
    ];
    frames.push(arp.concat());
    frames
}

fn tagged(frame: &[u8], ether_type: u16) -> Vec<u8> {
    [
        &frame[..ETHER_TYPE],
        &ether_type.to_be_bytes(),
        &[0, 7],
        &frame[ETHER_TYPE..],
    ]
    .concat()
}

fn with_ip_options(frame: &[u8]) -> Vec<u8> {
    const NO_OPERATION: u8 = 1;
    let (header, rest) = frame.split_at(IP_HEADER + 20);
    let mut frame = [header, &[NO_OPERATION; 8], rest].concat();
    let length = (frame.len() - IP_HEADER) as u16;
    frame[IP_HEADER] += 2;
    frame[IP_HEADER + 2..][..2].copy_from_slice(&length.to_be_bytes());
    frame
}

/// Its data begins with what looks like ports.
fn as_later_fragment(frame: &[u8]) -> Vec<u8> {
    let mut frame = frame.to_vec();
    frame[IP_HEADER + 6..][..2].copy_from_slice(&[0, 100]);
    frame
}

#[test]
fn capture_takes_the_frames_that_tshark_takes() {
    let station = replaying(&traffic(), "[rmon]\npacket_capture = true");
    let port = "(tcp.port == 443 or udp.port == 443)";
    for (flags, filter) in [
        ("--port 443", port.to_owned()),
        ("--host 192.0.2.3", "ip.addr == 192.0.2.3 or arp".to_owned()),
        (
            "--host 2001:db8::2/127 --protocol udp --port 9",
            "ipv6 and udp.port == 9".to_owned(),
        ),
        (
            "--host 192.0.2.1 --host 2001:db8::3 --port 443",
            format!("ip and {port}"),
        ),
        (
            "--protocol icmp --protocol arp",
            "icmp or icmpv6 or arp".to_owned(),
        ),
    ] {
        let output = command(&station, &format!("capture old.pcap -w - {flags}"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{flags}: {output:?}");
        std::fs::write(station.path("new.pcapng"), output.stdout).unwrap();
        let theirs = tshark_where(&station, "old.pcap", &filter, "frame.md5_hash");
        assert!(!theirs.is_empty());
        assert_eq!(
            tshark_where(&station, "new.pcapng", "frame", "frame.md5_hash"),
            theirs,
            "{flags}"
        );
    }

    for (flags, cause) in [
        ("--protocol icmp --port 7", "no frame can match"),
        ("--host gw.test", "give an IP address"),
        ("--host 192.0.2.0/33", "prefix length"),
        (
            "--port 1 --port 2 --port 3 --port 4 --port 5 --port 6 --port 7",
            "more than 512",
        ),
        ("--json", "both need standard output"),
    ] {
        assert_has(
            &text(&station, &format!("capture old.pcap -w - {flags}"), 2),
            cause,
        );
    }
    assert_eq!(station.column("filterStatus"), [""; 0]);
}

#[test]
fn top_counts_the_ip_hosts_of_a_file_as_tshark_does() {
    const FCS: u64 = 4;
    for (config, community) in [("", "private"), ("[rmon]\nip_tables = true", "reader")] {
        let station = replaying(&traffic(), config);
        let mut theirs = std::collections::BTreeMap::<String, (u64, u64)>::new();
        for line in tshark_where(
            &station,
            "old.pcap",
            "ip or ipv6",
            "ip.src ipv6.src frame.len",
        ) {
            let (address, length) = line.trim().split_once('\t').unwrap();
            let (frames, octets) = theirs.entry(address.to_owned()).or_default();
            *frames += 1;
            *octets += length.trim().parse::<u64>().unwrap() + FCS;
        }

        let top = json(
            &station,
            &format!("top old.pcap --limit 20 -c {community}"),
            0,
        );
        let mut ours = each(&top["ip_talkers"], "address sent_frames sent_octets");
        ours.sort();
        let theirs = theirs
            .iter()
            .map(|(address, (frames, octets))| format!("{address} {frames} {octets}"));
        assert_eq!(ours, Vec::from_iter(theirs));
        assert_eq!(each(&top["ip_conversations"], "source").len(), 6);
        assert_eq!(fields(&top, "frames"), traffic().len().to_string());
        assert!(each(&top["protocols"], "name frames").contains(&"arp 1".to_owned()));

        let output = text(&station, &format!("top old.pcap -c {community}"), 0);
        println!("{output}");
        let headings = ["IP TALKER", "IP FROM", "PROTOCOL", "MAC TALKER"]
            .map(|part| output.find(part).unwrap());
        assert!(headings.is_sorted(), "{output}");
    }
}

#[test]
fn top_is_live_and_counts_on_a_link_without_ethernet() {
    let config = "[[stream]]\ntargets = ['10.0.1.2', 'fd00:1::2', '10.0.99.2']\ntype = 'icmp'\nevery = '20ms'";
    let (station, _hosts) = configured(1, config);
    let _tunnel = lab::Responder::start(&station.host, |_| Vec::new());
    let link = station.host.if_index("net1");
    let terminal = Terminal::start(
        &station,
        &station.host,
        "C.UTF-8",
        &format!("top {link} --live -i 0.5"),
    );
    let screen = lab::wait_for_value(
        "both families",
        || terminal.wait_for("fd00:1::2"),
        |screen| screen.contains("10.0.1.2"),
    );
    assert!(
        screen.contains("kbit/s") && screen.contains("PROTOCOL"),
        "{screen}"
    );
    terminal.press("q");
    terminal.wait_for("status 0");
    assert_eq!(
        text(
            &station,
            &format!("top {link} --live -i 0.5 --count 2 --json"),
            0
        )
        .lines()
        .count(),
        2
    );

    let tunnel = format!("top {} -d 0.5", station.host.if_index("tun0"));
    lab::wait_until("the tunnel's talker", || {
        let top = json(&station, &tunnel, 0);
        assert_eq!(fields(&top, "talkers"), "[]");
        each(&top["ip_conversations"], "source destination")
            .contains(&"10.0.99.1 10.0.99.2".to_owned())
    });
    assert_no_rows(&station);
}
