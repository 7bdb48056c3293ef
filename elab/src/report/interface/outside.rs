//! The library and the imports, as far as checking has given their members types.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Interface;
use super::scopes::{MemberKind, ScopeId, ScopeKind};
use crate::grow;
use crate::report::Hints;
use crate::table::{self, DefinitionId, Place, Progress, Shape, Table};
use crate::types::{ERROR, Field, Ty, Type, Types, find_field};

struct Known<'r, 'a> {
    types: &'r Types<'a>,
    table: &'r Table<'a>,
    hints: &'r Hints<'a>,
    /// By the number of their scope.
    records: FxHashMap<u32, Option<Ty<'a>>>,
}

impl<'a> Interface<'_, 'a> {
    /// Makes the scopes around `file`, and gives the innermost.
    pub(super) fn enter_outside(
        &mut self,
        table: &Table<'a>,
        hints: &Hints<'a>,
        file: DefinitionId,
    ) -> ScopeId {
        let mut known = Known { types: self.types, table, hints, records: FxHashMap::default() };
        let library = self.new_scope(ScopeKind::Given, None);
        let standard = self.new_scope(ScopeKind::Given, Some(self.scopes[library].position));
        self.scopes[library].owner =
            Some(self.new_member(standard, self.new_field("Std", ERROR), MemberKind::Other));
        let imports = self.new_scope(ScopeKind::Given, Some(self.scopes[standard].position));
        let imported = table[file].inner.and_then(|inner| table[inner].parent);
        for (scope, source) in [(library, Some(table.library())), (imports, imported)] {
            let (mut routes, mut seen) = (Vec::new(), FxHashSet::default());
            for id in source.map(|source| table.fields_of(source)).unwrap_or_default() {
                let sort = match table[id].sort {
                    table::Sort::Constructor(..) | table::Sort::Exception(_) => MemberKind::Constructor,
                    _ if table[id].is_value => MemberKind::Value,
                    _ => MemberKind::Other,
                };
                let field = self.new_field(table[id].name.text, known.definition(id).unwrap_or(ERROR));
                let member = self.new_member(scope, field, sort);
                self.find_routes(member, Some(&mut seen), &mut routes);
            }
            // Through a cycle of imports a file sees its own types, which it should declare itself.
            routes.retain(|route| {
                !route.subject(self.types).is_some_and(|head| {
                    let span = self.types.info(head).span;
                    !table.is_in_library(span) && table[file].span.contains(span)
                })
            });
            self.install_routes(scope, routes);
        }
        imports
    }
}

impl<'a> Known<'_, 'a> {
    fn definition(&mut self, id: DefinitionId) -> Option<Ty<'a>> {
        let definition = &self.table[id];
        grow(|| match (definition.sort, definition.ty, definition.shape) {
            (table::Sort::Import(file), ..) => self.definition(file),
            (table::Sort::Pun, ..) => self.place(*self.hints.bare_names.get(&id)?),
            (table::Sort::Inherited(&base), ..) => {
                let Type::Record(fields) = *self.types.normalize(self.place(base)?) else { return None };
                Some(find_field(fields, definition.name.text)?.1.ty)
            }
            (table::Sort::File | table::Sort::Literal { seal: None, .. }, ..) => {
                self.record(definition.inner?)
            }
            (table::Sort::Copied(ty), ..) | (_, Progress::Done(ty), _) => Some(ty),
            (_, _, Progress::Done(Shape::Whole(ty))) => Some(ty),
            (_, _, Progress::Done(Shape::Members(scope))) => self.record(scope),
            _ => None,
        })
    }

    fn place(&mut self, place: Place<'a>) -> Option<Ty<'a>> {
        match place {
            Place::Definition(id) | Place::Declared(id, _) => self.definition(id),
            Place::Record(scope) => self.record(scope),
            Place::Value(typed) => Some(typed.ty),
        }
    }

    /// A record that is inside itself has no type there.
    fn record(&mut self, scope: table::ScopeId) -> Option<Ty<'a>> {
        if let Some(&ty) = self.records.get(&scope.as_u32()) {
            return ty;
        }
        self.records.insert(scope.as_u32(), None);
        let fields = self.table.fields_of(scope).into_iter().filter_map(|id| {
            let (name, implicit) = (self.table[id].name, self.table[id].implicit);
            Some(Field {
                name: name.text,
                ty: self.definition(id)?,
                implicit,
                inferred: false,
                span: name.span,
            })
        });
        let fields = fields.collect();
        let ty = Some(self.types.record(fields));
        self.records.insert(scope.as_u32(), ty);
        ty
    }
}
