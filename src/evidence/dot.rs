//! Draws the neighbourhood of the initial states for Graphviz.

use std::fmt::Write;

use indexmap::IndexSet;
use itertools::Itertools;

use crate::diagnostic::shortened;
use crate::graph::{Choices, Set, Sets, Space, States, Steps};
use crate::valuation::Valuation;

const MOST_STATES: usize = 48;
const MOST_INITIAL: usize = 8;
/// Per state and per choice.
const MOST_EDGES: usize = 16;
/// For the players of a game in order, and then from the start again.
const SHAPES: [&str; 6] = ["box", "hexagon", "ellipse", "house", "octagon", "trapezium"];

pub struct Picture<'a, S: Space> {
    pub space: &'a S,
    pub title: &'a str,
    pub winning: Option<&'a States<S>>,
    pub targets: &'a States<S>,
    /// The choices to draw in bold.
    pub strategy: Option<&'a Choices<S>>,
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}

struct DotWriter {
    shown: IndexSet<Valuation>,
    body: String,
    is_cut: bool,
}

impl DotWriter {
    /// The node of a state, unless there is no room for it.
    fn node(&mut self, state: Valuation) -> Option<String> {
        let has_room = self.shown.len() < MOST_STATES || self.shown.contains(&state);
        has_room.then(|| format!("s{}", self.shown.insert_full(state).0))
    }

    fn line(&mut self, line: std::fmt::Arguments<'_>) {
        let _ = writeln!(self.body, "  {line};");
    }

    /// Marks that something was left out after a node.
    fn cut(&mut self, after: &str, style: &str) {
        self.is_cut = true;
        self.line(format_args!("{after}_more [shape=plaintext, style=solid, label=\"…\", width=0.2, height=0.2]"));
        self.line(format_args!("{after} -> {after}_more [{style}]"));
    }
}

impl<S: Space> Picture<'_, S> {
    pub fn dot(&self) -> String {
        let graph = self.space.graph();
        let initial = self.space.valuations(self.space.initial(), MOST_INITIAL);
        let mut drawing = DotWriter { shown: initial.into_iter().collect(), body: String::new(), is_cut: false };
        let mut index = 0;
        while let Some(valuation) = drawing.shown.get_index(index).cloned() {
            self.state(&format!("s{index}"), &valuation, &mut drawing);
            index += 1;
        }
        let total = graph.count_states(graph.states());
        let cut = (drawing.is_cut || total != index.into()).then(|| {
            format!("cut to the {index} of {total} states nearest the initial state; … marks what is left out")
        });
        let key = self.winning.map(|_| {
            "✓ solid: winning   ✗ dashed: losing   double border: target   bold: strategy   •: chance".to_owned()
        });
        let players = self.space.program().players.names().zip(SHAPES.iter().cycle());
        let players = Some(players.map(|(name, shape)| format!("{shape}: {name}")).join("   "));
        let players = players.filter(|text| !text.is_empty()).map(|text| shortened(&text, 200));
        let caption = std::iter::once(shortened(self.title, 100))
            .chain(key)
            .chain(players)
            .chain(cut)
            .map(|line| escaped(&line))
            .join("\\n");
        let font = "fontname=\"Helvetica\", fontsize=11";
        format!(
            "digraph mdp {{\n  graph [label=\"{caption}\", {font}];\n  node [shape=box, {font}];\n  edge [{font}, arrowsize=0.7];\n{}}}\n",
            drawing.body
        )
    }

    fn state(&self, node: &str, valuation: &Valuation, drawing: &mut DotWriter) {
        let graph = self.space.graph();
        let state = self.space.state(valuation);
        let (mark, style) = match self.winning.map(|winning| winning.meets(&state)) {
            Some(true) => ("✓ ", "style=\"rounded,filled\", fillcolor=\"#cfe8f7\""),
            Some(false) => ("✗ ", "style=\"dashed,filled\", fillcolor=\"#fde3c8\""),
            None => ("", "style=rounded"),
        };
        let program = self.space.program();
        let (mover, shape) = match program.players.owner(&program.exprs, valuation) {
            Some(player) => (
                format!("{} moves\\n", program.players.list[player].name),
                format!(", shape={}", SHAPES[player.index() % SHAPES.len()]),
            ),
            None => Default::default(),
        };
        let shown = shortened(&program.show(valuation), 300);
        let label = shown.split(", ").chunks(4).into_iter().map(|mut row| row.join(", ")).join("\\n");
        drawing.line(format_args!(
            "{node} [label=\"{mark}{mover}{label}\", {style}{shape}, peripheries={}]",
            1 + usize::from(self.targets.meets(&state))
        ));
        if self.space.initial().meets(&state) {
            drawing.line(format_args!("{node}_start [shape=plaintext, label=\"start\", width=0.2, height=0.2]"));
            drawing.line(format_args!("{node}_start -> {node}"));
        }
        // The strategy's choice goes first, so that it is never the one left out.
        let mut rest = graph.choices_of(&state, graph.choices());
        for position in 0..MOST_EDGES {
            let preferred =
                self.strategy.map(|strategy| rest.intersect(strategy)).filter(|preferred| !preferred.is_empty());
            let choice = graph.one_each(preferred.as_ref().unwrap_or(&rest));
            if choice.is_empty() {
                return;
            }
            rest.remove(&choice);
            self.choice(
                node,
                position,
                &choice,
                if preferred.is_some() { "style=bold, penwidth=2.5" } else { "color=gray45" },
                drawing,
            );
        }
        if !rest.is_empty() {
            drawing.cut(node, "color=gray45");
        }
    }

    fn choice(&self, node: &str, position: usize, choice: &Choices<S>, style: &str, drawing: &mut DotWriter) {
        let program = self.space.program();
        let action = self.space.firing(choice).and_then(|firing| program.action(&firing)).unwrap_or_default();
        let successors = self.space.valuations(&self.space.graph().successors(choice), MOST_EDGES + 1);
        let count = successors.len();
        let chance = format!("{node}_{position}");
        let targets =
            successors.into_iter().take(MOST_EDGES).filter_map(|successor| drawing.node(successor)).collect_vec();
        match &targets[..] {
            [only] if count == 1 => drawing.line(format_args!("{node} -> {only} [label=\" {action}\", {style}]")),
            [] if count == 1 => drawing.cut(node, &format!("label=\" {action}\", {style}")),
            _ => {
                drawing.line(format_args!("{chance} [shape=point, width=0.09]"));
                drawing.line(format_args!("{node} -> {chance} [label=\" {action}\", arrowhead=none, {style}]"));
                targets.iter().for_each(|target| drawing.line(format_args!("{chance} -> {target} [{style}]")));
                if targets.len() < count {
                    drawing.cut(&chance, style);
                }
            }
        }
    }
}
