//! A name gives the address that the host's own programs get, or the reason why they get none.

use std::time::{Duration, Instant};

use lab::{Behaviour, Host, NameServer, Station};

use super::{TWO_SERVERS, getent, resolved};
use crate::{DAEMON, ping, start_pings, station_with, trace};

const PING_ADDRESS: &str = "pingResultsIpTargetAddress";

/// A station with two name servers, and a neighbour that answers for any address that tests use.
struct Site {
    first: NameServer,
    second: NameServer,
    station: Station,
    _neighbour: Host,
}

impl Site {
    fn new() -> Self {
        let mut station = Station::new(DAEMON);
        station.host_name = "probe.mgmt.test".to_owned();
        station.write("resolv.conf", TWO_SERVERS);
        let neighbour = lab::chain(&station.host, 1).remove(0);
        neighbour.sh("ip addr add 10.0.1.3/24 dev net1");
        Self {
            first: NameServer::start(&station.host, "127.0.0.1", ""),
            second: NameServer::start(&station.host, "127.0.0.2", ""),
            station: station.started(),
            _neighbour: neighbour,
        }
    }

    fn search(&self, domain: &str) {
        let text = format!("{TWO_SERVERS}search {domain}\n");
        self.station.write("resolv.conf", &text);
    }

    /// getent, a ping and a trace must all find `address`.
    #[track_caller]
    fn assert_finds(&self, name: &str, address: &str) {
        let station = &self.station;
        let expected = Some(address.to_owned());
        assert_eq!(getent(station, name), expected, "getent");

        let target = as_hex(name);
        let row = ping(station, "name", &target, "pingCtlTargetAddressType=dns");
        assert_eq!(resolved(&row, PING_ADDRESS), expected, "ping");
        assert_eq!(row.get("pingResultsProbeResponses"), "1");
        row.set("pingCtlRowStatus=destroy");

        let settings = "traceRouteCtlTargetAddressType=dns traceRouteCtlMaxTtl=1 \
                        traceRouteCtlProbesPerHop=1 traceRouteCtlType=probeTraceUsingIcmpEcho";
        let row = trace(station, "name", &target, settings);
        let traced = resolved(&row, "traceRouteResultsIpTgtAddr");
        assert_eq!(traced, expected, "trace");
        row.set("traceRouteCtlRowStatus=destroy");
    }

    /// getent finds nothing, and a ping fails for `reason`.
    #[track_caller]
    fn assert_fails(&self, name: &str, reason: &str) {
        assert_eq!(getent(&self.station, name), None);
        let row = ping(&self.station, "name", name, "pingCtlTargetAddressType=dns");
        let statuses = row.below("pingProbeHistoryStatus");
        assert_eq!(statuses, ["unableToResolveDnsName"]);
        let failure = row.get("probePingLastFailure");
        assert!(failure.contains(reason), "{failure:?} lacks {reason:?}");
        row.set("pingCtlRowStatus=destroy");
    }
}

/// snmpset takes no text but ASCII.
fn as_hex(name: &str) -> String {
    let octets: Vec<String> = name.bytes().map(|octet| format!("{octet:02x}")).collect();
    format!("x:{}", octets.concat())
}

#[test]
fn the_first_server_decides_unless_it_cannot_answer() {
    let site = Site::new();
    site.first.set_records("10.0.1.2 gw.test");
    site.first.set_delay(Duration::from_millis(20));
    site.assert_finds("gw.test", "10.0.1.2");
    site.second.set_records("10.0.1.3 gw.test other.test");
    site.assert_finds("gw.test", "10.0.1.2");
    site.assert_fails("other.test", "no such name");

    for behaviour in [Behaviour::Refuse, Behaviour::Fail] {
        site.first.behave(behaviour);
        site.assert_finds("gw.test", "10.0.1.3");
    }

    for server in [&site.first, &site.second] {
        server.set_records("10.0.1.2 gw.test\nfd00:1::2 gw.test");
        server.behave(Behaviour::FailIpv4);
    }
    site.assert_finds("gw.test", "fd00:1::2");
}

#[test]
fn the_search_list_is_followed_as_the_host_follows_it() {
    let site = Site::new();
    site.first.set_records(
        "10.0.1.2 gw.mgmt.test
         10.0.1.3 gw.prod.test *.wild.test
         fd00:1::2 six.test",
    );
    site.assert_finds("gw", "10.0.1.2");
    site.search("prod.test");
    site.assert_finds("gw", "10.0.1.3");
    site.search("wild.test");
    site.assert_finds("six.test", "fd00:1::2");
    site.search("wild.test\noptions ndots:2");
    site.assert_finds("six.test", "10.0.1.3");
    site.assert_finds("six.test.", "fd00:1::2");
}

#[test]
fn the_hosts_file_has_the_place_that_nsswitch_gives_it() {
    let site = Site::new();
    site.first.set_records("10.0.1.2 gw.test dns.test");
    let in_latin_1 = b"# B\xfcro\n10.0.1.3 GW.test\n";
    std::fs::write(site.station.path("hosts"), in_latin_1).unwrap();
    site.assert_finds("gw.test", "10.0.1.3");
    site.station.write("nsswitch.conf", "hosts: dns  files\n");
    site.assert_finds("gw.test", "10.0.1.2");
    site.station.write("nsswitch.conf", "hosts: files\n");
    site.assert_fails("dns.test", "no such name");
}

#[test]
fn an_international_name_is_sent_as_punycode() {
    let site = Site::new();
    site.first.set_records("10.0.1.3 xn--bcher-kva.test");
    site.assert_finds("Bücher.test", "10.0.1.3");

    let row = site.station.row("lab", "lookup");
    row.set(&format!(
        "lookupCtlTargetAddressType=dns lookupCtlTargetAddress={} lookupCtlRowStatus=createAndGo",
        as_hex("bücher.test")
    ));
    row.wait_for("lookupCtlOperStatus", "completed");
    assert_eq!(crate::addresses(&row, "lookupResultsAddress"), ["10.0.1.3"]);
}

#[test]
fn a_failure_keeps_its_reason_whatever_source_follows_dns() {
    let site = Site::new();
    let one_server = "nameserver 127.0.0.1\noptions timeout:1 attempts:1\n";
    site.station.write("resolv.conf", one_server);
    for sources in ["hosts: files dns\n", "hosts: dns  files\n"] {
        site.station.write("nsswitch.conf", sources);
        for (behaviour, reason) in [
            (Behaviour::Answer, "no such name"),
            (Behaviour::Refuse, "refused"),
            (Behaviour::Fail, "the name server failed"),
            (Behaviour::Silent, "no answer"),
        ] {
            site.first.behave(behaviour);
            site.assert_fails("gw.test.", reason);
        }
    }
    site.search("prod.test");
    for server in [&site.first, &site.second] {
        server.behave(Behaviour::FailBelow("prod.test"));
    }
    site.assert_fails("gw", "the name server failed");

    site.station.write("resolv.conf", "nameserver 127.0.0.3\n");
    site.assert_fails("gw.test.", "no answer");
}

#[test]
fn repeats_share_answers_and_follow_every_change() {
    let (station, _hosts) = station_with(2);
    let server = NameServer::start(&station.host, "127.0.0.1", "10.0.1.2 gw.test");
    start_pings(&station, 20, |_| "gw.test".into(), "pingCtlFrequency=1");
    let row = station.row("many", "19");
    row.wait_for_at_least("probePingTotalResponses", 2);

    let started = Instant::now();
    let before = server.queries_for("gw.test");
    let responses = row.number("probePingTotalResponses");
    row.wait_for_at_least("probePingTotalResponses", responses + 4);
    let queries = server.queries_for("gw.test") - before;
    let allowed = started.elapsed().as_secs() as usize / 2 + 2;
    assert!(queries <= allowed, "{queries} queries, not {allowed}");

    let moves_to = |address: &str| {
        lab::wait_for_value(
            &format!("the target to be {address}"),
            || row.get(PING_ADDRESS),
            |value| lab::address(value) == address,
        );
    };
    server.set_records("10.0.2.2 gw.test");
    moves_to("10.0.2.2");
    station.write("hosts", "10.0.2.1 gw.test\n");
    moves_to("10.0.2.1");
    station.write("hosts", "10.0.1.2 gw.test\n");
    moves_to("10.0.1.2");
    station.write("nsswitch.conf", "hosts: dns  files\n");
    moves_to("10.0.2.2");
}
