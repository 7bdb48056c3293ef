//! The positions of statements, and what a debugger needs of unoptimised code.

use r1ml_fc::{Builtin, Site, Type, Variable};
use rustc_hash::FxHashMap;

use super::Eraser;
use super::scope::Home;
use crate::middle::{Atom, Operation, Position, Representation};
use crate::position::{File, FileId, Local, LocalId, OriginalId, Role, Scalar, Spot};

/// What is in force at the term being erased.
#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    pub function: OriginalId,
    /// The spot of the innermost `Term::At`, but for its scope.
    pub spot: Option<Spot>,
    pub scope: Option<LocalId>,
}

#[derive(Default)]
pub struct Source<'a> {
    files: FxHashMap<&'a str, FileId>,
    scalars: FxHashMap<Variable, Scalar>,
}

impl<'a> Eraser<'a> {
    /// Runs `inside`, and then goes back to the site and the variables of before.
    pub(super) fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.surroundings;
        let result = inside(self);
        self.frame.surroundings = outer;
        result
    }

    pub(super) fn move_to(&mut self, site: Site) {
        let spot = self.spot(site, self.frame.surroundings.function);
        self.frame.surroundings.spot = spot;
        let line =
            spot.filter(|&spot| self.program.positions.is_own(spot)).map(|spot| (spot.file, spot.line));
        if self.program.is_for_debugger && line.is_some() && self.frame.last_step != line {
            self.frame.last_step = line;
            self.emit(Operation::Step, Vec::new(), Representation::IMMEDIATE);
        }
    }

    pub(super) fn position(&mut self, is_tail: bool) -> Position {
        let Surroundings { spot, scope, .. } = self.frame.surroundings;
        spot.map_or(Position::NONE, |spot| self.program.positions.of_spot(Spot { scope, is_tail, ..spot }))
    }

    pub(super) fn spot(&mut self, site: Site, function: OriginalId) -> Option<Spot> {
        let location = (site != Site::NONE).then(|| self.locator.locate(site))?;
        let file = *self.source_map.files.entry(location.file).or_insert_with(|| {
            self.program
                .positions
                .files
                .push(File { name: location.file.into(), is_library: location.is_library })
        });
        Some(Spot {
            function,
            file,
            line: location.line,
            column: location.column,
            scope: None,
            is_tail: false,
        })
    }

    /// Must come before `reveal`.
    pub(super) fn note_type(&mut self, variable: Variable, ty: &Type) {
        let site = self.source.declarations[variable.0 as usize];
        let scalar = match *ty {
            _ if !self.program.is_for_debugger || site == Site::NONE => return,
            Type::Builtin(Builtin::Int) => Scalar::Int,
            Type::Builtin(Builtin::Float) => Scalar::Float,
            Type::Builtin(Builtin::Bool) => Scalar::Bool,
            Type::Builtin(Builtin::Char) => Scalar::Char,
            _ => return,
        };
        if !self.locator.locate(site).is_library {
            self.source_map.scalars.insert(variable, scalar);
        }
    }

    /// Lets a debugger see a variable from here on, if it is one that a debugger can show.
    pub(super) fn reveal(&mut self, variable: Variable, value: Atom, role: Role) {
        let Some(&ty) = self.source_map.scalars.get(&variable) else { return };
        let path = self.source.variables[variable.0 as usize];
        let name = if role == Role::Global { path } else { path.rsplit('.').next().unwrap_or(path) };
        let outer = self.frame.surroundings.scope;
        let local = self.program.positions.locals.push(Local { name: name.into(), ty, role, outer });
        let (block, name) = (self.frame.current, Operation::Name(local));
        let representation =
            if ty == Scalar::Float { Representation::FLOAT } else { Representation::IMMEDIATE };
        let named = self.frame.body.add_statement(block, name, vec![value], representation, Position::NONE);
        // So a float is not kept in its box too.
        if let Home::Local = self.homes[variable] {
            self.frame.values.insert(variable, named);
        }
        if role != Role::Global {
            self.frame.surroundings.scope = Some(local);
        }
    }
}
