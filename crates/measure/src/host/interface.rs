//! An interface as a test names it.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Interface {
    Index(u32),
    Name(Vec<u8>),
}

impl Interface {
    /// The present name of the interface with this index.
    pub fn name_of(index: u32) -> Option<Vec<u8>> {
        let name = nix::net::if_::if_indextoname(index).ok()?.into_bytes();
        (!name.is_empty()).then_some(name)
    }

    /// The kernel's index for it, which is also its ifIndex. `None` for an unknown name.
    pub fn index(&self) -> Option<u32> {
        match self {
            Self::Index(index) => Some(*index),
            Self::Name(name) => nix::net::if_::if_nametoindex(&name[..]).ok(),
        }
    }
}
