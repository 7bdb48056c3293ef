//! What is in scope, and the consistency of axioms.
//!
//! An *extent* is one visit to a term that binds type variables or axioms. Extents are numbered as
//! they open, and they nest. So what was found valid while some extent was the innermost that it
//! needed stays valid for as long as that extent is open.

use rustc_hash::FxHashMap;

use super::normal::{Head, Normal};
use super::{Checked, Checker, fault};
use crate::{Axiom, Program, Timing, TypeVariable, Variable, deeper};

/// The extent of the whole program.
pub const OUTERMOST: usize = 0;

pub struct Context<'a> {
    variables: Vec<Slot<'a>>,
    types: Vec<Option<Declared<'a>>>,
    /// For each extent, whether it is open.
    extents: Vec<bool>,
    /// The innermost extent that each type needed, when it was last looked at.
    needed: FxHashMap<Normal<'a>, usize>,
    /// How many of the terms around this point may run their part more than once.
    repeaters: usize,
    /// The abstract types that the path to this point implements.
    implemented: Vec<TypeVariable>,
}

#[derive(Clone, Copy)]
enum Slot<'a> {
    Unused,
    Visible(Local<'a>),
    Hidden,
}

#[derive(Clone, Copy)]
pub struct Local<'a> {
    pub ty: Normal<'a>,
    /// For a binding of a recursive scope.
    pub timing: Option<Timing>,
}

#[derive(Clone, Copy)]
struct Declared<'a> {
    extent: usize,
    role: Role<'a>,
}

#[derive(Clone, Copy)]
pub enum Role<'a> {
    Parameter,
    /// With the type of its witness.
    Data(Normal<'a>),
    Abstract(Abstract<'a>),
}

#[derive(Clone, Copy)]
pub struct Abstract<'a> {
    repeaters: usize,
    implemented: bool,
    /// The axiom in scope, and its extent.
    pub axiom: Option<(Normal<'a>, usize)>,
}

impl<'a> Context<'a> {
    pub fn new(program: &Program) -> Context<'a> {
        Context {
            variables: vec![Slot::Unused; program.variables.len()],
            types: vec![None; program.type_variables.len()],
            extents: vec![true],
            needed: FxHashMap::default(),
            repeaters: 0,
            implemented: Vec::new(),
        }
    }

    pub fn is_open(&self, extent: usize) -> bool {
        self.extents[extent]
    }

    /// `None` if the variable is not in scope.
    pub fn role(&self, variable: TypeVariable) -> Option<Role<'a>> {
        Some((*self.types.get(variable.0 as usize)?)?.role)
    }

    pub fn new_abstract(&self) -> Role<'a> {
        Role::Abstract(Abstract { repeaters: self.repeaters, implemented: false, axiom: None })
    }

    fn open_extent(&mut self) -> usize {
        self.extents.push(true);
        self.extents.len() - 1
    }

    fn abstract_mut(&mut self, variable: TypeVariable) -> Option<&mut Abstract<'a>> {
        match self.types.get_mut(variable.0 as usize)? {
            Some(Declared { role: Role::Abstract(state), .. }) => Some(state),
            _ => None,
        }
    }

    /// The innermost extent that `ty` needs, or one of its variables that is not in scope.
    fn extent_of(&mut self, ty: Normal<'a>) -> Result<usize, TypeVariable> {
        if let Some(&extent) = self.needed.get(&ty).filter(|&&extent| self.is_open(extent)) {
            return Ok(extent);
        }
        let extent = match ty.head {
            Head::Free(variable) => self.types[variable.0 as usize].ok_or(variable)?.extent,
            _ => deeper(|| {
                ty.parts.iter().try_fold(OUTERMOST, |extent, &part| Ok(extent.max(self.extent_of(part)?)))
            })?,
        };
        self.needed.insert(ty, extent);
        Ok(extent)
    }
}

impl<'a> Checker<'a> {
    pub fn bind(&mut self, variable: Variable, ty: Normal<'a>, timing: Option<Timing>) -> Checked {
        if !matches!(self.context.variables.get(variable.0 as usize), Some(Slot::Unused)) {
            fault!("`{}` is bound twice, or is not in the program's table", self.variable_name(variable));
        }
        self.context.variables[variable.0 as usize] = Slot::Visible(Local { ty, timing });
        Ok(())
    }

    pub fn hide(&mut self, variable: Variable) {
        self.context.variables[variable.0 as usize] = Slot::Hidden;
    }

    /// Brings a pattern's variable back into scope.
    pub fn reveal(&mut self, variable: Variable, ty: Normal<'a>) {
        self.context.variables[variable.0 as usize] = Slot::Visible(Local { ty, timing: None });
    }

    pub fn with_variable<T>(
        &mut self,
        variable: Variable,
        ty: Normal<'a>,
        inside: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.bind(variable, ty, None)?;
        let result = inside(self)?;
        self.hide(variable);
        Ok(result)
    }

    pub fn lookup(&self, variable: Variable) -> Checked<Local<'a>> {
        match self.context.variables.get(variable.0 as usize) {
            Some(&Slot::Visible(local)) => Ok(local),
            _ => fault!("`{}` is not in scope", self.variable_name(variable)),
        }
    }

    pub fn with_types<T>(
        &mut self,
        types: &[(TypeVariable, Role<'a>)],
        inside: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let extent = self.context.open_extent();
        for &(variable, role) in types {
            self.kind_of(variable)?;
            if self.context.types[variable.0 as usize].replace(Declared { extent, role }).is_some() {
                fault!("`{}` is bound again inside its own scope", self.type_variable_name(variable));
            }
        }
        let result = inside(self)?;
        for &(variable, _) in types {
            self.context.types[variable.0 as usize] = None;
        }
        self.context.extents[extent] = false;
        Ok(result)
    }

    pub fn check_in_scope(&mut self, ty: Normal<'a>, complaint: &str) -> Checked {
        if let Err(variable) = self.context.extent_of(ty) {
            fault!("`{}` {complaint}\n  within: {}", self.type_variable_name(variable), self.show(ty));
        }
        Ok(())
    }

    pub fn with_axioms<T>(
        &mut self,
        axioms: &'a [Axiom<'a>],
        inside: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let extent = self.context.open_extent();
        for axiom in axioms {
            let implementation = self.annotation(axiom.implementation, self.kind_of(axiom.name)?)?;
            self.implement(axiom.name)?.axiom = Some((implementation, extent));
        }
        let result = inside(self)?;
        for axiom in axioms {
            if let Some(state) = self.context.abstract_mut(axiom.name) {
                state.axiom = None;
            }
        }
        self.context.extents[extent] = false;
        Ok(result)
    }

    /// Records that this path implements an abstract type, if that is consistent.
    pub fn implement(&mut self, variable: TypeVariable) -> Checked<&mut Abstract<'a>> {
        let name = self.type_variable_name(variable);
        let repeaters = self.context.repeaters;
        self.context.implemented.push(variable);
        match self.context.abstract_mut(variable) {
            None => fault!("`{name}` is implemented, but is not an abstract type in scope"),
            Some(state) if state.implemented => fault!("`{name}` is implemented twice on one path"),
            Some(state) if state.repeaters != repeaters => {
                fault!(
                    "`{name}` is implemented under a function, type function, loop or alias inside its scope"
                )
            }
            Some(state) => {
                state.implemented = true;
                Ok(state)
            }
        }
    }

    /// Checks a term that may run, or be used at other types, many times.
    pub fn repeated<T>(&mut self, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.context.repeaters += 1;
        let result = inside(self)?;
        self.context.repeaters -= 1;
        Ok(result)
    }

    /// Checks terms of which only one runs. What follows counts all that any of them implements.
    pub fn alternatives<T>(
        &mut self,
        branches: impl IntoIterator<Item = T>,
        mut check: impl FnMut(&mut Self, T) -> Checked,
    ) -> Checked {
        let before = self.context.implemented.len();
        let mut by_any = Vec::new();
        for branch in branches {
            check(self, branch)?;
            for variable in self.context.implemented.split_off(before) {
                if let Some(state) = self.context.abstract_mut(variable) {
                    state.implemented = false;
                    by_any.push(variable);
                }
            }
        }
        for variable in by_any {
            if let Some(state) = self.context.abstract_mut(variable).filter(|state| !state.implemented) {
                state.implemented = true;
                self.context.implemented.push(variable);
            }
        }
        Ok(())
    }
}
