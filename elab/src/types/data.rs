//! Data types. A `data` is a type variable of the body that it is in, until that body proves to be
//! pure and it is lifted out. `list` is the one that is built in, for the sake of its syntax.

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;

use super::{Context, Data, ERROR, EXN, Effect, RegionId, Ty, Type, Types, Variable, Variant, same_labels};
use crate::grow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DataId(u32);
entity_impl!(DataId);

impl DataId {
    pub const LIST: DataId = DataId(0);
}

/// A `data` that is defined, or declared in a signature.
#[derive(Clone, Copy)]
pub struct Nominal<'a> {
    /// The type as it was made.
    pub original: Variable,
    /// What heads it after lifting.
    pub current: Variable,
    /// `None` until they are elaborated.
    pub variants: Option<&'a Data<'a>>,
    /// It is defined, and so is no other type. One that is only declared may be any with the same variants.
    pub is_defined: bool,
}

/// One use of a constructor, of a data type or of `exn`, with holes for the type's parameters.
#[derive(Clone, Copy)]
pub struct Occurrence<'a> {
    /// The `Type::Constructor` or `Type::Exception`.
    pub constructor: Ty<'a>,
    pub holes: &'a [Ty<'a>],
    pub arguments: &'a [Ty<'a>],
    pub result: Ty<'a>,
    /// Its type as a curried, pure function.
    pub function: Ty<'a>,
}

impl<'a> Types<'a> {
    pub fn nominal(&self, data: DataId) -> Nominal<'a> {
        self.data[data]
    }

    /// Whether it is the type of a constructor, of a data type or of `exn`.
    pub fn is_constructor(&self, ty: Ty<'a>) -> bool {
        matches!(self.follow(ty), Type::Constructor(..) | Type::Exception(_))
    }

    /// What heads the type that these variants make.
    pub fn subject_head(&self, data: &Data<'a>) -> Option<Variable> {
        self.normalize(data.subject).head_variable()
    }

    /// Makes `head` a data type, whose variants are still to come.
    pub fn new_data(&mut self, head: Variable, is_enumeration: bool) -> DataId {
        let data =
            self.data.push(Nominal { original: head, current: head, variants: None, is_defined: false });
        let info = self.info_mut(head);
        (info.data, info.enumeration) = (Some(data), is_enumeration);
        data
    }

    /// Gives a data type its variants. The result is a `Type::Data`.
    pub fn define_data(
        &mut self,
        id: DataId,
        parameters: &'a [Variable],
        variants: &'a [Variant<'a>],
    ) -> Ty<'a> {
        let subject = self.applied(self.info(self.data[id].original).ty, self.variable_types(parameters));
        let arities =
            self.arena.alloc_slice_fill_iter(variants.iter().map(|variant| variant.arguments.len()));
        let data = self.arena.alloc(Data { parameters, subject, variants, arities });
        self.data[id].variants = Some(data);
        self.ty(Type::Data(data))
    }

    /// Has a data type declared at the start of a body, or further out if that is known to be pure.
    pub fn place_data(&mut self, data: DataId, body: RegionId) {
        self.data[data].is_defined = true;
        match self.regions[body].pure_within {
            Some(outer) => grow(|| self.lift_data(data, body, outer)),
            None => self.regions[body].data.push(data),
        }
    }

    /// Moves the data types out of a body that has proved to be pure.
    pub fn lift_all_data(&mut self, body: RegionId, outer: RegionId) {
        for data in std::mem::take(&mut self.regions[body].data) {
            self.lift_data(data, body, outer);
        }
    }

    fn lift_data(&mut self, data: DataId, from: RegionId, to: RegionId) {
        let parameters = self.regions[from].parameters;
        let lifted = self.lift_variable(self.data[data].current, parameters, to);
        self.hide_arguments(lifted, parameters.len());
        (self.data[data].current, self.info_mut(lifted).data) = (lifted, Some(data));
        self.place_data(data, to);
    }

    pub fn occurrence(&mut self, constructor: Ty<'a>, context: impl Into<Context>) -> Occurrence<'a> {
        let constructor = self.follow(constructor);
        let (holes, arguments, result) = match *constructor {
            Type::Constructor(data, index) if let Type::Data(data) = *self.follow(data) => {
                let holes = self.holes_for(data.parameters, context);
                let arguments = self.substitute_all(data.variants[index].arguments, data.parameters, holes);
                (holes, arguments, self.substitute(data.subject, data.parameters, holes))
            }
            Type::Exception(arguments) => (&[][..], arguments, EXN),
            _ => (&[][..], &[][..], ERROR),
        };
        Occurrence {
            constructor,
            holes,
            arguments,
            result,
            function: self.arrows(arguments, Effect::Pure, result),
        }
    }

    /// Whether no filling of holes and abstract types could make the two equal for all `parameters`.
    pub fn are_apart(&self, left: Ty<'a>, right: Ty<'a>, parameters: &[Variable]) -> bool {
        let (left, right) = (self.normalize(left), self.normalize(right));
        let is_fixed = |ty: Ty<'a>| match *ty.spine().0 {
            Type::Variable(head) if parameters.contains(&head) => matches!(ty, Type::Variable(_)),
            Type::Variable(head) => self.info(head).data.is_some_and(|data| self.data[data].is_defined),
            ref head => {
                matches!(head, Type::Builtin(_) | Type::Function(_) | Type::Tuple(_) | Type::Record(_))
            }
        };
        if std::ptr::eq(left, right) || !is_fixed(left) || !is_fixed(right) {
            return false;
        }
        let is_same_form = match (*left, *right) {
            (Type::Builtin(left), Type::Builtin(right)) => left == right,
            (Type::Variable(left), Type::Variable(right)) => left == right,
            (Type::Record(left), Type::Record(right)) => same_labels(left, right),
            _ => std::mem::discriminant(left) == std::mem::discriminant(right),
        };
        let (left, right) = (left.parts(), right.parts());
        !is_same_form
            || left.len() != right.len()
            || grow(|| {
                left.into_iter().zip(right).any(|(left, right)| self.are_apart(left, right, parameters))
            })
    }

    pub(super) fn declare_list(&mut self, region: RegionId) {
        let head = self.new_variable("list", Span::default(), fc::Builtin::Array.kind(), region);
        let parameter = self.new_variable("a", Span::default(), fc::Kind::TYPE, region);
        let (list, element) = (self.new_data(head, false), self.info(parameter).ty);
        let variants = [
            Variant { name: "[]", arguments: &[] },
            Variant { name: "::", arguments: self.slice(&[element, self.list_type(element)]) },
        ];
        self.define_data(list, self.slice(&[parameter]), self.slice(&variants));
        self.place_data(list, region);
    }

    /// The type constructor `list`.
    pub fn list_head(&self) -> Ty<'a> {
        self.info(self.data[DataId::LIST].current).ty
    }

    pub fn list_type(&self, element: Ty<'a>) -> Ty<'a> {
        self.applied(self.list_head(), &[element])
    }

    /// The type must be in head normal form.
    pub fn list_element(&self, ty: Ty<'a>) -> Option<Ty<'a>> {
        ty.spine().1.first().copied().filter(|_| ty.head_variable() == Some(self.data[DataId::LIST].current))
    }

    /// `[]` has index 0, and `::` has 1.
    pub fn list_data(&self) -> &'a Data<'a> {
        self.data[DataId::LIST].variants.expect("`list` is built in")
    }
}
