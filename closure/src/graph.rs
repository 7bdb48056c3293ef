//! Orders and dominators of graphs whose nodes are indices. Nothing here recurses.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

/// The nodes that node 0 reaches. Where there is a choice, an earlier successor comes first.
pub fn reverse_postorder<N: EntityRef>(successors: impl Fn(N) -> Vec<N>) -> Vec<N> {
    let entry = N::new(0);
    let mut seen = SecondaryMap::new();
    seen[entry] = true;
    let (mut order, mut path) = (Vec::new(), vec![(entry, successors(entry))]);
    while let Some((node, remaining)) = path.last_mut() {
        match remaining.pop() {
            Some(next) if std::mem::replace(&mut seen[next], true) => {}
            Some(next) => path.push((next, successors(next))),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The strongly connected components, each after those that it reaches, by Tarjan's algorithm.
pub fn components(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const FINISHED: usize = usize::MAX;
    let mut lowest = vec![UNSEEN; successors.len()];
    let (mut components, mut open) = (Vec::new(), Vec::new());
    for root in 0..successors.len() {
        if lowest[root] != UNSEEN {
            continue;
        }
        open.push(root);
        lowest[root] = open.len();
        let mut path = vec![(root, open.len(), 0)];
        while let Some((node, height, edge)) = path.last_mut() {
            match successors[*node].get(*edge) {
                Some(&next) if lowest[next] == UNSEEN => {
                    open.push(next);
                    lowest[next] = open.len();
                    path.push((next, open.len(), 0));
                }
                Some(&next) => {
                    lowest[*node] = lowest[*node].min(lowest[next]);
                    *edge += 1;
                }
                None => {
                    if lowest[*node] == *height {
                        let component = open.split_off(*height - 1);
                        component.iter().for_each(|&member| lowest[member] = FINISHED);
                        components.push(component);
                    }
                    path.pop();
                }
            }
        }
    }
    components
}

/// A dominator tree that can grow at its leaves. Queries take logarithmic time, by the jump pointers
/// of Myers, "An applicative random-access stack".
pub struct Dominators<N: EntityRef>(PrimaryMap<N, Node<N>>);

struct Node<N> {
    parent: N,
    jump: N,
    depth: u32,
}

impl<N: EntityRef> Dominators<N> {
    /// A tree of only node 0, which is its own parent.
    pub fn new() -> Self {
        Dominators([Node { parent: N::new(0), jump: N::new(0), depth: 0 }].into_iter().collect())
    }

    /// The tree of a reducible graph in which only the back edges of loops lead to earlier nodes.
    pub fn of(count: usize, successors: impl Fn(N) -> Vec<N>) -> Self {
        let mut tree = Self::new();
        let mut parents = vec![None; count];
        for node in (0..count).map(N::new) {
            if node.index() > 0 {
                tree.push(parents[node.index()].unwrap_or(N::new(0)));
            }
            for next in successors(node).into_iter().filter(|next| next.index() > node.index()) {
                let parent = &mut parents[next.index()];
                *parent = Some(parent.map_or(node, |other| tree.common(node, other)));
            }
        }
        tree
    }

    /// Adds the next node.
    pub fn push(&mut self, parent: N) -> N {
        let (first, second) = (&self.0[parent], &self.0[self.0[parent].jump]);
        let is_even = first.depth - second.depth == second.depth - self.0[second.jump].depth;
        let node = Node { parent, jump: if is_even { second.jump } else { parent }, depth: first.depth + 1 };
        self.0.push(node)
    }

    pub fn parent(&self, node: N) -> N {
        self.0[node].parent
    }

    pub fn dominates(&self, above: N, below: N) -> bool {
        self.ancestor(below, self.0[above].depth) == above
    }

    /// The nearest node that dominates both.
    pub fn common(&self, left: N, right: N) -> N {
        let depth = self.0[left].depth.min(self.0[right].depth);
        let (mut left, mut right) = (self.ancestor(left, depth), self.ancestor(right, depth));
        while left != right {
            let (first, second) = (&self.0[left], &self.0[right]);
            (left, right) = if first.jump == second.jump {
                (first.parent, second.parent)
            } else {
                (first.jump, second.jump)
            };
        }
        left
    }

    fn ancestor(&self, mut node: N, depth: u32) -> N {
        while self.0[node].depth > depth {
            let Node { parent, jump, .. } = self.0[node];
            node = if self.0[jump].depth >= depth { jump } else { parent };
        }
        node
    }
}
