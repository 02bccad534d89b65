//! The Debian package, made of the programs under test.

mod contents;
mod life_cycle;
mod machine;

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::DAEMON;
use crate::fleet::{REPOSITORY, output_of};

struct Package {
    path: PathBuf,
    directory: TempDir,
}

impl Package {
    fn build(revision: u8) -> Self {
        let directory = TempDir::with_prefix("snmp-probe-lab.").unwrap();
        let mut command = Command::new(format!("{REPOSITORY}/deploy/build-deb"));
        command
            .arg("--programs")
            .arg(Path::new(DAEMON).parent().unwrap())
            .arg("--output")
            .arg(directory.path());
        command.args(["--revision", &revision.to_string()]);
        // The usual compression would take most of the time.
        command
            .env("DPKG_DEB_COMPRESSOR_TYPE", "gzip")
            .env("DPKG_DEB_COMPRESSOR_LEVEL", "1");
        Self {
            path: output_of(&mut command).trim().into(),
            directory,
        }
    }
}
