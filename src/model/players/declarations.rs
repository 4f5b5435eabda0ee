//! Reads the `player` blocks.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::readiness::Readiness;
use super::{Player, PlayerId, Players};
use crate::diagnostic::{Code, Problem, Problems};
use crate::language::ModelKind;
use crate::model::compose::unknown_action;
use crate::model::scope::{Scope, duplicate};
use crate::model::{Command, Move};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

/// For each module or action, who lists it, and where.
type Claims<'a> = FxHashMap<&'a str, (PlayerId, Span)>;

impl Players {
    pub(in crate::model) fn read(
        model: &ast::Model,
        commands: &[Command],
        moves: &[Move],
        scope: &mut Scope<'_>,
    ) -> Self {
        // With text missing, players, modules and actions would seem to be missing too.
        if !scope.damage.any {
            scope.problems.extend(misplaced(model));
            scope.problems.extend(unknown_names(model, commands, moves));
        }
        if model.players.is_empty() {
            return Self::default();
        }
        check_names_differ(&model.players, &mut scope.problems);
        let modules = claims(&model.players, "module", |player| &player.modules, &mut scope.problems);
        let actions = claims(&model.players, "action", |player| &player.actions, &mut scope.problems);
        let owner = |of_move: &Move| {
            // A `system` block may have hidden or renamed the action. Its last name counts first.
            let written = &commands[of_move.parts[0][0].index()];
            let claim = match &written.action {
                Some(action) => of_move.action.iter().chain([action]).find_map(|name| actions.get(name.as_str())),
                None => modules.get(model.modules[written.module.index()].name.text.as_str()),
            };
            claim.map(|&(player, _)| player)
        };
        let owners = moves.iter().map(owner).collect_vec();

        let moves_by_owner = owners.iter().copied().zip(moves).into_group_map();
        let moves_of = |owner: Option<PlayerId>| moves_by_owner.get(&owner).map_or(&[][..], Vec::as_slice);
        let mut readiness = Readiness { exprs: &mut scope.exprs, commands };
        let player = |(index, declared): (usize, &ast::Player)| Player {
            name: declared.name.text.clone(),
            span: declared.name.span,
            can_move: readiness.of_any(moves_of(Some(PlayerId::new(index)))),
        };
        let list = model.players.iter().enumerate().map(player).collect_vec();
        let disputed = readiness.disputed(&list, moves_of(None));
        Self { list, owners, disputed: Some(disputed) }
    }
}

/// A game without players, or players without a game.
fn misplaced(model: &ast::Model) -> Option<Problem> {
    let &(kind, span) = model.kinds.first()?;
    match (kind, model.players.first()) {
        (ModelKind::Smg, None) => Some(
            Problem::new(Code::BadPlayer, "this game has no players")
                .at(span, "")
                .help("declare each with what it owns: `player NAME module, [action] endplayer`"),
        ),
        (ModelKind::Smg, _) | (_, None) => None,
        (_, Some(player)) => Some(
            Problem::new(Code::BadPlayer, format!("a model of type {} has no players", kind.keyword()))
                .at(player.name.span, "")
                .at(span, "the type")
                .help("a game is of type `smg`"),
        ),
    }
}

fn unknown_names(model: &ast::Model, commands: &[Command], moves: &[Move]) -> Vec<Problem> {
    if model.players.is_empty() {
        return Vec::new();
    }
    let modules: FxHashSet<&str> = model.modules.iter().map(|module| module.name.text.as_str()).collect();
    let labels = commands.iter().map(|command| &command.action).chain(moves.iter().map(|of_move| &of_move.action));
    let actions: FxHashSet<&str> = labels.filter_map(Option::as_deref).collect();
    let unknown_module = |name: &Name| {
        let text = name.text.as_str();
        let problem = Problem::new(Code::UnknownName, format!("there is no module `{text}`")).at(name.span, "");
        if actions.contains(text) {
            problem.help(format!("an action is written `[{text}]`")).fix_around(name.span, "[", "]")
        } else {
            problem.suggest(text, modules.iter().copied())
        }
    };
    let mut problems = Vec::new();
    for player in &model.players {
        problems.extend(player.modules.iter().filter(|name| !modules.contains(name.text.as_str())).map(unknown_module));
        let unknown = player.actions.iter().filter(|name| !actions.contains(name.text.as_str()));
        problems.extend(unknown.map(|name| unknown_action(name, actions.iter().copied())));
    }
    problems
}

fn check_names_differ(players: &[ast::Player], problems: &mut Problems) {
    let mut seen = FxHashMap::default();
    for ast::Player { name, .. } in players {
        let first = *seen.entry(&name.text).or_insert(name.span);
        problems.extend((first != name.span).then(|| duplicate("the player", name, first)));
    }
}

fn claims<'a>(
    players: &'a [ast::Player],
    noun: &str,
    listed: fn(&ast::Player) -> &[Name],
    problems: &mut Problems,
) -> Claims<'a> {
    let mut claims = Claims::default();
    for (index, player) in players.iter().enumerate() {
        for name in listed(player) {
            let (_, first) = *claims.entry(&name.text).or_insert((PlayerId::new(index), name.span));
            if first != name.span {
                let problem = Problem::new(Code::BadPlayer, format!("the {noun} `{}` is listed twice", name.text));
                let problem = problem.at(name.span, "again here").at(first, "first here");
                problems.push(problem.help(format!("each {noun} belongs to one player at most")));
            }
        }
    }
    claims
}
