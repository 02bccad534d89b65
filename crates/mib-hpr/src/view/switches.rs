//! hprRtpStatusTable.

use std::time::{Duration, SystemTime};

use mib::objects::hpr_rtp_status_cause::{LOC_LINK_FAIL, RTP_CONN_FAIL};
use mib::objects::hpr_rtp_status_last_attempt_result::{OTHER_UNSUCCESSFUL, SUCCESSFUL};
use mib::objects::*;
use mib::{Columns, DateAndTime, View};

use crate::HprMib;
use crate::tracker::{Cause, Moment, Switch};
use crate::wire::End;

struct SwitchRow {
    switch: Switch,
    has_succeeded: bool,
    remote: End,
    remote_tcid: Option<u64>,
}

pub(super) fn declare(view: &mut View<HprMib>) {
    view.table(columns(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, _, tracker| {
            tracker.within_rows(cursor, |cursor, connection| {
                let row = |switch: &Switch, has_succeeded| SwitchRow {
                    switch: switch.clone(),
                    has_succeeded,
                    remote: connection.remote,
                    remote_tcid: connection.remote_tcid,
                };
                let successful = cursor.within(&connection.switches, |cursor, switch| {
                    cell(cursor, &row(switch, true))
                });
                // A connection does not survive a failed switch, so that is its last.
                successful.or_else(|| {
                    let (number, switch) = connection.failed_switch()?;
                    cursor.at(&[number], |cursor| cell(cursor, &row(switch, false)))
                })
            })
        })
    });
}

fn columns() -> Columns<SwitchRow> {
    // RFC 2238 has an empty string for a route that is not known.
    let rscv = |route: Option<&[u8]>| Some(route.unwrap_or_default().to_vec());
    Columns::<SwitchRow>::default()
        .with(HPR_RTP_STATUS_START_TIME, |row| {
            Some(calendar(row.switch.began))
        })
        .with(HPR_RTP_STATUS_END_TIME, |row| {
            row.switch.ended.map(calendar)
        })
        .with(HPR_RTP_STATUS_REM_CP_NAME, |row| {
            Some(row.remote.name?.to_vec())
        })
        .with(HPR_RTP_STATUS_REM_NCE_ID, |row| {
            Some(row.remote.nce?.to_vec())
        })
        .with(HPR_RTP_STATUS_REM_TCID, |row| {
            Some(row.remote_tcid?.to_be_bytes().to_vec())
        })
        .with(HPR_RTP_STATUS_NEW_RSCV, move |row| {
            rscv(row.switch.new_route.as_deref())
        })
        .with(HPR_RTP_STATUS_OLD_RSCV, move |row| {
            rscv(row.switch.old_route.as_deref())
        })
        .with(HPR_RTP_STATUS_CAUSE, |row| match row.switch.cause? {
            Cause::Unanswered(_) => Some(RTP_CONN_FAIL),
            Cause::LinkEnded => Some(LOC_LINK_FAIL),
        })
        .with(HPR_RTP_STATUS_LAST_ATTEMPT_RESULT, |row| {
            Some(if row.has_succeeded {
                SUCCESSFUL
            } else {
                OTHER_UNSUCCESSFUL
            })
        })
}

fn calendar(moment: Moment) -> DateAndTime {
    (SystemTime::UNIX_EPOCH + Duration::from_nanos(moment.since_1970)).into()
}
