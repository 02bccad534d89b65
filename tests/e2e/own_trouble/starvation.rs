//! The daemon outlives a shortage of descriptors or threads.

use lab::{Behaviour, NameServer};

use super::*;

#[test]
fn streams_leave_descriptors_for_snmpd_reloads_and_pings() {
    let streams = "[[stream]]\ntype = 'icmp'\ntargets = '127.0.1.0/24'\n";
    let (mut station, _) = site(0, streams);
    station.wrapper = "prlimit --nofile=200:200".to_owned();
    let mut station = station.started();
    let has_run = || {
        !station
            .column("probeListedState")
            .contains(&"waiting".to_owned())
    };
    lab::wait_until("every stream to have had its turn", has_run);
    let reasons = station.column("probeProblemReason");
    assert!((54..154).contains(&reasons.len()), "{}", reasons.len());
    assert!(reasons.iter().all(|reason| reason.contains("LimitNOFILE")));

    station.start_snmpd();
    station.wait_for_session(2);
    let pings = "[[ping]]\ntarget = '127.0.0.1'\n[[ping]]\ntarget = 'localhost'\nmethod = 'tcp'";
    reload(&mut station, &format!("{streams}{pings}"));
    wait_for_value(
        "the pings",
        || station.column("probePingState"),
        |it| it == &["ok"; 2],
    );
    assert_eq!(station.get("probeOutagesLogged.0"), "0");
    assert_has(&station.daemon().log(), "254 tests take a socket each");
}

/// Root has no limit on its threads, so the daemon runs as a user that nothing else has.
fn as_own_user(number: u32, threads: u32) -> String {
    let user = 3_000_000 + 2 * (std::process::id() % 100_000) + number;
    let rights = "+net_raw,+net_bind_service,+dac_override";
    format!(
        "prlimit --nproc={threads}:100 setpriv --pdeathsig KILL --reuid {user} \
         --inh-caps {rights} --ambient-caps {rights}"
    )
}

#[test]
fn a_reload_works_while_a_stalled_name_server_holds_every_thread() {
    let names = Vec::from_iter((0..100).map(|number| format!("h.domain{number}.test")));
    let config = format!("[[ping]]\ntargets = {names:?}\nevery = 1\n");
    let (mut station, _) = site(0, &config);
    station.write(
        "resolv.conf",
        "nameserver 127.0.0.1\noptions timeout:30 attempts:2\n",
    );
    let server = NameServer::start(&station.host, "127.0.0.1", "");
    server.behave(Behaviour::Silent);
    station.wrapper = as_own_user(0, 32);
    let mut station = station.started();
    wait_for_value(
        "a shortage",
        || shortages(&station, THREADS),
        |count| *count > 0,
    );

    reload(
        &mut station,
        &format!("{config}[[ping]]\nname = 'new'\ntarget = '127.0.0.1'"),
    );
    station
        .row("config", "new")
        .wait_for("probePingState", "ok");
    assert_has(&station.daemon().log(), "TasksMax");
}

#[test]
fn tests_whose_threads_cannot_start_say_so_and_start_once_they_can() {
    let config = "[defaults.ping]\nevery = 1\n\
        [[ping]]\nname = 'address'\ntarget = '127.0.0.1'\n\
        [[ping]]\nname = 'name'\ntarget = 'far.test'\n\
        [[stream]]\nname = 'dns'\ntype = 'dns'\ntarget = '127.0.0.1'\nparameter = 'far.test'\n\
        [[stream]]\nname = 'stamp'\ntarget = '127.0.0.1'\n\
        [[sink]]\nname = 'sink'\nsource = '127.0.0.1'";
    let (mut station, _) = site(0, config);
    let _names = NameServer::start(&station.host, "127.0.0.1", "127.0.0.1 far.test");
    // The main thread, and those of reloads, probes and the outage log.
    station.wrapper = as_own_user(1, 4);
    let station = station.started();
    wait_for_states(
        &station,
        "address:ok dns:cannotRun name:cannotRun sink:cannotRun stamp:cannotRun",
    );
    assert!(
        station
            .column("probeProblemReason")
            .iter()
            .all(|it| it.contains("TasksMax"))
    );

    let wrapper = as_own_user(1, 100);
    station.host.sh(&format!(
        "{wrapper} prlimit --pid {} --nproc=100:",
        station.daemon().id()
    ));
    wait_for_states(&station, "address:ok dns:ok name:ok sink:ok stamp:ok");
}
