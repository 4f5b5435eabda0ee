//! Produces the evidence that was asked for, for one verdict.

use super::job::{Aim, Job, Task, Work};
use super::options::{Options, StrategyFormat};
use crate::check::numbers::Calculator;
use crate::check::{Checker, Subject};
use crate::diagnostic::{Code, Problem};
use crate::evidence::certify::Claim;
use crate::evidence::dot::Picture;
use crate::evidence::explain::Explainer;
use crate::evidence::explain::number::{NumberExplainer, RequiredBound};
use crate::evidence::infinity::endless_rewards;
use crate::evidence::rules::table;
use crate::evidence::{ClosedLoop, strategy_model, winning_label};
use crate::graph::{Choices, Set, Sets, Space, States};
use crate::language::Comparison;
use crate::property::formula::{Formula, FormulaId, Horizon, Measure, Method, Quantity, QuantityId};
use crate::property::interval::Interval;
use crate::report::{Answer, Export, Files, Number};
use crate::solve::Quantifier;

pub fn bare_picture<S: Space>(space: &S) -> String {
    Picture { space, title: "", winning: None, targets: &space.graph().no_states(), strategy: None }.dot()
}

/// A verdict of the form "some scheduler…", or the negation of one.
#[derive(Clone, Copy)]
struct Quantified {
    quantifier: Quantifier,
    path: FormulaId,
    negated: bool,
}

pub fn back_up<S: Space>(
    job: &Job,
    task: &Task,
    checker: &mut Checker<'_, S>,
    answer: &mut Answer,
    files: &mut Files,
) -> Result<(), Problem> {
    // A strategy for a number has been written with it.
    let lighter = (job.options.strategy.is_some() && job.is_optimised(task))
        .then(|| Job { options: Options { strategy: None, ..job.options }, ..job.clone() });
    let job = lighter.as_ref().unwrap_or(job);
    let options = job.options;
    let is_decided = answer.winning.is_some() || options.initial_only && answer.holds.is_some();
    match task.verdict() {
        Some(verdict) if is_decided => provide(job, task, job.formulas.witnessed(verdict), checker, answer, files)?,
        Some(_) if options.export_winning || options.strategy.is_some() => {
            let problem = Problem::new(Code::NothingChecked, "nothing is exported, as some states stay undecided");
            return Err(problem.help("ask with a bound of 0 or 1, such as `Pmax>=1` or `Pmax>0`"));
        }
        _ => {}
    }
    let Some((quantity, measure)) = job.measure(task).filter(|_| matches!(task.work, Work::Query(_))) else {
        return Ok(());
    };
    answer.is_explainable |= job.threshold(task).is_some() && job.allows_numbers() && !options.initial_only;
    if !options.explain {
        return Ok(());
    }
    let top = job.formulas.approximations(measure.top)[0];
    if job.expectation(task).is_some() && checker.states(top)?.meets(checker.space.initial()) {
        return explain_infinity(job, task, top, checker, answer);
    }
    // An objective has its own explanation, to which only a number between 0 and 1 adds something.
    if task.aim.is_some() && answer.number.is_none_or(Number::is_exact) {
        return Ok(());
    }
    let lines = match explain_number(job, task, (quantity, measure), checker) {
        Err(Problem { code: Code::TooLarge, message, .. }) => vec![format!("It cannot be explained: {message}.")],
        other => other?,
    };
    if task.aim.is_none() || !job.program.is_chain() {
        answer.explanation.extend(lines);
    }
    Ok(())
}

impl Job {
    /// The bound with which a task compares one probability or expectation, unless qualitative analysis settles that.
    fn threshold(&self, task: &Task) -> Option<RequiredBound> {
        let Formula::Compare((_, relation, bound)) = *self.formulas.get(task.verdict()?) else { return None };
        let Quantity::Constant(bound) = self.formulas.quantity(bound) else { return None };
        let is_order =
            matches!(relation, Comparison::Less | Comparison::AtMost | Comparison::AtLeast | Comparison::Greater);
        self.measure(task).filter(|(_, measure)| is_order && measure.method.is_some())?;
        let (low, high) = Interval::from(bound.clone()).in_doubles()?;
        Some(RequiredBound { relation, bound: low.midpoint(high) })
    }
}

fn explain_number<S: Space>(
    job: &Job,
    task: &Task,
    (quantity, measure): (QuantityId, Measure),
    checker: &mut Checker<'_, S>,
) -> Result<Vec<String>, Problem> {
    let space = checker.space;
    let graph = space.graph();
    let is_chain = job.program.is_chain();
    let failing = task.verdict().map(|verdict| checker.truth(verdict)).transpose()?;
    let breach =
        failing.and_then(|truth| space.least(&space.initial().minus(&truth.possibly))).zip(job.threshold(task));
    let without = match () {
        () if !job.allows_numbers() => Some("This run computes no numbers, so it cannot explain one."),
        () if is_chain && breach.is_none() => Some("A chain has nothing to choose: chance alone gives this number."),
        () if is_chain => None,
        () if job.options.fair => Some("A fair scheduler must vary its choices, so there is no pure strategy to show."),
        () => (!job.is_optimised(task)).then_some("No strategy is computed for this kind of number."),
    };
    if let Some(why) = without {
        return Ok(vec![why.to_owned()]);
    }
    // A chain needs only the memory of the controller, which takes no numbers.
    let start = match is_chain {
        true => graph.no_states(),
        false if Job::is_small(&graph.count_states(graph.states())) => graph.states().clone(),
        false => space.initial().clone(),
    };
    let has_memory = |method: Method| match method {
        Method::Probability(..) => true,
        Method::Expectation(expectation) => matches!(expectation.horizon, Horizon::Steps(_)),
        Method::Timed(_) | Method::LongRun(..) | Method::Equal(_) => false,
    };
    let controller = (!is_chain || measure.method.is_some_and(has_memory))
        .then(|| {
            Calculator::new(checker, &mut Default::default(), job.options.precision, &|_, _, _| {})
                .controller(quantity, measure, &start)
        })
        .transpose()?;
    let [measure, _] = job.formulas.measure_approximations(measure);
    let mut explainer = NumberExplainer {
        checker,
        program: &job.program,
        sources: &job.sources,
        measure,
        controller: controller.as_ref(),
    };
    let mut lines = explainer.rules(&start)?;
    if let Some((state, threshold)) = breach {
        lines.extend(explainer.breaking_path(state, threshold)?);
    }
    Ok(lines)
}

/// `top` holds where the expectation of the task is infinite.
fn explain_infinity<S: Space>(
    job: &Job,
    task: &Task,
    top: FormulaId,
    checker: &mut Checker<'_, S>,
    answer: &mut Answer,
) -> Result<(), Problem> {
    let total =
        job.expectation(task).filter(|(measure, own)| own.horizon == Horizon::Total && measure.opponents.is_none());
    answer.explanation = match (job.formulas.as_quantified(top), total) {
        (None, Some((_, expectation))) => endless_rewards(checker, &job.sources, expectation)?,
        (None, None) => vec!["The expected total is infinite.".to_owned()],
        (Some((quantifier, path, negated)), _) => {
            // The verdict that fails is that the goal is sure.
            let quantified = Quantified { quantifier, path, negated: !negated };
            let job = &Job { options: Options { explain: true, ..Options::default() }, ..job.clone() };
            let winning = &checker.graph().complement(&checker.states(top)?);
            Strategist { job, task, winning, quantified, certify: false }.provide(
                checker,
                answer,
                &mut Files::new(),
            )?;
            let why = "The expectation is infinite, because the goal can be missed with a probability above 0.";
            std::iter::once(why.to_owned()).chain(std::mem::take(&mut answer.explanation)).collect()
        }
    };
    Ok(())
}

fn provide<S: Space>(
    job: &Job,
    task: &Task,
    verdict: FormulaId,
    checker: &mut Checker<'_, S>,
    answer: &mut Answer,
    files: &mut Files,
) -> Result<(), Problem> {
    let space = checker.space;
    let options = job.options;
    let quantified =
        job.formulas.as_quantified(verdict).map(|(quantifier, path, negated)| Quantified { quantifier, path, negated });
    let scheduled = quantified.filter(|quantified| quantified.quantifier != Quantifier::SomePath);
    answer.is_explainable = scheduled.is_some() && !options.initial_only;
    if options.export_winning {
        files.push((Export::WinningLabel, winning_label(space, &checker.states(verdict)?)?));
    }
    let certify = options.certify && task.aim.is_some_and(|aim| aim != Aim::Automaton);
    let bold = match scheduled.filter(|_| certify || options.explain || options.dot || options.strategy.is_some()) {
        Some(quantified) => {
            let winning = &checker.states(verdict)?;
            Strategist { job, task, winning, quantified, certify }.provide(checker, answer, files)?
        }
        None => None,
    };
    if options.explain && scheduled.is_none() && job.measure(task).is_none() {
        answer.explanation = vec![
            "Only an objective, or one `P`, `R`, `S` or `T` operator, can be explained. Ask about a part of this."
                .to_owned(),
        ];
    }
    if options.dot {
        let targets = quantified.map_or(Ok(space.graph().no_states()), |Quantified { path, negated, .. }| {
            checker.highlighted(path, negated)
        })?;
        let winning = checker.states(verdict)?;
        let picture = Picture {
            space,
            title: &answer.headline,
            winning: Some(&winning),
            targets: &targets,
            strategy: bold.as_ref(),
        };
        files.push((Export::Picture, picture.dot()));
    }
    Ok(())
}

struct Strategist<'a, S: Space> {
    job: &'a Job,
    task: &'a Task,
    /// Where the verdict holds.
    winning: &'a States<S>,
    quantified: Quantified,
    certify: bool,
}

impl<S: Space> Strategist<'_, S> {
    /// Returns the choices that the strategy makes where it succeeds.
    fn provide(
        &self,
        checker: &mut Checker<'_, S>,
        answer: &mut Answer,
        files: &mut Files,
    ) -> Result<Option<Choices<S>>, Problem> {
        let Self { job, task, quantified: Quantified { quantifier, path, negated }, .. } = *self;
        let space = checker.space;
        let graph = checker.space.graph();
        let options = job.options;
        let winning = if negated { graph.complement(self.winning) } else { self.winning.clone() };
        let reduction = checker.reduce(path, quantifier)?;
        let pure = reduction.controller(&reduction.solve(quantifier, options.fair, None));
        let controller = if options.fair { pure.made_fair(graph) } else { pure };
        let closed = ClosedLoop::new(graph, &controller);
        let needs_spoiler = self.certify || options.explain || options.dot;
        let spoiler = reduction.opponents.as_ref().filter(|_| needs_spoiler).map(|_| reduction.spoiler(quantifier));
        let spoiling = spoiler.as_ref().map(|spoiler| ClosedLoop::new(graph, spoiler));

        if self.certify {
            let claim = Claim {
                graph,
                objective: &reduction.objective,
                surely: quantifier == Quantifier::AlmostSure,
                winning: &winning,
            };
            let checked = match reduction.opponents.as_ref().zip(spoiling.as_ref()) {
                Some((opponents, spoiling)) => claim.check_game(opponents, [&closed, spoiling]),
                None if options.fair => claim.check_fair(),
                None => claim.check(&closed),
            };
            answer.certified = Some(checked.is_ok());
            checked.map_err(|flaw| {
                Problem::new(Code::CertificateFailed, format!("the answer is not certified: {}", flaw.in_words()))
                    .help("this is a bug in mdpcheck")
            })?;
        }
        if options.explain {
            let priorities = checker.priorities(job.formulas.stripped(path).0)?;
            let objective = (!reduction.has_automaton()).then_some(&reduction.objective);
            // A game is explained from the side of its coalition.
            let (wanted, is_negated) = (job.formulas.contest(path).0, negated && spoiling.is_none());
            let subject = if task.aim.is_none() { Subject::new(checker, wanted, is_negated)? } else { None };
            let explainer = Explainer {
                space,
                sources: &job.sources,
                closed: &closed,
                objective,
                winning: &winning,
                priorities: &priorities,
                terms: &task.terms,
                subject,
                fair: options.fair,
            };
            answer.explanation = match &spoiling {
                Some(spoiling) => explainer.game_lines(spoiling, negated),
                None => explainer.lines(negated),
            };
        }
        if options.strategy.is_some() {
            files.extend(export_strategy(job, space, &closed, &closed.domain(&winning))?);
        }
        let spoiling = spoiling.map_or_else(|| graph.no_choices(), |own| own.choices_from(&graph.complement(&winning)));
        Ok((options.dot && !job.program.is_chain()).then(|| closed.choices_from(&winning).union(&spoiling)))
    }
}

/// The file of a strategy, if one was asked for. Rules cover the states of the closed loop in `domain`.
pub fn export_strategy<S: Space>(
    job: &Job,
    space: &S,
    closed: &ClosedLoop<'_, S::Graph>,
    domain: &States<S>,
) -> Result<Option<(Export, String)>, Problem> {
    let controller = closed.controller;
    Ok(match job.options.strategy {
        Some(StrategyFormat::Table) => {
            let table = table(space, &job.sources, controller, |mode| closed.layers.states_in(domain, mode))?;
            Some((Export::StrategyRules, table.to_json()))
        }
        Some(StrategyFormat::Model) => Some((Export::StrategyModel, strategy_model(space, controller)?)),
        None => None,
    })
}
