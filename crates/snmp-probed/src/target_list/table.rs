//! The rows below a table's header.

use csv::{Reader, ReaderBuilder, StringRecord};

use super::header::Header;
use super::{LineError, Listed, clean};

/// What a spreadsheet puts in the first column of its last row. Each could be a host's name.
const FOOTERS: [&str; 4] = ["total", "totals", "sum", "count"];

/// Gives the target of each row that has any text.
pub(super) struct Rows<'a> {
    /// From the header on.
    text: &'a str,
    header: Header,
    reader: Reader<&'a [u8]>,
    record: StringRecord,
}

pub(super) fn reader(text: &[u8], delimiter: u8) -> Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    builder.from_reader(text)
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, header: Header) -> Self {
        let text = &text[header.offset..];
        Self {
            text,
            reader: reader(text.as_bytes(), header.delimiter),
            header,
            record: StringRecord::new(),
        }
    }

    fn cell(&self, column: Option<usize>) -> String {
        let cell = column.and_then(|column| self.record.get(column));
        clean(cell.unwrap_or_default())
    }

    /// `written` is the row as the file has it. `None` for a row that is to be passed over.
    fn listed(&self, line: usize, written: &[u8]) -> Result<Option<Listed>, String> {
        let is_blank = |cell: &str| clean(cell).is_empty();
        if self.has_open_quote(written) {
            return Err("a quote in this row is never closed".to_owned());
        }
        let target = self.cell(Some(self.header.target));
        let comment = written.trim_ascii_start().strip_prefix(b"#");
        if let Some([b'0'..=b'9', ..]) = comment
            && self.header.target > 0
            && !target.is_empty()
        {
            return Err(format!(
                "{:?} could be a number or begin a comment; put it between quotes to test {target}, \
                 or a space after the # to leave that out",
                self.cell(Some(0))
            ));
        }
        if comment.is_some()
            || self.header.heads_targets(&target)
            || self.record.iter().all(is_blank)
        {
            return Ok(None);
        }
        if !self.record.iter().skip(self.header.width).all(is_blank) {
            return Err(format!(
                "this row has {} cells and the header {}; put text with {:?} in it between quotes",
                self.record.len(),
                self.header.width,
                char::from(self.header.delimiter)
            ));
        }
        if target.is_empty() {
            return Err("this row has no target; give it one, or begin it with #".to_owned());
        }
        if FOOTERS.iter().any(|word| target.eq_ignore_ascii_case(word)) {
            return Err(format!(
                "{target:?} looks like a sum, not a host; remove the row, or write the full name"
            ));
        }
        Ok(Some(Listed {
            line,
            target,
            name: self.cell(self.header.name),
            group: self.cell(self.header.group),
            description: self.cell(self.header.description),
        }))
    }

    /// A quote that is left open takes the rows below into its cell, up to the next quote or the
    /// end of the file. A cell that was quoted properly is written with its quotes doubled.
    fn has_open_quote(&self, written: &[u8]) -> bool {
        let written = String::from_utf8_lossy(written);
        let mut cells = self.record.iter().filter(|cell| cell.contains('\n'));
        cells.any(|cell| !written.contains(&format!("\"{}\"", cell.replace('"', "\"\""))))
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Listed, LineError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let start = self.reader.position().clone();
            // Text in memory that is UTF-8 already cannot fail to be read.
            if !self.reader.read_record(&mut self.record).ok()? {
                return None;
            }
            let end = self.reader.position().byte();
            let written = &self.text.as_bytes()[start.byte() as usize..end as usize];
            let empty_lines = written.iter().take_while(|octet| **octet == b'\n').count();
            let line = self.header.line + start.line() as usize - 1 + empty_lines;
            match self.listed(line, written) {
                Ok(None) => {}
                Ok(Some(listed)) => return Some(Ok(listed)),
                Err(message) => return Some(Err(LineError { line, message })),
            }
        }
    }
}
