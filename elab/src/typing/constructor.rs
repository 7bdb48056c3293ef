//! Constructors, in expressions and in patterns.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, ExprKind};

use super::apply::Callee;
use super::coverage::{Outline, Test};
use super::matcher::{Matcher, write_patterns};
use super::pattern::Bindings;
use crate::Elaborator;
use crate::report::Error;
use crate::scope::Skip;
use crate::table::{DefinitionId, Env, Place, Sort, Typed};
use crate::types::{Ty, Type, address};

impl<'a> Elaborator<'a> {
    pub fn constructor_callee(&mut self, constructor: Typed<'a>, env: Env<'a>) -> Callee<'a> {
        let occurrence = self.types.occurrence(constructor.ty, env);
        self.callee(occurrence.function, occurrence.arguments.len(), move |this, arguments| {
            let thunk = this.build(constructor.code);
            this.construct(occurrence, thunk, arguments)
        })
    }

    pub fn constructor_pattern(
        &mut self,
        path: &'a ast::Expr<'a>,
        arguments: &'a [ast::Pattern<'a>],
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let (ExprKind::Name(name) | ExprKind::Select(_, name)) = path.kind else { return self.wildcard() };
        if matches!(path.kind, ExprKind::Name(_))
            && self.try_lookup(name, Skip::Nothing, env.unchecked()).is_none()
        {
            self.suspect_open(env.at(name.span));
            self.reporter().unknown_constructor(name, arguments.is_empty(), subject, env);
            return self.faulty_pattern(path, arguments, bindings, env);
        }
        let place = self.resolve(path, Skip::Nothing, env);
        let is_module = self.opened_members(place).is_some();
        let constructor = if is_module {
            Typed { ty: self.types.record(Vec::new()), ..self.error_value() }
        } else {
            self.read(place, env.at(path.span))
        };
        let occurrence = self.types.occurrence(constructor.ty, env);
        if occurrence.constructor.head_hole().is_some() {
            self.suspect_entry();
        }
        let error = match occurrence.constructor {
            Type::Error => None,
            Type::Constructor(..) | Type::Exception(_) => Some(Error::ConstructorArity {
                name: name.text.into(),
                takes: occurrence.arguments.len(),
                given: arguments.len(),
            }),
            _ => Some(Error::NotAConstructor { name: name.text.into(), alone: arguments.is_empty() }),
        };
        if matches!(occurrence.result, Type::Error) || occurrence.arguments.len() != arguments.len() {
            error.into_iter().for_each(|error| self.report(env.span, error));
            return self.faulty_pattern(path, arguments, bindings, env);
        }

        let conversion = self.subject_as(subject, occurrence.result, env);
        let parts: Vec<_> = arguments
            .iter()
            .zip(occurrence.arguments)
            .map(|(part, ty)| self.check_pattern(part, ty, bindings, env))
            .collect();
        let (parts, outlines) = (self.slice(&parts), self.outlines(&parts));
        let evidence = self.recipes.code(move |this| {
            let thunk = this.build(constructor.code);
            this.force(thunk)
        });
        let matcher = match *occurrence.constructor {
            Type::Constructor(whole @ &Type::Data(data), index) => {
                let witness = match place {
                    Place::Definition(id) if matches!(self.table[id].sort, Sort::Constructor(..)) => evidence,
                    _ => {
                        let variable = *bindings.witnesses.entry(address(whole)).or_insert_with(|| {
                            let variable = self.variables.fresh(name.text);
                            bindings.reads.push((variable, whole, evidence));
                            variable
                        });
                        self.recipes.variable(variable)
                    }
                };
                self.matcher(Outline::Test(Test::Variant(data, index), outlines), move |this| {
                    let witness = this.build(witness);
                    fc::Pattern::Construct(
                        this.export_constructor(occurrence, witness),
                        write_patterns(this, parts),
                    )
                })
            }
            _ => {
                let tag = self.variables.fresh(name.text);
                bindings.reads.push((tag, self.types.ty(Type::Tag(occurrence.arguments)), evidence));
                let test = Test::Exception(exception_identity(place, tag), parts.len());
                self.matcher(Outline::Test(test, outlines), move |this| {
                    fc::Pattern::Exception(tag, write_patterns(this, parts))
                })
            }
        };
        self.after_conversion(conversion, matcher)
    }
}

/// Two patterns are known to name one exception only if they lead to one definition.
fn exception_identity(place: Place<'_>, tag: fc::Variable) -> Result<DefinitionId, fc::Variable> {
    match place {
        Place::Definition(id) | Place::Declared(id, _) => Ok(id),
        _ => Err(tag),
    }
}
