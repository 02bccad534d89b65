//! The files that a package installs beside the program.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::output::Output;
use crate::snmp::Access;
use crate::{Arguments, Outcome};

/// The flags of `generate`.
#[derive(clap::Args)]
pub(crate) struct Generate {
    /// Gets the directories man and completions
    directory: PathBuf,
}

impl Generate {
    /// Replaces the files that are there.
    pub(crate) fn run(self, access: &Access, output: Output) -> Result<Outcome> {
        ensure!(
            *access == Access::default(),
            "generate asks no agent, and takes none of the flags for one"
        );
        let man = self.directory.join("man");
        let completions = self.directory.join("completions");
        let write = || -> std::io::Result<()> {
            fs::create_dir_all(&man)?;
            fs::create_dir_all(&completions)?;
            clap_mangen::generate_to(Arguments::command(), &man)?;
            for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
                clap_complete::generate_to(
                    shell,
                    &mut Arguments::command(),
                    "snmp-probe",
                    &completions,
                )?;
            }
            Ok(())
        };
        write().with_context(|| format!("cannot write to {}", self.directory.display()))?;
        output.json(&serde_json::json!({ "directory": self.directory.to_string_lossy() }))?;
        Ok(Outcome::Success)
    }
}
