//! Reads TOML key by key, so that every error is found and worded for the person who mends it.

mod document;
mod item;
mod report;
mod section;

pub(super) use document::Document;
pub(super) use item::{Item, absence_of_interface, interface_name};
pub(super) use report::{Place, Report};
pub(super) use section::{Section, nearest};
