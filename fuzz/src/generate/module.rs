//! A random module, passed through ever weaker signatures, so that subtyping has to convert it.
//!
//! Names are unique and scopes recursive, so a path from the module's top serves anywhere inside it.

use super::template::Definition;
use super::types::Type;
use super::{Entry, Generator, Mode, Value};

/// Ways to get `$N`, of the signature `$S`, from `$M`.
const PASSAGES: [&str; 12] = [
    "$N : $S = $M",
    "$N = ($M :> $S)",
    "$N : $S = {extends $M}",
    "$N : $S = (if tick () % 2 == 0 then $M else (print \"else\"; $M))",
    "$F ($X : $S) = $X; $N = $F $M",
    "$F ($X : $S) : $S = (print \"made\"; $X); $N = $F ($F $M)",
    "$F : ($X : $S) => $S = fun ($Y : $S) => $Y; $N = $F $M",
    "$F ($G : unit -> $S) = $G (); $N = $F (fun () => $M)",
    "$F ($G : (= $M) -> $S) = $G $M; $N = $F (fun ($X : $S) => $X)",
    "data $box = $Pack $S; $N = (match [$Pack $M] with | [$Pack $x] => $x | _ => ($M : $S) end : $S)",
    "$Outer : {$In : $S} = {$In = $M; $extra = 1}; $N = $Outer.$In",
    "$F (($x, _) : ($S, int)) = $x; $N = $F ($M, tick ())",
];

#[derive(Clone)]
struct Member {
    name: String,
    form: Form,
}

#[derive(Clone)]
enum Form {
    /// With the functions `{name}_make`, from `source`, and `{name}_text`. A `data` has one constructor.
    Type {
        source: Type,
        reveal: Reveal,
    },
    /// Polymorphic if the type has the letter `x`.
    Value(Type),
    Exception(Type),
    /// Takes a type, and a value of it. Gives a value of this type, in which `x` is the former.
    Functor(Type),
    Module(Vec<Member>),
}

#[derive(Clone, Copy, PartialEq)]
enum Reveal {
    Alias,
    Data,
    Nothing,
}

impl Generator {
    pub fn module_definition(&mut self, size: usize) -> Definition {
        let mut members = self.members("", &mut Vec::new(), 2);
        let mut name = self.name("M");
        let literal = self.literal_of(&members, &type_members(&members, ""), size / 3);
        let mut text = match self.one_in(2) {
            true => format!("{name} = {literal}"),
            false => {
                members = self.weaken(&members);
                format!("{name} : {} = {literal}", signature(&members))
            }
        };
        for _ in 0..self.random.usize(1..=2) {
            members = self.weaken(&members);
            let next = self.name("M");
            let passage = format!("type $S = {}; {}", signature(&members), self.pick(&PASSAGES));
            text += &format!("; {}", self.fill_names(&passage.replace("$M", &name).replace("$N", &next)));
            name = next;
        }
        let own = type_members(&members, "").into_iter().map(|(path, _)| path).collect::<Vec<_>>();
        self.export(&members, &name, &|ty| {
            ty.replace_named(&|path| {
                own.contains(&path.into()).then(|| Type::named(&format!("{name}.{path}")))
            })
        });
        Definition { text, is_ready_early: false }
    }

    /// `types` has the path of each type member so far.
    fn members(&mut self, prefix: &str, types: &mut Vec<String>, depth: usize) -> Vec<Member> {
        let mut members = Vec::new();
        for _ in 0..self.random.usize(2..=3 + depth / 2) {
            let mut name = self.name("m");
            let core = match types.is_empty() || self.one_in(3) {
                true => self.random_type(1),
                false => Type::named(&self.pick(types)),
            };
            let form = match self.random.usize(..12) {
                0..3 => {
                    name = self.name("Type");
                    types.push(format!("{prefix}{name}"));
                    Form::Type {
                        source: self.random_type(1),
                        reveal: self.pick(&[Reveal::Alias, Reveal::Data]),
                    }
                }
                3..5 => Form::Value(self.type_around(core, 0)),
                5..7 => Form::Value(Type::function(self.type_around(core, 0), self.random_type(1))),
                7 => Form::Value(Type::function(Type::Letter('x'), self.type_around(Type::Letter('x'), 0))),
                8 => Form::Functor(self.type_around(Type::Letter('x'), 0)),
                9 => {
                    name = self.name("E");
                    Form::Exception(core)
                }
                _ if depth > 0 => Form::Module(self.members(&format!("{prefix}{name}."), types, depth - 1)),
                _ => Form::Value(core),
            };
            members.push(Member { name, form });
        }
        members
    }

    fn literal_of(&mut self, members: &[Member], types: &[(String, Member)], size: usize) -> String {
        let fields = members.iter().map(|member| self.scoped(|this| this.field(member, types, size)));
        format!("{{{}}}", fields.collect::<Vec<_>>().join("; "))
    }

    fn field(&mut self, Member { name, form }: &Member, types: &[(String, Member)], size: usize) -> String {
        match form {
            Form::Type { source, reveal } => {
                let (shower, declaration) = (self.shower(source), declaration(name, source, *reveal));
                let wrap = if *reveal == Reveal::Data { format!("{name}_Of ") } else { String::new() };
                format!(
                    "{declaration}; {name}_make (held : {source}) = {wrap}held; {name}_text ({wrap}held) = {shower} held"
                )
            }
            Form::Value(ty) if ty.letters().is_empty() => {
                let ty = self.enter_types(ty, types);
                format!("{name} = {}", self.expression(&ty, Mode::Infer, size))
            }
            Form::Value(ty) => {
                let Type::Function(_, result) = ty else {
                    unreachable!("only functions start out polymorphic")
                };
                let (parameter, value) = (self.name("t"), self.name("v"));
                let body = self.generic_body(result, &parameter, &value, size);
                format!("{name} '{parameter} ({value} : {parameter}) = {body}")
            }
            Form::Functor(result) => {
                let module = self.name("X");
                let body = self.generic_body(result, &format!("{module}.u"), &format!("{module}.v"), size);
                format!("{name} ({module} : {{type u; v : u}}) = {{w = {body}; unused = tick ()}}")
            }
            Form::Exception(argument) => format!("exception {name} {argument}"),
            Form::Module(members) => format!("{name} = {}", self.literal_of(members, types, size)),
        }
    }

    /// Lets expressions inside the module make values of its types. An alias is seen through.
    fn enter_types(&mut self, ty: &Type, types: &[(String, Member)]) -> Type {
        for (path, member) in types {
            if let Form::Type { source, reveal: Reveal::Data } = &member.form {
                let ty = Type::function(source.clone(), Type::named(path));
                self.scope.push(Entry::Data(vec![Value { text: format!("{path}_Of"), ty }]));
            }
        }
        ty.replace_named(&|path| match &types.iter().find(|entry| entry.0 == path)?.1.form {
            Form::Type { source, reveal: Reveal::Alias } => Some(source.clone()),
            _ => None,
        })
    }

    fn generic_body(&mut self, result: &Type, parameter: &str, value: &str, size: usize) -> String {
        let value = Value { text: value.into(), ty: Type::named(parameter) };
        let result = result.substitute(&[('x', value.ty.clone())].into());
        self.scope.extend([Entry::Maker(value.clone()), Entry::Value(value)]);
        self.expression(&result, Mode::Infer, size)
    }

    /// The members of a supertype, in another order.
    fn weaken(&mut self, members: &[Member]) -> Vec<Member> {
        let mut weaker = Vec::new();
        for Member { name, form } in members {
            let form = match form {
                Form::Type { source, reveal } => {
                    Form::Type { source: source.clone(), reveal: self.pick(&[*reveal, Reveal::Nothing]) }
                }
                Form::Module(members) => Form::Module(self.weaken(members)),
                _ if self.one_in(6) => continue,
                Form::Value(ty) if self.one_in(3) => {
                    Form::Value(ty.substitute(&[('x', self.random_type(1))].into()))
                }
                Form::Value(ty) => Form::Value(self.relative(ty, false)),
                Form::Functor(result) => Form::Functor(self.relative(result, false)),
                Form::Exception(argument) if self.one_in(3) => {
                    Form::Value(Type::function(argument.clone(), Type::named("exn")))
                }
                Form::Exception(_) => form.clone(),
            };
            weaker.push(Member { name: name.clone(), form });
        }
        self.random.shuffle(&mut weaker);
        weaker
    }

    fn export(&mut self, members: &[Member], module: &str, seen_outside: &dyn Fn(&Type) -> Type) {
        for Member { name, form } in members {
            let path = format!("{module}.{name}");
            let value =
                |suffix: &str, ty: &Type| Value { text: format!("{path}{suffix}"), ty: seen_outside(ty) };
            match form {
                Form::Type { source, reveal } => {
                    let maker = Type::function(source.clone(), Type::named(&path));
                    self.scope.push(match reveal {
                        Reveal::Data => Entry::Data(vec![value("_Of", &maker)]),
                        _ => Entry::Maker(value("_make", &maker)),
                    });
                    self.scope.push(Entry::Shower(path.clone(), format!("{path}_text")));
                }
                Form::Value(ty) => self.scope.push(Entry::Value(value("", ty))),
                Form::Exception(argument) => {
                    let ty = Type::function(argument.clone(), Type::named("exn"));
                    self.scope.push(Entry::Exception(value("", &ty)));
                }
                Form::Functor(result) => {
                    let given = self.random_type(1);
                    let text =
                        format!("(fun (given : {given}) => ({path} {{type u = {given}; v = given}}).w)");
                    let ty = Type::function(given.clone(), result.substitute(&[('x', given)].into()));
                    self.scope.push(Entry::Value(Value { text, ty }));
                }
                Form::Module(members) => self.export(members, &path, seen_outside),
            }
        }
    }
}

/// Every type member, with its path.
fn type_members(members: &[Member], prefix: &str) -> Vec<(String, Member)> {
    let of_member = |member: &Member| match &member.form {
        Form::Type { .. } => vec![(format!("{prefix}{}", member.name), member.clone())],
        Form::Module(members) => type_members(members, &format!("{prefix}{}.", member.name)),
        _ => Vec::new(),
    };
    members.iter().flat_map(of_member).collect()
}

fn declaration(name: &str, source: &Type, reveal: Reveal) -> String {
    match reveal {
        Reveal::Alias => format!("type {name} = {source}"),
        Reveal::Data => format!("data {name} = {name}_Of {source}"),
        Reveal::Nothing => format!("type {name}"),
    }
}

fn signature(members: &[Member]) -> String {
    let declare = |Member { name, form }: &Member| match form {
        Form::Type { source, reveal } => {
            let declaration = declaration(name, source, *reveal);
            format!("{declaration}; {name}_make : {source} -> {name}; {name}_text : {name} -> string")
        }
        Form::Value(ty) if ty.letters().is_empty() => format!("{name} : {ty}"),
        Form::Value(ty) => format!("{name} 'x : {ty}"),
        Form::Functor(result) => {
            let result = result.substitute(&[('x', Type::named("Given.u"))].into());
            format!("{name} : (Given : {{type u; v : u}}) -> {{w : {result}}}")
        }
        Form::Exception(argument) => format!("exception {name} {argument}"),
        Form::Module(members) => format!("{name} : {}", signature(members)),
    };
    format!("{{{}}}", members.iter().map(declare).collect::<Vec<_>>().join("; "))
}
