//! Turns the modules in `mibs/` into the constants of `mib::objects`.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use heck::{ToShoutySnakeCase, ToSnakeCase};
use mib_rs::mib::types::{DefValValue, NamedValue};
use mib_rs::{Access, BaseType, Loader, Module, ModuleIdentityKind, Node, Object};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const MIBS: &str = "../../mibs";

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed={MIBS}");
    let mib = Loader::new().source(mib_rs::source::dir(MIBS)?).load()?;
    let mut modules: Vec<Module> = mib.modules().collect();
    modules.sort_by_key(|module| module.name());

    let mut code = String::new();
    let mut objects = Vec::new();
    let mut table_entries = Vec::new();
    for module in modules {
        for object in module
            .objects()
            .filter(|object| object.is_column() || object.is_scalar())
        {
            write_object(&mut code, object, objects.len())?;
            objects.push(object);
        }
        let rows = module.objects().filter(|object| object.is_row());
        table_entries.extend(rows.filter_map(Object::node).map(arcs));
        write_module(&mut code, module)?;
    }
    writeln!(
        code,
        "pub(crate) const TABLE_ENTRY_OIDS: &[&[u32]] = &[{}];",
        table_entries.join(", ")
    )?;
    write_doc(
        &mut code,
        "Every column and scalar, in the order of their ids.",
    )?;
    writeln!(
        code,
        "pub const ALL: &[&Object] = {};",
        object_list(objects.into_iter())
    )?;
    Ok(fs::write(
        PathBuf::from(env::var("OUT_DIR")?).join("objects.rs"),
        code,
    )?)
}

fn write_module(code: &mut String, module: Module) -> Result<()> {
    for convention in module.types().filter(|ty| ty.is_textual_convention()) {
        write_labels(code, convention.name(), "i32", convention.enums())?;
    }
    for row in module
        .objects()
        .filter(|object| object.is_row() && object.augments().is_none())
    {
        let columns = row
            .columns()
            .chain(row.augmented_by().flat_map(Object::columns));
        let index = row.effective_indexes().filter_map(|part| part.object());
        write_entry(code, row.name(), index, columns)?;
    }
    let scalars = module.objects().filter(|object| object.is_scalar());
    write_entry(
        code,
        &format!("{}-scalars", module.name()),
        std::iter::empty(),
        scalars,
    )?;

    for node in module.nodes() {
        if let Some(notification) = node.notification() {
            let constant = constant(node.name());
            let oid = arcs(node);
            let objects = object_list(notification.objects());
            write_doc(code, notification.description())?;
            writeln!(
                code,
                "pub const {constant}: &Notification = &Notification {{ oid: {oid}, objects: {objects} }};"
            )?;
        }
    }
    for identity in module.identities() {
        let name = module.name();
        let constant = constant(identity.name());
        let oid = &identity.oid()[..];
        match identity.kind() {
            ModuleIdentityKind::ModuleIdentity => {
                write_doc(code, &format!("The root of {name}."))?;
                writeln!(
                    code,
                    "pub const {constant}: Subtree = Subtree {{ name: {name:?}, oid: &{oid:?} }};"
                )?;
            }
            ModuleIdentityKind::ObjectIdentity => {
                write_doc(code, &format!("The OID of `{}`.", identity.name()))?;
                writeln!(code, "pub const {constant}: &[u32] = &{oid:?};")?
            }
            ModuleIdentityKind::ObjectIdentifier => {}
        }
    }
    Ok(())
}

fn write_entry<'a>(
    code: &mut String,
    name: &str,
    index: impl Iterator<Item = Object<'a>>,
    columns: impl Iterator<Item = Object<'a>>,
) -> Result<()> {
    let writable =
        columns.filter(|column| matches!(column.access(), Access::ReadWrite | Access::ReadCreate));
    let columns = object_list(writable);
    if columns != "&[]" {
        let constant = constant(name);
        let index = object_list(index);
        write_doc(code, &format!("What a manager can write in `{name}`."))?;
        writeln!(
            code,
            "pub const {constant}: &Entry = &Entry {{ name: {name:?}, index: {index}, columns: {columns} }};"
        )?;
    }
    Ok(())
}

fn write_object(code: &mut String, object: Object, id: usize) -> Result<()> {
    let name = object.name();
    let (syntax, rust_type) =
        syntax(object).ok_or_else(|| format!("{name}: this SYNTAX is not supported"))?;
    let oid = arcs(
        object
            .node()
            .ok_or_else(|| format!("{name}: its OID does not resolve"))?,
    );
    let ranges = ranges(object).ok_or_else(|| format!("{name}: a range does not resolve"))?;
    let default = default(object).ok_or_else(|| format!("{name}: its DEFVAL does not resolve"))?;
    let readable = !matches!(
        object.access(),
        Access::NotAccessible | Access::AccessibleForNotify
    );
    write_doc(code, &format!("`{name}`: {}", object.description()))?;
    writeln!(
        code,
        "pub const {}: Column<{rust_type}> = Column::new(&Object {{ id: {id}, name: {name:?}, oid: {oid}, \
         syntax: Syntax::{syntax}, ranges: &{ranges:?}, readable: {readable}, default: DefVal::{default} }});",
        constant(name),
    )?;
    if object.ty().is_some_and(|ty| ty.effective_tc().is_none()) {
        write_labels(code, name, "i32", object.effective_enums())?;
        write_labels(code, name, "u8", object.effective_bits())?;
    }
    Ok(())
}

fn write_labels(
    code: &mut String,
    name: &str,
    rust_type: &str,
    labels: &[NamedValue],
) -> Result<()> {
    if !labels.is_empty() {
        write_doc(code, &format!("The labels of `{name}`."))?;
        writeln!(code, "pub mod {} {{", name.to_snake_case())?;
        for label in labels {
            write_doc(code, &format!("`{}({})`", label.label, label.value))?;
            writeln!(
                code,
                "    pub const {}: {rust_type} = {};",
                constant(&label.label),
                label.value
            )?;
        }
        writeln!(code, "}}")?;
    }
    Ok(())
}

/// On one line, since rustdoc would take the indented lines of a DESCRIPTION for code.
fn write_doc(code: &mut String, text: &str) -> Result<()> {
    let words: Vec<&str> = text.split_whitespace().collect();
    Ok(writeln!(code, "#[doc = {:?}]", words.join(" "))?)
}

/// The `Syntax` variant, and the Rust type that values are read and written as.
fn syntax(object: Object) -> Option<(&'static str, &'static str)> {
    let ty = object.ty()?;
    Some(
        match (
            ty.effective_tc().map_or("", |convention| convention.name()),
            ty.effective_base(),
        ) {
            ("RowStatus", _) => ("RowStatus", "i32"),
            ("EntryStatus", _) => ("EntryStatus", "i32"),
            ("StorageType", _) => ("StorageType", "i32"),
            ("TestAndIncr", _) => ("TestAndIncr", "i32"),
            ("TruthValue", _) => ("Integer", "bool"),
            ("TimeStamp", _) => ("TimeTicks", "Instant"),
            ("DateAndTime", _) => ("Octets", "DateAndTime"),
            ("SnmpAdminString" | "Utf8String", _) => ("Text", "String"),
            (_, BaseType::Integer32) => ("Integer", "i32"),
            (_, BaseType::Unsigned32 | BaseType::Gauge32) => ("Gauge32", "u32"),
            (_, BaseType::Counter32) => ("Counter32", "Counter32"),
            (_, BaseType::TimeTicks) => ("TimeTicks", "Ticks"),
            (_, BaseType::Counter64) => ("Counter64", "u64"),
            (_, BaseType::OctetString) => ("Octets", "Vec<u8>"),
            (_, BaseType::Bits) => ("Bits", "Bits"),
            (_, BaseType::ObjectIdentifier) => ("Oid", "Oid"),
            _ => return None,
        },
    )
}

fn ranges(object: Object) -> Option<Vec<(i64, i64)>> {
    let labels = [object.effective_enums(), object.effective_bits()].concat();
    if !labels.is_empty() {
        return Some(
            labels
                .iter()
                .map(|label| (label.value, label.value))
                .collect(),
        );
    }
    if object.ty()?.effective_base() == BaseType::Counter64 {
        return Some(Vec::new());
    }
    let ranges = object
        .effective_sizes()
        .iter()
        .chain(object.effective_ranges());
    ranges
        .map(|range| Some((range.min.as_i64()?, range.max.as_i64()?)))
        .collect()
}

fn default(object: Object) -> Option<String> {
    let number_of = |labels: &[NamedValue], name: &str| {
        Some(labels.iter().find(|label| label.label == name)?.value)
    };
    let bits = |set: &[String]| {
        let mut octets =
            vec![0_u8; object.effective_bits().iter().map(|bit| bit.value).max()? as usize / 8 + 1];
        for name in set {
            let bit = number_of(object.effective_bits(), name)? as usize;
            octets[bit / 8] |= 0x80 >> (bit % 8);
        }
        Some(format!("Octets(&{octets:?})"))
    };
    Some(
        match object
            .default_value()
            .map_or(&DefValValue::None, |default| default.value())
        {
            DefValValue::None => bits(&[]).unwrap_or_else(|| "None".to_owned()),
            DefValValue::Bits(set) => bits(set)?,
            DefValValue::Int(number) => format!("Number({number})"),
            DefValValue::Uint(number) => format!("Number({number})"),
            DefValValue::Enum(name) => {
                format!("Number({})", number_of(object.effective_enums(), name)?)
            }
            DefValValue::String(text) => format!("Octets(&{:?})", text.as_bytes()),
            DefValValue::Bytes(octets) => format!("Octets(&{octets:?})"),
            DefValValue::Oid(oid) => format!("Oid(&{:?})", &oid[..]),
        },
    )
}

fn object_list<'a>(objects: impl Iterator<Item = Object<'a>>) -> String {
    let items: Vec<String> = objects
        .map(|object| format!("{}.object", constant(object.name())))
        .collect();
    format!("&[{}]", items.join(", "))
}

fn arcs(node: Node) -> String {
    format!("&{:?}", &node.oid()[..])
}

fn constant(descriptor: &str) -> String {
    descriptor.to_shouty_snake_case()
}
