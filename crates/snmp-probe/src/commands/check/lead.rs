//! The incidents with which the check of the probe or of a group begins.

use anyhow::Result;

use crate::snmp::Agent;
use crate::standing::{Incident, IncidentSizes, more_incidents};

const INCIDENTS_NAMED: usize = 3;
/// This leaves the rest of the line's text to the counts and the names of the tests.
const MAX_OCTETS: usize = 350;

/// Such as `incident 41: a is down, at the target; and 2 more incidents; `, or nothing.
pub(super) async fn name_incidents(agent: &Agent, sizes: &IncidentSizes) -> Result<String> {
    let ids = sizes.largest(INCIDENTS_NAMED);
    let mut left_out = sizes.len() - ids.len();
    let mut text = String::new();
    for incident in Incident::read_open(agent, &ids).await? {
        let mention = incident.mention();
        if text.is_empty() || text.len() + mention.len() <= MAX_OCTETS {
            text += &format!("{mention}; ");
        } else {
            left_out += 1;
        }
    }
    if left_out > 0 {
        text += &format!("{}; ", more_incidents(left_out));
    }
    Ok(text)
}
