//! Turns the objective flags into path formulas.

use itertools::Itertools;

use super::Lowering;
use crate::diagnostic::{Code, Problem};
use crate::language::Type;
use crate::model::Located;
use crate::model::players::Coalition;
use crate::property::formula::{Formula, FormulaId, Window};
use crate::syntax::ast::{self, Expr, ExprKind};

/// The proposition that marks an ε-transition, unless the model gives the name a meaning.
const EPSILON: &str = "epsilon";

impl<'a> Lowering<'_, 'a> {
    pub fn is_label(&self, name: &str) -> bool {
        self.scope.is_label(name)
    }

    /// Who plays for the objective flags. To ask about all schedulers is to leave the choices to nobody.
    pub fn side(&mut self, written: Option<&ast::Coalition>, all_schedulers: bool) -> Option<Coalition> {
        let players = &self.scope.players;
        let coalition = match (written, players.list.first()) {
            _ if all_schedulers => Coalition::Nobody,
            (Some(written), _) => self.scope.coalition(written)?,
            (None, None) => Coalition::Everybody,
            (None, Some(first)) => {
                let help =
                    format!("{}\nname some, as in `--coalition {}`; `*` is everybody", players.listed(), first.name);
                let problem = Problem::new(Code::Usage, "in a game, --coalition must say who plays for the objective");
                return self.scope.fail(problem.help(help));
            }
        };
        self.admitted(coalition)
    }

    /// A fair scheduler is one for the whole model, so it cannot be shared with opponents.
    pub(super) fn admitted(&mut self, coalition: Coalition) -> Option<Coalition> {
        match coalition {
            Coalition::Some { opponents, .. } if self.fair => {
                let problem = Problem::new(Code::Usage, "--fair cannot apply to a coalition that has opponents");
                self.scope
                    .fail(problem.at(opponents.span, "").help("leave --fair out, or ask about everybody or nobody"))
            }
            _ => Some(coalition),
        }
    }

    /// An argument that is nothing but one name means the label first.
    fn argument(&mut self, tree: &'a Expr) -> Option<Located> {
        let expr = match &tree.kind {
            ExprKind::Name(name) if self.scope.is_label(name) => self.scope.label(name, tree.span),
            _ => self.scope.lower(tree),
        };
        Some(Located { expr: expr?, span: tree.span })
    }

    fn set(&mut self, tree: &'a Expr) -> Option<Located> {
        let argument = self.argument(tree)?;
        self.scope.require(argument, Type::Bool, "a set of states")
    }

    fn targets(&mut self, trees: &'a [Expr]) -> Option<Vec<FormulaId>> {
        let sets: Vec<Located> =
            trees.iter().map(|tree| self.set(tree)).collect_vec().into_iter().collect::<Option<_>>()?;
        self.targets.extend(&sets);
        Some(sets.into_iter().map(|set| self.atom(set)).collect())
    }

    fn target(&mut self, tree: &'a Expr) -> Option<FormulaId> {
        self.targets(std::slice::from_ref(tree))?.pop()
    }

    pub fn buchi(&mut self, sets: &'a [Expr]) -> Option<FormulaId> {
        let targets = self.targets(sets)?;
        let recurring = |target: FormulaId| {
            let again = self.formulas.finally(target, Window::default());
            self.formulas.globally(again, Window::default())
        };
        let parts = targets.into_iter().map(recurring).collect();
        Some(self.formulas.all(parts))
    }

    pub fn parity(&mut self, parts: &'a [Expr]) -> Option<FormulaId> {
        if let [only] = parts {
            let argument = self.argument(only)?;
            if self.scope.exprs.type_of(argument.expr) != Type::Bool {
                return self
                    .scope
                    .require(argument, Type::Int, "a priority")
                    .map(|priority| self.formulas.add(Formula::ParityOfValue(priority)));
            }
        }
        self.targets(parts).map(|sets| self.formulas.add(Formula::ParityOfSets(sets)))
    }

    pub fn reach(&mut self, set: &'a Expr) -> Option<FormulaId> {
        self.target(set).map(|goal| self.formulas.finally(goal, Window::default()))
    }

    pub fn safe(&mut self, set: &'a Expr) -> Option<FormulaId> {
        self.target(set).map(|invariant| self.formulas.globally(invariant, Window::default()))
    }

    /// Acceptance by the automaton with this index, whose `propositions` are read as sets. With the
    /// position of the one that marks an ε-transition, if one does.
    pub fn automaton(&mut self, index: usize, propositions: &'a [Expr]) -> Option<(FormulaId, Option<usize>)> {
        let is_epsilon = |tree: &Expr| matches!(&tree.kind, ExprKind::Name(name) if name == EPSILON);
        let is_declared = self.scope.is_label(EPSILON) || self.scope.meaning(EPSILON).is_some();
        let epsilon = propositions.iter().position(is_epsilon).filter(|_| !is_declared);
        let atom = |(index, tree): (usize, &'a Expr)| {
            if epsilon == Some(index) {
                Some(self.formulas.truth(false))
            } else {
                self.set(tree).map(|set| self.atom(set))
            }
        };
        let atoms = propositions.iter().enumerate().map(atom).collect_vec().into_iter().collect::<Option<_>>()?;
        Some((self.formulas.add(Formula::Automaton(index, atoms)), epsilon))
    }
}
