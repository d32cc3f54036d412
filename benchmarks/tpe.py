"""The peer of afekit's search: Optuna's TPE, on the same variables, start, sizing, simulations and margins."""

import optuna

from afekit.sizing.candidates import BROKEN, Candidate, Demands
from afekit.sizing.trials import Trial, Tried, try_design
from afekit.sizing.tuning import Brief
from afekit.sizing.variables import variables_of

WORST_OBJECTIVE = 1e3


def judge(suite, runner, values):
    """One design, sized and then simulated at every point."""
    demands = Demands(suite)
    requests = {at: demands.request(at) for at in demands.bounds}
    trial = Trial(Brief(suite.main.plan.nominal, {}, values), requests)
    (tried,) = runner.map(try_design, {"": suite.main.subject}, [trial], suite.main.subject.identity)
    if not isinstance(tried, Tried) or not tried.choices:
        return Candidate(values)
    return demands.judged(tried.choices, dict(zip(requests, tried.figures, strict=True)))


def tpe_designs(suite, runner, count, seed=1):
    """The designs that TPE tries, in order. It knows no budget, so the first N are its search of N designs."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    variables = variables_of(suite.main)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, multivariate=True))
    study.enqueue_trial({variable.name: variable.value(variable.start) for variable in variables})
    designs = []
    for _ in range(count):
        trial = study.ask()
        design = judge(suite, runner, {variable.name: suggested(trial, variable) for variable in variables})
        for metric in suite.main.model.limits:
            misses = [miss for demand, miss in design.misses.items() if demand.metric == metric]
            trial.set_constraint(metric, max(misses, default=BROKEN))
        study.tell(trial, min(design.objective, WORST_OBJECTIVE))
        designs.append(design)
    return designs


def suggested(trial, variable):
    value = trial.suggest_float(variable.name, variable.low.value, variable.high.value, log=variable.is_logarithmic)
    return variable.text(variable.position(value))
