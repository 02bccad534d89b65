//! The template in real Zabbix servers. tests/zabbix makes their roots, and runs these tests.

use std::collections::BTreeSet;
use std::fs;

use lab::{Host, Process, Signal};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::zabbix::TEMPLATE;
use super::{BusyProbe, REPOSITORY, SITE, deployed, output_of};
use crate::branches::Branches;
use crate::history::ENDLESS_WINDOW;

/// It has a target of its own, so that it alone can be made lossy.
const ZURICH: &str = "
[[ping]]
name = 'Zürich'
target = 'fd00:2::2'
every = '1s'
count = 1
timeout = '300ms'
";
/// What [`SITE`] has wrong with it from the start.
const KNOWN_PROBLEMS: [&str; 2] = ["Certificate web: Expires soon", "Ping config/slow: Slow"];
/// The API's operator "Not exists".
const TAG_IS_ABSENT: u8 = 5;

struct Zabbix {
    host: Host,
    token: Option<String>,
    _server: Process,
    directory: TempDir,
}

impl Zabbix {
    /// The server knows the IETF's modules, but not SNMP-PROBE-MIB, as many a site's does.
    fn start(host: Host, release: &str) -> Self {
        let directory = TempDir::with_prefix("snmp-probe-lab.").unwrap();
        let mibs = directory.path().join("mibs");
        fs::create_dir(&mibs).unwrap();
        for file in fs::read_dir(lab::MIBS).unwrap() {
            let file = file.unwrap();
            if file.file_name() != "SNMP-PROBE-MIB.txt" {
                fs::copy(file.path(), mibs.join(file.file_name())).unwrap();
            }
        }
        let mut command = host.command("unshare");
        command.args(["--mount", "--ipc", "--pid", "--fork", "--kill-child"]);
        command.arg(format!("{REPOSITORY}/tests/e2e/fleet/start-zabbix"));
        command.arg(format!("{REPOSITORY}/target/zabbix/{release}"));
        let mut server = Process::spawn(command.arg(mibs), &directory.path().join("zabbix.log"));
        server.wait_for_log("server #0 started", 1);

        let mut zabbix = Self {
            host,
            token: None,
            _server: server,
            directory,
        };
        let token = zabbix.call(
            "user.login",
            json!({"username": "Admin", "password": "zabbix"}),
        );
        zabbix.token = token.as_str().map(str::to_owned);
        zabbix
    }

    #[track_caller]
    fn call(&self, method: &str, parameters: Value) -> Value {
        let mut request =
            json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters});
        if let Some(token) = &self.token {
            request["auth"] = json!(token);
        }
        let body = self.directory.path().join("request.json");
        fs::write(&body, request.to_string()).unwrap();
        let mut curl = self.host.command("curl");
        curl.args([
            "-sS",
            "--noproxy",
            "*",
            "--header",
            "Content-Type: application/json",
        ]);
        curl.args(["--data-binary", &format!("@{}", body.display())]);
        let answer = output_of(curl.arg("http://127.0.0.1:8080/api_jsonrpc.php"));
        let parsed: Value = serde_json::from_str(&answer).unwrap_or_default();
        assert!(!parsed["result"].is_null(), "{method}: {answer}");
        parsed["result"].clone()
    }

    fn import(&self, template: &str) {
        let all = json!({"createMissing": true, "updateExisting": true});
        let mut rules = json!({});
        for kind in [
            "templates",
            "items",
            "triggers",
            "graphs",
            "discoveryRules",
            "valueMaps",
        ] {
            rules[kind] = all.clone();
        }
        let is_6_0 = self.call("settings.get", json!({}))["timeout_snmp_agent"].is_null();
        rules[if is_6_0 { "groups" } else { "template_groups" }] = all;
        self.call(
            "configuration.import",
            json!({"format": "yaml", "source": template, "rules": rules}),
        );
    }

    /// Links the template to a new host. Its macros shorten the times, and nothing else.
    fn monitor(&self, address: &str) {
        let templates = self.call(
            "template.get",
            json!({"filter": {"host": "snmp-probe by SNMP"}}),
        );
        let groups = self.call("hostgroup.create", json!({"name": "Probes"}));
        self.call(
            "host.create",
            json!({
                "host": "probe",
                "groups": [{"groupid": groups["groupids"][0]}],
                "templates": [{"templateid": templates[0]["templateid"]}],
                "interfaces": [{
                    "type": 2, "main": 1, "useip": 1, "ip": address, "dns": "", "port": "1161",
                    "details": {"version": 2, "community": "fleet"},
                }],
                "macros": [
                    {"macro": "{$PROBE.INTERVAL}", "value": "2s"},
                    {"macro": "{$PROBE.DISCOVERY.INTERVAL}", "value": "5s"},
                    {"macro": "{$PROBE.SILENCE}", "value": "30s"},
                    {"macro": "{$PROBE.LOSS.WINDOW}", "value": "30s"},
                    {"macro": "{$PROBE.LOSS.DELAY}", "value": "8s"},
                ],
            }),
        );
    }

    fn items(&self) -> Vec<Value> {
        let wanted =
            json!({"host": "probe", "output": ["name", "lastvalue", "lastclock", "error"]});
        self.call("item.get", wanted).as_array().unwrap().clone()
    }

    /// The names of the open problems, from warnings up, but for those of incidents.
    fn problems(&self) -> BTreeSet<String> {
        let no_incident = json!([{"tag": "incident", "operator": TAG_IS_ABSENT}]);
        let wanted = json!({"severities": [2, 3, 4, 5], "tags": no_incident});
        names(&self.call("problem.get", wanted))
    }

    /// Waits until the open problems, from warnings up, are these and no others.
    #[track_caller]
    fn wait_for_only(&self, expected: &[&str]) {
        let expected = BTreeSet::from_iter(expected.iter().copied());
        lab::wait_for_value(
            &format!("only the problems {expected:?}"),
            || names(&self.call("problem.get", json!({"severities": [2, 3, 4, 5]}))),
            |open| open.iter().eq(&expected),
        );
    }

    /// Every problem that has ever opened, from warnings up, as its severity and name.
    fn past_problems(&self) -> Vec<String> {
        let wanted = json!({"value": 1, "severities": [2, 3, 4, 5], "sortfield": "eventid"});
        let mut problems = Vec::new();
        for event in self.call("event.get", wanted).as_array().unwrap() {
            let [severity, name] = ["severity", "name"].map(|key| event[key].as_str().unwrap());
            problems.push(format!("{severity} {name}"));
        }
        problems
    }

    #[track_caller]
    fn wait_for_item(&self, name: &str, value: &str) {
        let has_value = |item: &Value| item["name"] == name && item["lastvalue"] == value;
        lab::wait_for_value(name, || self.items(), |items| items.iter().any(has_value));
    }

    fn set_macro(&self, name: &str, value: &str) {
        let hosts = self.call("host.get", json!({"filter": {"host": "probe"}}));
        self.call(
            "usermacro.create",
            json!({"hostid": hosts[0]["hostid"], "macro": name, "value": value}),
        );
    }

    /// The loss problems that have ever opened, if only for a moment.
    fn past_losses(&self) -> BTreeSet<String> {
        names(&self.call(
            "event.get",
            json!({"value": 1, "search": {"name": ": Loss"}}),
        ))
    }

    #[track_caller]
    fn wait_for_problems(&self, new: &[&str]) {
        let expected = BTreeSet::from_iter(KNOWN_PROBLEMS.iter().chain(new));
        lab::wait_for_value(
            &format!("the problems {expected:?}"),
            || self.problems(),
            |open| open.iter().eq(expected.iter().copied()),
        );
    }

    #[track_caller]
    fn assert_nothing_is_in_error(&self) {
        let rules = self.call("discoveryrule.get", json!({"monitored": true}));
        let triggers = self.call("trigger.get", json!({"host": "probe"}));
        for list in [
            &self.items(),
            rules.as_array().unwrap(),
            triggers.as_array().unwrap(),
        ] {
            assert!(!list.is_empty());
            for object in list {
                assert_eq!(object["error"], "", "{object}");
            }
        }
    }
}

fn names(objects: &Value) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for object in objects.as_array().unwrap() {
        names.insert(object["name"].as_str().unwrap().to_owned());
    }
    names
}

fn problems_open_and_close(release: &str) {
    let centre = Host::default();
    let mut probe = BusyProbe::start(ZURICH);
    centre.link(11, &probe.station.host);
    let zabbix = Zabbix::start(centre, release);
    // A user of the released template imports this one over it.
    let mut git = std::process::Command::new("git");
    git.args(["-c", "safe.directory=*", "-C", REPOSITORY, "show"]);
    zabbix.import(&output_of(git.arg(format!("8b6c8fc:deploy/{TEMPLATE}"))));
    zabbix.import(&deployed(TEMPLATE));
    zabbix.monitor("10.0.11.2");

    for name in [
        "Ping config/Zürich: Round trip",
        "Traceroute config/path: State",
        "Stream config/voice: Voice quality",
        "Talker 1.1: Sent",
    ] {
        let has_value = |item: &Value| item["name"] == name && item["lastclock"] != "0";
        lab::wait_for_value(name, || zabbix.items(), |items| items.iter().any(has_value));
    }
    zabbix.wait_for_problems(&[]);
    let is_slow = |name: &String| name.starts_with("2 Incident ") && name.contains("slow is slow");
    lab::wait_for_value(
        "a warning of the slow ping's incident",
        || zabbix.past_problems(),
        |past| past.iter().any(is_slow),
    );
    zabbix.assert_nothing_is_in_error();

    let router = &probe.routers[0];
    let zurich = "ip6 daddr fd00:2::2 icmpv6 type echo-request";
    router.firewall("forward", &format!("{zurich} drop"));
    zabbix.wait_for_problems(&["Ping config/Zürich: No answers"]);
    router.firewall("forward", "accept");
    zabbix.wait_for_problems(&[]);
    assert!(zabbix.past_losses().is_empty());

    router.firewall("forward", &format!("{zurich} numgen inc mod 4 0 drop"));
    zabbix.wait_for_problems(&["Ping config/Zürich: Loss"]);
    probe.station.write("config.toml", SITE);
    probe.station.daemon().signal(Signal::SIGHUP);
    zabbix.wait_for_problems(&[]);

    router.firewall("forward", "drop");
    probe.station.host.firewall("input", "udp dport 862 drop");
    let sink = &probe.station.walk("probeSinkState")[0].0["probeSinkState.".len()..];
    zabbix.wait_for_problems(&[
        "Ping config/far.away: No answers",
        "Traceroute config/path: The target is not reached",
        "Stream config/voice: No answers",
        &format!("Sink {sink}/from here: Nothing arrives"),
    ]);
    router.firewall("forward", "accept");
    probe.station.host.firewall("input", "accept");
    zabbix.wait_for_problems(&[]);
    assert_eq!(
        Vec::from_iter(zabbix.past_losses()),
        ["Ping config/Zürich: Loss"]
    );

    // A daemon that has stopped is no news that a target is back.
    router.firewall("forward", "drop");
    let down = "Ping config/far.away: No answers";
    let unreached = "Traceroute config/path: The target is not reached";
    zabbix.wait_for_problems(&[down, unreached]);
    probe.station.daemon = None;
    zabbix.wait_for_problems(&[down, unreached, "snmp-probe: The daemon does not answer"]);
    zabbix.assert_nothing_is_in_error();
}

fn each_incident_is_one_problem(release: &str) {
    let centre = Host::default();
    let mut branches = Branches::start("");
    centre.link(11, &branches.station.host);
    let zabbix = Zabbix::start(centre, release);
    zabbix.import(&deployed(TEMPLATE));
    zabbix.monitor("10.0.11.2");
    zabbix.set_macro("{$PROBE.TEST.PROBLEMS}", "0");
    zabbix.set_macro("{$PROBE.TEST.PROBLEMS:\"Gent\"}", "1");
    zabbix.wait_for_item("Ping config/Bonn: State", "1");

    branches.cut_east();
    let cut = branches.wait_for_incident("in east are down");
    let cut = format!("Incident {}: {}", cut.number, cut.text);
    zabbix.wait_for_only(&[&cut]);

    // What begins in maintenance is a problem only once that is over.
    let window = format!("probeMaintenanceTests=s:Gent {ENDLESS_WINDOW}");
    branches.station.row_at("1").set(&window);
    zabbix.wait_for_item("Ping config/Gent: Window of maintenance", "1");
    branches.stop_gent();
    lab::wait_for_value(
        "an incident in maintenance",
        || branches.station.column("probeOpenIncidentPhase"),
        |phases| phases.iter().any(|phase| phase == "maintenance"),
    );
    zabbix.wait_for_item("Ping config/Gent: State", "2");
    zabbix.wait_for_only(&[&cut]);
    let window = branches.station.row_at("1");
    window.set("probeMaintenanceStatus=destroy");
    let host = branches.wait_for_incident("Gent is down");
    let host = format!("Incident {}: {}", host.number, host.text);
    let gent = "Ping config/Gent: No answers";
    zabbix.wait_for_only(&[&cut, &host, gent]);

    branches.mend_east();
    zabbix.wait_for_only(&[&host, gent]);

    // A daemon that has stopped is no news that an incident has ended.
    branches.station.daemon = None;
    let silent = "snmp-probe: The daemon does not answer";
    zabbix.wait_for_only(&[&host, gent, silent]);

    let mut past = zabbix.past_problems();
    past.sort();
    let high = [&cut, &host, gent, silent].map(|name| format!("4 {name}"));
    assert_eq!(past, high);
    zabbix.assert_nothing_is_in_error();
}

#[test]
#[ignore = "tests/zabbix runs it"]
fn each_incident_is_one_problem_in_zabbix_6_0() {
    each_incident_is_one_problem("bookworm");
}

#[test]
#[ignore = "tests/zabbix runs it"]
fn each_incident_is_one_problem_in_zabbix_7_0() {
    each_incident_is_one_problem("trixie");
}

#[test]
#[ignore = "tests/zabbix runs it"]
fn problems_open_and_close_in_zabbix_6_0() {
    problems_open_and_close("bookworm");
}

#[test]
#[ignore = "tests/zabbix runs it"]
fn problems_open_and_close_in_zabbix_7_0() {
    problems_open_and_close("trixie");
}
