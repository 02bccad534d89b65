//! One value of the file, read as leniently as its meaning stays certain.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use toml::Spanned;
use toml::de::DeValue;

use super::document::Document;
use super::report::Place;

/// A value. Each reader's error says what to write.
pub(crate) struct Item<'a> {
    pub document: &'a Document<'a>,
    pub value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Item<'a> {
    pub(crate) fn place(&self) -> Place {
        self.document.place(self.value.span().start)
    }

    /// A string. A number counts as the text that it is written with.
    pub(crate) fn text(&self) -> Result<&'a str, String> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text),
            DeValue::Integer(_) | DeValue::Float(_) | DeValue::Datetime(_) => {
                Ok(&self.document.text[self.value.span()])
            }
            DeValue::Boolean(_) => Err("it takes neither true nor false".to_owned()),
            DeValue::Array(_) => Err("it takes one value, and not a list".to_owned()),
            DeValue::Table(_) => Err("it takes one value, and not a table".to_owned()),
        }
    }

    /// A string, without the spaces around it.
    pub(crate) fn word(&self) -> Result<&'a str, String> {
        self.text().map(str::trim)
    }

    /// The elements of a list, or else the value alone.
    pub(crate) fn elements(&self) -> impl Iterator<Item = Item<'a>> {
        let values = match self.value.get_ref() {
            DeValue::Array(values) => &values[..],
            _ => std::slice::from_ref(self.value),
        };
        let document = self.document;
        values.iter().map(move |value| Item { document, value })
    }

    /// A whole number within `range`, with or without quotes.
    pub(crate) fn number<T>(&self, range: RangeInclusive<T>) -> Result<T, String>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        let limits = format!("from {} to {}", range.start(), range.end());
        let Some(number) = self.integer() else {
            return Err(format!("it must be a whole number {limits}"));
        };
        match T::try_from(number) {
            Ok(number) if range.contains(&number) => Ok(number),
            _ => Err(format!("it must be {limits}")),
        }
    }

    /// `None` for anything but a whole number.
    pub(crate) fn integer(&self) -> Option<i128> {
        /// Above this, a float no longer holds each whole number.
        const MAX_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        match self.value.get_ref() {
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix()).ok(),
            // "1.000" is a thousand to half the world, so only 5.0 and 1e9 are taken.
            DeValue::Float(number) if !number.as_str().ends_with(".000") => {
                let number: f64 = number.as_str().parse().ok()?;
                (number.fract() == 0.0 && number.abs() <= MAX_EXACT).then_some(number as i128)
            }
            DeValue::String(text) => match text.trim().strip_prefix("0x") {
                Some(digits) => i128::from_str_radix(digits, 16).ok(),
                None => text.trim().parse().ok(),
            },
            _ => None,
        }
    }

    /// True or false, also as a word in quotes, or as 1 or 0.
    pub(crate) fn flag(&self) -> Result<bool, String> {
        if let DeValue::Boolean(truth) = self.value.get_ref() {
            return Ok(*truth);
        }
        match self
            .word()
            .unwrap_or_default()
            .to_ascii_lowercase()
            .as_str()
        {
            "true" | "yes" | "on" | "1" => Ok(true),
            "false" | "no" | "off" | "0" => Ok(false),
            _ => Err("it must be true or false".to_owned()),
        }
    }

    /// A length of time above zero. A bare number is in seconds.
    pub(crate) fn time(&self) -> Result<Duration, String> {
        let text = match self.integer() {
            Some(seconds) => &seconds.to_string(),
            None => self.text()?.trim(),
        };
        mib::notation::duration(text)
            .ok_or_else(|| format!("{text:?} is not a length of time above zero, such as \"10s\""))
    }

    /// What the chosen word stands for, in any letter case.
    pub(crate) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, String> {
        let word = self.word().unwrap_or_default().replace('_', "-");
        if let Some((_, value)) = choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&word))
        {
            return Ok(*value);
        }
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        Err(format!("it must be one of {}", names.join(", ")))
    }

    /// A path, which counts from the directory of the file that names it.
    pub(crate) fn path(&self) -> Result<PathBuf, String> {
        Ok(self.document.directory().join(self.text()?))
    }

    /// The one line of the file that this names. No message shows any of it.
    pub(crate) fn secret_from_file(&self) -> Result<String, String> {
        let path = self.path()?;
        let text = snmp_probed::text::read_regular(&path)
            .map_err(|error| format!("{}: {error}", path.display()))?;
        let secret = text.trim_end_matches('\n');
        if secret.is_empty() || secret.contains('\n') {
            return Err(format!(
                "{} must hold one line, with the secret alone",
                path.display()
            ));
        }
        Ok(secret.to_owned())
    }

    /// The name of an interface, with a warning if the host has none such at present.
    pub(crate) fn interface(&self) -> Result<String, String> {
        let name = interface_name(self.text()?)?;
        if let Some(warning) = absence_of_interface(name) {
            self.warn(warning);
        }
        Ok(name.to_owned())
    }

    /// Warns of something about this value that may yet come right.
    pub(crate) fn warn(&self, message: impl Display) {
        self.document.report.warn(&self.place(), message);
    }
}

/// A warning, if the host has no interface called `name` at present.
pub(crate) fn absence_of_interface(name: &str) -> Option<String> {
    let is_absent = nix::net::if_::if_nametoindex(name).is_err();
    is_absent.then(|| format!("there is no interface {name} yet; it is waited for"))
}

/// `text` without its spaces around, if Linux could call an interface so.
pub(crate) fn interface_name(text: &str) -> Result<&str, String> {
    const MAX_LEN: usize = 15;
    let name = text.trim();
    let is_forbidden = |letter: char| letter.is_whitespace() || "/:\0".contains(letter);
    if (1..=MAX_LEN).contains(&name.len()) && !name.contains(is_forbidden) {
        Ok(name)
    } else {
        Err(format!(
            "{text:?} cannot be the name of an interface; write it as `ip link` shows it"
        ))
    }
}
