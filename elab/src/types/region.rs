//! Type variables, and the regions of the program in which each is in scope.
//!
//! Regions form a tree. A hole belongs to one too, and can hold only the variables of that region
//! and those around it. This is the second of the two levels that inference keeps; the other,
//! `Level`, decides generalisation.

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;

use super::{Ty, Type, Variable};
use crate::Elaborator;
use crate::scope::Env;
use crate::typing::DataId;

/// Each parameter of a lifted type is copied about this often before the type is implemented.
const LIFTING_COST: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegionId(u32);
entity_impl!(RegionId);

#[derive(Default)]
pub struct Region<'a> {
    pub parent: Option<RegionId>,
    pub depth: u32,
    /// The rest is for hoisting regions: the bodies of functions and loops, and the program.
    /// These are the abstract types that one run of the body makes.
    pub abstracts: Vec<Variable>,
    pub data: Vec<DataId>,
    /// The function's type parameters, over which data is lifted if the body is pure.
    pub parameters: &'a [Variable],
    /// The hoisting region around this one, if the body is known in advance to be pure.
    pub pure_within: Option<RegionId>,
}

#[derive(Clone, Copy)]
pub struct VariableInfo<'a> {
    /// The user's path to it, such as `Stack.t`.
    pub name: &'a str,
    /// The declaration that made it.
    pub span: Span,
    pub kind: fc::Kind<'a>,
    pub region: RegionId,
    pub ty: Ty<'a>,
    /// What it has since become, by `where` or by lifting out of a pure function.
    pub link: Option<Ty<'a>>,
    /// How many of its arguments come from such lifting, and so are not written by the user.
    pub lifted: usize,
    /// It is a `data` whose constructors are all constants.
    pub enumeration: bool,
    /// Some sealing has an axiom for it.
    pub implemented: bool,
}

impl<'a> Elaborator<'a> {
    pub fn info(&self, variable: Variable) -> &VariableInfo<'a> {
        &self.type_variables[variable.0 as usize]
    }

    pub fn info_mut(&mut self, variable: Variable) -> &mut VariableInfo<'a> {
        &mut self.type_variables[variable.0 as usize]
    }

    pub fn new_variable(
        &mut self,
        name: &'a str,
        span: Span,
        kind: fc::Kind<'a>,
        region: RegionId,
    ) -> Variable {
        let variable = fc::TypeVariable(self.type_variables.len() as u32);
        let ty = self.ty(Type::Variable(variable));
        self.type_variables.push(VariableInfo {
            name,
            span,
            kind,
            region,
            ty,
            link: None,
            lifted: 0,
            enumeration: false,
            implemented: false,
        });
        variable
    }

    /// A new variable like `model`.
    pub fn copy_variable(&mut self, model: Variable, region: RegionId) -> Variable {
        let VariableInfo { name, span, kind, lifted, enumeration, .. } = *self.info(model);
        let variable = self.new_variable(name, span, kind, region);
        let info = self.info_mut(variable);
        (info.lifted, info.enumeration) = (lifted, enumeration);
        variable
    }

    pub fn copy_variables(&mut self, models: &[Variable], region: RegionId) -> &'a [Variable] {
        self.arena.alloc_slice_fill_iter(models.iter().map(|&model| self.copy_variable(model, region)))
    }

    /// Goes under a binder: `body`, with new variables of `region` for the bound ones.
    pub fn freshen(
        &mut self,
        bound: &[Variable],
        body: Ty<'a>,
        region: RegionId,
    ) -> (&'a [Variable], Ty<'a>) {
        let fresh = self.copy_variables(bound, region);
        (fresh, self.substitute(body, bound, self.variable_types(fresh)))
    }

    /// Moves a variable out to `region`, as a function of the `parameters` that it leaves behind.
    pub fn lift_variable(
        &mut self,
        variable: Variable,
        parameters: &[Variable],
        region: RegionId,
    ) -> Variable {
        if parameters.is_empty() || !self.charge_for_copying(LIFTING_COST * parameters.len()) {
            self.info_mut(variable).region = region;
            return variable;
        }
        let lifted = self.copy_variable(variable, region);
        let kinds = parameters.iter().map(|&parameter| self.info(parameter).kind);
        let kinds: Vec<_> = kinds.chain(self.info(variable).kind.0.iter().copied()).collect();
        self.info_mut(lifted).kind = fc::Kind(self.slice(&kinds));
        self.info_mut(variable).link =
            Some(self.applied(self.info(lifted).ty, self.variable_types(parameters)));
        lifted
    }

    /// `env`, in a new region inside its own.
    pub fn enter_region(&mut self, env: Env<'a>) -> Env<'a> {
        let depth = self.regions[env.region].depth + 1;
        let region = self.regions.push(Region { parent: Some(env.region), depth, ..Region::default() });
        Env { region, ..env }
    }

    /// The innermost region around both.
    pub fn common_region(&self, mut left: RegionId, mut right: RegionId) -> RegionId {
        while left != right {
            let deeper =
                if self.regions[left].depth > self.regions[right].depth { &mut left } else { &mut right };
            *deeper = self.regions[*deeper].parent.expect("all regions are inside the program's");
        }
        left
    }

    pub fn is_visible(&self, variable: Variable, region: RegionId) -> bool {
        let home = self.info(variable).region;
        self.regions[home].depth == 0 || self.common_region(home, region) == home
    }
}
