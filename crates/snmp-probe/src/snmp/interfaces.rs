//! The probe's interfaces, by name.

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};
use mib::objects::PROBE_SOURCE_NAME;

use super::host_objects::{IF_DESCR, IF_NAME};
use super::{Agent, Walk, text_of};

const NAMES_IN_AN_ERROR: usize = 20;

impl Agent {
    /// The ifIndex for an ifIndex, an ifName, an ifDescr, or the path or name of a replayed file.
    pub(crate) async fn interface(&self, wanted: &str) -> Result<u32> {
        if let Ok(if_index @ 1..) = wanted.parse::<i32>() {
            return Ok(if_index.cast_unsigned());
        }

        let mut known = BTreeSet::new();
        // The daemon's own list comes first, because snmpd's keeps removed interfaces for a while.
        for column in [PROBE_SOURCE_NAME.object.oid, IF_NAME, IF_DESCR] {
            let may_be_path = column == PROBE_SOURCE_NAME.object.oid;
            let mut found = Vec::new();
            self.walk(Walk::new(column, &[]), |index, value| {
                if let (&[if_index], Some(name)) = (&index[..], text_of(&value)) {
                    let file_name = name.rsplit('/').next();
                    if name == wanted || (may_be_path && file_name == Some(wanted)) {
                        found.push(if_index);
                    } else if known.len() < NAMES_IN_AN_ERROR && column != IF_DESCR {
                        known.insert(name);
                    }
                }
                true
            })
            .await?;
            match found[..] {
                [] => {}
                [if_index] => return Ok(if_index),
                _ => bail!("{wanted} names the interfaces {found:?}; give one of these numbers"),
            }
        }

        ensure!(
            !known.is_empty(),
            "the agent shows no interface names; give the ifIndex of {wanted}"
        );
        bail!(
            "the probe has no interface {wanted}; it has {}",
            Vec::from_iter(known).join(", ")
        )
    }
}
