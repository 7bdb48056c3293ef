//! The state of elaboration. The judgements are methods of it, each in the file of its name.

use std::collections::VecDeque;

use bumpalo::Bump;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use r1ml_fc as fc;
use r1ml_frontend::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::matching::{Constraint, ConstraintId, OwnerId};
use crate::output::ViewGraph;
use crate::report::{Alias, DoubtfulUse, Inferences};
use crate::scope::{Block, BlockId, Definition, DefinitionId, Env, Mode, Scope, ScopeId, ScopeKind};
use crate::types::{
    EffectId, EffectState, Hole, HoleState, Region, RegionId, Sealing, SealingId, Ty, Variable, VariableInfo,
};
use crate::typing::{Collector, CollectorId, DataDefinition, DataId};

/// Two types, by address, under some axioms.
type TypePair = (usize, usize, Option<SealingId>);

pub struct Elaborator<'a> {
    pub arena: &'a Bump,

    // Scopes.
    pub scopes: PrimaryMap<ScopeId, Scope<'a>>,
    pub blocks: PrimaryMap<BlockId, Block>,
    pub definitions: PrimaryMap<DefinitionId, Definition<'a>>,
    pub library: ScopeId,
    pub root_block: BlockId,
    /// The definitions that are being elaborated, each for the one before it.
    pub forcing: Vec<DefinitionId>,
    /// Definitions of the library that are used, and whose bodies are still to be elaborated.
    pub demanded: Vec<DefinitionId>,
    /// Arguments of named signatures, which are checked even if no declaration mentions them.
    pub unchecked_arguments: Vec<DefinitionId>,

    // Types.
    pub type_variables: Vec<VariableInfo<'a>>,
    pub regions: PrimaryMap<RegionId, Region<'a>>,
    pub collectors: PrimaryMap<CollectorId, Collector>,
    pub holes: PrimaryMap<Hole, HoleState<'a>>,
    pub effects: PrimaryMap<EffectId, EffectState>,
    pub sealings: PrimaryMap<SealingId, Sealing<'a>>,
    pub data: PrimaryMap<DataId, DataDefinition<'a>>,
    pub list: DataId,
    /// For each sealed type, the types that some sealing implements it as, arguments aside.
    pub synonyms: FxHashMap<Variable, Vec<Variable>>,
    /// The holes of the abstract types whose roots gave nothing but those same types.
    pub found_as_itself: FxHashSet<Hole>,
    /// Pairs of data types that are known to be equal, and whether that took an axiom.
    pub equal_data: FxHashMap<TypePair, bool>,

    // Constraints.
    pub constraints: PrimaryMap<ConstraintId, Constraint<'a>>,
    pub owned: PrimaryMap<OwnerId, Vec<ConstraintId>>,
    pub sleepers: SecondaryMap<Hole, Vec<ConstraintId>>,
    pub woken: VecDeque<ConstraintId>,
    pub probing: bool,
    /// What the running probes must put back.
    pub trail: Vec<(Hole, HoleState<'a>)>,

    // Budgets.
    /// The steps of the match in progress.
    pub steps: usize,
    pub unfoldings: usize,
    pub axiom_count: usize,
    pub expansions: usize,
    /// The parts of types that copying has made, which may grow with the text of the program.
    pub copied: usize,
    pub text_size: usize,
    /// Types have grown past a limit, and are no longer to be trusted.
    pub exhausted: bool,
    pub too_large_at: Option<Span>,

    // Output.
    pub variables: Vec<&'a str>,
    pub exported: FxHashMap<usize, (&'a fc::Type<'a>, usize)>,
    pub views: ViewGraph,
    pub proved: FxHashMap<TypePair, Option<&'a fc::Coercion<'a>>>,

    // Reports.
    pub diagnostics: Vec<Diagnostic>,
    /// Counts the errors that were left out as repeats, too.
    pub error_count: usize,
    /// There is an error, found here or by the parser.
    pub failed: bool,
    /// The places reported so far, and whether with an error.
    pub reported: FxHashSet<(Span, bool)>,
    /// The names and fields that have been reported as missing, and the index of each one's diagnostic.
    pub missing: FxHashMap<String, usize>,
    pub inferences: Inferences,
    pub doubtful_uses: Vec<DoubtfulUse>,
    pub library_text: Vec<Span>,
    /// The user's names for record types, by where their fields are declared.
    pub aliases: FxHashMap<(u32, u32, usize), Alias<'a>>,
    /// The user's names for the types that pure functors have given: the arguments, and the name.
    pub instances: FxHashMap<Variable, Vec<(&'a [Ty<'a>], &'a str)>>,
}

impl<'a> Elaborator<'a> {
    /// With the environment of the program's block.
    pub fn new(arena: &'a Bump) -> (Self, Env<'a>) {
        let mut this = Elaborator {
            arena,
            scopes: PrimaryMap::new(),
            blocks: PrimaryMap::new(),
            definitions: PrimaryMap::new(),
            library: ScopeId::new(0),
            root_block: BlockId::new(0),
            forcing: Vec::new(),
            demanded: Vec::new(),
            unchecked_arguments: Vec::new(),
            type_variables: Vec::new(),
            regions: PrimaryMap::new(),
            collectors: PrimaryMap::new(),
            holes: PrimaryMap::new(),
            effects: PrimaryMap::new(),
            sealings: PrimaryMap::new(),
            data: PrimaryMap::new(),
            list: DataId::new(0),
            synonyms: FxHashMap::default(),
            found_as_itself: FxHashSet::default(),
            equal_data: FxHashMap::default(),
            constraints: PrimaryMap::new(),
            owned: PrimaryMap::new(),
            sleepers: SecondaryMap::new(),
            woken: VecDeque::new(),
            probing: false,
            trail: Vec::new(),
            steps: 0,
            unfoldings: 0,
            axiom_count: 0,
            expansions: 0,
            copied: 0,
            text_size: 0,
            exhausted: false,
            too_large_at: None,
            variables: Vec::new(),
            exported: FxHashMap::default(),
            views: ViewGraph::default(),
            proved: FxHashMap::default(),
            diagnostics: Vec::new(),
            error_count: 0,
            failed: false,
            reported: FxHashSet::default(),
            missing: FxHashMap::default(),
            inferences: Inferences::default(),
            doubtful_uses: Vec::new(),
            library_text: Vec::new(),
            aliases: FxHashMap::default(),
            instances: FxHashMap::default(),
        };
        let region = this.regions.push(Region::default());
        let env = Env {
            scope: ScopeId::new(0),
            span: Span::default(),
            level: 0,
            region,
            hoist: region,
            sealing: None,
            owner: this.owned.push(Vec::new()),
            depth: 0,
            rank: 0,
            mode: Mode::Value,
            path: "",
        };
        this.root_block = this.new_block();
        let env = this.enter_scope(ScopeKind::Let(this.root_block), env);
        (this, env)
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }
}

/// Runs `work` with room to recurse. Lookup goes as deep as definitions depend on each other.
pub fn grow<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}
