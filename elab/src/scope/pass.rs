//! Passing a place where a type is expected. An opened-up module gives only the fields that are asked
//! for, and an unfinished one is passed as forwarders.

use r1ml_frontend::ast::Name;

use crate::matching::RootOrder;
use crate::output::{Code, Conversion};
use crate::table::{Env, Members, Mode, Origin, Place, Progress, ScopeId, Sort};
use crate::types::{ERROR, Field, Matched, Mismatch, Problem, Step, Ty, Type, mismatch, within};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    pub fn pass_or_report(
        &mut self,
        place: Place<'a>,
        expected: Ty<'a>,
        origin: Origin<'a>,
        env: Env<'a>,
    ) -> Code<'a> {
        self.pass(place, expected, env).unwrap_or_else(|failure| {
            let is_module = self.opened_members(place).is_some();
            let actual = if is_module { ERROR } else { self.read(place, env.unchecked()).ty };
            self.reporter().mismatch(&failure, actual, expected, origin, env);
            self.error_value().code
        })
    }

    /// Passes a record literal's fields, and reports each one that does not fit where it is defined.
    pub fn conform(
        &mut self,
        scope: ScopeId,
        fields: &'a [Field<'a>],
        origin: Origin<'a>,
        env: Env<'a>,
    ) -> Code<'a> {
        let record = Place::Record(scope);
        self.report_missing_fields(scope, fields, origin, env);
        let mut codes = Vec::new();
        for &field in fields {
            let code = match self.field_of(scope, field.name) {
                Some(_) => self.pass_field(record, scope, field, env).map_err(Some),
                None => Err(None),
            };
            codes.push(code.unwrap_or_else(|failure| {
                if let Some(failure) = failure {
                    self.report_field_mismatch(&failure, origin, env);
                }
                self.error_value().code
            }));
        }
        self.recipes.record_code(fields, &codes)
    }

    pub(super) fn report_missing_fields(
        &mut self,
        scope: ScopeId,
        fields: &[Field<'a>],
        origin: Origin<'a>,
        env: Env<'a>,
    ) {
        self.inherit(scope);
        self.reporter().missing_fields(scope, fields, origin, env);
    }

    pub fn report_field_mismatch(&mut self, failure: &Mismatch<'a>, origin: Origin<'a>, env: Env<'a>) {
        self.reporter().mismatch(failure, ERROR, ERROR, origin, env.at(failure.culprit.unwrap_or(env.span)));
    }

    pub fn pass(&mut self, place: Place<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, Code<'a>> {
        let revealed = self.types.reveal(expected, env.sealing);
        if let (Some(scope), Type::Record(fields)) = (self.members_to_pass(place, env), *revealed) {
            self.match_place_roots(place, revealed, env);
            let codes = fields.iter().map(|&field| grow(|| self.pass_field(place, scope, field, env)));
            let codes = codes.collect::<Result<Vec<_>, _>>()?;
            return Ok(self.recipes.converted(
                Conversion::cast(revealed, expected, env),
                self.recipes.record_code(fields, &codes),
            ));
        }
        let value = match self.forward(place, Some(revealed), env) {
            Some(forwarder) => forwarder,
            None => self.read(place, env),
        };
        self.match_roots(value.ty, expected, env);
        let conversion = self.try_coerce(value.ty, expected, env)?;
        Ok(self.recipes.converted(conversion, value.code))
    }

    /// The members of a place that is passed field by field. Inside a type that goes for any module
    /// with a signature, until that is complete.
    fn members_to_pass(&mut self, place: Place<'a>, env: Env<'a>) -> Option<ScopeId> {
        match (self.members_of(place)?, place) {
            (Members::Annotated { signature, .. }, Place::Definition(id)) => {
                let is_complete = matches!(self.table[id].ty, Progress::Done(_));
                (env.mode == Mode::Type && !is_complete).then_some(signature)
            }
            _ => self.opened_members(place),
        }
    }

    pub fn pass_field(
        &mut self,
        record: Place<'a>,
        scope: ScopeId,
        field: Field<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Code<'a>> {
        let Some(id) = self.field_of(scope, field.name) else {
            if self.spoilage.may_have_lost(&self.table[scope], field.name) {
                return Ok(self.error_value().code);
            }
            return mismatch(ERROR, ERROR, Problem::MissingField(field));
        };
        let (name, inner) = (self.table[id].name, self.field_env(record, id, env));
        let member = self.member_unnoted(record, Name { span: inner.span, ..name }, inner);
        let is_definition = matches!(self.members_of(record), Some(Members::Opened(_)));
        within(Step::Field(field), self.pass(member, field.ty, inner)).map_err(|mut failure| {
            let encloses = failure.culprit.is_some_and(|culprit| self.table[id].span.contains(culprit));
            if is_definition && !encloses {
                failure.culprit = Some(name.span);
            }
            failure
        })
    }

    /// `match_roots`, asking only for the fields that hold roots.
    pub fn match_place_roots(&mut self, place: Place<'a>, expected: Ty<'a>, env: Env<'a>) {
        let mut members = RootOrder::new(env.sealing);
        self.pair_members(place, expected, &mut members, env);
        while let Some((place, expected)) = members.next(&self.types) {
            match place {
                // Such a field has the expected type already, and it is its body that supplies the roots.
                Place::Definition(id) if matches!(self.table[id].sort, Sort::Guided(_)) => self.run(id),
                _ => {
                    let actual = self.read(place, env.unchecked()).ty;
                    self.match_roots(actual, expected, env);
                }
            }
        }
    }

    fn pair_members(
        &mut self,
        place: Place<'a>,
        expected: Ty<'a>,
        members: &mut RootOrder<'a, Place<'a>>,
        env: Env<'a>,
    ) {
        if !self.types.has_open_roots(expected, env.sealing) {
            return;
        }
        let (Some(scope), Type::Record(fields)) =
            (self.members_to_pass(place, env), *self.types.normalize(expected))
        else {
            return members.add(place, expected);
        };
        // Types come first, since elaborating a module may need them.
        let (types, others): (Vec<&Field>, Vec<_>) =
            fields.iter().partition(|field| self.types.declares_type(field.ty));
        for field in types.into_iter().chain(others) {
            if self.types.has_open_roots(field.ty, env.sealing) && self.field_of(scope, field.name).is_some()
            {
                let member =
                    self.member_unnoted(place, Name { text: field.name, span: env.span }, env.unchecked());
                grow(|| self.pair_members(member, field.ty, members, env));
            }
        }
    }
}
