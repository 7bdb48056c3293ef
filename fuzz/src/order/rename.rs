//! Gives a program's own names others that sort differently. A name changes alike wherever it stands.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::survey::{Role, Survey};
use super::{LIBRARY, Twin, draw, edited, range};

pub fn renamed(survey: &Survey, seed: u64) -> Twin {
    let having = |role| -> BTreeSet<_> {
        survey.names.iter().filter(|found| found.role == role).map(|found| found.name.text).collect()
    };
    let (in_patterns, as_types) = (having(Role::UsedInPattern), having(Role::UsedAsType));
    let mut new_names = BTreeMap::new();
    for (name, roles) in survey.bindings() {
        // An import's name may be that of its file.
        if LIBRARY.has(name) || roles.contains(&Role::Imported) {
            continue;
        }
        // Case tells constructors from variables, and which of two names a type means.
        let may_change_case = roles.iter().all(|&role| role == Role::Defined)
            && !in_patterns.contains(name)
            && (roles.len() == 1 || !as_types.contains(name));
        let changes_case = may_change_case && !draw(seed, (name, "case")).is_multiple_of(3);
        let prefix = prefix(name, seed);
        let is_capitalised = name.starts_with(char::is_uppercase) != changes_case;
        new_names
            .insert(name, format!("{}_{name}", if is_capitalised { prefix.to_uppercase() } else { prefix }));
    }
    let edits = survey
        .names
        .iter()
        .filter_map(|found| Some((range(found.name.span), new_names.get(found.name.text)?.clone())));
    let text = edited(survey.text, edits.collect());
    let mut renamed: Vec<_> = new_names.into_iter().map(|(old, new)| (new, old.to_string())).collect();
    renamed.sort_by_key(|(new, _)| Reverse(new.len()));
    Twin { text, renamed }
}

/// Three letters. For most seeds they mirror the name's own in the alphabet, which reverses the order.
fn prefix(name: &str, seed: u64) -> String {
    let own = name.bytes().map(|byte| byte.to_ascii_lowercase().clamp(b'a', b'z') - b'a').chain([0, 0]);
    let letter = |(index, own): (usize, u8)| match seed % 3 == 2 {
        true => char::from(b'a' + (draw(seed, (name, index)) % 26) as u8),
        false => char::from(b'z' - own),
    };
    own.take(3).enumerate().map(letter).collect()
}
