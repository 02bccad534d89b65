//! Builds the agent from the MIB crates, and the engines that they share.

use std::error::Error;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use disman::{HistoryBudget, Services};
use measure::capture::Captures;
use measure::{Engine, TargetPolicy};
use mib::{Agent, Store};
use tokio::sync::Notify;

use crate::config::Config;
use crate::health::Health;

/// The agent with every module, and the rows that the store in `state_dir` has kept.
pub(crate) fn assemble(
    config: &Config,
    state_dir: &Path,
    policy: &Arc<TargetPolicy>,
    wake: &Arc<Notify>,
) -> Result<Agent, Box<dyn Error>> {
    let now = Instant::now();
    let limits = &config.limits;
    let store = Store::open(state_dir).map_err(|error| format!("cannot open the store {error}"))?;
    let mut agent = Agent::new(store, limits.rows_per_table.get() as usize, now);

    let engine = Engine::spawn(Arc::clone(policy), limits.rate(), Arc::clone(wake))
        .map_err(|error| format!("cannot start the probe engine: {error}"))?;
    let services = Services {
        engine,
        history_budget: Rc::new(HistoryBudget::new(limits.extra_history_rows as usize)),
        wake: Arc::clone(wake),
    };
    agent.add(mib_ping::PingMib::new(&services), now)?;
    agent.add(mib_traceroute::TraceRouteMib::new(&services), now)?;
    agent.add(mib_nslookup::LookupMib::new(&services), now)?;
    agent.add(mib_remops::RemopsMib::new(&services), now)?;

    let sspm = mib_sspm::SspmMib::new(policy, config.targets.fill_urls(), limits.rate(), wake);
    agent.add(sspm, now)?;

    let captures = Captures::new(config.replays.clone(), config.rmon.capture_threads())?;
    let captures = Rc::new(captures);
    let rmon = mib_rmon::RmonMib::new(config.rmon.settings(), &captures, wake, now);
    agent.add(rmon, now)?;
    let hpr_settings = config.hpr.as_ref().map(|hpr| hpr.settings());
    agent.add(mib_hpr::HprMib::new(hpr_settings, &captures, now), now)?;

    agent.add(mib::Leases::default(), now)?;
    let health = Health::new(&services, captures, agent.counters(), now);
    agent.add(health, now)?;
    Ok(agent)
}
