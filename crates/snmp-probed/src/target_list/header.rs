//! Finds a table's header below its title, and with it the delimiter and the columns.

use super::{LineError, clean, is_address, without_comment};

/// A header is looked for this far down.
const MAX_TITLE_LINES: usize = 100;
/// No header is longer than this, which bounds the search.
const MAX_HEADER_LEN: usize = 64 << 10;
const DELIMITERS: [u8; 4] = *b",;\t|";
/// The headings of the targets, as [`normal`] gives them. An earlier set wins over a later one.
const TARGET_HEADINGS: [&[&str]; 3] = [
    &["target", "targets"],
    &["host", "address", "ip", "ipaddress", "ipaddr"],
    &["hostname", "fqdn", "hosts", "addresses"],
];

/// Where a table begins, and which column holds what.
pub(super) struct Header {
    /// From 1.
    pub line: usize,
    /// Where that line begins in the text.
    pub offset: usize,
    pub delimiter: u8,
    /// How many columns it has.
    pub width: usize,
    pub target: usize,
    pub name: Option<usize>,
    pub group: Option<usize>,
    pub description: Option<usize>,
    target_heading: String,
}

/// One line, split by one delimiter.
struct Candidate {
    line: usize,
    offset: usize,
    delimiter: u8,
    cells: Vec<String>,
}

impl Header {
    /// `None` for a file that has none.
    pub(super) fn find(text: &str, target_column: Option<&str>) -> Result<Option<Self>, LineError> {
        let wanted = target_column.map(normal);
        let wanted = wanted.as_deref();
        let mut best: Option<Candidate> = None;
        for candidate in candidates(text) {
            if candidate.cells.iter().any(|cell| is_address(cell)) {
                if best.is_some() {
                    break;
                }
                continue;
            }
            // A later row may well have "host" as the type of a device.
            if best
                .as_ref()
                .is_some_and(|best| best.heads(&candidate, wanted))
            {
                break;
            }
            let is_better = best
                .as_ref()
                .is_none_or(|best| candidate.rank() > best.rank());
            if is_better && !candidate.target_columns(wanted).is_empty() {
                best = Some(candidate);
            }
        }
        match (best, target_column) {
            (Some(best), _) => best.into_header(text, wanted).map(Some),
            (None, Some(heading)) => Err(LineError {
                line: 1,
                message: format!("no column is headed {heading:?}, as `target_column` says"),
            }),
            (None, None) => Ok(None),
        }
    }

    /// Whether `cell` is the heading of the targets, which exports repeat on each page.
    pub(super) fn heads_targets(&self, cell: &str) -> bool {
        cell.eq_ignore_ascii_case(&self.target_heading)
    }
}

fn candidates(text: &str) -> impl Iterator<Item = Candidate> {
    let mut next_offset = 0;
    let lines = (1..=MAX_TITLE_LINES).zip(text.split_inclusive('\n'));
    lines.flat_map(move |(line, content)| {
        let offset = next_offset;
        next_offset += content.len();
        let rest = &text.as_bytes()[offset..];
        let rest = &rest[..rest.len().min(MAX_HEADER_LEN)];
        DELIMITERS.into_iter().filter_map(move |delimiter| {
            if content.trim().is_empty() {
                return None;
            }
            let record = super::table::reader(rest, delimiter)
                .into_records()
                .next()?
                .ok()?;
            let cells: Vec<String> = record.iter().map(clean).collect();
            // A column of row numbers may be headed by a lone #.
            let is_comment = cells[0].starts_with('#') && cells[0] != "#";
            (!is_comment).then_some(Candidate {
                line,
                offset,
                delimiter,
                cells,
            })
        })
    })
}

impl Candidate {
    /// A title may hold the word "Host" too, but the header has more headings, or more cells.
    fn rank(&self) -> (usize, usize) {
        let optional = self.columns_headed(&["name", "group", "description"]);
        let filled = self.cells.iter().filter(|cell| !cell.is_empty());
        (optional.len(), filled.count())
    }

    /// Whether `row` has a host's full name in this one's column of targets.
    fn heads(&self, row: &Self, wanted: Option<&str>) -> bool {
        let has_full_name = |column: &usize| {
            let cell = row.cells.get(*column);
            cell.is_some_and(|cell| cell.contains('.') && !cell.contains(' '))
        };
        row.line > self.line
            && row.delimiter == self.delimiter
            && self.cells.len() > 1
            && self.target_columns(wanted).iter().any(has_full_name)
    }

    fn columns_headed(&self, headings: &[&str]) -> Vec<usize> {
        let is_headed = |column: &usize| headings.contains(&normal(&self.cells[*column]).as_str());
        (0..self.cells.len()).filter(is_headed).collect()
    }

    fn target_columns(&self, wanted: Option<&str>) -> Vec<usize> {
        if let Some(wanted) = wanted {
            return self.columns_headed(&[wanted]);
        }
        let mut sets = TARGET_HEADINGS.iter().map(|set| self.columns_headed(set));
        sets.find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    fn into_header(self, text: &str, wanted: Option<&str>) -> Result<Header, LineError> {
        let error = |message| LineError {
            line: self.line,
            message,
        };
        let targets = self.target_columns(wanted);
        if let [first, second, ..] = targets[..] {
            return Err(error(format!(
                "both {:?} and {:?} could hold the targets; head only one of them `target`, \
                 or give its heading as `target_column`",
                self.cells[first], self.cells[second]
            )));
        }
        let target = targets[0];

        let is_target = |line: &str| {
            let line = without_comment(line);
            is_address(line) || (line.contains('.') && !line.contains([' ', '=']))
        };
        if self.cells.len() == 1 && text[..self.offset].lines().any(is_target) {
            return Err(error(format!(
                "{:?} looks like a header, but has targets above it; move it up, or remove it",
                self.cells[target]
            )));
        }

        let optional = |heading: &str| match self.columns_headed(&[heading])[..] {
            [] => Ok(None),
            [column] => Ok(Some(column)),
            _ => Err(error(format!(
                "two columns are headed `{heading}`; rename one"
            ))),
        };
        Ok(Header {
            line: self.line,
            offset: self.offset,
            delimiter: self.delimiter,
            width: self.cells.len(),
            target,
            name: optional("name")?,
            group: optional("group")?,
            description: optional("description")?,
            target_heading: self.cells[target].clone(),
        })
    }
}

/// "IP Address", "ip_address" and "IP-Address*" are one heading.
fn normal(heading: &str) -> String {
    let is_decoration = |letter: char| letter.is_whitespace() || "_-*:\"'".contains(letter);
    heading.replace(is_decoration, "").to_lowercase()
}
