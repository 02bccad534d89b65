//! `tests`: the standing tests, once.

use anyhow::Result;

use crate::Outcome;
use crate::output::{Output, or_dash};
use crate::snmp::Agent;
use crate::standing::{self, Test};

pub(crate) async fn run(agent: &Agent, output: Output) -> Result<Outcome> {
    let tests = standing::read(agent, &standing::keys(agent).await?).await?;
    let row = |test: &Test| {
        vec![
            test.label(),
            <&str>::from(test.kind).to_owned(),
            or_dash(test.target.as_ref()),
            test.every_s
                .map_or("once".to_owned(), |seconds| format!("{seconds}s")),
            <&str>::from(test.state).to_owned(),
            test.loss(),
            or_dash(test.average_ms),
            test.remark(),
        ]
    };
    match tests.is_empty() {
        true => output.line("There are no standing tests.")?,
        false => output.table(
            &[
                "TEST", "KIND", "TARGET", ">EVERY", "STATE", ">LOSS", ">RTT ms", "",
            ],
            tests.iter().map(row),
        )?,
    }
    output.json(&serde_json::json!({ "tests": tests }))?;
    Ok(Outcome::Success)
}
