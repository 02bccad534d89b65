//! The daemon: flags, signals, and the wiring of the other crates.

#![forbid(unsafe_code)]

mod config;
mod declare;
mod health;
mod service;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use clap::Parser;
use disman::{HistoryBudget, Services};
use measure::capture::Captures;
use measure::{Engine, TargetPolicy};
use mib::{Agent, Store};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::sync::Notify;
use tracing::{info, warn};

use config::Config;
use health::Health;

const DESCRIPTION: &str = concat!("snmp-probe ", env!("CARGO_PKG_VERSION"));

/// Makes this host a network probe, as an AgentX subagent of snmpd.
#[derive(Parser)]
#[command(version)]
struct Flags {
    /// The configuration [default: /etc/snmp-probe/snmp-probe.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Where snmpd listens for subagents: a socket path, or tcp:HOST:PORT
    #[arg(long, value_name = "ADDRESS", default_value = "/var/agentx/master")]
    agentx: subagent::Address,

    /// Where nonVolatile rows are kept
    #[arg(long, value_name = "DIR", default_value = "/var/lib/snmp-probe")]
    state_dir: PathBuf,

    /// Validate the configuration and exit
    #[arg(long)]
    check: bool,
}

fn main() -> ExitCode {
    match run(&Flags::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("snmp-probed: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(flags: &Flags) -> Result<(), Box<dyn Error>> {
    let config = config::load(flags.config.as_deref())?;
    if flags.check {
        println!("The configuration is valid.");
        return Ok(());
    }
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false)
        .init();
    abort_on_panic();
    // Each UDP or TCP ping in flight takes a descriptor.
    let (_, most_files) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, most_files, most_files)
        .unwrap_or_else(|error| warn!("cannot raise the file limit: {error}"));

    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(async {
            let (stop, wake, policy) = (
                service::stop_signal()?,
                Arc::new(Notify::new()),
                Arc::<TargetPolicy>::default(),
            );
            let reloads = service::reloads(flags.config.clone(), Arc::clone(&wake))?;
            policy.replace(config.targets.lists());
            let mut agent = assemble(&config, flags, &policy, &wake)?;
            declare::apply(&config, &mut agent, &policy, Instant::now());
            let at_start = config.without_tests();
            agent.set_chore(move |agent, now| {
                for config in reloads.try_iter() {
                    declare::apply(&config, agent, &policy, now);
                    at_start
                        .needs_restart_for(&config)
                        .iter()
                        .for_each(|section| warn!("{section} has changed, which takes a restart"));
                    info!("reloaded the configuration");
                    service::tell_ready();
                }
            });
            info!("{DESCRIPTION} has started");
            service::tell_ready();
            service::feed_watchdog();
            subagent::serve(&flags.agentx, DESCRIPTION, &mut agent, &wake, stop).await;
            service::tell_stopping();
            info!("stopped");
            Ok(())
        })
}

fn assemble(
    config: &Config,
    flags: &Flags,
    policy: &Arc<TargetPolicy>,
    wake: &Arc<Notify>,
) -> Result<Agent, Box<dyn Error>> {
    let (now, limits) = (Instant::now(), &config.limits);
    let store =
        Store::open(&flags.state_dir).map_err(|error| format!("cannot open the store {error}"))?;
    let mut agent = Agent::new(store, limits.rows_per_table.get() as usize, now);
    let services = Services {
        engine: Engine::spawn(Arc::clone(policy), limits.rate(), Arc::clone(wake))
            .map_err(|error| format!("cannot start the probe engine: {error}"))?,
        history_budget: Rc::new(HistoryBudget::new(limits.extra_history_rows as usize)),
        wake: Arc::clone(wake),
    };
    agent.add(mib_ping::PingMib::new(&services), now)?;
    agent.add(mib_traceroute::TraceRouteMib::new(&services), now)?;
    agent.add(mib_nslookup::LookupMib::new(&services), now)?;
    agent.add(mib_remops::RemopsMib::new(&services), now)?;
    agent.add(
        mib_sspm::SspmMib::new(policy, config.targets.fill_urls(), limits.rate(), wake),
        now,
    )?;
    let captures = Rc::new(Captures::new(
        config.replays.clone(),
        config.rmon.capture_threads(),
    )?);
    agent.add(
        mib_rmon::RmonMib::new(config.rmon.settings(), &captures, wake, now),
        now,
    )?;
    agent.add(
        mib_hpr::HprMib::new(
            config.hpr.as_ref().map(|hpr| hpr.settings()),
            &captures,
            now,
        ),
        now,
    )?;
    agent.add(Health::new(&services, captures, agent.counters(), now), now)?;
    Ok(agent)
}

/// With one thread dead, the others would go on serving stale numbers as live ones.
fn abort_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
}
