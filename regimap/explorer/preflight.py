"""The cheap checks that come before a study spends its budget."""

from contextlib import suppress
from dataclasses import dataclass

from regimap.errors import InputError, at
from regimap.expressions import Expression
from regimap.models.contract import Observables
from regimap.models.forms.function import FunctionModel
from regimap.models.trials.clones import Unsound, try_clones
from regimap.models.trials.subject import Failed, Subject, differing
from regimap.spsc import EstimatorOptions
from regimap.spsc.question import Question

_MOST_STEPS = 5


@dataclass(frozen=True)
class Preflight:
    options: EstimatorOptions  # the study's, or what it falls back to
    runs: float = 0.0  # what the checks cost
    notices: tuple[str, ...] = ()


def preflight(question: Question, options: EstimatorOptions, seed: int) -> Preflight:
    """A model that runs whole is not tried, since that would cost a run: its first job tells the same."""
    model = question.model
    if not model.stepwise:
        return Preflight(options, notices=_taken_as_exact(question, options))
    subject = Subject(model, question.parameters, question.horizon, seed)
    steps = min(max(question.horizon // 8, 1), _MOST_STEPS)
    notices: tuple[str, ...] = ()
    try:
        _try_names(subject, question, steps)
        cloning = may_clone(question, options)
        if model.unruly:
            notices = _unrepeatable(subject, steps if cloning else 0)
        if cloning and not model.tidy:
            try_clones(subject, steps)
    except Failed:
        pass  # it may fail only here; the study itself finds out, and stores why
    except Unsound as reason:
        if options.method != "auto":
            raise InputError(
                f"model: {options.method} needs clones, but {model.name} cannot be cloned soundly: {reason} "
                'Or use method = "mc".'
            ) from reason
        options = options.model_copy(update={"method": "mc"})
        notices += (f"Using Monte Carlo, because {model.name} cannot be cloned soundly: {reason}",)
    return Preflight(options, subject.steps / question.horizon, notices)


def may_clone(question: Question, options: EstimatorOptions) -> bool:
    return question.model.stepwise and question.horizon > 1 and options.method != "mc" and not options.banks


def check_names(question: Question, observables: Observables) -> None:
    for table, formulas in (("solutions", question.solutions), ("measures", question.measures)):
        for name, formula in formulas.items():
            if isinstance(formula, Expression):
                with at(f"{table}.{name}"):
                    formula.check([*observables, *question.parameters])


def _try_names(subject: Subject, question: Question, steps: int) -> None:
    """Looking at the start is free, but some observables appear only once the model has moved."""
    with suppress(Failed, InputError), subject.trial(0) as trial:
        check_names(question, trial.observe(trial.start(1)))
        return
    check_names(question, subject.ending(0, steps))


def _unrepeatable(subject: Subject, steps: int) -> tuple[str, ...]:
    """Another seed runs in between, so that whatever leaks from one replication to the next can show."""
    first, _, again = (subject.ending(number, steps) for number in (0, 1, 0))
    return tuple(
        f"The same seed gave {subject.model.name} another {name!r}. If its replications share state, as in "
        "a list on the class or a default argument, no estimate holds. `regimap check` tells more."
        for name in differing(first, again)[:1]
    )


def _taken_as_exact(question: Question, options: EstimatorOptions) -> tuple[str, ...]:
    model = question.model
    if model.random or options.replications or not (isinstance(model, FunctionModel) and model.seems_random):
        return ()
    return (
        f"{model.name} takes no `rng`, so it is run once a point and its result is taken as exact, but "
        "it seems to draw random numbers. If so, give it `rng`, or set replications under [estimator].",
    )
