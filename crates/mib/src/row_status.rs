//! The state tables of RowStatus (RFC 2579 section 2) and EntryStatus (RFC 2819 section 5).

use subagent::{Status, Value};

use crate::objects::entry_status::{CREATE_REQUEST, INVALID, UNDER_CREATION};
use crate::objects::row_status::{
    ACTIVE, CREATE_AND_GO, CREATE_AND_WAIT, DESTROY, NOT_IN_SERVICE, NOT_READY,
};
use crate::{Object, Readiness, Refusal, Syntax};

/// Where a SET wants a row to end up.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    Gone,
    Active,
    NotInService,
    /// notInService if the row is complete, else notReady.
    Waiting,
}

impl Goal {
    /// `current` is the row's status if it exists, and `written` what the SET writes there.
    pub(crate) fn of(
        column: &Object,
        current: Option<i32>,
        written: Option<i32>,
    ) -> Result<Self, Refusal> {
        match (current, written.map(|status| as_row_status(column, status))) {
            (_, Some(DESTROY)) => Ok(Self::Gone),
            (None, Some(CREATE_AND_GO)) => Ok(Self::Active),
            (None, Some(CREATE_AND_WAIT)) => Ok(Self::Waiting),
            // As in net-snmp, and as managers expect: any write creates a row of RMON.
            (None, Some(ACTIVE)) if column.syntax == Syntax::EntryStatus => Ok(Self::Active),
            (None, _) if column.syntax == Syntax::EntryStatus => Ok(Self::Waiting),
            (None, Some(_)) => Err(Refusal::inconsistent("the row does not exist")),
            (None, None) => Err(Refusal::new(
                Status::INCONSISTENT_NAME,
                "the row does not exist; create it first",
            )),
            (Some(_), Some(CREATE_AND_GO | CREATE_AND_WAIT)) => {
                Err(Refusal::inconsistent("the row exists already"))
            }
            (Some(current), _) => Ok(match written.unwrap_or(current) {
                ACTIVE => Self::Active,
                NOT_IN_SERVICE => Self::NotInService,
                _ => Self::Waiting,
            }),
        }
    }

    /// The status of a row that stays.
    pub(crate) fn status(
        self,
        readiness: Readiness,
        status_column: &'static Object,
    ) -> Result<i32, Refusal> {
        match (self, readiness) {
            (Self::Active, Readiness::Ready) => Ok(ACTIVE),
            (Self::Waiting, _) if status_column.syntax == Syntax::EntryStatus => Ok(UNDER_CREATION),
            (_, Readiness::Ready) => Ok(NOT_IN_SERVICE),
            (Self::Waiting, Readiness::Lacks(_)) => Ok(NOT_READY),
            (_, Readiness::Lacks(column)) => Err(Refusal {
                suspects: vec![status_column, column],
                ..Refusal::lacking(column)
            }),
        }
    }
}

pub(crate) fn destroys(column: &Object, written: &Value) -> bool {
    matches!(written, Value::Integer(status) if as_row_status(column, *status) == DESTROY)
}

/// EntryStatus is a part of the same table. Its valid and underCreation are active and notReady.
fn as_row_status(column: &Object, status: i32) -> i32 {
    match (column.syntax, status) {
        (Syntax::EntryStatus, CREATE_REQUEST) => CREATE_AND_WAIT,
        (Syntax::EntryStatus, INVALID) => DESTROY,
        _ => status,
    }
}
