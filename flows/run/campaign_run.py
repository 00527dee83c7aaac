"""A whole run: recall the history → search → verify the finalists → round to order → summary.

The Prefect flow and `--direct` both call `execute`; only the engine differs.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace

from springopt.flows import webhook
from springopt.flows.run.engine import Engine, whole_number
from springopt.flows.run.interruption import Interrupted, on_stop_signals
from springopt.flows.run.job import CampaignJob
from springopt.flows.run.lease import leased_run
from springopt.flows.run.model_changes import in_present_edition
from springopt.flows.run.ordering import find_design_to_order, reserved_trials
from springopt.flows.run.pipeline import SearchStart, State
from springopt.flows.run.recorder import Tally, lacking_a_metric
from springopt.flows.run.rule_search import search_within_rules
from springopt.flows.run.stages import expect_run
from springopt.flows.verify.finalists import (
    require_elements,
    search_until_verified,
    verified_to_order,
)
from springopt.formats.campaign.document import Source
from springopt.formats.campaign.reader import read_campaign
from springopt.models.compiled.on_demand import expect_solves
from springopt.objectives.campaign import Campaign
from springopt.objectives.outcome import Advice, Outcome, Standings, Summary
from springopt.objectives.production.order_sizes import is_orderable_as_searched
from springopt.objectives.production.stock import made_to_order
from springopt.objectives.rules.advice import within_rules
from springopt.objectives.soundness import with_verdict
from springopt.objectives.trial import Judgement, Trial
from springopt.objectives.variables import Parts
from springopt.search.samplers import SamplerChoice
from springopt.storage import Store

MOST_TRIALS = 100_000_000
# The first search's share of the budget, where a second follows: for yield, or after stock parts.
_FIRST_SHARE = 0.7
# A smaller relative gain is the solver's noise, and no improvement to report.
_LEAST_IMPROVEMENT = 1e-6
_STOCK_STARTS = 20  # The best stock parts, from which the search for a custom part starts.


def load_campaign(
    path: Source | Campaign,
    trials: int | None = None,
    seed: int | None = None,
    choice: SamplerChoice | None = None,
) -> Campaign:
    """The campaign as it is now, with another budget, seed or sampler if one is given."""
    campaign = path if isinstance(path, Campaign) else read_campaign(path)
    campaign = (choice or SamplerChoice()).applied_to(campaign)
    search = campaign.search
    if trials is not None:
        search = replace(search, trials=whole_number("trials", trials, 0, MOST_TRIALS))
    if seed is not None:
        search = replace(search, seed=whole_number("seed", seed, 0, 2**63 - 1))
    return replace(campaign, search=search)


def execute(
    campaign: Campaign,
    store: Store,
    engine: Engine,
    *,
    kind: str = "search",
    on_progress: Callable[[Tally], None] | None = None,
    choice: SamplerChoice | None = None,
    until: Callable[[Trial], bool] | None = None,
) -> Summary:
    """Makes one run, from its row in the store to its summary and the webhook's message.

    With `until`, it ends after the first round that has a trial for which that is true.
    Raises `Interrupted`, with the summary so far, if Ctrl-C or SIGTERM ends the run.
    """
    stop, seed = engine.stop, campaign.search.seed
    with (
        webhook.told_of_failure(campaign.webhook, campaign.name),
        on_stop_signals(stop.receive),
        ExitStack() as lease,
    ):
        require_elements(campaign)
        expect_run(campaign)
        lease.callback(expect_solves, 0)
        campaign = in_present_edition(campaign, store, engine)
        run = lease.enter_context(
            leased_run(store, campaign, seed=seed, kind=kind, **engine.provenance())
        )
        engine.run_began(store, run.id, campaign.name)
        job = CampaignJob(store, run, engine, Tally(listener=on_progress), choice, until)
        before = store.standings(campaign)
        state = store.search_state(campaign.name)
        custom, reserved = None, reserved_trials(campaign)
        budget = campaign.search.trials - reserved
        if campaign.parts:
            outcome, state, custom = _search_stock(job, campaign, campaign.parts, budget, state)
        else:
            outcome, state = _search(job, campaign, budget, state)
        to_order = _design_to_order(job, campaign, reserved)
        if reserved and outcome.ended_by == "budget" and not campaign.search.verify:
            outcome, state = _spend_the_rest(job, campaign, outcome, state)
        summary = _summarise(job, campaign, before, outcome, custom, to_order)
        store.finish_run(run.id, "interrupted" if stop else "completed", summary.outcome, state)
    webhook.tell_of_result(summary)
    if stop.signal_number:
        raise Interrupted(stop.signal_number, summary)
    return summary


def _search(
    job: CampaignJob, campaign: Campaign, budget: int, state: State, borrowed: Sequence[Trial] = ()
) -> tuple[Outcome, State]:
    """With `verify`, in rounds: each search's aim is corrected by the elements' last results."""

    def search(aim: Campaign, allowed: int) -> Outcome:
        nonlocal state
        outcome, state = _pursue(SearchStart(job, campaign, aim, allowed, state, borrowed))
        return outcome

    if campaign.search.verify:
        return search_until_verified(job, campaign, budget, search), state
    return search(campaign, budget), state


def _design_to_order(job: CampaignJob, campaign: Campaign, budget: int) -> Trial | None:
    if not campaign.search.verify:
        return find_design_to_order(job, campaign, budget)
    end = job.tally.trials + budget
    return verified_to_order(
        job, campaign, lambda aim: find_design_to_order(job, campaign, end - job.tally.trials, aim)
    )


def _pursue(start: SearchStart) -> tuple[Outcome, State]:
    """Spends the budget, on one search or, with tolerances, on two.

    A search sees only a linear estimate of the production yield. So the first one's finalists are
    verified by sampling, and the second corrects the estimate by what that showed.
    """
    job, campaign, aim, budget, state, _ = start
    if not campaign.tolerances:
        return search_within_rules(start)
    from springopt.flows.run.verification import Finalists
    from springopt.objectives.production.yield_sampling import in_terms_of_yield

    finalists = Finalists(job, campaign, aim)
    end = job.tally.trials + budget
    for share in (_FIRST_SHARE, 1):
        allowed = math.ceil(share * (end - job.tally.trials))
        outcome, state = search_within_rules(
            start._replace(aim=finalists.aim, budget=allowed, state=state)
        )
        job.engine.call("verify the finalists", Finalists.verify, finalists)
        if outcome.ended_by != "budget":
            break
    best = job.store.standings(aim).best
    advice = in_terms_of_yield(outcome.advice, campaign, best) if best else Advice()
    # Only the finalists' yields are known, so trying every design proves no optimum.
    return replace(outcome, advice=advice, exact=False), state


def _spend_the_rest(
    job: CampaignJob, campaign: Campaign, outcome: Outcome, state: State
) -> tuple[Outcome, State]:
    """Searches on with what the design to order left over.

    The longer search's advice stands, unless it was unsettled or the best design changes.
    """
    if (rest := campaign.search.trials - job.tally.trials) <= 0:
        return outcome, state
    before = job.store.standings(campaign)
    later, state = _search(job, campaign, rest, state)
    is_settled = outcome.advice.agreement and outcome.advice.agreement.settled
    if is_settled and not _improved(campaign, before, job.store.standings(campaign)):
        return replace(outcome, ended_by=later.ended_by), state
    return later, state


def _search_stock(
    job: CampaignJob, campaign: Campaign, parts: Parts, budget: int, state: State
) -> tuple[Outcome, State, Trial | None]:
    """The best stock part; then, with the rest of the budget, the best part made to order."""
    designs = math.prod(variable.count or math.inf for variable in campaign.variables)
    untried = designs - job.store.count(campaign)
    stock_budget = budget if untried <= budget else math.ceil(_FIRST_SHARE * budget)
    outcome, state = _search(job, campaign, stock_budget, state)
    if campaign.model.composition and campaign.model.composition.columns:
        return outcome, state, None  # A part made to order has no price, or the like, in the table.
    custom = made_to_order(campaign, parts)
    rest = budget - job.tally.trials
    if rest and outcome.ended_by in ("budget", "exhausted", "patience"):
        stock = job.store.ranked(campaign, _STOCK_STARTS)
        borrowed = [trial for trial in stock if set(trial.parameters) == set(custom.input_names)]
        outcome = replace(outcome, ended_by=_search(job, custom, rest, None, borrowed)[0].ended_by)
    return outcome, state, job.store.standings(custom).best


def _summarise(
    job: CampaignJob,
    campaign: Campaign,
    before: Standings,
    outcome: Outcome,
    custom: Trial | None,
    to_order: Trial | None,
) -> Summary:
    after = job.store.standings(campaign)
    # If every design lacked a metric, the nearest of them says why.
    best = after.best or job.store.standings(lacking_a_metric(campaign)).best
    if to_order:
        to_order = with_verdict(campaign, job.store.trial(to_order.id or 0))
    elif after.best and after.best.feasible and is_orderable_as_searched(campaign):
        to_order = after.best
    was_feasible = before.best is not None and before.best.feasible
    outcome = replace(
        outcome,
        ended_by="interrupt" if job.stop else outcome.ended_by,
        best_trial=after.best.id if after.best else None,
        advice=within_rules(outcome.advice, campaign, bool(after.best and after.best.feasible)),
        improved=_improved(campaign, before, after),
        first_feasible=after.best is not None and after.best.feasible and not was_feasible,
        custom_trial=custom.id if custom else None,
        order_trial=to_order.id if to_order else None,
        sought_order=not (job.stop or job.has_found),
        seconds=job.seconds,
    )
    counts = job.tally.trials, job.tally.feasible
    return Summary(
        campaign.name,
        job.run.id,
        *counts,
        best,
        after.front,
        outcome,
        campaign,
        custom,
        to_order,
    )


def _improved(campaign: Campaign, before: Standings, after: Standings) -> bool:
    """Whether some leading design is now better, in some respect, than each that led before."""

    def leaders(standings: Standings) -> list[Judgement]:
        trials = standings.front or ([standings.best] if standings.best else [])
        return [campaign.judge(trial) for trial in trials]

    earlier = leaders(before)
    return any(all(_gains_on(new, old) for old in earlier) for new in leaders(after))


def _gains_on(new: Judgement, old: Judgement) -> bool:
    """By a better `Tier`; if feasible, by the rules and then any objective; or by the violation."""
    if new.tier != old.tier or (new.feasible and new.violation != old.violation):
        return new[:2] < old[:2]
    now, before = (j.costs if j.feasible else (j.violation,) for j in (new, old))
    return any(n < b - _LEAST_IMPROVEMENT * abs(b) for n, b in zip(now, before, strict=True))
