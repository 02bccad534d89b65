//! The configuration file: a whole site, its errors, reloads, and the files of the first release.

mod alarms;
mod check;
mod reload;
mod site;
mod upgrade;

use lab::{Signal, Station};

/// Replaces the configuration, and waits until the daemon has put it in force.
pub(crate) fn reload(station: &mut Station, config: &str) {
    const DONE: &str = "reloaded the configuration";
    let earlier = station.daemon().log().matches(DONE).count();
    station.write("config.toml", config);
    station.daemon().signal(Signal::SIGHUP);
    station
        .daemon
        .as_mut()
        .unwrap()
        .wait_for_log(DONE, earlier + 1);
}

/// Waits for the first notification called `name`.
fn wait_for_trap(station: &Station, name: &str) -> lab::Trap {
    lab::wait_for(name, || {
        station.traps().into_iter().find(|trap| trap.name == name)
    })
}
