//! What RMON-MIB and RMON2-MIB share.
//!
//! A *control row* names a source of frames, and while it is valid, a sink counts them for it. A
//! [`ControlTable`] keeps such rows, a [`MemoryBudget`] bounds them, and a [`Monitor`] makes those
//! that the configuration asks for.

#![forbid(unsafe_code)]

mod control;
mod memory;
mod monitor;
mod review;
mod source;

pub use control::{ControlRow, ControlTable};
pub use memory::{MIB, MemoryBudget};
pub use monitor::{Monitor, Monitored, removal};
pub use review::{needs, refuse_below};
pub use source::{SourceColumn, data_source, ticks};
