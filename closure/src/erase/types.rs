//! The representation of each type.

use r1ml_fc::{Builtin, PrimitiveType, Type};

use super::Eraser;
use crate::middle::Representation;

impl Eraser<'_> {
    pub(super) fn representation(&self, mut ty: &Type) -> Representation {
        let mut bound = Vec::new();
        loop {
            match *ty {
                Type::Apply(head, _) => ty = head,
                Type::Lambda(variables, body)
                | Type::Forall(variables, body)
                | Type::Exists(variables, body) => {
                    bound.extend_from_slice(variables);
                    ty = body;
                }
                Type::Variable(name) if bound.contains(&name) => return Representation::ANY,
                Type::Variable(name) => {
                    return self.survey.data_types.get(&name).copied().unwrap_or(Representation::ANY);
                }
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
