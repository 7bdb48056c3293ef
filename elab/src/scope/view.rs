//! Matching an opened-up literal with its signature, which gives a view of each declared field.

use r1ml_fc as fc;

use crate::output::{Code, View};
use crate::table::{Access, Definition, DefinitionId, Env, Members, Origin, Place, ScopeId};
use crate::types::{Type, find_field};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// Matches `record` with a signature. `literal` is the scope in which `member` looks for the
    /// definitions behind it: a nested literal has a view for each field, and anything else has one view.
    pub(super) fn make_views(
        &mut self,
        record: Place<'a>,
        (signature, literal): (ScopeId, ScopeId),
        origin: Origin<'a>,
        env: Env<'a>,
    ) -> Vec<View<'a>> {
        let mut views = Vec::new();
        let whole = self.complete_signature(signature);
        let Type::Record(fields) = *whole else { return views };
        let Some(scope) = self.opened_members(record) else {
            // An inner signature shows this literal as a value of some abstract type.
            let code = self.pass_or_report(record, whole, origin, env);
            self.project_views(code, (signature, literal), &mut views);
            return views;
        };
        self.report_missing_fields(scope, fields, origin, env);
        for declaration in self.fields_of(signature) {
            let name = self.table[declaration].name;
            let (Some(found), Some((_, field))) =
                (self.field_of(scope, name.text), find_field(fields, name.text))
            else {
                continue;
            };
            if let Some(nested) = self.nested_literal(declaration, literal) {
                let member = self.member_unnoted(record, name, env);
                let env = env.at(self.table[found].name.span);
                views.extend(grow(|| self.make_views(member, nested, origin, env)));
                continue;
            }
            match self.pass_field(record, scope, field, env) {
                Ok(code) => views.push(self.view(declaration, code)),
                Err(failure) => self.report_field_mismatch(&failure, origin, env),
            }
        }
        views
    }

    /// As `make_views`, for a value that has the signature's type already.
    fn project_views(
        &mut self,
        record: Code<'a>,
        (signature, literal): (ScopeId, ScopeId),
        views: &mut Vec<View<'a>>,
    ) {
        let mut declarations = self.fields_of(signature);
        declarations.sort_by_key(|&id| self.table[id].name.text);
        for (index, declaration) in declarations.into_iter().enumerate() {
            let field = self.recipes.projection(record, index);
            match self.nested_literal(declaration, literal) {
                Some(nested) => grow(|| self.project_views(field, nested, views)),
                None => views.push(self.view(declaration, field)),
            }
        }
    }

    fn view(&mut self, declaration: DefinitionId, conversion: Code<'a>) -> View<'a> {
        let Definition { variable, name, .. } = self.table[declaration];
        View {
            variable,
            site: fc::Site(name.span.start),
            ty: self.declared_type(declaration, name.span),
            conversion,
        }
    }

    /// The signature and the scope of the opened-up literal that `literal` has for a declaration.
    fn nested_literal(&mut self, declaration: DefinitionId, literal: ScopeId) -> Option<(ScopeId, ScopeId)> {
        let access = Access::View(self.source_of_field(literal, self.table[declaration].name.text));
        match self.members_of(Place::Declared(declaration, access))? {
            Members::Sealed { signature, implementation } => Some((signature, implementation)),
            _ => None,
        }
    }
}
