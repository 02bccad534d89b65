//! An interface as a test names it.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Interface {
    Index(u32),
    Name(Vec<u8>),
}

impl Interface {
    /// The kernel's index for it, which is also its ifIndex. `None` for an unknown name.
    pub fn index(&self) -> Option<u32> {
        match self {
            Self::Index(index) => Some(*index),
            Self::Name(name) => nix::net::if_::if_nametoindex(&name[..]).ok(),
        }
    }
}
