//! Who filled a link some minutes ago.

use std::net::UdpSocket;

use super::*;

#[test]
fn a_past_minute_names_its_busiest_with_an_unknown_port_by_number_and_outlasts_a_restart() {
    let (station, hosts) = site(1, "[rmon]\nmonitor = ['net1']\nip_tables = true");
    let _listeners =
        hosts[0].enter(|| [53, 4711].map(|port| UdpSocket::bind(("0.0.0.0", port)).unwrap()));
    let mut station = station.started();
    wait_for_value(
        "the capture",
        || station.column("probeSourceState"),
        |it| *it == ["capturing"],
    );
    wait_for_value(
        "its tables",
        || station.column("hlMatrixControlNlInserts"),
        |it| it.len() == 1,
    );
    if now() % 60 > 50 {
        wait_for_end_of_minute();
        std::thread::sleep(Duration::from_secs(1));
    }
    let at = time(now());
    station.host.sh("ping -c 1 10.0.1.2");
    let socket = station
        .host
        .enter(|| UdpSocket::bind("10.0.1.1:50000").unwrap());
    for (port, count) in [(4711, 50), (53, 20)] {
        for _ in 0..count {
            socket.send_to(&[0; 954], ("10.0.1.2", port)).unwrap();
        }
    }
    let (status, text) = command_line(&station, &format!("top net1 --at {}", time(now() - 3600)));
    assert_eq!(status, 2);
    assert_has(&text, "the agent has no lists of net1 at ");

    wait_for_end_of_minute();
    let top = |station: &Station| json(station, &format!("top net1 --at {at}"));
    let minute = wait_for_value(
        "the minute's lists",
        || top(&station),
        |it| it["protocols"].is_array(),
    );
    // With the headers of UDP, IP and Ethernet, and the checksum, each frame has 1000 octets.
    let port = |rank: usize| {
        let port = &minute["protocols"][rank];
        (port["name"].as_str().unwrap(), number(port, "octets"))
    };
    assert_eq!(
        [port(0), port(1)],
        [("ip.udp.4711", 50_000.0), ("ip.udp.dns", 20_000.0)]
    );
    assert!(
        !minute["protocols"].to_string().contains("udp.other"),
        "{minute}"
    );
    let pair = &minute["ip_conversations"][0];
    assert!(
        pair["source"] == "10.0.1.1" && pair["frames"] == 71 && pair["reverse_frames"] == 1,
        "{pair}"
    );
    assert_eq!(minute["ip_talkers"][0]["address"], "10.0.1.1");

    stop(&mut station);
    station.start_daemon();
    assert_eq!(top(&station), minute);
    assert_has(
        &command_line(&station, &format!("top net1 --at {at}")).1,
        "ip.udp.4711",
    );
}
