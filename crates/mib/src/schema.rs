//! What `mibs/` declares, as the build hands it over, and the checks that follow from it alone.

use std::marker::PhantomData;

use subagent::{Status, Value, VarBind};

use crate::objects::{RMON, SSPM_MIB, row_status, storage_type};

/// A column or a scalar.
#[derive(Debug)]
pub struct Object {
    /// Tells objects apart within one build. It is never stored.
    pub id: u16,
    /// Its descriptor, such as `pingCtlTimeOut`.
    pub name: &'static str,
    /// Without an instance's index.
    pub oid: &'static [u32],
    /// What kind of value it holds.
    pub syntax: Syntax,
    /// The allowed numbers, string lengths or bits, each pair inclusive. Empty allows all.
    pub ranges: &'static [(i64, i64)],
    /// False for an index, and for what only notifications carry.
    pub readable: bool,
    /// Its DEFVAL clause.
    pub default: DefVal,
}

impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

/// The SNMP types, and the textual conventions that the agent itself acts on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// Integer32, or an enumeration.
    Integer,
    /// A row's life cycle, by RFC 2579.
    RowStatus,
    /// A row's life cycle in RMON, by RFC 2819.
    EntryStatus,
    /// Whether the row is kept in the store.
    StorageType,
    /// A lock that each successful SET advances.
    TestAndIncr,
    /// Unsigned32 too.
    Gauge32,
    /// A count that wraps at 32 bits.
    Counter32,
    /// A count that SNMPv1 cannot carry.
    Counter64,
    /// Hundredths of a second.
    TimeTicks,
    /// Any OCTET STRING.
    Octets,
    /// Octets that must be UTF-8.
    Text,
    /// Named bits, sent as octets.
    Bits,
    /// An OBJECT IDENTIFIER.
    Oid,
}

/// What a column reads as until it is written.
#[derive(Debug)]
pub enum DefVal {
    /// It has no value until then.
    None,
    /// Also an enumeration's label, by its number.
    Number(i64),
    /// A string, or BITS.
    Octets(&'static [u8]),
    /// An OBJECT IDENTIFIER.
    Oid(&'static [u32]),
}

/// An object whose values are read and written as `T`.
pub struct Column<T> {
    /// The same object, without the type.
    pub object: &'static Object,
    value: PhantomData<fn() -> T>,
}

impl<T> Column<T> {
    /// The caller answers for `T` being the type of the object's syntax.
    pub const fn new(object: &'static Object) -> Self {
        Self {
            object,
            value: PhantomData,
        }
    }
}

impl<T> Clone for Column<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Column<T> {}

/// The writable columns of a table, with those of the tables that augment it.
/// A module's writable scalars count as one more entry, whose only row has the index 0.
#[derive(Debug)]
pub struct Entry {
    /// Its descriptor, under which its rows are stored.
    pub name: &'static str,
    /// The objects of its INDEX clause.
    pub index: &'static [&'static Object],
    /// Only the writable ones.
    pub columns: &'static [&'static Object],
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Entry {
    /// Whether this stands for a module's scalars, and not for a table.
    pub fn is_scalars(&self) -> bool {
        self.index.is_empty()
    }

    /// Whether it is a table of RMON or RMON2. SSPM's tables only lie in the same subtree.
    pub(crate) fn is_rmon(&self) -> bool {
        let Some(status) = self.status_column() else {
            return false;
        };
        status.oid.starts_with(RMON.oid) && !status.oid.starts_with(SSPM_MIB.oid)
    }

    /// Its RowStatus or EntryStatus.
    pub(crate) fn status_column(&self) -> Option<&'static Object> {
        self.columns
            .iter()
            .copied()
            .find(|column| column.is_status())
    }

    pub(crate) fn column_of(&self, syntax: Syntax) -> Option<&'static Object> {
        self.columns
            .iter()
            .copied()
            .find(|column| column.syntax == syntax)
    }
}

/// A NOTIFICATION-TYPE.
#[derive(Debug)]
pub struct Notification {
    /// What is sent as snmpTrapOID.0.
    pub oid: &'static [u32],
    /// Its OBJECTS clause.
    pub objects: &'static [&'static Object],
}

impl Notification {
    /// Its objects in the instance `index`, with the values that `read` gives them.
    pub fn varbinds(&self, index: &[u32], read: impl Fn(&Object) -> Option<Value>) -> Vec<VarBind> {
        let bind = |object: &&Object| {
            Some(VarBind {
                value: read(object)?,
                name: [object.oid, index].concat(),
            })
        };
        self.objects.iter().filter_map(bind).collect()
    }
}

impl Object {
    pub(crate) fn is_status(&self) -> bool {
        matches!(self.syntax, Syntax::RowStatus | Syntax::EntryStatus)
    }

    /// Its DEFVAL, as a GET gives it.
    pub fn default_value(&self) -> Option<Value> {
        match self.default {
            DefVal::None => None,
            DefVal::Number(number) => self.number(number),
            DefVal::Octets(octets) => Some(Value::Octets(octets.to_vec())),
            DefVal::Oid(oid) => Some(Value::Oid(oid.to_vec())),
        }
    }

    /// `number` as a value of this object's type, if it has such values.
    pub(crate) fn number(&self, number: i64) -> Option<Value> {
        match self.syntax {
            Syntax::Gauge32 => number.try_into().ok().map(Value::Gauge32),
            _ => number.try_into().ok().map(Value::Integer),
        }
    }

    /// Whether the object could hold `value`: steps 3, 4 and 6 of RFC 3416 section 4.2.5.
    pub fn check(&self, value: &Value) -> Result<(), Status> {
        use Syntax::*;
        let legal = match (self.syntax, value) {
            (
                Integer | RowStatus | EntryStatus | StorageType | TestAndIncr,
                Value::Integer(number),
            ) => self.allows((*number).into()),
            (Gauge32, Value::Gauge32(number)) | (TimeTicks, Value::TimeTicks(number)) => {
                self.allows((*number).into())
            }
            (Octets | Text, Value::Octets(octets)) if !self.allows(octets.len() as i64) => {
                return Err(Status::WRONG_LENGTH);
            }
            (Text, Value::Octets(octets)) => str::from_utf8(octets).is_ok(),
            (Bits, Value::Octets(octets)) if octets.len() > crate::Bits::MAX_OCTETS => {
                return Err(Status::WRONG_LENGTH);
            }
            (Bits, Value::Octets(octets)) => crate::Bits::new(octets)
                .iter()
                .all(|bit| self.allows(bit.into())),
            (Octets, Value::Octets(_)) | (Oid, Value::Oid(_)) => true,
            (Counter32, Value::Counter32(_)) | (Counter64, Value::Counter64(_)) => true,
            _ => return Err(Status::WRONG_TYPE),
        };
        if legal {
            Ok(())
        } else {
            Err(Status::WRONG_VALUE)
        }
    }

    /// Like [`check`](Self::check), less the values that RFC 2579 keeps from managers.
    pub(crate) fn check_written(&self, value: &Value) -> Result<(), Status> {
        self.check(&self.without_spare_bits(value))?;
        match (self.syntax, value) {
            (
                Syntax::StorageType,
                Value::Integer(storage_type::VOLATILE | storage_type::NON_VOLATILE),
            ) => Ok(()),
            (Syntax::StorageType, _)
            | (Syntax::RowStatus, Value::Integer(row_status::NOT_READY)) => {
                Err(Status::WRONG_VALUE)
            }
            _ => Ok(()),
        }
    }

    /// RFC 3417 section 8: in BITS, what follows the last named bit in its octet is ignored on
    /// receipt, and sent as zero.
    pub(crate) fn without_spare_bits(&self, value: &Value) -> Value {
        let mut value = value.clone();
        if self.syntax == Syntax::Bits
            && let Value::Octets(octets) = &mut value
            && let Some(last_bit) = self.ranges.iter().map(|(_, bit)| *bit as usize).max()
            && let Some(last_octet) = octets.get_mut(last_bit / 8)
        {
            *last_octet &= 0xff << (7 - last_bit % 8);
        }
        value
    }

    /// Cuts a string to the length that the object's SYNTAX allows. Text is cut between
    /// characters. [`Columns`](crate::Columns) does this to all that it serves.
    pub fn fit(&self, value: Value) -> Value {
        let Value::Octets(mut octets) = value else {
            return value;
        };
        let is_string = matches!(self.syntax, Syntax::Octets | Syntax::Text);
        if is_string
            && let Some(longest) = self.ranges.iter().map(|(_, high)| *high as usize).max()
            && octets.len() > longest
        {
            let length = match str::from_utf8(&octets) {
                Ok(text) => text.floor_char_boundary(longest),
                Err(_) => longest,
            };
            octets.truncate(length);
        }
        Value::Octets(octets)
    }

    fn allows(&self, number: i64) -> bool {
        self.ranges.is_empty()
            || self
                .ranges
                .iter()
                .any(|(low, high)| (*low..=*high).contains(&number))
    }
}
