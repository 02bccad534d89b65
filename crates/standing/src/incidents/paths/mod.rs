//! The paths of healthy tests, and how they are learnt.

mod atlas;
mod learner;
mod walk;

pub(crate) use atlas::{Atlas, Route, Step};
pub(super) use learner::Learner;
