//! A whole program (UNIT): one block, in which the library and the files are opened-up literals.

use r1ml_fc::{self as fc};
use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;

use crate::output::Code;
use crate::report::{Error, Repetition, Spoilage, interface};
use crate::semantics::{Notes, Semantics};
use crate::table::{BlockId, DefinitionId, Env, Lessons, Place, ScopeId, ScopeKind, Sort, end_of};
use crate::types::Ty;
use crate::{Elaborator, Input, Options, Outcome};

impl<'a> Elaborator<'a> {
    /// One round: its outcome unless it is spoiled, and the lessons for the next if there must be one.
    pub fn program(
        mut self,
        input: &Input<'a>,
        options: Options,
        root: Env<'a>,
    ) -> (Option<Outcome<'a>>, Option<Lessons>) {
        self.notes = options.semantics.then(Notes::default);
        self.spoilage = Spoilage::of(input.files.iter().map(|file| file.syntax));
        if !self.spoilage.is_empty() {
            self.diagnostics.fail();
        }
        let (library, outside) = self.library(input, root);
        let files = self.files(input, outside, root);
        if options.whole_library {
            self.complete(self.table.library());
            self.check_known_names(root);
        }
        self.begin_at_starts(root.scope);
        for &file in &files {
            self.complete_definition(file);
        }
        let main = files.last().filter(|_| options.signature).and_then(|&main| self.type_of_whole(main));
        let library = options.whole_library.then(|| self.type_of_whole(library)).flatten();
        self.finish(root);
        let lessons = std::mem::take(&mut self.forcing.lessons);
        let (is_spoiled, next) =
            (lessons.is_spoiled(), lessons.for_next_round(self.diagnostics.has_failed()));
        if is_spoiled {
            return (None, next);
        }

        self.types.effects_mut().decide_all();
        let mut outcome = Outcome::default();
        if !self.diagnostics.has_failed() {
            if let (Some(&file), Some(ty)) = (files.last(), main) {
                outcome.signature = interface(&self.types, &self.table, &self.hints, file, ty);
            }
            outcome.library = library.map(|ty| self.printer().entries_of(ty)).unwrap_or_default();
            outcome.program = self.write(input, root);
        }
        let Elaborator { types, table, hints, notes, diagnostics, .. } = self;
        let semantics = notes.map(|notes| Semantics::new(types, table, hints, notes));
        (Some(Outcome { diagnostics: diagnostics.in_order_of_place(), semantics, ..outcome }), next)
    }

    fn type_of_whole(&mut self, file: DefinitionId) -> Option<Ty<'a>> {
        let env = self.table.env_of(file).unchecked();
        (!self.diagnostics.has_failed()).then(|| self.read(Place::Definition(file), env).ty)
    }

    fn write(&mut self, input: &Input<'a>, root: Env<'a>) -> Option<fc::Program<'a>> {
        let body = self.scope_code(root.scope, Code::Done(fc::Term::UNIT));
        let body = self.recipes.declaring_types(&self.types, root.hoist, body);
        let program = crate::output::write(&self.types, std::mem::take(&mut self.variables), body);
        if self.types.budget().is_exhausted() {
            let end = input.files.last().map_or(Span::default(), |main| end_of(main.syntax.span));
            self.report(end, Error::TypeTooLarge);
            return None;
        }
        Some(program)
    }

    /// A literal of the program's block that is entered under `name` in `home`.
    fn module(&mut self, home: ScopeId, name: &'a str, span: Span, env: Env<'a>) -> (DefinitionId, Env<'a>) {
        let id = self.add(home, Name { text: name, span }, span, Sort::File);
        let inner = self.table.enter_scope(ScopeKind::Record(BlockId::PROGRAM, end_of(span)), env);
        self.table[id].inner = Some(inner.scope);
        (id, inner)
    }

    /// With the environment in which files see it.
    fn library(&mut self, input: &Input<'a>, root: Env<'a>) -> (DefinitionId, Env<'a>) {
        let (whole, library) = self.module(root.scope, "", Span::default(), root);
        self.table.set_library(library.scope, input.library.iter().map(|file| file.span).collect());
        let (primitives, inner) = self.module(library.scope, "Primitive", Span::default(), library);
        self.table[primitives].local = true;
        self.declare_primitives(inner);
        for file in &input.library {
            self.declare_all(library.scope, file.definitions);
        }
        let outer = self.table.enter_scope(ScopeKind::Variables, library);
        self.add(
            outer.scope,
            Name { text: "Std", span: Span::default() },
            Span::default(),
            Sort::Import(whole),
        );
        (whole, outer)
    }

    fn files(&mut self, input: &Input<'a>, library: Env<'a>, root: Env<'a>) -> Vec<DefinitionId> {
        // A file goes by the first name that it is imported under.
        let mut names = vec![""; input.files.len()];
        for file in &input.files {
            for (import, &index) in file.syntax.imports.iter().zip(&file.imports) {
                if let Some(index) = index.filter(|&index| index + 1 < names.len()) {
                    names[index] = import.name.text;
                }
            }
        }
        let mut modules = Vec::new();
        for (index, file) in input.files.iter().enumerate() {
            let env = Env { rank: index as u32 + 1, path: names[index], span: file.syntax.span, ..library };
            let imports = self.table.enter_scope(ScopeKind::Variables, env);
            let (id, inner) = self.module(root.scope, "", file.syntax.span, imports);
            self.declare_all(inner.scope, file.syntax.definitions);
            modules.push((id, imports.scope, inner.scope));
        }
        for (file, &(_, imports, inner)) in input.files.iter().zip(&modules) {
            for (import, index) in file.syntax.imports.iter().zip(&file.imports) {
                if index.is_none() {
                    self.diagnostics.fail();
                }
                self.add(
                    imports,
                    import.name,
                    import.span,
                    index.map_or(Sort::Error, |index| Sort::Import(modules[index].0)),
                );
                if let Some(&id) = self.table[inner].names.get(import.name.text)
                    && !matches!(
                        self.table[id].sort,
                        Sort::Pun | Sort::Constructor(..) | Sort::Exception(_) | Sort::Error
                    )
                {
                    let error = Error::DefinedTwice {
                        name: import.name.text.into(),
                        earlier: import.name.span,
                        reason: Repetition::Scope,
                    };
                    self.report(self.table[id].name.span, error);
                }
            }
        }
        modules.into_iter().map(|(id, ..)| id).collect()
    }
}
