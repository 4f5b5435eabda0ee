//! Words a syntax error as the modeller would.

use std::ops::Range;

use itertools::Itertools;

use super::pasted::pasted_character;
use super::{Failure, ITEM_WORDS, OTHER_KEYWORDS, is_keyword, keyword_as_name};
use crate::diagnostic::{Code, Problem, shortened};
use crate::source::Span;
use crate::syntax::grammar::Rule;
use crate::syntax::tokens::{Token, too_deep};

/// These are keywords only where a declaration starts.
const GAME_WORDS: [&str; 2] = ["smg", "player"];

impl Failure<'_> {
    pub fn problem(&self) -> Problem {
        if self.expected.is_none() {
            return too_deep().at(self.source.span(self.found.range()), "");
        }
        let pasted = || pasted_character(self.source, self.found);
        pasted()
            .or_else(|| self.foreign_spelling())
            .or_else(|| self.decimal_comma())
            .or_else(|| self.broken_update())
            .or_else(|| self.broken_declaration())
            .unwrap_or_else(|| self.unexpected())
    }

    fn error(&self, range: Range<usize>, message: impl Into<String>, caption: impl Into<String>) -> Problem {
        Problem::new(Code::Syntax, message).at(self.source.span(range), caption)
    }

    fn last_range(&self) -> Range<usize> {
        self.before.last().unwrap_or(&self.found).range()
    }

    fn last_span(&self) -> Span {
        self.source.span(self.last_range())
    }

    fn found_span(&self) -> Span {
        self.source.span(self.found.range())
    }

    /// A comma with digits right before and after it. In a list, the grammar gives up only after the comma.
    fn decimal_comma(&self) -> Option<Problem> {
        let is_digit = |character: char| character.is_ascii_digit();
        let around =
            self.before.iter().copied().chain([self.found]).chain(self.after().take((self.found.text == ",").into()));
        let (earlier, whole, comma, fraction) = around.tail(4).collect_tuple()?;
        let is_decimal = comma.text == ","
            && whole.text.chars().all(is_digit)
            && fraction.text.starts_with(is_digit)
            && whole.end() + 1 == fraction.start
            && earlier.text != "."
            && !self.expects(Rule::dots);
        let problem = self.error(comma.range(), "a number is written with a decimal point", "");
        is_decimal.then(|| {
            problem.help(format!("write `{}.{}`", whole.text, fraction.text)).fix(self.source.span(comma.range()), ".")
        })
    }

    /// Habits from other languages.
    fn foreign_spelling(&self) -> Option<Problem> {
        let replace = |token: Token<'_>, right: &str| {
            let message = format!("PRISM writes `{}` as `{right}`", token.text);
            let problem = self.error(token.range(), message, "");
            Some(
                problem
                    .help(format!("replace `{}` with `{right}`", token.text))
                    .fix(self.source.span(token.range()), right),
            )
        };
        let in_system = self.first().text == "system";
        match self.found.text {
            "==" | ":=" => replace(self.found, "="),
            "&&" | "and" | "AND" if !self.before.is_empty() => replace(self.found, "&"),
            "||" | "or" | "OR" if !in_system && !self.before.is_empty() => replace(self.found, "|"),
            "<>" => replace(self.found, "!="),
            "~" => replace(self.found, "!"),
            "/*" | "#" => Some(
                self.error(self.found.range(), "PRISM has only `//` comments", "")
                    .help("start each line of the comment with `//`"),
            ),
            _ if matches!(self.back(1), "not" | "NOT") => replace(*self.before.last()?, "!"),
            _ => None,
        }
    }

    fn broken_update(&self) -> Option<Problem> {
        let here = |message: &str, help: &str| Some(self.error(self.found.range(), message, "").help(help));
        let Some(updates) = self.updates() else {
            let is_command = self.first().text == "[" && self.rule == Rule::module_item;
            return match self.found.text {
                "'" if is_command && self.back(3) == "=>" => {
                    let arrow = self.source.span(self.before[self.before.len() - 3].range());
                    Some(here("`=>` means \"implies\"", "a guard is followed by `->`")?.fix(arrow, "->"))
                }
                "'" if is_command => {
                    here("a guard cannot read a primed variable", "if the update starts here, put `->` before it")
                }
                _ => None,
            };
        };
        let starts_update = |token: &Token<'_>| matches!(token.text, "->" | ":" | "&" | "+");
        let opening = &self.before[self.before.len() - updates.len() - 1..];
        let unprimed = opening.iter().tuple_windows().find(|(before, open, name, equals)| {
            starts_update(before) && open.text == "(" && name.is_word() && equals.text == "="
        });
        let unprimed =
            unprimed.map(|(_, _, name, _)| *name).filter(|_| self.expects(Rule::colon) || self.found.text == "'");
        let at_equals = self.before.last().copied().filter(|_| self.expects(Rule::prime) && self.found.text == "=");
        if let Some(name) = at_equals.or(unprimed) {
            let problem = self.error(name.range(), "an updated variable needs a prime", "");
            return Some(
                problem.help(format!("write `({}'=…)`", name.text)).fix(self.source.span(name.range()).end(), "'"),
            );
        }
        let name = self.back(1);
        let depth: isize =
            updates.iter().map(|token| isize::from(token.text == "(") - isize::from(token.text == ")")).sum();
        let unbracketed = || here("an assignment needs brackets of its own", "write `(x'=1) & (y'=2)`");
        match self.found.text {
            "'" if self.back(2) == "(" && !matches!(self.back(3), "&" | "+" | "=") => self.missing_colon(),
            "'" if depth == 0 || self.back(2) == "&" => unbracketed(),
            "'" if self.back(2) == "(" => here(
                "a `)` or a probability is missing before this assignment",
                "write `0.5:(x'=1) & (y'=2) + 0.5:(x'=2)`",
            ),
            "'" => here(
                "a primed variable cannot be read",
                &format!("every right-hand side reads the old state: write `{name}`, or repeat its new value"),
            ),
            "(" | "true" if self.expects(Rule::colon) => self.missing_colon(),
            "(" if self.expects(Rule::ampersand) => {
                Some(here("assignments are joined by `&`", "add `&` before this")?.fix(self.last_span().end(), " &"))
            }
            "," if depth == 0 => {
                Some(here("assignments are joined by `&`", "replace `,` with `&`")?.fix(self.found_span(), " &"))
            }
            "[" if matches!(name, "->" | "+") => None,
            _ if name == "false" && self.expects(Rule::colon) => Some(
                self.error(self.last_range(), "`false` is not an update", "")
                    .help("`true` is the update that changes nothing")
                    .fix(self.last_span(), "true"),
            ),
            _ if self.expects(Rule::assignment) && self.found.is_word() && self.after().next()?.text == "'" => {
                unbracketed()
            }
            _ => None,
        }
    }

    fn missing_colon(&self) -> Option<Problem> {
        let problem = self.error(self.found.range(), "a `:` is missing between the probability and its update", "");
        // After a name, the grammar takes the update for a call and fails at its prime.
        let update = if self.found.text == "'" { self.before[self.before.len() - 2] } else { self.found };
        Some(problem.help("write `0.5 : (x'=1)`").fix(self.source.span(update.range()).start(), ": "))
    }

    fn broken_declaration(&self) -> Option<Problem> {
        let text = self.found.text;
        let here = |message: String, help: &str| Some(self.error(self.found.range(), message, "").help(help));
        let is_keyword = is_keyword(text);
        let follows = |symbol: &str| self.after().next().is_some_and(|next| next.text == symbol);
        match text {
            _ if self.lacks_semicolon() => Some(
                self.error(self.last_range(), "a semicolon is missing", "")
                    .help("add `;` after this")
                    .fix(self.last_span().end(), ";"),
            ),
            _ if self.rule == Rule::module_item && self.is_misspelt("endmodule") => Some(
                self.error(self.first().range(), format!("`{}` does not end a module", self.first().text), "")
                    .help("did you mean `endmodule`?")
                    .fix(self.source.span(self.first().start..self.resume()), "endmodule"),
            ),
            _ if self.expects(Rule::dots) && matches!(text, "," | ":" | "." | "]") => {
                let problem = here("a range has two dots between its bounds".into(), "write `[0..3]`")?;
                Some(if text == "]" { problem } else { problem.fix(self.found_span(), "..") })
            }
            _ if self.expects(Rule::variable_type) => here(
                format!("a variable cannot be of type `{text}`"),
                "write a range such as `[0..3]`, or `bool`, or `int`",
            ),
            "=" if self.expects(Rule::kw_init) && self.back(1) != "init" => {
                let problem = here("an initial value follows the word `init`".into(), "write `x : [0..3] init 1;`")?;
                let value = self.after().next().map_or(self.found.end(), |value| value.start);
                Some(problem.fix(self.source.span(self.last_range().end..value), " init "))
            }
            _ if matches!(self.back(1), "prob" | "rate" | "float" | "real") && self.back(2) == "const" => Some(
                self.error(self.last_range(), format!("`{}` is not a type of constant", self.back(1)), "")
                    .help("write `const double`")
                    .fix(self.last_span(), "double"),
            ),
            "formula" if self.rule == Rule::property_item => {
                here("a property file cannot declare formulas".into(), "declare it in the model, or use a label")
            }
            _ if is_keyword && (follows(":") || follows("'") || self.expects(Rule::name) && !self.starts_line()) => {
                Some(keyword_as_name(text, self.found_span()))
            }
            _ if self.rule == Rule::item && self.before.is_empty() && (text == "[" || follows(":")) => here(
                "variables and commands belong in a module".into(),
                "put this between `module NAME` and `endmodule`",
            ),
            _ if self.rule == Rule::item && self.before.is_empty() => {
                let message = format!("expected a declaration, found {}", self.found_in_words());
                let general = "a model consists of its type, `const`, `formula`, `global`, `module`, `label`, `rewards`, `init`, `system` and `player`";
                let keywords = ITEM_WORDS.into_iter().chain(OTHER_KEYWORDS).chain(GAME_WORDS).filter(|_| !is_keyword);
                Some(self.error(self.found.range(), message, "").help(general).suggest(text, keywords))
            }
            _ if self.rule == Rule::module_item && self.before.len() <= 1 && self.first().text != "[" => {
                let problem = self.error(self.first().range(), "expected a variable, a command or `endmodule`", "");
                Some(
                    problem
                        .help("a variable is declared as `x : [0..3];`, and a command starts with `[]` or `[action]`"),
                )
            }
            _ => None,
        }
    }

    fn found_in_words(&self) -> String {
        match self.found.text {
            "" => "the end of the text".to_owned(),
            text => format!("`{}`", shortened(text, 40)),
        }
    }

    fn unexpected(&self) -> Problem {
        let mut open = Vec::new();
        for token in &self.before {
            match token.text {
                "(" | "[" | "{" => open.push(*token),
                ")" | "]" | "}" => drop(open.pop()),
                _ => {}
            }
        }
        let range = if self.found.text.is_empty() { self.last_range() } else { self.found.range() };
        if self.found.text == ")" && open.is_empty() && !self.expects(Rule::number) {
            return self
                .error(range, "this `)` closes no bracket", "")
                .help("remove it, or add the `(` that is missing")
                .fix(self.found_span(), "");
        }
        let expected = self.expected.iter().flatten().filter_map(|&rule| in_words(rule));
        let wants_value = self.expects(Rule::number);
        let mut wanted = expected
            .filter(|words| !wants_value || !matches!(*words, "a name" | "`(`" | "`init`"))
            .unique()
            .collect_vec();
        let message = match wanted.pop() {
            Some(last) if wanted.is_empty() => format!("expected {last}, found {}", self.found_in_words()),
            Some(last) => format!("expected {} or {last}, found {}", wanted.join(", "), self.found_in_words()),
            None => format!("{} cannot stand here", self.found_in_words()),
        };
        let problem = self.error(range, message, "");
        let wants_closing =
            [Rule::close, Rule::close_square, Rule::close_curly].into_iter().any(|rule| self.expects(rule));
        match open.last().filter(|_| wants_closing) {
            Some(bracket) => problem.at(self.source.span(bracket.range()), "this bracket is still open"),
            None if self.rule == Rule::settings => problem.help("write `--const N=3,p=0.5`, or `N=2:8` to sweep"),
            None if self.rule == Rule::lone_coalition => {
                problem.help("write names or numbers, as in `--coalition p1,3`; `*` is everybody, and '' nobody")
            }
            None if self.rule == Rule::item && self.first().text == "player" => {
                problem.help("write `player NAME module, [action] endplayer`")
            }
            None => problem,
        }
    }
}

/// What the modeller calls the thing that a rule reads, if it is worth listing.
fn in_words(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::number | Rule::expression | Rule::formula_chain | Rule::bound | Rule::property | Rule::reward => {
            "an expression"
        }
        Rule::name | Rule::renaming | Rule::setting | Rule::variable => "a name",
        Rule::infix | Rule::then_arm => "an operator",
        Rule::branch | Rule::assignment => "an update such as `(x'=1)`",
        Rule::process | Rule::process_term => "a module",
        Rule::possession => "a module, an `[action]`",
        Rule::member => "a player",
        Rule::parallel => "`||`",
        Rule::filter_operator => "a filter such as `forall`",
        Rule::close => "`)`",
        Rule::open_square => "`[`",
        Rule::close_square => "`]`",
        Rule::close_curly => "`}`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::semicolon => "`;`",
        Rule::equals => "`=`",
        Rule::dots => "`..`",
        Rule::arrow => "`->`",
        Rule::left_arrow => "`<-`",
        Rule::plus => "`+`",
        Rule::ampersand => "`&`",
        Rule::prime => "`'`",
        Rule::kw_init => "`init`",
        Rule::kw_endinit => "`endinit`",
        Rule::kw_endmodule => "`endmodule`",
        Rule::kw_endplayer => "`endplayer`",
        Rule::kw_endsystem => "`endsystem`",
        _ => return None,
    })
}
