//! The configuration file. docs/configuration.md describes its keys.

mod capture;
mod declared;
mod files;
mod hpr;
mod limits;
mod needs;
mod policy;
mod reader;
#[cfg(test)]
mod tests;

use measure::capture::Replay;
use tracing::Level;

pub(crate) use capture::Rmon;
pub(crate) use declared::{Kind, Test, storm_warning, summary};
pub(crate) use files::load;
pub(crate) use hpr::Hpr;
pub(crate) use limits::Limits;
pub(crate) use needs::Needs;

const USUAL_HISTORY_MIB: u32 = 1024;

/// All that the files say, checked.
pub(crate) struct Config {
    pub log_level: Level,
    pub targets: policy::Targets,
    pub limits: Limits,
    /// How much of the disk history may take.
    pub history_mib: u32,
    pub rmon: Rmon,
    pub replays: Vec<Replay>,
    pub hpr: Option<Hpr>,
    /// In the order of the files. Each has passed the review of a SET.
    pub tests: Vec<Test>,
    pub needs: Needs,
    /// What may yet come right, each as `FILE:LINE: cause`.
    pub warnings: Vec<String>,
}

/// Why the configuration is read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Occasion {
    Check,
    Start,
    Reload,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            log_level: Level::INFO,
            targets: policy::Targets::default(),
            limits: Limits::default(),
            history_mib: USUAL_HISTORY_MIB,
            rmon: Rmon::default(),
            replays: Vec::new(),
            hpr: None,
            tests: Vec::new(),
            needs: Needs::default(),
            warnings: Vec::new(),
        }
    }
}
