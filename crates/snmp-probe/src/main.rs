//! The operator's command line: an ordinary SNMP manager for the MIBs of snmp-probed.

#![forbid(unsafe_code)]

mod address;
mod commands;
mod flags;
mod icmp;
mod interrupt;
mod output;
mod packets;
mod past;
mod period;
mod probe;
mod progress;
mod screen;
mod smoke;
mod snmp;
mod source;
mod standing;
mod units;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use crate::commands::{Command, check};
use crate::output::Output;

const AFTER_HELP: &str = "\
Defaults come from snmp.conf and snmp-probe.conf in /etc/snmp and ~/.snmp, or else in SNMPCONFPATH.
Exit status: 0 for success, 1 for a failed measurement, 2 for an error. `check` has a plug-in's.";
const ERROR_STATUS: u8 = 2;

/// Run and read the tests of a network probe, over SNMP
#[derive(Parser)]
#[command(name = "snmp-probe", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print JSON instead of text
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    access: snmp::Access,
}

/// How a command ended that met no error.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Success,
    Failure,
    Checked(check::Severity),
}

impl Outcome {
    fn of(has_succeeded: bool) -> Self {
        if has_succeeded {
            Self::Success
        } else {
            Self::Failure
        }
    }

    fn exit_code(self) -> ExitCode {
        ExitCode::from(match self {
            Self::Success => 0,
            Self::Failure => 1,
            Self::Checked(severity) => severity.exit_status(),
        })
    }
}

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        // To a monitoring system, clap's status for a bad flag would mean CRITICAL.
        Err(error) if error.use_stderr() && is_check() => {
            let message = error.to_string();
            let first_line = message.lines().next().unwrap_or_default();
            return check::report_error(first_line.trim_start_matches("error: ")).exit_code();
        }
        Err(error) => error.exit(),
    };
    let output = Output {
        is_json: arguments.json,
    };
    let is_check = matches!(arguments.command, Command::Check(_));
    match run(arguments, output) {
        Ok(outcome) => outcome.exit_code(),
        Err(error) if is_check => check::report_error(&format!("{error:#}")).exit_code(),
        Err(error) => {
            report_error(&error, output);
            ExitCode::from(ERROR_STATUS)
        }
    }
}

/// Whether a command line that does not parse was meant for `check`.
fn is_check() -> bool {
    let command = Arguments::command();
    let mut words = std::env::args_os().skip(1);
    words
        .find(|word| command.find_subcommand(word).is_some())
        .is_some_and(|word| word == "check")
}

fn run(arguments: Arguments, output: Output) -> Result<Outcome> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let handle = runtime.handle().clone();
    // Tasks have their own thread, so that the lease is renewed while our output is blocked.
    std::thread::Builder::new().spawn(move || runtime.block_on(std::future::pending::<()>()))?;
    handle.block_on(arguments.command.run(&arguments.access, output))
}

fn report_error(error: &anyhow::Error, output: Output) {
    let is_reader_gone = error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
    if !is_reader_gone {
        let message = format!("{error:#}");
        // There is nowhere left to report a failure to report.
        let _ = writeln!(io::stderr(), "snmp-probe: {}", output::escape(&message));
        let _ = output.json(&serde_json::json!({ "error": message }));
    }
}
