//! The daemon: flags, signals, and the wiring of the other crates.

#![forbid(unsafe_code)]

mod aside;
mod config;
mod daemon;
mod health;
mod host_checks;
mod log;
mod modules;
mod numbers;
mod reload;
mod service;

use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Parser;
use mib::Agent;
use mib_sspm::SspmMib;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::sync::Notify;
use tracing::{info, warn};

use config::{Config, Occasion};
use daemon::Daemon;
use log::Log;
use reload::Update;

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
    let flags = Flags::parse();
    let occasion = if flags.check {
        Occasion::Check
    } else {
        Occasion::Start
    };
    let errors = match config::load(flags.config.as_deref(), occasion, modules::for_review) {
        Ok(config) if flags.check => {
            report_valid(&config, &flags.state_dir);
            return ExitCode::SUCCESS;
        }
        Ok(config) => match run(&flags, config) {
            Ok(()) => return ExitCode::SUCCESS,
            Err(error) => vec![error.to_string()],
        },
        Err(errors) => errors,
    };
    for error in errors {
        let _ = writeln!(std::io::stderr(), "snmp-probed: {error}");
    }
    ExitCode::FAILURE
}

/// Whoever has closed the pipe still gets the verdict, as the exit code.
fn report_valid(config: &Config, state_dir: &Path) {
    let mut warnings = config.warnings.clone();
    warnings.extend(config::storm_warning(&config.tests));
    warnings.extend(host_checks::warnings(&config.needs, state_dir));
    warnings.extend(host_checks::name_servers(&config.needs));
    for warning in warnings {
        let _ = writeln!(std::io::stderr(), "snmp-probed: warning: {warning}");
    }
    let summary = config::summary(&config.tests);
    let _ = writeln!(std::io::stdout(), "The configuration is valid.\n{summary}.");
}

fn run(flags: &Flags, config: Config) -> Result<(), Box<dyn Error>> {
    let log = Log::start(config.log_level);
    for warning in &config.warnings {
        warn!("{warning}");
    }
    abort_on_panic();
    raise_file_limit()?;

    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(serve(flags, config, log));
    // A reload that waits for a file or a name must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

/// Serves snmpd until a signal says to stop.
async fn serve(flags: &Flags, config: Config, log: Log) -> Result<(), Box<dyn Error>> {
    let stop = service::stop_signal()?;
    let wake = Arc::new(Notify::new());
    let updates = reload::updates(flags.config.clone(), config.rmon.clone(), Arc::clone(&wake))?;

    let (mut daemon, mut agent) = Daemon::start(&config, &flags.state_dir, log, &wake)?;
    drop(config);
    let standing = daemon.engines.standing.clone();
    agent.run_between_sets(move |agent, now| {
        for update in updates.try_iter() {
            match update {
                Update::Reloaded(config) => {
                    daemon.reload(&config, agent, now);
                    service::tell_ready();
                }
                Update::Resolved(rmon) => modules::reconfigure_rmon(agent, &rmon, now),
            }
        }
    });

    info!("{DESCRIPTION} has started");
    service::tell_ready();
    service::feed_watchdog();
    subagent::serve(&flags.agentx, DESCRIPTION, &mut agent, &wake, stop).await;
    service::tell_stopping();
    standing.close(Instant::now());
    stop_twamp_sessions(&mut agent).await;
    info!("stopped");
    Ok(())
}

/// A server that is not told may hold a session's port for 15 minutes (RFC 5357 section 4.2).
async fn stop_twamp_sessions(agent: &mut Agent) {
    const PATIENCE: Duration = Duration::from_secs(1);
    let stopped = agent.with_module(Instant::now(), |mib: &mut SspmMib, _| mib.stop_sessions());
    if let Some(stopped) = stopped {
        let _ = tokio::time::timeout(PATIENCE, stopped).await;
    }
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
