//! The tables from which the runtime names places in a crash report. They hold only the program's own.

use std::collections::hash_map::Entry;

use r1ml_closure::ir::{Instruction, Position, Positions, Program, Terminator};
use r1ml_layout::abi::{Place, Trail};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Trails {
    pub trails: Vec<Trail>,
    pub places: Vec<Place>,
    pub names: String,
    of_positions: FxHashMap<Position, u32>,
}

#[derive(Default)]
struct Builder<'a> {
    tables: Trails,
    trails: FxHashMap<Trail, u32>,
    places: FxHashMap<Place, u32>,
    names: FxHashMap<&'a str, [u32; 2]>,
}

impl Trails {
    /// For the positions of all calls and origins.
    pub fn new(program: &Program) -> Trails {
        let mut builder = Builder::default();
        builder.tables.trails.push(Trail::default());
        for block in program.functions.values().flat_map(|function| function.blocks.values()) {
            let is_needed = |it: &_| {
                matches!(it, Instruction::Call(..) | Instruction::Routine(..) | Instruction::Origin(..))
            };
            let calls = matches!(block.terminator, Terminator::Invoke { .. } | Terminator::TailCall(_));
            for (is_needed, &position) in
                block.instructions.iter().map(is_needed).chain([calls]).zip(&block.positions)
            {
                if is_needed {
                    builder.trail(&program.positions, position);
                }
            }
        }
        builder.tables
    }

    /// The index of a position's trail. Any other position than those of `new` has the empty one.
    pub fn of(&self, position: Position) -> u32 {
        self.of_positions.get(&position).copied().unwrap_or(0)
    }
}

impl<'a> Builder<'a> {
    fn trail(&mut self, positions: &'a Positions, position: Position) -> u32 {
        let Some((spot, call)) = positions.split(position) else { return 0 };
        if let Some(&known) = self.tables.of_positions.get(&position) {
            return known;
        }
        let mut trail = self.trail(positions, call);
        if positions.is_own(spot) {
            let original = &positions.originals[spot.function];
            let function = self.name(if original.is_top_level { "" } else { &original.name });
            let file = self.name(&positions.files[spot.file].name);
            let place = Place { function, file, line: spot.line, column: spot.column };
            let place = index(self.places.entry(place), &mut self.tables.places);
            trail = index(self.trails.entry(Trail { place, rest: trail }), &mut self.tables.trails);
        }
        self.tables.of_positions.insert(position, trail);
        trail
    }

    fn name(&mut self, name: &'a str) -> [u32; 2] {
        *self.names.entry(name).or_insert_with(|| {
            self.tables.names.push_str(name);
            [self.tables.names.len() - name.len(), name.len()].map(|number| number as u32)
        })
    }
}

/// Adds the entry's key to the table if it is new.
fn index<T: Copy>(entry: Entry<T, u32>, table: &mut Vec<T>) -> u32 {
    *entry.or_insert_with_key(|&key| {
        table.push(key);
        table.len() as u32 - 1
    })
}
