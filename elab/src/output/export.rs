//! Semantic types as Fc types, in β-normal form. A hole that nothing filled can be any type, and is `unit`.

use r1ml_fc as fc;
use r1ml_frontend::ast::Literal;

use super::Writer;
use crate::budget::SIZE_LIMIT;
use crate::grow;
use crate::types::{Effect, Hole, HoleState, Ty, Type, UNIT, Variant, address};

pub fn export_literal(literal: Literal<'_>) -> fc::Literal<'_> {
    match literal {
        Literal::Bool(value) => fc::Literal::Bool(value),
        Literal::Int(value) => fc::Literal::Int(value),
        Literal::Float(value) => fc::Literal::Float(value),
        Literal::Char(value) => fc::Literal::Char(value),
        Literal::String(value) => fc::Literal::String(value),
    }
}

impl<'a> Writer<'_, 'a> {
    pub fn export(&mut self, ty: Ty<'a>) -> &'a fc::Type<'a> {
        self.export_sized(ty).0
    }

    pub fn export_all(&mut self, types: &[Ty<'a>]) -> &'a [&'a fc::Type<'a>] {
        self.arena.alloc_slice_fill_iter(types.iter().map(|ty| self.export(ty)))
    }

    pub fn export_variants(&mut self, variants: &[Variant<'a>]) -> &'a [fc::Variant<'a>] {
        let arena = self.arena;
        let export = |variant: &Variant<'a>| fc::Variant {
            name: variant.name,
            arguments: self.export_all(variant.arguments),
        };
        arena.alloc_slice_fill_iter(variants.iter().map(export))
    }

    pub fn export_effect(&self, effect: Effect) -> fc::Effect {
        if self.types.effects().known(effect) == Effect::Pure { fc::Effect::Pure } else { fc::Effect::Impure }
    }

    /// With its size when written out. No later phase has to cope with a type beyond the limit.
    fn export_sized(&mut self, ty: Ty<'a>) -> (&'a fc::Type<'a>, usize) {
        let key = address(self.types.follow(ty));
        if let Some(&done) = self.exported.get(&key) {
            return done;
        }
        let ty = match self.types.normalize(ty) {
            &Type::Hole(hole) => self.any_type_for(hole),
            applied if applied.head_hole().is_some() => UNIT,
            known => known,
        };
        let mut size = 1usize;
        grow(|| ty.each_part(|part| size = size.saturating_add(self.export_sized(part).1)));
        if size > SIZE_LIMIT {
            self.types.budget().exhaust();
        }
        let exported =
            (&*self.arena.alloc(self.export_node(ty)), if let Type::Constructor(..) = ty { 1 } else { size });
        self.exported.insert(key, exported);
        exported
    }

    fn any_type_for(&self, hole: Hole) -> Ty<'a> {
        let HoleState { kind, region, .. } = self.types.hole(hole);
        let parameters =
            kind.0.iter().map(|&kind| self.types.new_variable("", Default::default(), kind, region));
        if kind.0.is_empty() {
            UNIT
        } else {
            self.types.ty(Type::Lambda(self.arena.alloc_slice_fill_iter(parameters), UNIT))
        }
    }

    fn export_node(&mut self, ty: Ty<'a>) -> fc::Type<'a> {
        let arena = self.arena;
        match *ty {
            Type::Error if !self.types.budget().is_exhausted() => {
                unreachable!("an error in a type is reported")
            }
            Type::Error | Type::Hole(_) => fc::Type::Tuple(&[]),
            Type::Builtin(builtin) => fc::Type::Builtin(builtin),
            Type::Variable(variable) => fc::Type::Variable(variable),
            Type::Apply(head, arguments) => fc::Type::Apply(self.export(head), self.export_all(arguments)),
            Type::Lambda(variables, body) => fc::Type::Lambda(variables, self.export(body)),
            Type::Forall(_, variables, body) => fc::Type::Forall(variables, self.export(body)),
            Type::Exists(variables, body) => fc::Type::Exists(variables, self.export(body)),
            Type::Function(function) => fc::Type::Function(
                self.export(function.parameter),
                self.export_effect(function.effect),
                self.export(function.result),
            ),
            Type::Tuple(parts) => fc::Type::Tuple(self.export_all(parts)),
            Type::Record(fields) => fc::Type::Record(
                arena.alloc_slice_fill_iter(fields.iter().map(|field| (field.name, self.export(field.ty)))),
            ),
            Type::Proxy(named) => fc::Type::Proxy(self.export(named)),
            Type::Constructor(data, _) => {
                fc::Type::Function(fc::Type::UNIT, fc::Effect::Pure, self.export(data))
            }
            Type::Exception(arguments) => fc::Type::Function(
                fc::Type::UNIT,
                fc::Effect::Pure,
                arena.alloc(fc::Type::Tag(self.export_all(arguments))),
            ),
            Type::Data(data) => fc::Type::Data {
                parameters: data.parameters,
                subject: self.export(data.subject),
                variants: self.export_variants(data.variants),
            },
            Type::Tag(arguments) => fc::Type::Tag(self.export_all(arguments)),
        }
    }
}
