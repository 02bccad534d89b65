//! A manager whose view hides our tables must not pay for their size.

use std::io::{Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use lab::Station;

use crate::fleet::{deployed, output_of};
use crate::{DAEMON, rmon};

const PINGS: usize = 2000;
const HOSTS: u32 = 20_000;

/// Debian's stock view, a poller's as monitoring systems suggest it, and one that shows only the
/// daemon's health. The package's own view joins them.
const VIEWS: &str = "
view stock included .1.3.6.1.2.1.1
view stock included .1.3.6.1.2.1.25.1
view poller included .1.3.6.1.2.1.1
view poller included .1.3.6.1.2.1.2
view poller included .1.3.6.1.2.1.25.1
view poller included .1.3.6.1.2.1.31
view poller included .1.3.6.1.4.1.2021.10
view poller included .1.3.6.1.4.1.8072.1.3
view health included .1.3.6.1.2.1.16.1
view health included .1.3.6.1.4.1.8072.9999.9999.2925.1.1
rocommunity stock default -V stock
rocommunity poller default -V poller
rocommunity health default -V health
rocommunity package default -V snmp-probe-poll
";

/// A station whose AgentX session passes through a relay that counts snmpd's requests.
struct Counted {
    station: Station,
    requests: Arc<AtomicUsize>,
}

impl Counted {
    fn start(mut station: Station) -> Self {
        station.snmpd_config = format!("{}{VIEWS}", deployed("debian/snmpd.conf"));
        station.start_snmpd();
        let master = UnixStream::connect(&station.agentx).unwrap();
        station.agentx = station.path("relay").display().to_string();
        let listener = UnixListener::bind(&station.agentx).unwrap();
        let requests = Arc::<AtomicUsize>::default();
        let count = Arc::clone(&requests);
        thread::spawn(move || relay(master, listener.accept().unwrap().0, &count));
        station.start_daemon();
        Self { station, requests }
    }

    /// How many requests reach the daemon during one walk.
    fn cost(&self, tool: &str, community: &str, subtree: &str) -> usize {
        let before = self.requests.load(Ordering::SeqCst);
        let mut walk = self.station.program(tool);
        walk.args(["-v2c", "-t30", "-r0", "-c", community, "127.0.0.1", subtree]);
        assert!(output_of(&mut walk).lines().count() >= 5);
        self.requests.load(Ordering::SeqCst) - before
    }
}

/// Ends when either side hangs up.
fn relay(mut master: UnixStream, mut daemon: UnixStream, requests: &AtomicUsize) {
    // RFC 2741 section 6.1
    const GET_TO_GET_BULK: [u8; 3] = [5, 6, 7];
    const NETWORK_BYTE_ORDER: u8 = 0x10;

    let mut from_daemon = daemon.try_clone().unwrap();
    let mut to_master = master.try_clone().unwrap();
    thread::spawn(move || std::io::copy(&mut from_daemon, &mut to_master));

    let mut header = [0; 20];
    while master.read_exact(&mut header).is_ok() {
        let length = header[16..].try_into().unwrap();
        let length = if header[2] & NETWORK_BYTE_ORDER == 0 {
            u32::from_le_bytes(length)
        } else {
            u32::from_be_bytes(length)
        };
        let mut payload = vec![0; length as usize];
        if GET_TO_GET_BULK.contains(&header[1]) {
            requests.fetch_add(1, Ordering::SeqCst);
        }
        if master.read_exact(&mut payload).is_err()
            || daemon.write_all(&[&header[..], &payload].concat()).is_err()
        {
            return;
        }
    }
}

/// Declares `pings` pings, and replays a file with `hosts` hosts.
fn probe_with(pings: usize, hosts: u32) -> Counted {
    let station = Station::new(DAEMON);
    let frames: Vec<Vec<u8>> = (0..hosts)
        .map(|host| rmon::frame(rmon::mac(0), rmon::mac(host), 60))
        .collect();
    let file = lab::pcap(frames.iter().map(|frame| (0, &frame[..])));
    std::fs::write(station.path("hosts.pcap"), file).unwrap();
    let mut config = "[[replay]]\npath = 'hosts.pcap'\nif_index = 1001\n".to_owned();
    for number in 0..pings {
        config += &format!("[[ping]]\nname = 'p{number}'\ntarget = '127.0.0.1'\nevery = '1h'\n");
    }
    station.write("config.toml", &config);

    let counted = Counted::start(station);
    let source = counted.station.row_at("1001");
    source.wait_for("probeSourceState", "replayed");
    assert_eq!(source.number("hostControlTableSize"), u64::from(hosts));
    counted
}

#[test]
fn a_walk_costs_the_same_however_large_the_tables_that_its_view_hides() {
    let small = probe_with(0, 1);
    let large = probe_with(PINGS, HOSTS);
    for (tool, community, subtree) in [
        ("snmpbulkwalk", "stock", ".1.3.6.1.2.1.1"),
        ("snmpbulkwalk", "stock", ".1"),
        ("snmpwalk", "stock", ".1"),
        ("snmpbulkwalk", "poller", ".1.3.6.1.2.1.2"),
        ("snmpbulkwalk", "poller", ".1"),
        ("snmpbulkwalk", "health", ".1"),
    ] {
        let cost = large.cost(tool, community, subtree);
        let walk = format!("{tool} -c {community} {subtree}");
        assert_eq!(cost, small.cost(tool, community, subtree), "{walk}");
        // Only this view shows something of ours, which also proves that the relay counts.
        assert_eq!(cost > 0, community == "health", "{walk} cost {cost}");
    }

    // In the package's view, the walk of the system group runs on into the first table of ours.
    let system = |probe: &Counted| probe.cost("snmpbulkwalk", "package", ".1.3.6.1.2.1.1");
    assert_eq!(system(&large), system(&small));
    assert!(system(&large) <= 20);
}

#[test]
fn the_package_view_passes_over_a_hidden_table_at_no_cost() {
    let probe = probe_with(0, 1);
    let cost = || probe.cost("snmpbulkwalk", "package", ".1.3.6.1.2.1.16.28");
    let before = cost();
    for index in 1..=50 {
        let profile = probe.station.row_at(&index.to_string());
        profile.set("sspmSourceProfileStatus=createAndWait");
    }
    assert_eq!(cost(), before);
}

/// The view is narrower than what is served, on purpose, so it is written by hand.
#[test]
fn the_packages_view_opens_only_the_system_group_and_served_subtrees() {
    let mut allowed = vec![".1.3.6.1.2.1.1".to_owned()];
    for subtree in mib::SERVED_SUBTREES {
        allowed.push(format!(".{}", subagent::Dotted(subtree.oid)));
    }
    let drop_in = deployed("debian/snmpd.conf");
    let lines = drop_in.lines();
    let included = Vec::from_iter(
        lines.filter_map(|line| line.strip_prefix("view snmp-probe-poll included ")),
    );
    assert!(included.len() > 1);
    for subtree in included {
        assert!(allowed.contains(&subtree.to_owned()), "{subtree}");
    }
}
