//! `data` definitions and declarations.

use r1ml_frontend::Span;
use r1ml_frontend::ast::{self};

use crate::Elaborator;
use crate::output::Code;
use crate::report::Error;
use crate::table::{DataDefinition, DataDefinitionId, DefinitionId, Env, Mode, Progress, ScopeId, Sort};
use crate::types::{Data, DataId, ERROR, Ty, Type, Variant};

/// A constructor's tag has 16 bits.
const CONSTRUCTOR_LIMIT: usize = u16::MAX as usize;

impl<'a> Elaborator<'a> {
    pub fn declare_data(&mut self, scope: ScopeId, syntax: &'a ast::Data<'a>, span: Span) {
        if let Some(excess) = syntax.variants.get(CONSTRUCTOR_LIMIT) {
            self.report(excess.name.span, Error::TooManyConstructors { limit: CONSTRUCTOR_LIMIT });
        }
        let data = self.table.new_data(syntax);
        self.add(scope, syntax.name, span, Sort::DataType(data));
        for (index, variant) in syntax.variants.iter().enumerate() {
            self.add(scope, variant.name, span, Sort::Constructor(data, index));
        }
    }

    /// The type of a data type's name, which needs none of its variants.
    pub fn data_head(&mut self, data: DataDefinitionId, env: Env<'a>) -> Ty<'a> {
        let (DataDefinition { syntax, head, .. }, declared) =
            (self.table[data], self.table.is_declared(data));
        if !declared && self.table.env_of(head).mode == Mode::Type {
            self.report(syntax.name.span, Error::DataInType);
            return ERROR;
        }
        let target = if declared { self.declaration_target(head) } else { self.hoisted_target(false, env) };
        let ty = self.type_function(syntax.parameters, true, target, env, &mut |this, target, _| {
            let variable = this.new_root(target);
            this.types.proxy(this.types.info(variable).ty)
        });
        let Some(&variable) = self.table[target.collector].variables.last() else { return ERROR };
        let nominal =
            self.types.new_data(variable, syntax.variants.iter().all(|variant| variant.arguments.is_empty()));
        self.table.set_nominal(data, nominal);
        if !declared {
            self.types.place_data(nominal, env.hoist);
        }
        ty
    }

    pub fn constructor_type(&mut self, data: DataDefinitionId, index: usize, env: Env<'a>) -> Ty<'a> {
        let variants = match self.table[data].variants {
            Progress::Done(variants) => variants,
            Progress::Fresh => {
                self.table[data].variants = Progress::Active;
                let variants = self.elaborate_variants(data, env);
                self.table[data].variants = Progress::Done(variants);
                variants
            }
            Progress::Active => {
                let is_sibling = |&id: &DefinitionId| matches!(self.table[id].sort, Sort::Constructor(own, _) if own == data);
                let first = self.forcing.definitions().find(is_sibling);
                first.map_or(ERROR, |constructor| self.cycle(constructor, env.span))
            }
        };
        if let Type::Data(_) = variants { self.types.ty(Type::Constructor(variants, index)) } else { ERROR }
    }

    /// The variants of a data type, unless they are in error.
    pub fn variants_of(&mut self, nominal: DataId) -> Option<&'a Data<'a>> {
        match self.table.data_definition(nominal) {
            Some(data) => self.force_variants(data),
            None => self.types.nominal(nominal).variants,
        }
    }

    /// By way of the first constructor, which is the next definition after the type's name.
    pub fn force_variants(&mut self, data: DataDefinitionId) -> Option<&'a Data<'a>> {
        let first = DefinitionId::from_u32(self.table[data].head.as_u32() + 1);
        match *self.declared_type(first, self.table[first].name.span) {
            Type::Constructor(&Type::Data(data), _) => Some(data),
            _ => None,
        }
    }

    fn elaborate_variants(&mut self, data: DataDefinitionId, env: Env<'a>) -> Ty<'a> {
        let DataDefinition { syntax, head, .. } = self.table[data];
        let is_faulty = matches!(self.declared_type(head, syntax.name.span), Type::Error);
        let (false, Some(nominal)) = (is_faulty, self.table[data].nominal) else { return ERROR };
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
        let ty = self.types.define_data(nominal, parameters, variants);
        self.types.lower_holes(ty, if self.table.is_declared(data) { env.level } else { 0 }, env.region);
        ty
    }

    /// The value of a constructor that is defined here, as opposed to one that is a module's field.
    pub fn constructor_code(&self, data: DataDefinitionId, ty: Ty<'a>) -> Code<'a> {
        let Some(nominal) = self.table[data].nominal else { return self.error_value().code };
        self.recipes.thunk(ty, self.recipes.code(move |this| this.witness(nominal)))
    }
}
