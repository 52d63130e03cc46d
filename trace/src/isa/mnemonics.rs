//! Tables of mnemonics: lower-case names between spaces, in which `*` stands for any ending.

use skipstone_kernel::Class;

pub(super) fn is_among(name: &str, patterns: &str) -> bool {
    patterns.split(' ').any(|pattern| match pattern.strip_suffix('*') {
        Some(start) => name.starts_with(start),
        None => name == pattern,
    })
}

/// The first row that matches wins, and what matches none is `Alu`.
pub(super) fn class_of(name: &str, table: &[(Class, &str)]) -> Class {
    table.iter().find(|(_, patterns)| is_among(name, patterns)).map_or(Class::Alu, |row| row.0)
}
