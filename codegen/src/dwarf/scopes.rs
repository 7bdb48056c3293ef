//! The tree of entries inside a function: inlined calls, and the scope of each variable.

use std::collections::BTreeMap;
use std::ops::Range;

use gimli::constants as dw;
use gimli::write::{self, AttributeValue, RangeList, UnitEntryId};
use r1ml_closure::ir::{LocalId, OriginalId, Position, Role};
use rustc_hash::FxHashMap;

use super::{Row, Writer};
use crate::translate::innermost_of;

struct Tree<'a> {
    function: Option<OriginalId>,
    locals: &'a BTreeMap<LocalId, u32>,
    /// The first is the function itself.
    nodes: Vec<Node>,
    known: FxHashMap<Key, usize>,
}

struct Node {
    entry: UnitEntryId,
    parent: usize,
    spans: Vec<Range<u64>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// A function, inlined at a call.
    Inlined(OriginalId, Position),
    Scope(LocalId),
}

impl Writer<'_> {
    /// `locals` says how far below the frame pointer each variable is.
    pub(super) fn scopes(
        &mut self,
        entry: UnitEntryId,
        function: Option<OriginalId>,
        rows: &[Row],
        locals: &BTreeMap<LocalId, u32>,
    ) {
        // The first row is the prologue, in which a debugger stops if it steps through a tail call.
        let body = rows[usize::from(rows.len() > 1)].0.start..rows[rows.len() - 1].0.end;
        for (&local, &distance) in
            locals.iter().filter(|(local, _)| self.positions.locals[**local].role == Role::Parameter)
        {
            self.frame_variable(entry, local, distance, Some(body.clone()));
        }
        let nodes = vec![Node { entry, parent: 0, spans: Vec::new() }];
        let mut tree = Tree { function, locals, nodes, known: FxHashMap::default() };
        for (span, position) in rows.iter().filter(|row| !row.0.is_empty()) {
            let mut index = self.node_at(&mut tree, *position);
            while index != 0 {
                let node = &mut tree.nodes[index];
                match node.spans.last_mut() {
                    Some(last) if last.end == span.start => last.end = span.end,
                    _ => node.spans.push(span.clone()),
                }
                index = node.parent;
            }
        }
        for Node { entry, spans, .. } in tree.nodes.into_iter().skip(1) {
            if let [only] = &spans[..] {
                self.set_span(entry, only.clone());
                continue;
            }
            let ranges =
                spans.into_iter().map(|span| write::Range::OffsetPair { begin: span.start, end: span.end });
            let list = self.dwarf.unit.ranges.add(RangeList(ranges.collect()));
            self.set(entry, dw::DW_AT_ranges, AttributeValue::RangeListRef(list));
        }
    }

    fn node_at(&mut self, tree: &mut Tree, position: Position) -> usize {
        let Some((spot, call)) = self.positions.split(position) else { return 0 };
        let is_top_level = self.positions.originals[spot.function].is_top_level;
        if call == Position::NONE && (is_top_level || tree.function == Some(spot.function)) {
            return self.scope(tree, spot.scope);
        }
        if let Some(&known) = tree.known.get(&Key::Inlined(spot.function, call)) {
            return known;
        }
        let parent = self.node_at(tree, call);
        let (index, entry) = self.add_node(tree, parent, Key::Inlined(spot.function, call));
        let original = self.original(spot.function);
        self.set(entry, dw::DW_AT_abstract_origin, AttributeValue::UnitRef(original));
        if let Some((caller, _)) = self.positions.split(call) {
            let file = self.lines.file(caller.file);
            self.set(entry, dw::DW_AT_call_file, AttributeValue::FileIndex(Some(file)));
            self.set(entry, dw::DW_AT_call_line, AttributeValue::Udata(caller.line.into()));
            self.set(entry, dw::DW_AT_call_column, AttributeValue::Udata(caller.column.into()));
        }
        index
    }

    fn scope(&mut self, tree: &mut Tree, mut scope: Option<LocalId>) -> usize {
        let (mut index, mut missing) = (0, Vec::new());
        while let Some(local) = innermost_of(tree.locals, self.positions, scope)
            && self.positions.locals[local].role != Role::Parameter
        {
            if let Some(&known) = tree.known.get(&Key::Scope(local)) {
                index = known;
                break;
            }
            missing.push(local);
            scope = self.positions.locals[local].outer;
        }
        for local in missing.into_iter().rev() {
            let entry;
            (index, entry) = self.add_node(tree, index, Key::Scope(local));
            self.frame_variable(entry, local, tree.locals[&local], None);
        }
        index
    }

    fn add_node(&mut self, tree: &mut Tree, parent: usize, key: Key) -> (usize, UnitEntryId) {
        let tag = if matches!(key, Key::Scope(_)) {
            dw::DW_TAG_lexical_block
        } else {
            dw::DW_TAG_inlined_subroutine
        };
        let entry = self.dwarf.unit.add(tree.nodes[parent].entry, tag);
        tree.known.insert(key, tree.nodes.len());
        tree.nodes.push(Node { entry, parent, spans: Vec::new() });
        (tree.nodes.len() - 1, entry)
    }

    fn original(&mut self, function: OriginalId) -> UnitEntryId {
        if let Some(&entry) = self.originals.get(&function) {
            return entry;
        }
        let entry = self.dwarf.unit.add(self.dwarf.unit.root(), dw::DW_TAG_subprogram);
        self.set_name(entry, &self.positions.originals[function].name);
        self.set(entry, dw::DW_AT_inline, AttributeValue::Inline(dw::DW_INL_inlined));
        *self.originals.entry(function).or_insert(entry)
    }
}
