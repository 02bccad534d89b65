//! The daemon: flags, signals, and the wiring of the other crates.

#![forbid(unsafe_code)]

mod config;
mod declare;
mod health;
mod modules;
mod service;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use clap::Parser;
use measure::TargetPolicy;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::sync::Notify;
use tracing::{info, warn};

use config::Config;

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
    raise_file_limit()?;

    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(serve(flags, config))
}

/// Serves snmpd until a signal says to stop.
async fn serve(flags: &Flags, config: Config) -> Result<(), Box<dyn Error>> {
    let stop = service::stop_signal()?;
    let wake = Arc::new(Notify::new());
    let reloads = service::reloads(flags.config.clone(), Arc::clone(&wake))?;

    let policy = Arc::<TargetPolicy>::default();
    policy.replace(config.targets.lists());
    let mut agent = modules::assemble(&config, &flags.state_dir, &policy, &wake)?;
    declare::apply(&config, &mut agent, &policy, Instant::now());

    let at_start = config.without_tests();
    agent.run_between_sets(move |agent, now| {
        for config in reloads.try_iter() {
            declare::apply(&config, agent, &policy, now);
            for section in at_start.needs_restart_for(&config) {
                warn!("{section} has changed, which takes a restart");
            }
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
}

/// Each UDP or TCP ping in flight takes a descriptor.
fn raise_file_limit() -> nix::Result<()> {
    let (_, hard_limit) = getrlimit(Resource::RLIMIT_NOFILE)?;
    if let Err(error) = setrlimit(Resource::RLIMIT_NOFILE, hard_limit, hard_limit) {
        warn!("cannot raise the file limit: {error}");
    }
    Ok(())
}

/// With one thread dead, the others would go on serving stale numbers as live ones.
fn abort_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
}
