//! What inference notes on its way only so that messages can be better. No verdict depends on it.

use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::table::{DefinitionId, Env, Mode, Place, Sort, Table};
use crate::types::{Quantifier, Ty, Type, Types, Variable};

/// A record type is known by where its first and last fields are declared, which substitution keeps.
pub(super) type AliasKey = (u32, u32, usize);

#[derive(Default)]
pub struct Hints<'a> {
    /// The user's names for record types.
    pub(super) aliases: FxHashMap<AliasKey, Alias<'a>>,
    /// The user's names for the types that pure functors have given: the arguments, and the name.
    pub(super) applications: FxHashMap<Variable, Vec<(&'a [Ty<'a>], &'a str)>>,
    /// What each bare name in a record stands for.
    pub(super) bare_names: FxHashMap<DefinitionId, Place<'a>>,
    /// The selections that were all that gave a record its fields.
    pub(super) selections: FxHashSet<Span>,
    pub(super) doubtful_uses: Vec<DoubtfulUse>,
}

/// How a type was written, where that is shorter than what it is.
#[derive(Clone, Copy)]
pub(super) struct Alias<'a> {
    pub name: &'a str,
    /// The alias's parameters, and its body with them.
    pub parameters: &'a [Variable],
    pub body: Ty<'a>,
}

/// A use of the user's definition, where the library's of the same name may have been meant.
#[derive(Clone, Copy)]
pub(super) struct DoubtfulUse {
    pub span: Span,
    pub definition: DefinitionId,
}

impl<'a> Hints<'a> {
    /// Notes the name of a record type or signature, to print in its place.
    pub fn note_alias(&mut self, types: &Types<'a>, mut ty: Ty<'a>, name: &'a str) {
        let mut parameters = Vec::new();
        while let Type::Forall(Quantifier::Parameter, &[variable], &Type::Function(function)) = *ty
            && matches!(function.parameter, Type::Proxy(_))
        {
            parameters.push(variable);
            ty = function.result;
        }
        if let Type::Proxy(body) = *ty
            && let Some(key) = alias_key(types, body)
        {
            let parameters = types.arena().alloc_slice_copy(&parameters);
            self.aliases.entry(key).or_insert(Alias { name, parameters, body });
        }
    }

    /// Notes that `M = F X` has named the types that the pure functor `F` gives for `X`.
    pub fn note_members(&mut self, types: &Types<'a>, table: &Table<'a>, id: DefinitionId, ty: Ty<'a>) {
        if !matches!((table[id].sort, types.follow(ty)), (Sort::Inferred(_) | Sort::Base(_), Type::Record(_)))
        {
            return;
        }
        types.each_type_member(ty, &mut |path, member| {
            if let (Some(head), [field]) = (member.head_variable(), path)
                && let lifted @ 1.. = types.info(head).lifted
                && let Some(arguments) = member.spine().1.get(..lifted)
                && types.info(head).name.ends_with(field.name)
            {
                let name = table.join_path(table[id].path, field.name);
                self.applications.entry(head).or_default().push((arguments, name));
            }
        });
    }

    pub fn note_bare_name(&mut self, id: DefinitionId, place: Place<'a>) {
        self.bare_names.insert(id, place);
    }

    pub fn note_selection(&mut self, span: Span) {
        self.selections.insert(span);
    }

    pub fn note_use(&mut self, table: &Table<'a>, name: Name<'a>, place: Place<'a>, env: Env<'a>) {
        let Place::Definition(id) = place else { return };
        let definition = &table[id];
        let is_doubtful = match definition.sort {
            Sort::Constructor(..) => true,
            Sort::Guided(_) | Sort::Headed(_) | Sort::Inferred(_) => {
                env.mode == Mode::Type || definition.span.contains(name.span)
            }
            _ => false,
        };
        if is_doubtful
            && env.rank > 0
            && let Some(&hidden) = table[table.library()].names.get(name.text)
            && hidden != id
            && table.may_see(hidden, env)
            && !matches!(table[hidden].sort, Sort::Constructor(..) | Sort::Exception(_))
        {
            self.doubtful_uses.push(DoubtfulUse { span: name.span, definition: id });
        }
    }

    /// Whether the library's name may have been meant by the use of `definition` that starts at `start`.
    pub fn is_doubtful(&self, definition: DefinitionId, start: u32) -> bool {
        self.doubtful_uses
            .iter()
            .rev()
            .any(|found| found.definition == definition && found.span.start == start)
    }
}

pub(super) fn alias_key<'a>(types: &Types<'a>, ty: Ty<'a>) -> Option<AliasKey> {
    match *types.follow(ty) {
        Type::Exists(_, body) => alias_key(types, body),
        Type::Record(fields) => {
            let starts = || fields.iter().map(|field| field.span.start);
            Some((starts().min()?, starts().max()?, fields.len()))
        }
        _ => None,
    }
}
