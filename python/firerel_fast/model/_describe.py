"""Laws and maintenance in words, for summaries, reports and drawings."""

from firerel_fast.laws import Law
from firerel_fast.model._elements import Component, Inspection, Replacement
from firerel_fast.model._model import Model


def label_of(model: Model, name: str) -> str:
    """The event's label, or its name where it has none."""
    return getattr(model.gates.get(name) or model.components.get(name), "label", "") or name


def law_text(law: object) -> str:
    if not isinstance(law, Law):
        return str(law or "")
    numbers = (f"{key} {value:.6g}" for key, value in law.parameters.items() if not isinstance(value, tuple))
    return f"{law.name}: {', '.join(numbers)}".removesuffix(": ")


def upkeep_phrases(part: Component) -> list[str]:
    phrases = [f"detected {part.detected:g}"] * (part.detected != 1) + ["defect first"] * (
        part.defect is not None
    )
    return phrases + ([f"replaced at {part.replace_at:g}"] if part.replace_at else [])


def schedule_phrases(plan: Inspection | Replacement) -> list[str]:
    phrases = [
        f"every {plan.every:g}"
        if isinstance(plan.every, float)
        else f"random period ({law_text(plan.every)})"
    ]
    if plan.first is not None:
        phrases.append(f"first at {plan.first:g}")
    if isinstance(plan, Inspection):
        phrases += [f"finds {plan.finds:g}"] * (plan.finds != 1) + ["renews all"] * plan.renews_all
    return phrases + [f"cost {plan.cost:g}"] * bool(plan.cost)
