//! Constructors, in expressions and in patterns.
//!
//! The value of a constructor is a function that gives its data type's *witness*, or its exception's
//! tag, so that a module which is not ready can forward it. Constructing and matching both call it.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, ExprKind};

use super::Typed;
use super::apply::Callee;
use super::coverage::{Outline, Test};
use super::matcher::Matcher;
use super::pattern::Bindings;
use crate::Elaborator;
use crate::output::{Conversion, Term};
use crate::report::Error;
use crate::scope::{DefinitionId, Env, Kind, Place, Skip};
use crate::types::{ERROR, EXN, Effect, Ty, Type, address};

/// A constructor of a data type or of `exn`, with holes for the type's parameters.
#[derive(Clone, Copy)]
struct Instance<'a> {
    /// The `Type::Constructor` or `Type::Exception`.
    constructor: Ty<'a>,
    holes: &'a [Ty<'a>],
    arguments: &'a [Ty<'a>],
    result: Ty<'a>,
}

impl<'a> Elaborator<'a> {
    fn instantiate_constructor(&mut self, constructor: Ty<'a>, env: Env<'a>) -> Instance<'a> {
        let constructor = self.follow(constructor);
        match *constructor {
            Type::Constructor(data, index) if let Type::Data(data) = *self.follow(data) => {
                let holes = self.holes_for(data.parameters, env);
                let arguments = self.substitute_all(data.variants[index].arguments, data.parameters, holes);
                Instance {
                    constructor,
                    holes,
                    arguments,
                    result: self.substitute(data.subject, data.parameters, holes),
                }
            }
            Type::Exception(arguments) => Instance { constructor, holes: &[], arguments, result: EXN },
            _ => Instance { constructor, holes: &[], arguments: &[], result: ERROR },
        }
    }

    pub fn constructor_callee(&mut self, constructor: Typed<'a>, env: Env<'a>) -> Callee<'a> {
        let instance = self.instantiate_constructor(constructor.ty, env);
        let ty = self.arrows(instance.arguments, Effect::Pure, instance.result);
        self.callee(ty, instance.arguments.len(), move |this, arguments| {
            let thunk = this.build(constructor.code);
            this.construct(instance, thunk, arguments)
        })
    }

    /// A constructor is a curried, pure function.
    pub fn constructor_as_value(&mut self, constructor: Ty<'a>, env: Env<'a>) -> (Ty<'a>, Conversion<'a>) {
        let instance = self.instantiate_constructor(constructor, env);
        let ty = self.arrows(instance.arguments, Effect::Pure, instance.result);
        let conversion = self.conversion(move |this, thunk| {
            let curry = |this: &mut Self, thunk| {
                this.curried(ty, instance.arguments.len(), &move |this, arguments| {
                    this.construct(instance, thunk, arguments)
                })
            };
            if let fc::Term::Lambda { .. } = thunk {
                curry(this, thunk)
            } else {
                this.bind(constructor, thunk, curry)
            }
        });
        (ty, conversion)
    }

    fn construct(&mut self, instance: Instance<'a>, thunk: Term<'a>, arguments: &'a [Term<'a>]) -> Term<'a> {
        let witness = self.force(thunk);
        let Type::Constructor(data, _) = *instance.constructor else {
            return self.term(fc::Term::Exception(witness, arguments));
        };
        let construct = |this: &mut Self, witness| {
            let constructor = this.export_constructor(instance, witness);
            this.term(fc::Term::Construct(constructor, arguments))
        };
        if let fc::Term::Witness(..) = witness {
            construct(self, witness)
        } else {
            self.bind(data, witness, construct)
        }
    }

    fn export_constructor(&mut self, instance: Instance<'a>, witness: Term<'a>) -> &'a fc::Constructor<'a> {
        let Type::Constructor(&Type::Data(data), index) = *instance.constructor else {
            unreachable!("only a constructor of data is exported")
        };
        let type_arguments = self.export_all(instance.holes);
        self.arena.alloc(fc::Constructor { witness, type_arguments, index, arities: data.arities })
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
            self.report_unknown_constructor(name, arguments.is_empty(), subject, env);
            return self.faulty_pattern(path, arguments, bindings, env);
        }
        let place = self.resolve(path, Skip::Nothing, env);
        let is_module = self.opened_members(place).is_some();
        let constructor = if is_module {
            Typed { ty: self.record(Vec::new()), ..self.error_value() }
        } else {
            self.read(place, env.at(path.span))
        };
        let instance = self.instantiate_constructor(constructor.ty, env);
        let error = match instance.constructor {
            Type::Error => None,
            Type::Constructor(..) | Type::Exception(_) => Some(Error::ConstructorArity {
                name: name.text.into(),
                takes: instance.arguments.len(),
                given: arguments.len(),
            }),
            _ => Some(Error::NotAConstructor { name: name.text.into(), alone: arguments.is_empty() }),
        };
        if matches!(instance.result, Type::Error) || instance.arguments.len() != arguments.len() {
            error.into_iter().for_each(|error| self.report(env.span, error));
            return self.faulty_pattern(path, arguments, bindings, env);
        }

        let conversion = self.subject_as(subject, instance.result, env);
        let parts: Vec<_> = arguments
            .iter()
            .zip(instance.arguments)
            .map(|(part, ty)| self.check_pattern(part, ty, bindings, env))
            .collect();
        let (parts, outlines) = (self.slice(&parts), self.outlines(&parts));
        let evidence = self.code(move |this| {
            let thunk = this.build(constructor.code);
            this.force(thunk)
        });
        let matcher = match *instance.constructor {
            Type::Constructor(whole @ &Type::Data(data), index) => {
                let witness = match place {
                    Place::Definition(id) if matches!(self.definitions[id].kind, Kind::Constructor(..)) => {
                        evidence
                    }
                    _ => {
                        let variable = *bindings.witnesses.entry(address(whole)).or_insert_with(|| {
                            let variable = self.term_variable(name.text);
                            bindings.reads.push((variable, whole, evidence));
                            variable
                        });
                        self.constant(self.variable_term(variable))
                    }
                };
                self.matcher(Outline::Test(Test::Variant(data, index), outlines), move |this| {
                    let witness = this.build(witness);
                    fc::Pattern::Construct(
                        this.export_constructor(instance, witness),
                        this.build_patterns(parts),
                    )
                })
            }
            _ => {
                let tag = self.term_variable(name.text);
                bindings.reads.push((tag, self.ty(Type::Tag(instance.arguments)), evidence));
                let test = Test::Exception(exception_identity(place, tag), parts.len());
                self.matcher(Outline::Test(test, outlines), move |this| {
                    fc::Pattern::Exception(tag, this.build_patterns(parts))
                })
            }
        };
        self.viewed(conversion, matcher)
    }
}

/// Two patterns are known to name one exception only if they lead to one definition.
fn exception_identity(place: Place<'_>, tag: fc::Variable) -> Result<DefinitionId, fc::Variable> {
    match place {
        Place::Definition(id) | Place::Declared(id, _) => Ok(id),
        _ => Err(tag),
    }
}
