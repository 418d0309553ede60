"""DFTCalc's inspections in terms of ours, and the cases in which the two differ.

There, a finding sends a repair order to every listed event. That is `renews_all`, and it changes nothing
unless an event can be worn without showing it.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from firerel_fast._support._checks import positive, whole
from firerel_fast.errors import InputError
from firerel_fast.formats._export import number_text
from firerel_fast.formats._galileo_events import number
from firerel_fast.laws import Erlang, Exponential, Law, Probability
from firerel_fast.model import Component, Inspection

KEYWORD = re.compile(r"(\d{0,9})insp(?![a-z_]*=)(.*)", re.IGNORECASE)


def _staged(count: int, rate: float) -> Law:
    return Erlang(count, rate) if count > 1 else Exponential(rate)


def stages(law: object) -> tuple[int, float] | None:
    """The number of a law's stages and the rate of each, if it is made of such."""
    if isinstance(law, Erlang):
        return law.phases, law.rate
    return (1, law.rate) if isinstance(law, Exponential) else None


def period(keyword: re.Match[str], parameters: Mapping[str, float]) -> float | Law:
    count = int(keyword[1] or 0)
    what = "an inspection's rate" if count else "an inspection's period"
    if not keyword[2]:
        raise InputError("an inspection needs its period, as in insp720, or stages and a rate, as in 2insp4")
    value = positive(number(what, keyword[2], parameters), what)
    return _staged(count, value) if count else value


def keyword_of(every: float | Law) -> str | None:
    if isinstance(every, float):
        return f"insp{number_text(every)}"
    return None if (form := stages(every)) is None else f"{form[0]}insp{number_text(form[1])}"


def inspected(part: Component, interval: float) -> Component:
    """A basic event as it is when an inspection lists it. Its wear shows after `interval` stages."""
    if isinstance(part.life, Probability):
        part = part._replace(life=Exponential(0.0), initial=part.life.p)
    seen = whole(interval, "interval", 0)
    if (form := stages(part.life)) is None:
        if seen:
            raise InputError(f"interval counts stages, which a {part.life.name} life does not have")
    elif 0 < seen < form[0]:
        part = part._replace(defect=_staged(seen, form[1]), life=_staged(form[0] - seen, form[1]))
    return part._replace(detected=0.0 if part.repair else 1.0, drawn_once=part.susceptible != 1)


def hides_wear(part: Component) -> bool:
    """Whether it can be worse than new while an inspection finds nothing."""
    form = stages(part.life if part.defect is None else part.defect)
    return form is None or form[0] > 1


def ties(on: Sequence[str], components: Mapping[str, Component]) -> bool:
    """Whether `renews_all` makes a difference to an inspection of these components."""
    return len(on) > 1 and any(hides_wear(components[name]) for name in on)


def differences(
    inspections: Mapping[str, Inspection], components: Mapping[str, Component]
) -> Iterator[tuple[str, str]]:
    """What DFTCalc's rules and ours read otherwise, each with the name of its component."""
    visits = Counter(chain.from_iterable(plan.on for plan in inspections.values()))
    for plan in inspections.values():
        is_tied = plan.renews_all and ties(plan.on, components)
        for name in plan.on:
            part = components[name]
            # There, the repair of a working event takes time, in which it goes on wearing.
            if part.repair and part.defect:
                yield "a repair time for an event whose wear an inspection can see", name
            elif part.repair and is_tied and hides_wear(part):
                yield "a repair time for a worn event that another's failure sends to repair", name
            if part.restored and part.defect:
                yield "res for an event whose wear an inspection can see", name
            # There, an inspection remembers a failure that another has mended.
            if is_tied and visits[name] > 1:
                yield "a second inspection of an event whose failure renews worn ones", name
