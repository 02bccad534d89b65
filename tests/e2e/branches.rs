//! A probe whose targets lie on two branches of a network.
//!
//! ```text
//! probe -- net1 -- edge -- net2 -- core -- net3 -- agg-east -- net4 -- Bonn, Jena, Kiel, Zürich
//!                                    `---- net5 -- agg-west -- net6 -- Gent, Lyon
//! ```

use lab::{Host, Station};

use crate::DAEMON;
use crate::fleet::deployed;

/// Each ping's name, group and target.
const PINGS: [(&str, &str, &str); 6] = [
    ("Bonn", "east", "10.0.4.11"),
    ("Jena", "east", "10.0.4.12"),
    ("Kiel", "east", "10.0.4.13"),
    ("Zürich", "east", "10.0.4.14"),
    ("Gent", "west", "10.0.6.11"),
    ("Lyon", "west", "10.0.6.12"),
];
const HOSTS: &str = "\
127.0.0.1 localhost
10.0.1.2 edge
10.0.2.2 core
10.0.3.2 agg-east
10.0.5.2 agg-west
";

/// On port 1161, the community `fleet` has the package's view for pollers.
pub(crate) struct Branches {
    pub station: Station,
    pub edge: Host,
    pub core: Host,
    pub agg_east: Host,
    /// This host also answers for all of 10.0.128.0/20.
    pub east: Host,
    pub west: Host,
    _agg_west: Host,
}

/// A row of probeOpenIncidentTable.
pub(crate) struct Incident {
    pub number: String,
    pub text: String,
}

impl Branches {
    /// Waits until every path is learnt. `more` begins the config file.
    pub(crate) fn start(more: &str) -> Self {
        let branches = Self::start_learning(more);
        lab::wait_for_value(
            "the paths to be learnt",
            || {
                branches
                    .station
                    .get_all("probePathsWanted.0 probePathsLearnt.0")
            },
            |counts| counts[0] != "0" && counts[0] == counts[1],
        );
        branches
    }

    pub(crate) fn start_learning(more: &str) -> Self {
        let mut station = Station::new(DAEMON);
        let chain = <[Host; 4]>::try_from(lab::chain(&station.host, 4));
        let [edge, core, agg_east, east] = chain.ok().unwrap();
        let agg_west = Host::router();
        let west = Host::default();
        core.link(5, &agg_west);
        core.route(6, 5, 2);
        agg_west.route(1, 5, 1);
        agg_west.link(6, &west);
        west.route_lab(6, 1);
        east.sh("ip route add local 10.0.128.0/20 dev lo");

        let mut config = format!("{more}\n");
        for (name, group, target) in PINGS {
            if group == "east" {
                east.sh(&format!("ip addr add {target}/24 dev net4"));
            } else {
                west.sh(&format!("ip addr add {target}/24 dev net6"));
            }
            config += &format!(
                "[[ping]]\nname = '{name}'\ngroup = '{group}'\ntarget = '{target}'\n\
                 every = '1s'\ntimeout = '1s'\ntrace_on_failure = true\n"
            );
        }

        let access = "agentaddress udp:1161\nrocommunity fleet default -V snmp-probe-poll";
        station.snmpd_config = format!("{}{access}", deployed("debian/snmpd.conf"));
        station.write("hosts", HOSTS);
        station.write("config.toml", &config);
        station.start_snmptrapd();
        Self {
            station: station.started(),
            edge,
            core,
            agg_east,
            east,
            west,
            _agg_west: agg_west,
        }
    }

    /// Cuts the link between core and agg-east.
    pub(crate) fn cut_east(&self) {
        self.agg_east.sh("ip link set net3 down");
    }

    pub(crate) fn mend_east(&self) {
        self.agg_east.sh("ip link set net3 up");
        // A link that goes down takes its routes with it.
        self.agg_east
            .sh("ip route replace 10.0.1.0/24 via 10.0.3.1");
    }

    /// Takes one host in the west off the network.
    pub(crate) fn stop_gent(&self) {
        self.west.sh("ip addr del 10.0.6.11/24 dev net6");
    }

    /// Waits for an established incident whose sentence has `words`.
    #[track_caller]
    pub(crate) fn wait_for_incident(&self, words: &str) -> Incident {
        lab::wait_for(&format!("an incident with {words:?}"), || {
            let phases = self.station.walk("probeOpenIncidentPhase");
            for (instance, text) in self.station.walk("probeOpenIncidentText") {
                let number = instance.rsplit('.').next().unwrap().to_owned();
                let established = (
                    format!("probeOpenIncidentPhase.{number}"),
                    "established".to_owned(),
                );
                if text.contains(words) && phases.contains(&established) {
                    return Some(Incident { number, text });
                }
            }
            None
        })
    }
}
