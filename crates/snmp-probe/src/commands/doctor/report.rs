//! The checks of `doctor`, which are printed as they are made.

use anyhow::Result;
use serde::Serialize;

use crate::output::Output;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Health {
    Ok,
    Warning,
    Failed,
}

#[derive(Serialize)]
struct Check {
    name: &'static str,
    status: Health,
    detail: String,
    remedy: Option<String>,
}

pub(super) struct Report {
    output: Output,
    checks: Vec<Check>,
}

impl Report {
    pub(super) fn new(output: Output) -> Self {
        let checks = Vec::new();
        Self { output, checks }
    }

    /// Prints the JSON, and says whether no check has failed.
    pub(super) fn finish(self) -> Result<bool> {
        let is_well = self
            .checks
            .iter()
            .all(|check| check.status != Health::Failed);
        self.output
            .json(&serde_json::json!({ "ok": is_well, "checks": self.checks }))?;
        Ok(is_well)
    }

    fn add(
        &mut self,
        name: &'static str,
        status: Health,
        detail: String,
        remedy: Option<&str>,
    ) -> Result<()> {
        let mark = match status {
            Health::Ok => "ok",
            Health::Warning => "warning",
            Health::Failed => "FAILED",
        };
        self.output.line(format!("{mark:8} {name:12} {detail}"))?;
        if let Some(remedy) = remedy {
            self.output
                .line(format!("{:8} {:12} {remedy}", "", "to mend:"))?;
        }
        self.checks.push(Check {
            name,
            status,
            detail,
            remedy: remedy.map(str::to_owned),
        });
        Ok(())
    }

    pub(super) fn pass(&mut self, name: &'static str, detail: impl ToString) -> Result<()> {
        self.add(name, Health::Ok, detail.to_string(), None)
    }

    pub(super) fn warn(
        &mut self,
        name: &'static str,
        detail: impl ToString,
        remedy: &str,
    ) -> Result<()> {
        self.add(name, Health::Warning, detail.to_string(), Some(remedy))
    }

    pub(super) fn fail(
        &mut self,
        name: &'static str,
        detail: impl std::fmt::Display,
        remedy: &str,
    ) -> Result<()> {
        self.add(name, Health::Failed, format!("{detail:#}"), Some(remedy))
    }
}
