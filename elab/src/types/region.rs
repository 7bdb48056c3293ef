//! Type variables, and the regions of the program in which each is in scope.
//!
//! Regions form a tree. A hole belongs to one too, and can hold only the variables of that region
//! and those around it. This is the second of the two levels that inference keeps; the other,
//! `Level`, decides generalisation.

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;

use super::{Context, DataId, Ty, Type, Types, Variable};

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
    /// The `data` that it heads, unless it is only a copy of such a head.
    pub data: Option<DataId>,
}

impl<'a> Types<'a> {
    #[inline]
    pub fn info(&self, variable: Variable) -> VariableInfo<'a> {
        self.variables.borrow()[variable.0 as usize]
    }

    /// The name and kind of every variable, by its number.
    pub fn all_variables(&self) -> Vec<(&'a str, fc::Kind<'a>)> {
        self.variables.borrow().iter().map(|info| (info.name, info.kind)).collect()
    }

    pub fn rename(&mut self, variable: Variable, name: &'a str) {
        self.info_mut(variable).name = name;
    }

    /// Says that a variable was made at `span`.
    pub fn locate(&mut self, variable: Variable, span: Span) {
        self.info_mut(variable).span = span;
    }

    /// Makes a variable stand for `ty` wherever it occurs.
    pub fn link(&mut self, variable: Variable, ty: Ty<'a>) {
        self.info_mut(variable).link = Some(ty);
    }

    /// Says that so many more of a variable's arguments are not written by the user.
    pub fn hide_arguments(&mut self, variable: Variable, count: usize) {
        self.info_mut(variable).lifted += count;
    }

    pub(super) fn info_mut(&mut self, variable: Variable) -> &mut VariableInfo<'a> {
        &mut self.variables.get_mut()[variable.0 as usize]
    }

    pub fn new_variable(&self, name: &'a str, span: Span, kind: fc::Kind<'a>, region: RegionId) -> Variable {
        self.add_variable(|ty| VariableInfo {
            name,
            span,
            kind,
            region,
            ty,
            link: None,
            lifted: 0,
            enumeration: false,
            implemented: false,
            data: None,
        })
    }

    fn add_variable(&self, info: impl FnOnce(Ty<'a>) -> VariableInfo<'a>) -> Variable {
        let mut variables = self.variables.borrow_mut();
        let variable = fc::TypeVariable(variables.len() as u32);
        variables.push(info(self.ty(Type::Variable(variable))));
        variable
    }

    /// A new variable like `model`.
    pub fn copy_variable(&self, model: Variable, region: RegionId) -> Variable {
        let model = self.info(model);
        self.add_variable(|ty| VariableInfo {
            region,
            ty,
            link: None,
            implemented: false,
            data: None,
            ..model
        })
    }

    pub fn copy_variables(&self, models: &[Variable], region: RegionId) -> &'a [Variable] {
        self.arena.alloc_slice_fill_iter(models.iter().map(|&model| self.copy_variable(model, region)))
    }

    /// Goes under a binder: `body`, with new variables of `region` for the bound ones.
    pub fn freshen(&self, bound: &[Variable], body: Ty<'a>, region: RegionId) -> (&'a [Variable], Ty<'a>) {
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
        if parameters.is_empty() || !self.budget.charge_for_copying(LIFTING_COST * parameters.len()) {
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

    pub fn region(&self, region: RegionId) -> &Region<'a> {
        &self.regions[region]
    }

    pub fn new_region(&mut self, parent: RegionId) -> RegionId {
        let depth = self.regions[parent].depth + 1;
        self.regions.push(Region { parent: Some(parent), depth, ..Region::default() })
    }

    /// `context`, in a new region inside its own.
    pub fn enter_region(&mut self, context: Context) -> Context {
        Context { region: self.new_region(context.region), ..context }
    }

    pub fn set_parameters(&mut self, body: RegionId, parameters: &'a [Variable]) {
        self.regions[body].parameters = parameters;
    }

    /// Says that a body is pure, so that its data types go out to `outer` as soon as they are made.
    pub fn promise_pure(&mut self, body: RegionId, outer: RegionId) {
        self.regions[body].pure_within = Some(outer);
    }

    pub fn add_abstracts(&mut self, body: RegionId, variables: &[Variable]) {
        self.regions[body].abstracts.extend(variables);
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
