//! Terms and patterns as text. A term that binds or branches takes lines of its own.

use super::{Printer, RECORD, TUPLE, tuple};
use crate::{
    Arm, Axiom, Constructor, DataType, Item, Pattern, Term, Timing, Type, TypeVariable, Variable, deeper,
};

impl<'a> Printer<'a> {
    pub fn term(&mut self, term: &'a Term<'a>) {
        deeper(|| self.spell(term));
    }

    fn spell(&mut self, term: &'a Term<'a>) {
        match *term {
            Term::Variable(variable, _) => self.variable(variable),
            Term::Literal(literal) => self.literal(literal),
            Term::At(_, inner) => self.term(inner),
            Term::Proxy(ty) => self.nodes(["[", "", "]"], &[ty]),
            Term::Lambda { parameter, ty, body } => {
                self.list(["λ ", "", " as "], [parameter], Self::variable);
                self.node(ty);
                self.block(".", body);
            }
            Term::Apply(function, argument) => {
                self.operand(function);
                self.terms(TUPLE, &[argument]);
            }
            Term::TypeLambda(variables, body) => {
                self.put("Λ");
                self.binders(variables);
                self.block(".", body);
            }
            Term::TypeApply(function, arguments) => {
                self.operand(function);
                self.type_arguments(arguments);
            }
            Term::Pack { witnesses, value, ty } => {
                self.put("pack");
                self.type_arguments(witnesses);
                self.terms(["(", "", " as "], &[value]);
                self.nodes(["", "", ")"], &[ty]);
            }
            Term::Open(package, names) => {
                self.list(["open<", ", ", ">"], names.iter().copied(), Self::type_variable);
                self.terms(TUPLE, &[package]);
            }
            Term::Types { abstracts, data, body } => {
                self.declarations(abstracts, data);
                self.rest("in", body);
            }
            Term::Axioms(axioms, body) => {
                self.axioms(axioms);
                self.put(" in");
                self.new_line();
                self.term(body);
            }
            Term::Cast(operand, coercion) => {
                self.terms(["(", "", " ▷ "], &[operand]);
                self.nodes(["", "", ")"], &[coercion]);
            }
            Term::Let { variable, ty, value, body } => {
                self.definition("let ", variable, ty, value);
                self.put(" in");
                self.new_line();
                self.term(body);
            }
            Term::Scope(items, body) => {
                self.put("scope");
                self.items(items);
                self.rest("in", body);
            }
            Term::Sequence(items, last) => {
                for item in items {
                    self.operand(item);
                    self.put(";");
                    self.new_line();
                }
                self.term(last);
            }
            Term::Tuple(parts) => self.terms(tuple(parts.len()), parts),
            Term::Record(fields) => self.list(RECORD, fields, |this, &(label, value)| {
                this.put(format_args!("{label} = "));
                this.operand(value);
            }),
            Term::Project(whole, index) => {
                self.operand(whole);
                self.put(format_args!(".{index}"));
            }
            Term::If { condition, then, otherwise, ty } => {
                self.nodes(["if<", "", "> "], &[ty]);
                self.operand(condition);
                self.block(" then", then);
                self.new_line();
                self.block("else", otherwise);
            }
            Term::Match { scrutinee, arms, ty } => {
                self.nodes(["match<", "", "> "], &[ty]);
                self.operand(scrutinee);
                arms.iter().for_each(|arm| self.arm(arm));
            }
            Term::Try { body, exception, handler, ty } => {
                self.nodes(["try<", "", ">"], &[ty]);
                self.block("", body);
                self.new_line();
                self.list(["with ", "", ""], [exception], Self::variable);
                self.block(" =>", handler);
            }
            Term::While(condition, body) => {
                self.put("while ");
                self.operand(condition);
                self.block(" do", body);
            }
            Term::For { counter, first, last, body } => {
                self.list(["for ", "", ""], [counter], Self::variable);
                self.terms([" = ", " to ", ""], &[first, last]);
                self.block(" do", body);
            }
            Term::Witness(name, arguments) => {
                self.list(["witness(", "", ")"], [name], Self::type_variable);
                self.type_arguments(arguments);
            }
            Term::Construct(constructor, arguments) => {
                self.constructor(constructor);
                self.terms(TUPLE, arguments);
            }
            Term::NewTag { arguments, describe } => {
                self.put("tag");
                self.type_arguments(arguments);
                self.terms(TUPLE, &[describe]);
            }
            Term::BuiltinTag(tag) => self.put(tag.name()),
            Term::Exception(tag, arguments) => {
                self.terms(["exception(", ", ", ")"], &[&[tag], arguments].concat())
            }
            Term::Primitive(primitive, types, arguments) => {
                self.put(primitive.name());
                self.type_arguments(types);
                self.terms(TUPLE, arguments);
            }
        }
    }

    /// A term inside another's line.
    fn operand(&mut self, term: &'a Term<'a>) {
        if takes_lines(term) {
            self.block("(", term);
            self.put(")");
        } else {
            self.term(term);
        }
    }

    fn terms(&mut self, brackets: [&str; 3], terms: &[&'a Term<'a>]) {
        self.list(brackets, terms, |this, term| match takes_lines(term) {
            true => this.block("", term),
            false => this.term(term),
        });
    }

    /// Ends a heading, and gives the term under it.
    fn block(&mut self, heading: &str, term: &'a Term<'a>) {
        self.put(heading);
        self.indented(|this| {
            if takes_lines(term) {
                this.text.truncate(this.text.trim_end_matches(' ').len());
                this.new_line();
            } else {
                this.put(" ");
            }
            this.term(term);
        });
    }

    fn rest(&mut self, keyword: &str, body: &'a Term<'a>) {
        self.new_line();
        self.put(keyword);
        self.new_line();
        self.term(body);
    }

    fn type_arguments(&mut self, types: &[&'a Type<'a>]) {
        if !types.is_empty() {
            self.nodes(["<", ", ", ">"], types);
        }
    }

    fn definition(&mut self, keyword: &str, variable: Variable, ty: &'a Type<'a>, value: &'a Term<'a>) {
        self.list([keyword, "", " : "], [variable], Self::variable);
        self.node(ty);
        self.block(" =", value);
    }

    fn declarations(&mut self, abstracts: &[TypeVariable], data: &[DataType<'a>]) {
        self.put("types");
        self.binders(abstracts);
        self.indented(|this| {
            for data in data {
                this.new_line();
                this.list(["data ", "", ""], [data.name], Self::type_variable);
                this.binders(data.parameters);
                this.variants(data.variants);
            }
        });
    }

    fn axioms(&mut self, axioms: &[Axiom<'a>]) {
        self.list(["axioms ", ", ", ""], axioms, |this, axiom| {
            this.type_variable(axiom.name);
            this.nodes([" ~ ", "", ""], &[axiom.implementation]);
        });
    }

    fn items(&mut self, items: &'a [Item<'a>]) {
        self.indented(|this| {
            for item in items {
                this.new_line();
                match *item {
                    Item::Binding(binding) => {
                        let keyword = match binding.timing {
                            Timing::InOrder => "",
                            Timing::Early => "early ",
                            Timing::Alias => "alias ",
                        };
                        this.definition(keyword, binding.variable, binding.ty, binding.value);
                    }
                    Item::Sealed(axioms, items) => {
                        this.axioms(axioms);
                        deeper(|| this.items(items));
                    }
                }
            }
        });
    }

    fn arm(&mut self, arm: &Arm<'a>) {
        self.new_line();
        self.put("| ");
        self.pattern(arm.pattern);
        if let Some(guard) = arm.guard {
            self.put(" when ");
            self.operand(guard);
        }
        self.block(" =>", arm.body);
    }

    fn constructor(&mut self, constructor: &Constructor<'a>) {
        self.operand(constructor.witness);
        self.put(format_args!("#{}", constructor.index));
        self.type_arguments(constructor.type_arguments);
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        deeper(|| match *pattern {
            Pattern::Wildcard => self.put("_"),
            Pattern::Bind(variable, ty, inner) => {
                self.list(["", "", " : "], [variable], Self::variable);
                self.node(ty);
                if !matches!(inner, Pattern::Wildcard) {
                    self.list([" @ ", "", ""], [inner], Self::pattern);
                }
            }
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Parts(parts) => self.list(RECORD, parts, |this, &(index, part)| {
                this.put(format_args!("{index} = "));
                this.pattern(part);
            }),
            Pattern::Construct(constructor, arguments) => {
                self.constructor(constructor);
                self.list(TUPLE, arguments.iter().copied(), Self::pattern);
            }
            Pattern::Exception(tag, arguments) => {
                self.variable(tag);
                self.list(TUPLE, arguments.iter().copied(), Self::pattern);
            }
            Pattern::Or(alternatives) => {
                self.list(["(", " | ", ")"], alternatives.iter().copied(), Self::pattern)
            }
            Pattern::View { variable, conversion, pattern } => {
                self.list(["view(", "", ". "], [variable], Self::variable);
                self.operand(conversion);
                self.list([" is ", "", ")"], [pattern], Self::pattern);
            }
        });
    }
}

fn takes_lines(mut term: &Term) -> bool {
    while let Term::At(_, inner) = term {
        term = inner;
    }
    matches!(
        term,
        Term::Lambda { .. }
            | Term::TypeLambda(..)
            | Term::Types { .. }
            | Term::Axioms(..)
            | Term::Let { .. }
            | Term::Scope(..)
            | Term::Sequence(..)
            | Term::If { .. }
            | Term::Match { .. }
            | Term::Try { .. }
            | Term::While(..)
            | Term::For { .. }
    )
}
