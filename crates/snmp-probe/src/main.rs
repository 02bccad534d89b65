//! The operator's command line: an ordinary SNMP manager for the MIBs of snmp-probed.

#![forbid(unsafe_code)]

mod address;
mod commands;
mod interrupt;
mod output;
mod probe;
mod snmp;
mod source;
mod standing;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::commands::Command;
use crate::output::Output;

const AFTER_HELP: &str = "\
Defaults come from snmp.conf and snmp-probe.conf in /etc/snmp and ~/.snmp, or else in SNMPCONFPATH.
Exit status: 0 for success, 1 for a failed measurement, 2 for an error.";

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
    Success = 0,
    Failure = 1,
}

impl Outcome {
    fn of(has_succeeded: bool) -> Self {
        if has_succeeded {
            Self::Success
        } else {
            Self::Failure
        }
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let output = Output {
        is_json: arguments.json,
    };
    match run(arguments, output) {
        Ok(outcome) => ExitCode::from(outcome as u8),
        Err(error) => {
            let is_reader_gone = error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
            if !is_reader_gone {
                let message = format!("{error:#}");
                // There is nowhere left to report a failure to report.
                let _ = writeln!(io::stderr(), "snmp-probe: {}", output::escape(&message));
                let _ = output.json(&serde_json::json!({ "error": message }));
            }
            ExitCode::from(2)
        }
    }
}

fn run(arguments: Arguments, output: Output) -> Result<Outcome> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(arguments.command.run(&arguments.access, output))
}
