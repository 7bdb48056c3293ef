//! Data types and their constructors, in expressions and in patterns.
//!
//! A `data` is a type variable of the body that it is in, until that body proves to be pure and it
//! is lifted out. The value of a constructor is a function that gives the data type's *witness*, so
//! that a module which is not ready can forward it. Constructing and matching both need the witness.

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, ExprKind};

use super::Typed;
use super::apply::Callee;
use super::coverage::{Outline, Test};
use super::pattern::{Bindings, Matcher};
use crate::Elaborator;
use crate::output::{Code, Conversion, Term};
use crate::report::Error;
use crate::scope::{DefinitionId, Env, Kind, Mode, Place, Progress, ScopeId, ScopeKind, Skip};
use crate::types::{Data, ERROR, EXN, Effect, RegionId, Ty, Type, Variable, Variant, address};

/// A constructor's tag has 16 bits.
const CONSTRUCTOR_LIMIT: usize = u16::MAX as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataId(u32);
entity_impl!(DataId);

#[derive(Clone, Copy)]
pub struct DataDefinition<'a> {
    /// With the definition of the type's name. `list` has neither.
    pub syntax: Option<(&'a ast::Data<'a>, DefinitionId)>,
    /// The type as it was made.
    pub original: Variable,
    /// What heads it after lifting.
    pub current: Variable,
    /// A `Type::Data`.
    pub variants: Progress<Ty<'a>>,
}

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
    pub fn declare_data(&mut self, scope: ScopeId, syntax: &'a ast::Data<'a>, span: Span) {
        if let Some(excess) = syntax.variants.get(CONSTRUCTOR_LIMIT) {
            self.report(excess.name.span, Error::TooManyConstructors { limit: CONSTRUCTOR_LIMIT });
        }
        let data = self.data.next_key();
        let head = self.add(scope, syntax.name, span, Kind::DataType(data));
        // The variables are made with the head, when the kinds of its parameters are known.
        let unset = fc::TypeVariable(0);
        self.data.push(DataDefinition {
            syntax: Some((syntax, head)),
            original: unset,
            current: unset,
            variants: Progress::Fresh,
        });
        for (index, variant) in syntax.variants.iter().enumerate() {
            self.add(scope, variant.name, span, Kind::Constructor(data, index));
        }
    }

    /// The type of a data type's name, which needs none of its variants.
    pub fn data_head(&mut self, data: DataId, env: Env<'a>) -> Ty<'a> {
        let Some((syntax, head)) = self.data[data].syntax else { return ERROR };
        let home = &self.scopes[self.definitions[head].home];
        let declared = matches!(home.kind, ScopeKind::Signature(..));
        if !declared && home.env.mode == Mode::Type {
            self.report(syntax.name.span, Error::DataInType);
            return ERROR;
        }
        let target = if declared { self.declaration_target(head) } else { self.hoisted_target(false, env) };
        let ty = self.type_function(syntax.parameters, true, target, env, &mut |this, target, _| {
            let variable = this.new_root(target);
            this.proxy(this.info(variable).ty)
        });
        let Some(&variable) = self.collectors[target.collector].variables.last() else { return ERROR };
        let info = self.info_mut(variable);
        info.enumeration = syntax.variants.iter().all(|variant| variant.arguments.is_empty());
        (self.data[data].original, self.data[data].current) = (variable, variable);
        if !declared {
            self.place_data(data, env.hoist);
        }
        ty
    }

    /// Moves a data type out of a pure body.
    pub fn lift_data(&mut self, data: DataId, from: RegionId, to: RegionId) {
        let parameters = self.regions[from].parameters;
        let lifted = self.lift_variable(self.data[data].current, parameters, to);
        if !parameters.is_empty() {
            self.info_mut(lifted).lifted += parameters.len();
        }
        self.data[data].current = lifted;
        self.place_data(data, to);
    }

    fn place_data(&mut self, data: DataId, region: RegionId) {
        match self.regions[region].pure_within {
            Some(outer) => crate::grow(|| self.lift_data(data, region, outer)),
            None => self.regions[region].data.push(data),
        }
    }

    pub fn constructor_type(&mut self, data: DataId, index: usize, env: Env<'a>) -> Ty<'a> {
        let variants = match (self.data[data].variants, self.data[data].syntax) {
            (Progress::Done(variants), _) => variants,
            (Progress::Fresh, Some((syntax, head))) => {
                self.data[data].variants = Progress::Active;
                let variants = self.elaborate_variants(data, syntax, head, env);
                self.data[data].variants = Progress::Done(variants);
                variants
            }
            _ => {
                let is_sibling = |&&id: &&DefinitionId| matches!(self.definitions[id].kind, Kind::Constructor(own, _) if own == data);
                let first = self.forcing.iter().find(is_sibling).copied();
                first.map_or(ERROR, |constructor| self.report_cycle(constructor, env.span))
            }
        };
        if let Type::Data(_) = variants { self.ty(Type::Constructor(variants, index)) } else { ERROR }
    }

    fn elaborate_variants(
        &mut self,
        data: DataId,
        syntax: &'a ast::Data<'a>,
        head: DefinitionId,
        env: Env<'a>,
    ) -> Ty<'a> {
        if let Type::Error = self.declared_type(head, syntax.name.span) {
            return ERROR;
        }
        // The head's own parameters are bound by its type, so the variants get new ones.
        let (mut inner, mut parameters) = (env, Vec::new());
        for parameter in syntax.parameters {
            let bound = self.infer_parameter(parameter, true, false, inner);
            parameters.extend(bound.binder.variables);
            inner = bound.env;
        }
        let parameters = self.slice(&parameters);
        let variants = self.arena.alloc_slice_fill_iter(syntax.variants.iter().map(|variant| {
            let arguments = variant
                .arguments
                .iter()
                .map(|argument| self.closed_type(argument, inner))
                .collect::<Vec<_>>();
            Variant { name: variant.name.text, arguments: self.slice(&arguments) }
        }));
        let subject = self.applied(self.info(self.data[data].original).ty, self.variable_types(parameters));
        let ty = self.data_type(parameters, subject, variants);
        let declared = matches!(self.scopes[self.definitions[head].home].kind, ScopeKind::Signature(..));
        self.lower_holes(ty, if declared { env.level } else { 0 }, env.region);
        ty
    }

    pub fn data_type(
        &self,
        parameters: &'a [Variable],
        subject: Ty<'a>,
        variants: &'a [Variant<'a>],
    ) -> Ty<'a> {
        let arities =
            self.arena.alloc_slice_fill_iter(variants.iter().map(|variant| variant.arguments.len()));
        self.ty(Type::Data(self.arena.alloc(Data { parameters, subject, variants, arities })))
    }

    /// The value of a constructor that is defined here, as opposed to one that is a module's field.
    pub fn constructor_code(&self, data: DataId, ty: Ty<'a>) -> Code<'a> {
        self.thunk(ty, self.code(move |this| this.witness(data)))
    }

    pub fn witness(&mut self, data: DataId) -> Term<'a> {
        let ty = self.normalize(self.info(self.data[data].original).ty);
        let arguments = self.export_all(ty.spine().1);
        self.term(fc::Term::Witness(self.data[data].current, arguments))
    }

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

    pub fn list_type(&self, element: Ty<'a>) -> Ty<'a> {
        self.applied(self.info(self.data[self.list].current).ty, &[element])
    }

    /// The type must be in head normal form.
    pub fn list_element(&self, ty: Ty<'a>) -> Option<Ty<'a>> {
        ty.spine().1.first().copied().filter(|_| ty.head_variable() == Some(self.data[self.list].current))
    }

    fn list_data(&self) -> &'a Data<'a> {
        let Progress::Done(&Type::Data(data)) = self.data[self.list].variants else {
            unreachable!("`list` is built in")
        };
        data
    }

    /// `[]` has index 0, and `::` has 1.
    pub fn list_constructor(&mut self, element: Ty<'a>, index: usize) -> &'a fc::Constructor<'a> {
        let (witness, type_arguments) = (self.witness(self.list), self.export_all(&[element]));
        self.arena.alloc(fc::Constructor {
            witness,
            type_arguments,
            index,
            arities: self.list_data().arities,
        })
    }

    pub fn list_term(&mut self, element: Ty<'a>, items: &[Term<'a>]) -> Term<'a> {
        let (empty, cons) = (self.list_constructor(element, 0), self.list_constructor(element, 1));
        let empty = self.term(fc::Term::Construct(empty, &[]));
        items
            .iter()
            .rev()
            .fold(empty, |tail, item| self.term(fc::Term::Construct(cons, self.slice(&[item, tail]))))
    }

    /// `items` in front of `tail`, or of the empty list.
    pub fn list_pattern(
        &mut self,
        items: &'a [ast::Pattern<'a>],
        tail: Option<&'a ast::Pattern<'a>>,
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let element = self.new_hole(env);
        let list = self.list_type(element);
        let conversion = self.subject_as(subject, list, env);
        let items: Vec<_> =
            items.iter().map(|item| self.check_pattern(item, element, bindings, env)).collect();
        let tail = tail.map(|tail| self.check_pattern(tail, list, bindings, env));
        let cell = |index, parts: &[Matcher<'a>]| {
            let parts = self.slice(parts);
            self.matcher(
                Outline::Test(Test::Variant(self.list_data(), index), self.outlines(parts)),
                move |this| {
                    fc::Pattern::Construct(this.list_constructor(element, index), this.build_patterns(parts))
                },
            )
        };
        let whole = items
            .into_iter()
            .rev()
            .fold(tail.unwrap_or_else(|| cell(0, &[])), |tail, item| cell(1, &[item, tail]));
        self.viewed(conversion, whole)
    }
}

/// Two patterns are known to name one exception only if they lead to one definition.
fn exception_identity(place: Place<'_>, tag: fc::Variable) -> Result<DefinitionId, fc::Variable> {
    match place {
        Place::Definition(id) | Place::Declared(id, _) => Ok(id),
        _ => Err(tag),
    }
}
