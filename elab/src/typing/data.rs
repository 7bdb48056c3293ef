//! Data types. A `data` is a type variable of the body that it is in, until that body proves to be
//! pure and it is lifted out.

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self};

use crate::output::{Code, Term};
use crate::report::Error;
use crate::scope::{DefinitionId, Env, Kind, Mode, Progress, ScopeId, ScopeKind};
use crate::types::{Data, ERROR, RegionId, Ty, Type, Variable, Variant};
use crate::{Elaborator, grow};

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
            Some(outer) => grow(|| self.lift_data(data, region, outer)),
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
                let is_sibling = |&&id: &&DefinitionId| match self.definitions[id].kind {
                    Kind::Constructor(own, _) => own == data,
                    _ => false,
                };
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
}
