//! The state table of RowStatus (RFC 2579 section 2).

use subagent::Status;

use crate::objects::row_status::{ACTIVE, CREATE_AND_GO, CREATE_AND_WAIT, DESTROY, NOT_IN_SERVICE, NOT_READY};
use crate::{Object, Readiness, Refusal};

/// Where a SET wants a row to end up.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Gone,
    Active,
    NotInService,
    /// notInService if the row is complete, else notReady.
    Waiting,
}

impl Goal {
    /// `current` is the row's status if it exists, and `written` what the SET writes there.
    pub fn of(current: Option<i32>, written: Option<i32>) -> Result<Self, Refusal> {
        match (current, written) {
            (_, Some(DESTROY)) => Ok(Self::Gone),
            (None, Some(CREATE_AND_GO)) => Ok(Self::Active),
            (None, Some(CREATE_AND_WAIT)) => Ok(Self::Waiting),
            (None, Some(_)) => Err(Refusal::inconsistent("the row does not exist")),
            (None, None) => Err(Refusal::new(Status::INCONSISTENT_NAME, "the row does not exist; create it first")),
            (Some(_), Some(CREATE_AND_GO | CREATE_AND_WAIT)) => Err(Refusal::inconsistent("the row exists already")),
            (Some(current), _) => Ok(match written.unwrap_or(current) {
                ACTIVE => Self::Active,
                NOT_IN_SERVICE => Self::NotInService,
                _ => Self::Waiting,
            }),
        }
    }

    /// The status of a row that stays.
    pub fn status(self, readiness: Readiness, status_column: &'static Object) -> Result<i32, Refusal> {
        match (self, readiness) {
            (Self::Active, Readiness::Ready) => Ok(ACTIVE),
            (_, Readiness::Ready) => Ok(NOT_IN_SERVICE),
            (Self::Waiting, Readiness::Lacks(_)) => Ok(NOT_READY),
            (_, Readiness::Lacks(column)) => {
                Err(Refusal::inconsistent(format!("the row needs {}", column.name)).blame(status_column).blame(column))
            }
        }
    }
}
