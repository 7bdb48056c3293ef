//! Passing a place where a type is expected. An opened-up module gives only the fields that are asked
//! for (Types rule 3), and an unfinished one is passed as forwarders (initialisation rule 4).

use r1ml_fc as fc;
use r1ml_frontend::ast::Name;

use super::{Env, Kind, Members, Mode, Place, Progress, ScopeId};
use crate::matching::{Matched, Mismatch, Problem, Step, mismatch, within};
use crate::output::{Code, Conversion};
use crate::report::Origin;
use crate::types::{ERROR, Field, Ty, Type, find_field};
use crate::typing::Typed;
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
            self.report_mismatch(&failure, actual, expected, origin, env);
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
        self.record_code(fields, &codes)
    }

    pub fn report_field_mismatch(&mut self, failure: &Mismatch<'a>, origin: Origin<'a>, env: Env<'a>) {
        self.report_mismatch(failure, ERROR, ERROR, origin, env.at(failure.culprit.unwrap_or(env.span)));
    }

    pub fn pass(&mut self, place: Place<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, Code<'a>> {
        let revealed = self.reveal(expected, env.sealing);
        if let (Some(scope), Type::Record(fields)) = (self.members_to_pass(place, env), *revealed) {
            self.match_place_roots(place, revealed, env);
            let codes = fields.iter().map(|&field| grow(|| self.pass_field(place, scope, field, env)));
            let codes = codes.collect::<Result<Vec<_>, _>>()?;
            return Ok(
                self.converted(Conversion::cast(revealed, expected, env), self.record_code(fields, &codes))
            );
        }
        let value = match self.forward(place, Some(revealed), env) {
            Some(forwarder) => forwarder,
            None => self.read(place, env),
        };
        self.match_roots(value.ty, expected, env);
        let conversion = self.try_coerce(value.ty, expected, env)?;
        Ok(self.converted(conversion, value.code))
    }

    /// The members of a place that is passed field by field. Inside a type that goes for any module
    /// with a signature, until that is complete.
    fn members_to_pass(&mut self, place: Place<'a>, env: Env<'a>) -> Option<ScopeId> {
        match (self.members_of(place)?, place) {
            (Members::Annotated { signature, .. }, Place::Definition(id)) => {
                let is_complete = matches!(self.definitions[id].ty, Progress::Done(_));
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
            return mismatch(ERROR, ERROR, Problem::MissingField(field));
        };
        let (name, inner) = (self.definitions[id].name, self.field_env(record, id, env));
        let member = self.member(record, Name { span: inner.span, ..name }, inner);
        let is_definition = matches!(self.members_of(record), Some(Members::Opened(_)));
        within(Step::Field(field), self.pass(member, field.ty, inner)).map_err(|mut failure| {
            let encloses = failure.culprit.is_some_and(|culprit| self.definitions[id].span.contains(culprit));
            if is_definition && !encloses {
                failure.culprit = Some(name.span);
            }
            failure
        })
    }

    /// `match_roots`, asking only for the fields that hold roots.
    pub fn match_place_roots(&mut self, place: Place<'a>, expected: Ty<'a>, env: Env<'a>) {
        if !self.has_open_roots(expected, env) {
            return;
        }
        match (self.members_to_pass(place, env), *self.normalize(expected), place) {
            (Some(scope), Type::Record(fields), _) => {
                for field in fields
                    .iter()
                    .filter(|field| self.field_of(scope, field.name).is_some())
                    .collect::<Vec<_>>()
                {
                    if self.has_open_roots(field.ty, env) {
                        let member =
                            self.member(place, Name { text: field.name, span: env.span }, env.unchecked());
                        grow(|| self.match_place_roots(member, field.ty, env));
                    }
                }
            }
            // Such a field has the expected type already, and it is its body that supplies the roots.
            (_, _, Place::Definition(id)) if matches!(self.definitions[id].kind, Kind::Guided(_)) => {
                self.run(id)
            }
            _ => {
                let actual = self.read(place, env.unchecked()).ty;
                self.steps = 0;
                self.match_roots(actual, expected, env);
            }
        }
    }

    /// A stand-in for an annotated definition that may not be ready, if `asked` needs only types and
    /// functions of it. With nothing asked, only a function has one.
    pub fn forward(&mut self, place: Place<'a>, asked: Option<Ty<'a>>, env: Env<'a>) -> Option<Typed<'a>> {
        let Some(target) = self.unready_annotated(place, env) else {
            self.note_passed(place, env);
            return None;
        };
        let value = self.read(place, env.unchecked());
        if asked.is_none() && matches!(self.follow(value.ty), Type::Record(_)) {
            return None;
        }
        let (code, ty) = self.delay(value.code, value.ty, asked, env)?;
        self.check_not_just_itself(target, env);
        Some(Typed::pure(code, ty))
    }

    /// A value that evaluates `code` only when one of its functions is called.
    fn delay(
        &mut self,
        code: Code<'a>,
        ty: Ty<'a>,
        asked: Option<Ty<'a>>,
        env: Env<'a>,
    ) -> Option<(Code<'a>, Ty<'a>)> {
        let ty = self.normalize(ty);
        if self.is_type_of_type(ty) && self.is_all_pure(ty) {
            return Some((self.type_value(ty), ty));
        }
        grow(|| match *ty {
            Type::Function(_) | Type::Constructor(..) | Type::Exception(_) => {
                let forwarder = self.code(move |this| {
                    this.lambda(ty, |this, argument| {
                        let function = this.build(code);
                        this.term(fc::Term::Apply(function, argument))
                    })
                });
                Some((forwarder, ty))
            }
            Type::Forall(quantifier, bound, body) => {
                let env = self.enter_region(env);
                let (fresh, body) = self.freshen(bound, body, env.region);
                let instance = self.code(move |this| {
                    let (term, arguments) = (this.build(code), this.export_all(this.variable_types(fresh)));
                    this.term(fc::Term::TypeApply(term, arguments))
                });
                let (inner, body) = self.delay(instance, body, None, env)?;
                Some((self.type_lambda_code(fresh, inner), self.forall(quantifier, fresh, body)))
            }
            Type::Record(fields) => {
                let asked = asked.and_then(|asked| match *self.normalize(asked) {
                    Type::Record(asked) => Some(asked),
                    _ => None,
                });
                let (mut kept, mut codes) = (Vec::new(), Vec::new());
                for (index, field) in fields.iter().enumerate() {
                    let wanted =
                        asked.map(|asked| find_field(asked, field.name).map(|(_, wanted)| wanted.ty));
                    if let None | Some(Some(_)) = wanted {
                        let (code, ty) =
                            self.delay(self.projection(code, index), field.ty, wanted.flatten(), env)?;
                        kept.push(Field { ty, ..*field });
                        codes.push(code);
                    }
                }
                let kept = self.slice(&kept);
                Some((self.record_code(kept, &codes), self.ty(Type::Record(kept))))
            }
            _ => None,
        })
    }
}
