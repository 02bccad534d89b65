//! The daemon's readers of users' files. They are a library so that a fuzzer can reach them.

#![forbid(unsafe_code)]

pub mod target_list;
pub mod text;
