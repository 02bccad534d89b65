//! One declared test of any kind, called `hq`, and the network that it measures.
//!
//! ```text
//! near -- net1 -- router -- net2 -- far (10.0.2.2)
//! ```

use std::net::UdpSocket;

use lab::{Host, Station, Trap};

use crate::command_line::{command_line, json};
use crate::config::reload;
use crate::sspm::two_sites;

/// What sets a kind apart, in the file and in the MIB.
pub(super) struct Kind {
    /// A section for a test that knows of a change within seconds.
    section: &'static str,
    /// What the names of its objects in SNMP-PROBE-MIB begin with.
    prefix: &'static str,
    /// The column in which its notifications give the target.
    target: &'static str,
    /// A count that rises while the test is down.
    count: &'static str,
    /// The word for `down` on the screen.
    down: &'static str,
    /// A key that changes what is sent or taken.
    pub other_packets: &'static str,
}

pub(super) const PING: Kind = Kind {
    section: "[[ping]]\ntarget = '10.0.2.2'\nevery = 1\ncount = 10\ntimeout = '200ms'",
    prefix: "probePing",
    target: "probePingCtlTarget",
    count: "probePingTotalLost",
    down: "down",
    other_packets: "size = 100",
};

pub(super) const TRACE: Kind = Kind {
    section: "[[traceroute]]\ntarget = '10.0.2.2'\nevery = 1\ncount = 1\ntimeout = '200ms'\n\
              method = 'icmp'\nmax_hops = 3",
    prefix: "probeTrace",
    target: "probeTraceCtlTarget",
    count: "traceRouteResultsTestAttempts",
    down: "unreached",
    other_packets: "size = 100",
};

pub(super) const STREAM: Kind = Kind {
    section: "[[stream]]\ntarget = '10.0.2.2'\ntype = 'icmp'\nevery = '50ms'\ntimeout = 1\n\
              report_every = 1",
    prefix: "probeStream",
    target: "probeStreamTarget",
    count: "probeStreamLost",
    down: "down",
    other_packets: "size = 100",
};

pub(super) const SINK: Kind = Kind {
    section: "[[sink]]\nsource = '10.0.2.2'\ntype = 'stamp-one-way'\nevery = '50ms'\n\
              report_every = 1",
    prefix: "probeSink",
    target: "probeSinkSource",
    count: "probeSinkReceived",
    down: "down",
    other_packets: "first_sequence = 7",
};

const SENDER: &str = "[[stream]]\ntarget = '10.0.1.1'\ntype = 'stamp-one-way'\nevery = '50ms'";

pub(super) struct Site {
    pub near: Station,
    pub router: Host,
    _far: Station,
    pub kind: &'static Kind,
    /// Holds the port of a sink that cannot run.
    squatter: Option<UdpSocket>,
}

impl Site {
    /// The test is not declared yet.
    pub(super) fn new(kind: &'static Kind) -> Self {
        let (mut near, router, mut far) = two_sites();
        near.start_snmptrapd();
        if kind.is_sink() {
            reload(&mut far, SENDER);
        }
        Self {
            near,
            router,
            _far: far,
            kind,
            squatter: None,
        }
    }

    /// Declares the test with these further keys, in place of any others.
    pub(super) fn declare(&mut self, keys: &str) {
        let config = format!("{}\nname = 'hq'\n{keys}", self.kind.section);
        reload(&mut self.near, &config);
    }

    /// Declares it so that this host lacks something that it needs.
    pub(super) fn declare_unable(&mut self) {
        if self.kind.is_sink() {
            let bind = || UdpSocket::bind("0.0.0.0:862").unwrap();
            self.squatter = Some(self.near.host.enter(bind));
            self.declare("");
        } else {
            self.declare("source = '10.0.1.77'");
        }
    }

    /// Gives the host what it lacked.
    pub(super) fn make_able(&mut self) {
        self.squatter = None;
        self.near.host.sh("ip addr add 10.0.1.77/24 dev net1");
    }

    /// Waits for the ProbeTestState `state`. The summary, `tests` and `check` must then agree.
    #[track_caller]
    pub(super) fn expect(&self, state: &str) {
        let column = format!("{}State", self.kind.prefix);
        lab::wait_for_value(state, || self.near.column(&column), |now| *now == [state]);
        assert_eq!(self.near.column("probeListedState"), [state]);
        assert_eq!(self.near.column("probeListedName"), ["hq"]);

        let (word, status, problem) = match state {
            "ok" => ("ok", 0, None),
            "down" => (self.kind.down, 2, Some(state)),
            "cannotRun" => ("error", 3, Some(state)),
            _ => (state, 1, Some(state)),
        };
        let test = &json(&self.near, "tests")["tests"][0];
        assert_eq!(test["problem"].as_str(), problem, "{test}");
        let (_, table) = command_line(&self.near, "tests");
        let cells = Vec::from_iter(table.lines().last().unwrap().split_whitespace());
        assert!(cells[0] == "config/hq" && cells.contains(&word), "{table}");
        for name in ["hq", "config/hq"] {
            let (found, line) = command_line(&self.near, &format!("check {name}"));
            assert_eq!(found, status, "{line}");
            assert!(line.contains(&format!("10.0.2.2 {word}")), "{line}");
        }
        assert_eq!(test["verdict"], state);
    }

    /// Waits for as many notifications as `names` has, which must be all that there are. `*` stands
    /// for the kind's prefix. Each must name the test and its target.
    #[track_caller]
    pub(super) fn expect_traps(&self, names: &[&str]) {
        let names = Vec::from_iter(names.iter().map(|name| name.replace('*', self.kind.prefix)));
        let is_ours = |trap: &Trap| trap.name.starts_with("probe");
        let traps = lab::wait_for_value(
            "the notifications",
            || Vec::from_iter(self.near.traps().into_iter().filter(is_ours)),
            |traps| traps.len() >= names.len(),
        );
        assert_eq!(Vec::from_iter(traps.iter().map(|trap| &*trap.name)), names);
        for trap in traps {
            let labels = if trap.name.starts_with("probeOutage") {
                [trap.get("probeOutageName"), trap.get("probeOutageTarget")]
            } else {
                let name = format!("{}CtlName", self.kind.prefix);
                [trap.get(&name), trap.get(self.kind.target)]
            };
            assert_eq!(labels, ["hq", "10.0.2.2"]);
        }
    }

    pub(super) fn count(&self) -> u64 {
        let counts = self.near.column(self.kind.count);
        counts.first().map_or(0, |count| count.parse().unwrap())
    }
}

impl Kind {
    fn is_sink(&self) -> bool {
        self.prefix == SINK.prefix
    }
}
