//! Data types and their constructors in Fc.
//!
//! The value of a constructor is a function that gives its data type's *witness*, or its exception's
//! tag, so that a module which is not ready can forward it. Constructing and matching both call it.

use r1ml_fc as fc;

use super::{Conversion, Recipes, Term, Writer};
use crate::types::{DataId, Occurrence, Ty, Type};

impl<'a> Recipes<'a> {
    /// From a constructor to a curried, pure function.
    pub fn constructor_as_function(self, occurrence: Occurrence<'a>) -> Conversion<'a> {
        self.conversion(move |this, thunk| {
            let curry = |this: &mut Writer<'_, 'a>, thunk| {
                this.curried(occurrence.function, occurrence.arguments.len(), &move |this, arguments| {
                    this.construct(occurrence, thunk, arguments)
                })
            };
            if let fc::Term::Lambda { .. } = thunk {
                curry(this, thunk)
            } else {
                this.bind(occurrence.constructor, thunk, curry)
            }
        })
    }
}

impl<'a> Writer<'_, 'a> {
    pub fn witness(&mut self, data: DataId) -> Term<'a> {
        let nominal = self.types.nominal(data);
        let ty = self.types.normalize(self.types.info(nominal.original).ty);
        let arguments = self.export_all(ty.spine().1);
        self.term(fc::Term::Witness(nominal.current, arguments))
    }

    pub fn construct(
        &mut self,
        occurrence: Occurrence<'a>,
        thunk: Term<'a>,
        arguments: &'a [Term<'a>],
    ) -> Term<'a> {
        let witness = self.force(thunk);
        let Type::Constructor(data, _) = *occurrence.constructor else {
            return self.term(fc::Term::Exception(witness, arguments));
        };
        let construct = |this: &mut Self, witness| {
            let constructor = this.export_constructor(occurrence, witness);
            this.term(fc::Term::Construct(constructor, arguments))
        };
        if let fc::Term::Witness(..) = witness {
            construct(self, witness)
        } else {
            self.bind(data, witness, construct)
        }
    }

    pub fn export_constructor(
        &mut self,
        occurrence: Occurrence<'a>,
        witness: Term<'a>,
    ) -> &'a fc::Constructor<'a> {
        let Type::Constructor(&Type::Data(data), index) = *occurrence.constructor else {
            unreachable!("only a constructor of data is exported")
        };
        let type_arguments = self.export_all(occurrence.holes);
        self.arena.alloc(fc::Constructor { witness, type_arguments, index, arities: data.arities })
    }

    pub fn list_constructor(&mut self, element: Ty<'a>, index: usize) -> &'a fc::Constructor<'a> {
        let (witness, type_arguments) = (self.witness(DataId::LIST), self.export_all(&[element]));
        let arities = self.types.list_data().arities;
        self.arena.alloc(fc::Constructor { witness, type_arguments, index, arities })
    }

    pub fn list_term(&mut self, element: Ty<'a>, items: &[Term<'a>]) -> Term<'a> {
        let (empty, cons) = (self.list_constructor(element, 0), self.list_constructor(element, 1));
        let empty = self.term(fc::Term::Construct(empty, &[]));
        items
            .iter()
            .rev()
            .fold(empty, |tail, item| self.term(fc::Term::Construct(cons, self.slice(&[item, tail]))))
    }

    pub(super) fn export_data(&mut self, id: DataId) -> Option<fc::DataType<'a>> {
        let nominal = self.types.nominal(id);
        let data = nominal.variants?;
        // The subject has the parameters that it was lifted over, and then its own.
        let arguments = self.types.normalize(data.subject).spine().1;
        let parameters: Vec<_> = arguments.iter().filter_map(|argument| argument.head_variable()).collect();
        let variants = self.export_variants(data.variants);
        Some(fc::DataType { name: nominal.current, parameters: self.slice(&parameters), variants })
    }
}
