//! The representation of each type.

use r1ml_fc::{Builtin, PrimitiveType, Type, TypeVariable, Variant};

use super::Eraser;
use crate::middle::Representation;

const OUTER_PARTS: usize = 24;

impl Eraser<'_> {
    pub(super) fn representation(&self, ty: &Type) -> Representation {
        of_type(ty, |name| self.survey.data_types.get(&name).copied())
    }

    /// Whether a type mentions one that is not known here. It only guides the optimiser, so it looks at no
    /// more than the outer parts.
    pub(super) fn is_open(&self, ty: &Type) -> bool {
        let mut pending = vec![ty];
        for index in 0..OUTER_PARTS {
            match pending.get(index) {
                None => break,
                Some(Type::Variable(name)) if !self.survey.data_types.contains_key(name) => return true,
                Some(&&Type::Apply(_, parts) | &&Type::Tuple(parts)) => {
                    pending.extend(parts.iter().take(OUTER_PARTS))
                }
                Some(&&Type::Function(from, _, to)) => pending.extend([from, to]),
                Some(_) => {}
            }
        }
        false
    }
}

/// Of a data type. If it has one constructor with one argument, it is represented as that argument.
pub fn of_data(variants: &[Variant]) -> Representation {
    match variants {
        _ if variants.iter().all(|variant| variant.arguments.is_empty()) => Representation::IMMEDIATE,
        [Variant { arguments: [only], .. }] => of_type(only, |_| None),
        [_] => Representation::POINTER,
        _ => Representation::DATA,
    }
}

fn of_type(mut ty: &Type, of_name: impl Fn(TypeVariable) -> Option<Representation>) -> Representation {
    let mut bound = Vec::new();
    loop {
        match *ty {
            Type::Apply(head, _) => ty = head,
            Type::Lambda(variables, body) | Type::Forall(variables, body) | Type::Exists(variables, body) => {
                bound.extend_from_slice(variables);
                ty = body;
            }
            Type::Variable(name) if bound.contains(&name) => return Representation::ANY,
            Type::Variable(name) => return of_name(name).unwrap_or(Representation::ANY),
            Type::Builtin(builtin) => return of_builtin(builtin),
            Type::Tuple([]) | Type::Record([]) | Type::Proxy(_) | Type::Data { .. } => {
                return Representation::IMMEDIATE;
            }
            Type::Function(..) | Type::Tuple(_) | Type::Record(_) | Type::Tag(_) => {
                return Representation::POINTER;
            }
        }
    }
}

/// `parameter` is that of the primitive's type argument.
pub fn of_primitive_type(ty: PrimitiveType, parameter: Representation) -> Representation {
    match ty {
        PrimitiveType::Parameter => parameter,
        PrimitiveType::Unit => Representation::IMMEDIATE,
        PrimitiveType::Base(builtin) => of_builtin(builtin),
        PrimitiveType::Container(_) | PrimitiveType::Thunk(_) => Representation::POINTER,
    }
}

fn of_builtin(builtin: Builtin) -> Representation {
    match builtin {
        Builtin::Int | Builtin::Char | Builtin::Bool => Representation::IMMEDIATE,
        Builtin::Float => Representation::FLOAT,
        Builtin::String | Builtin::Exn | Builtin::Bytes | Builtin::Array | Builtin::Ref => {
            Representation::POINTER
        }
        // The runtime alone knows what stands for a stack.
        Builtin::Stack => Representation::DATA,
    }
}
