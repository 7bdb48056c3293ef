//! Which values reach which places, across the whole program, by unification as in Steensgaard's
//! "Points-to analysis in almost linear time". Types leave the representations in a functor or a
//! polymorphic function unknown; once that is specialised, this finds them.

mod classes;
mod closures;
mod flatten;
mod layout;
mod options;
mod routes;
mod tail_calls;
mod zones;

use cranelift_entity::{EntityRef, SecondaryMap};

use self::classes::Classes;
use super::census::Census;
use crate::middle::{Atom, Constant, ConstantId, FunctionId, Operation, Program, Representation, Statement};

pub use classes::{Class, Part, Place};
pub use closures::call_known_closures;
pub use flatten::flatten_tuples;
pub use layout::choose_layouts;
pub use options::unbox_options;
pub use routes::{Origin, Routes, Site};
pub use tail_calls::keep_failing_frames;
pub use zones::{ZoneSet, Zones};

/// Narrows every representation to what can arrive there.
pub fn narrow_representations(program: &mut Program) {
    Flow::of(program).narrow(program);
}

pub struct Flow {
    pub census: Census,
    classes: Classes,
    variables: SecondaryMap<FunctionId, Vec<Place>>,
    results: SecondaryMap<FunctionId, Vec<Place>>,
    globals: Vec<Place>,
    constants: SecondaryMap<ConstantId, Option<Place>>,
    exceptions: Place,
    hidden: Vec<Place>,
}

const POINTER: Place = Place::Plain(Representation::POINTER);

impl Flow {
    pub fn of(program: &Program) -> Flow {
        let mut classes = Classes::default();
        let mut flow = Flow {
            census: Census::of(program),
            variables: SecondaryMap::new(),
            results: SecondaryMap::new(),
            globals: program.globals.values().map(|&declared| classes.place(declared)).collect(),
            constants: SecondaryMap::new(),
            exceptions: Place::Class(classes.fresh()),
            hidden: Vec::new(),
            classes,
        };
        for &function in &flow.census.functions {
            let body = &program.functions[function].body;
            flow.variables[function] =
                body.variables.values().map(|&declared| flow.classes.place(declared)).collect();
            flow.results[function] =
                body.results.iter().map(|&declared| flow.classes.place(declared)).collect();
        }
        for &constant in &flow.census.constants {
            if !matches!(program.constants[constant], Constant::String(_) | Constant::EmptyArray) {
                flow.constants[constant] = Some(Place::Class(flow.classes.fresh()));
            }
        }
        flow.follow_constants(program, &flow.census.constants.clone());
        for function in flow.census.functions.clone() {
            for block in program.functions[function].body.blocks.values() {
                block.statements.iter().for_each(|statement| flow.statement(program, function, statement));
                flow.follow_terminator(program, function, &block.terminator);
            }
        }
        flow.classes.hide(&flow.hidden);
        flow
    }

    fn narrow(&mut self, program: &mut Program) {
        let mut narrow =
            |declared: &mut Representation, place| *declared = *declared & self.classes.representation(place);
        program
            .globals
            .values_mut()
            .zip(&self.globals)
            .for_each(|(declared, &place)| narrow(declared, place));
        for &function in &self.census.functions {
            let body = &mut program.functions[function].body;
            let declared = body.variables.values_mut().chain(&mut body.results);
            let places = self.variables[function].iter().chain(&self.results[function]);
            declared.zip(places).for_each(|(declared, &place)| narrow(declared, place));
        }
        for function in self.census.functions.clone() {
            let blocks = program.functions[function].body.blocks.values_mut();
            for statement in blocks.flat_map(|block| &mut block.statements) {
                if let Operation::Access(access, declared) = &mut statement.operation {
                    let is_new = access.is_making();
                    let container =
                        if is_new { Atom::Variable(statement.result) } else { statement.operands[0] };
                    let element = self.classes.part(self.place(function, container), Part::Element);
                    *declared = *declared & self.classes.representation(element);
                }
            }
        }
    }

    fn place(&self, function: FunctionId, atom: Atom) -> Place {
        match atom {
            Atom::Variable(variable) => self.variables[function][variable.as_u32() as usize],
            Atom::Int(_) => Place::Plain(Representation::IMMEDIATE),
            Atom::Float(_) => Place::Plain(Representation::FLOAT),
            Atom::Constant(constant) => self.constants[constant].unwrap_or(POINTER),
            Atom::Global(global) => self.globals[global.index()],
            Atom::Undefined => Place::Plain(Representation::NONE),
        }
    }

    fn statement(&mut self, program: &Program, function: FunctionId, statement: &Statement) {
        if self.follow_statement(program, function, statement) {
            return;
        }
        let result = self.place(function, Atom::Variable(statement.result));
        let declared = program.functions[function].body.variables[statement.result];
        self.classes.flow(Place::Plain(declared), result);
        if statement.operation == Operation::Tag
            && let Some(class) = self.class(function, statement.operands[0])
        {
            self.classes.facts(class).is_tag_read = true;
        }
    }

    /// The root of an atom's class, if it is in one.
    pub fn class(&mut self, function: FunctionId, atom: Atom) -> Option<Class> {
        self.class_of(self.place(function, atom))
    }

    /// Whether nothing may be assumed of the numbers and lengths in the parts of a class.
    pub fn is_hidden(&mut self, class: Class) -> bool {
        self.classes.facts(class).is_hidden
    }

    pub fn class_of(&mut self, place: Place) -> Option<Class> {
        let Place::Class(class) = place else { return None };
        Some(self.classes.root(class))
    }
}

impl Routes for Flow {
    type Place = Place;

    fn at(&mut self, site: Site) -> Place {
        match site {
            Site::Use(function, atom) => self.place(function, atom),
            Site::Definition(function, variable) => self.place(function, Atom::Variable(variable)),
            Site::Result(function, index) => self.results[function][index],
            Site::Global(global) => self.globals[global.index()],
            Site::Constant(constant) => self.constants[constant].unwrap_or(POINTER),
            Site::Exceptions => self.exceptions,
            Site::Origins => Place::Plain(Representation::IMMEDIATE),
        }
    }

    fn part(&mut self, whole: Place, part: Part) -> Place {
        self.classes.part(whole, part)
    }

    fn flow(&mut self, from: Place, to: Place) {
        self.classes.flow(from, to);
    }

    fn arise(&mut self, origin: Origin<Place>, at: Place) {
        match origin {
            Origin::Closure(closures) => self.classes.add_closures(at, closures),
            Origin::Hidden => self.hidden.push(at),
            Origin::Data | Origin::Array(_) => self.classes.flow(POINTER, at),
        }
    }
}
