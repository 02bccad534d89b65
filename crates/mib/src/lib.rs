//! What all MIBs share: typed objects, ordered tables, RowStatus, SET transactions, the row store.
//!
//! The [`Agent`] owns everything that a manager can write. A [`Module`] adds what an RFC's prose
//! says: it reviews a proposed row, acts on a committed one, and shows its results in a [`View`].

#![forbid(unsafe_code)]

mod agent;
mod ber;
mod bookmark;
pub mod calendar;
mod compat;
mod context;
mod declare;
pub mod history;
mod index;
pub mod inet;
mod leases;
mod module;
pub mod notation;
mod outbox;
mod registry;
mod row;
mod row_status;
mod schema;
mod seek;
mod series;
pub mod standing;
mod store;
mod subtrees;
mod transaction;
mod types;
mod view;

pub use agent::{Agent, Counters};
pub use ber::{from_ber, to_ber};
pub use bookmark::Bookmark;
pub use context::Context;
pub use index::{Index, split_string, string_index};
pub use leases::Leases;
pub use module::{Cause, Change, Module, Proposal, Readiness, Refusal};
pub use registry::Reading;
pub use row::Row;
pub use schema::{Column, DefVal, Entry, Notification, Object, Syntax};
pub use seek::{Cursor, Rows, Table};
pub use series::Series;
pub use store::{Store, StoreError, free_space};
pub use subagent::{Oid, Status, Subtree, Value, VarBind};
pub use subtrees::SERVED_SUBTREES;
pub use types::{Bits, Counter32, DateAndTime, FromValue, IntoValue, Ticks, Times};
pub use view::{Columns, View};

/// Every object of `mibs/`, under its descriptor. The labels of an enumeration are in a module
/// named after its object or textual convention.
#[allow(
    rustdoc::broken_intra_doc_links,
    rustdoc::invalid_html_tags,
    reason = "the docs are the DESCRIPTIONs, which are not Markdown"
)]
pub mod objects {
    use std::time::Instant;

    use crate::{
        Bits, Column, Counter32, DateAndTime, DefVal, Entry, Notification, Object, Oid, Subtree,
        Syntax, Ticks,
    };

    include!(concat!(env!("OUT_DIR"), "/objects.rs"));
}
