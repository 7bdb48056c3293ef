//! Application (APP), a whole spine of arguments at a time, in expressions and in types.

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, ExprKind, Operator, TypeKind};

use super::Direction;
use crate::Elaborator;
use crate::output::{Code, Conversion, Term, Writer};
use crate::report::Error;
use crate::scope::{Skip, is_path};
use crate::table::{Call, Env, Origin, Place, Sort, Typed};
use crate::types::{ERROR, Effect, Function, Ty, Type, Variable};

type Saturate<'a> = &'a dyn Fn(&mut Writer<'_, 'a>, &'a [Term<'a>]) -> Term<'a>;

/// An operator, primitive or constructor: a function that has a term of its own once it has all its arguments.
#[derive(Clone, Copy)]
pub struct Callee<'a> {
    /// Literally `arity` nested functions.
    pub ty: Ty<'a>,
    pub arity: usize,
    pub saturate: Saturate<'a>,
}

#[derive(Clone, Copy)]
pub struct Head<'a> {
    pub function: HeadFunction<'a>,
    pub name: Option<&'a str>,
    /// Where the function is written; an operator has no place worth pointing at.
    pub span: Option<Span>,
    /// It is in the caller's own group.
    pub is_recursive: bool,
}

#[derive(Clone, Copy)]
pub enum HeadFunction<'a> {
    Value(Typed<'a>),
    Callee(Callee<'a>),
}

#[derive(Clone, Copy)]
pub enum Argument<'a> {
    Expr(&'a ast::Expr<'a>),
    Implicit(&'a ast::Expr<'a>),
    Type(&'a ast::Type<'a>),
    /// The left side of `|>`.
    Piped(Typed<'a>, Span),
}

/// One application in a spine.
#[derive(Clone, Copy)]
struct Stage<'a> {
    focalization: Conversion<'a>,
    argument: Code<'a>,
    /// The abstract types that the call makes.
    opened: &'a [Variable],
}

/// An argument that is matched after the others.
struct Postponed<'a> {
    index: usize,
    direction: Direction<'a>,
}

impl<'a> Head<'a> {
    pub fn operator(name: &'a str, callee: Callee<'a>) -> Head<'a> {
        Head { function: HeadFunction::Callee(callee), name: Some(name), span: None, is_recursive: false }
    }

    pub fn unnamed(function: Typed<'a>, span: Option<Span>) -> Head<'a> {
        Head { function: HeadFunction::Value(function), name: None, span, is_recursive: false }
    }
}

impl Argument<'_> {
    fn span(self) -> Span {
        match self {
            Argument::Expr(expr) | Argument::Implicit(expr) => expr.span,
            Argument::Type(ty) => ty.span,
            Argument::Piped(_, span) => span,
        }
    }
}

impl<'a> Elaborator<'a> {
    pub fn callee(
        &self,
        ty: Ty<'a>,
        arity: usize,
        saturate: impl Fn(&mut Writer<'_, 'a>, &'a [Term<'a>]) -> Term<'a> + Copy + 'a,
    ) -> Callee<'a> {
        Callee { ty, arity, saturate: self.arena.alloc(saturate) }
    }

    pub fn callee_value(&self, callee: Callee<'a>, env: Env<'a>) -> Typed<'a> {
        let site = fc::Site(env.span.start);
        let code = self.recipes.code(move |this| {
            this.curried(callee.ty, callee.arity, &|this, arguments| {
                let term = (callee.saturate)(this, arguments);
                this.at(site, term)
            })
        });
        Typed::pure(code, callee.ty)
    }

    /// `expr` applied to its own arguments, if it has any, and then to `piped`.
    pub fn application(
        &mut self,
        expr: &'a ast::Expr<'a>,
        piped: Option<Argument<'a>>,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let (function, written) = if let ExprKind::Apply(function, written) = expr.kind {
            (function, written)
        } else {
            (expr, &[][..])
        };
        let arguments = written.iter().map(|&argument| match argument {
            ast::Argument::Explicit(expr) => Argument::Expr(expr),
            ast::Argument::Implicit(expr) => Argument::Implicit(expr),
        });
        let arguments: Vec<_> = arguments.chain(piped).collect();
        let at_function = env.at(function.span);
        let head = match function.kind {
            ExprKind::Section(operator) => {
                Head::operator(operator.text(), self.operator_callee(operator, env))
            }
            ExprKind::Name(name) | ExprKind::Select(_, name) if is_path(function) => {
                let module = match function.kind {
                    ExprKind::Select(&ast::Expr { kind: ExprKind::Name(module), .. }, _) => module.text,
                    _ => "",
                };
                let place = self.resolve(function, Skip::Nothing, at_function);
                self.head_at(place, Some(self.table.join_path(module, name.text)), at_function)
            }
            _ => Head::unnamed(self.infer(function, env), Some(function.span)),
        };
        self.apply(head, &arguments, direction, env)
    }

    /// `argument |> function`
    #[inline(never)]
    pub fn pipe(
        &mut self,
        argument: &'a ast::Expr<'a>,
        function: &'a ast::Expr<'a>,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let value = self.infer(argument, env);
        let variable = self.variables.fresh(Operator::Pipe.text());
        let piped = Argument::Piped(Typed::pure(self.recipes.variable(variable), value.ty), argument.span);
        let call = self.application(function, Some(piped), direction, env.at(function.span));
        Typed {
            code: self
                .recipes
                .let_code(&[(variable, value.ty, value.code)], self.recipes.at(function.span, call.code)),
            ty: call.ty,
            effect: self.join_effects(value.effect, call.effect),
        }
    }

    /// The function that is written at `env.span`.
    pub fn head_at(&mut self, place: Place<'a>, name: Option<&'a str>, env: Env<'a>) -> Head<'a> {
        let function = self.function_at(place, env);
        self.note_type(
            env.span,
            match function {
                HeadFunction::Value(typed) => typed.ty,
                HeadFunction::Callee(callee) => callee.ty,
            },
        );
        let is_recursive = matches!(place, Place::Definition(id) if self.table[id].is_being_inferred());
        Head { function, name, span: Some(env.span), is_recursive }
    }

    fn function_at(&mut self, place: Place<'a>, env: Env<'a>) -> HeadFunction<'a> {
        if let Place::Definition(id) = place
            && let Sort::Primitive(primitive) = self.table[id].sort
        {
            return HeadFunction::Callee(self.primitive_callee(primitive, env));
        }
        let typed = self.read(place, env);
        match self.types.follow(typed.ty) {
            Type::Constructor(..) | Type::Exception(_) => {
                HeadFunction::Callee(self.constructor_callee(typed, env))
            }
            _ => HeadFunction::Value(typed),
        }
    }

    /// The expected type is only a hint: the result still has to meet it.
    pub fn apply(
        &mut self,
        head: Head<'a>,
        arguments: &[Argument<'a>],
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let (function, saturated) = match head.function {
            HeadFunction::Value(typed) => (typed, None),
            HeadFunction::Callee(callee) => {
                (self.callee_value(callee, env), Some(callee).filter(|c| c.arity <= arguments.len()))
            }
        };
        let (mut ty, mut effect) = (function.ty, function.effect);
        let (mut stages, mut postponed) = (Vec::<Stage>::new(), Vec::new());
        let (mut anticipated, mut first) = (None, None);
        for (index, &argument) in arguments.iter().enumerate() {
            if self.types.normalize(ty).head_hole().is_some() {
                self.catch_up(&mut postponed, arguments, &mut stages, &mut effect, env);
            }
            let Some((called, focalization)) = self.function_for(ty, argument, env) else {
                self.catch_up(&mut postponed, arguments, &mut stages, &mut effect, env);
                // Worded first, since excusing the arguments may put errors into the type.
                let error =
                    (!self.types.has_error(ty)).then(|| self.not_a_function(head, ty, index, argument));
                for &argument in &arguments[index..] {
                    self.argument(argument, Direction::check(ERROR, Origin::Unknown), env);
                }
                // Reported last, since an unknown name here, such as `mod`, says more.
                if self.diagnostics.claim(env.span)
                    && let Some(error) = error
                {
                    self.report(argument.span(), error);
                }
                return self.error_value();
            };
            if index == 0 {
                anticipated = self.anticipate(called, arguments.len(), direction, env);
                first = Some((argument.span(), called.parameter))
                    .filter(|_| !matches!(called.parameter, Type::Builtin(_)));
            }
            let origin = match (anticipated, head.span) {
                // In `Some x`, it is the expected type that asks a type of `x`.
                (Some(origin), _) if saturated.is_some() && matches!(called.parameter, Type::Hole(_)) => {
                    origin
                }
                (_, Some(span)) => Origin::Argument(self.arena.alloc(Call {
                    span: env.span,
                    name: head.name,
                    function: span,
                    function_type: function.ty,
                    is_recursive: head.is_recursive,
                    index,
                    parameter: called.parameter,
                })),
                (_, None) => Origin::Operand {
                    operator: head.name.unwrap_or_default(),
                    call: env.span,
                    first: first.filter(|_| index > 0),
                },
            };
            let direction = Direction::check(called.parameter, origin);
            let mut code = self.error_value().code;
            if index + 1 < arguments.len() && self.can_postpone(called.parameter, env) {
                postponed.push(Postponed { index, direction });
            } else {
                let typed = self.argument(argument, direction, env);
                (code, effect) = (typed.code, self.join_effects(effect, typed.effect));
            }
            effect = self.join_effects(effect, called.effect.at(env.span));
            let opened;
            (opened, ty) = match *self.types.follow(called.result) {
                Type::Exists(bound, body) => self.open_package(bound, body, env.path, env),
                _ => (&[][..], called.result),
            };
            stages.push(Stage { focalization, argument: code, opened });
        }
        self.catch_up(&mut postponed, arguments, &mut stages, &mut effect, env);
        Typed { code: self.spine_code(function.code, saturated, self.slice(&stages)), ty, effect }
    }

    /// Focalizes a type to the function that takes `argument`.
    #[inline(never)]
    fn function_for(
        &mut self,
        ty: Ty<'a>,
        argument: Argument<'a>,
        env: Env<'a>,
    ) -> Option<(Function<'a>, Conversion<'a>)> {
        let by_hand = matches!(argument, Argument::Implicit(_));
        let (ty, conversion) =
            if by_hand { self.focalize_quantifiers(ty, env) } else { self.focalize(ty, env) };
        if let (Type::Hole(hole), false) = (*ty, by_hand) {
            self.types.articulate(hole, ERROR);
        }
        match *self.types.follow(ty) {
            Type::Function(function) if function.implicit == by_hand => Some((*function, conversion)),
            // An application of a hole, which is to be a function.
            ref flexible @ Type::Apply(..) if flexible.head_hole().is_some() && !by_hand => {
                let (parameter, result) = (self.types.new_hole(env), self.types.new_hole(env));
                let function =
                    Function { name: None, implicit: false, parameter, effect: Effect::IMPURE, result };
                let cast = self.coerce(ty, self.types.function(function), Origin::Unknown, env);
                Some((function, self.recipes.compose(conversion, cast)))
            }
            _ => None,
        }
    }

    #[inline(never)]
    fn not_a_function(&mut self, head: Head<'a>, ty: Ty<'a>, taken: usize, argument: Argument<'a>) -> Error {
        let (name, ty) = (head.name.map(str::to_owned), self.show(ty));
        match argument {
            Argument::Implicit(_) => Error::NoImplicitParameter { name, ty },
            _ => Error::NotAFunction {
                name,
                function: head.span,
                ty,
                taken,
                in_type: matches!(argument, Argument::Type(_)),
            },
        }
    }

    /// If the call gives an application such as `list a`, which subtyping cannot change, the expected type
    /// may tell the arguments what `a` is. If it does, this gives its origin.
    fn anticipate(
        &mut self,
        mut function: Function<'a>,
        arguments: usize,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Option<Origin<'a>> {
        let expected =
            self.expected_form(direction, env).filter(|expected| matches!(expected.ty, Type::Apply(..)))?;
        for _ in 1..arguments {
            let Type::Function(next) = *self.types.follow(function.result) else { return None };
            function = *next;
        }
        let result = self.types.reveal(function.result, env.sealing);
        let is_rigid =
            matches!(result, Type::Apply(..)) && result.head_hole().or(expected.ty.head_hole()).is_none();
        (is_rigid && self.try_equate(result, expected.ty, env)).then_some(expected.origin)
    }

    /// A parameter of function type on which no later one depends.
    fn can_postpone(&mut self, parameter: Ty<'a>, env: Env<'a>) -> bool {
        let (_, _, body) = self.types.leading_quantifiers(parameter);
        matches!(body, Type::Function(_)) && !self.types.has_open_roots(parameter, env.sealing)
    }

    fn catch_up(
        &mut self,
        postponed: &mut Vec<Postponed<'a>>,
        arguments: &[Argument<'a>],
        stages: &mut [Stage<'a>],
        effect: &mut Effect,
        env: Env<'a>,
    ) {
        for Postponed { index, direction } in postponed.drain(..) {
            let typed = self.argument(arguments[index], direction, env);
            stages[index].argument = typed.code;
            *effect = self.join_effects(typed.effect, *effect);
        }
    }

    fn argument(&mut self, argument: Argument<'a>, direction: Direction<'a>, env: Env<'a>) -> Typed<'a> {
        let env = env.at(argument.span());
        let typed = match (argument, direction.expected()) {
            (Argument::Expr(expr) | Argument::Implicit(expr), _) => {
                return self.expression(expr, direction, env);
            }
            (Argument::Piped(typed, _), _) => typed,
            (
                Argument::Type(
                    ty @ ast::Type {
                        kind: TypeKind::Name(_) | TypeKind::Select(..) | TypeKind::Apply(..),
                        ..
                    },
                ),
                Some(expected),
            ) => {
                let is_type = self.types.is_type_of_type(expected.ty);
                let place =
                    self.type_place(ty, if is_type { Skip::ValuesAndModules } else { Skip::Values }, env);
                let code = self.pass_or_report(place, expected.ty, expected.origin, env);
                return Typed { code, ty: expected.ty, effect: place.effect() };
            }
            (Argument::Type(ty), _) => self.type_as_value(ty, env),
        };
        self.meet(typed, direction, env)
    }

    fn spine_code(
        &self,
        function: Code<'a>,
        saturated: Option<Callee<'a>>,
        stages: &'a [Stage<'a>],
    ) -> Code<'a> {
        self.recipes.code(move |this| {
            let (taken, rest) = stages.split_at(saturated.map_or(0, |callee| callee.arity));
            let mut term = match saturated {
                Some(callee) => {
                    let arguments = this
                        .arena
                        .alloc_slice_fill_iter(taken.iter().map(|stage| this.build(stage.argument)));
                    (callee.saturate)(this, arguments)
                }
                None => this.build(function),
            };
            for stage in rest {
                let (function, argument) =
                    (this.convert(stage.focalization, term), this.build(stage.argument));
                term = this.open(this.term(fc::Term::Apply(function, argument)), stage.opened);
            }
            term
        })
    }
}
