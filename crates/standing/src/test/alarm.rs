//! What managers have been told of one threshold.

use mib::standing::ThresholdColumns;
use mib::{Column, FromValue, Row, Value, VarBind};

use crate::verdict::Reading;

#[derive(Default)]
pub(super) struct Alarm {
    pub is_on: bool,
    pub is_crossed: bool,
}

impl Alarm {
    /// A test that is judged tells when its threshold goes, since its state changes with that.
    pub(super) fn configure(&mut self, limit: u32, is_judged: bool) {
        self.is_on = limit != 0;
        self.is_crossed &= self.is_on || is_judged;
    }

    pub(super) fn shown(&self) -> Option<bool> {
        self.is_on.then_some(self.is_crossed)
    }

    /// The varbinds of the notification that `reading` calls for, if any.
    pub(super) fn follow(
        &mut self,
        reading: &Reading,
        columns: &ThresholdColumns,
        row: &Row,
    ) -> Option<Vec<VarBind>> {
        if std::mem::replace(&mut self.is_crossed, reading.is_crossed) == reading.is_crossed {
            return None;
        }
        // Both notifications of a threshold have the same objects.
        let mut varbinds = columns.crossed.varbinds(row.index(), |object| {
            if object == columns.figure.object {
                Some(Value::Gauge32(reading.figure? / columns.scale))
            } else {
                row.value(object)
            }
        });
        if let Some((limit, figure)) = columns.fine
            && row.get(limit) != 0
        {
            varbinds.extend(reading.figure.map(|value| bind(figure, row.index(), value)));
            varbinds.push(bind(limit, row.index(), row.get(limit)));
        }
        Some(varbinds)
    }
}

pub(super) fn bind<T: FromValue>(column: Column<T>, index: &[u32], value: T) -> VarBind {
    VarBind {
        name: [column.object.oid, index].concat(),
        value: column.object.fit(value.to_value()),
    }
}
