//! Forwarders: stand-ins for an annotated definition that is passed on before it is ready.

use r1ml_fc as fc;

use crate::output::Code;
use crate::table::{Env, Place, Typed};
use crate::types::{Field, Ty, Type, find_field};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// A stand-in for an annotated definition that may not be ready, if `asked` needs only types and
    /// functions of it. With nothing asked, only a function has one.
    pub fn forward(&mut self, place: Place<'a>, asked: Option<Ty<'a>>, env: Env<'a>) -> Option<Typed<'a>> {
        let Some(target) = self.unready_annotated(place, env) else {
            self.note_passed(place, env);
            return None;
        };
        let value = self.read(place, env.unchecked());
        if asked.is_none() && matches!(self.types.follow(value.ty), Type::Record(_)) {
            return None;
        }
        let (code, ty) = self.delay(value.code, value.ty, asked, env)?;
        self.check_not_just_itself(target, env);
        Some(Typed::pure(code, ty))
    }

    /// A value that evaluates `code` only when one of its functions is called.
    fn delay(
        &mut self,
        code: Code<'a>,
        ty: Ty<'a>,
        asked: Option<Ty<'a>>,
        env: Env<'a>,
    ) -> Option<(Code<'a>, Ty<'a>)> {
        let ty = self.types.normalize(ty);
        if self.types.is_type_of_type(ty) && self.types.is_all_pure(ty) {
            return Some((self.recipes.type_value(ty), ty));
        }
        grow(|| match *ty {
            Type::Function(_) | Type::Constructor(..) | Type::Exception(_) => {
                let forwarder = self.recipes.code(move |this| {
                    this.lambda(ty, |this, argument| {
                        let function = this.build(code);
                        this.term(fc::Term::Apply(function, argument))
                    })
                });
                Some((forwarder, ty))
            }
            Type::Forall(quantifier, bound, body) => {
                let env = self.enter_region(env);
                let (fresh, body) = self.types.freshen(bound, body, env.region);
                let instance = self.recipes.code(move |this| {
                    let (term, arguments) =
                        (this.build(code), this.export_all(this.types.variable_types(fresh)));
                    this.term(fc::Term::TypeApply(term, arguments))
                });
                let (inner, body) = self.delay(instance, body, None, env)?;
                Some((
                    self.recipes.type_lambda_code(fresh, inner),
                    self.types.forall(quantifier, fresh, body),
                ))
            }
            Type::Record(fields) => {
                let asked = asked.and_then(|asked| match *self.types.normalize(asked) {
                    Type::Record(asked) => Some(asked),
                    _ => None,
                });
                let (mut kept, mut codes) = (Vec::new(), Vec::new());
                for (index, field) in fields.iter().enumerate() {
                    let wanted =
                        asked.map(|asked| find_field(asked, field.name).map(|(_, wanted)| wanted.ty));
                    if let None | Some(Some(_)) = wanted {
                        let (code, ty) = self.delay(
                            self.recipes.projection(code, index),
                            field.ty,
                            wanted.flatten(),
                            env,
                        )?;
                        kept.push(Field { ty, ..*field });
                        codes.push(code);
                    }
                }
                let kept = self.slice(&kept);
                Some((self.recipes.record_code(kept, &codes), self.types.ty(Type::Record(kept))))
            }
            _ => None,
        })
    }
}
