"""Seeded random models: small, valid, and dense in the features that solvers get wrong.

Lives last about one unit of time, so times from 0.1 to 3 are the telling ones.
"""

import random

from firerel_fast import (
    DM,
    DN,
    CommonCause,
    Component,
    Crew,
    Erlang,
    EventSequence,
    EventTree,
    Exponential,
    Gamma,
    Gate,
    Inspection,
    LoadRule,
    LogNormal,
    Model,
    Normal,
    PhaseType,
    Probability,
    Replacement,
    Weibull,
)

LAWS = ("exponential", "phased", "general")


def random_model(
    seed,
    *,
    components=6,
    dynamic=True,
    laws="exponential",
    repair=False,
    load=False,
    crews=False,
    negation=False,
    extras=True,
    rivals=False,
    overlap=False,
    periods=None,
    transient=False,
):
    """A model of at most `components` components, the same for the same arguments.

    `dynamic` adds PAND, POR, spares, dependencies and restrictions. `laws` is "exponential", "phased" (also
    Erlang and phase-type laws, which are solved exactly) or "general". `crews` implies `repair`. `negation`
    adds NOT and XOR. `extras` adds what plain Galileo trees lack: exclusive gates, late claiming, house
    events, common causes, gates as dependents, and the options of a component. `rivals` makes the top a
    contest for one spare among gates with unlike nests of spare gates below them. `overlap` makes it a pair
    of spare gates whose modules share a hot event. These two may pass `components` by a few. `periods`
    adds hidden failures, defects and schedules, whose periods are "fixed", "random" or "mixed". `transient`
    makes some exponential lives transient, and the top often an OR, by whose inputs they are then judged.
    """
    if laws not in LAWS:
        raise ValueError(f"laws must be one of {LAWS}")
    builder = _Builder(random.Random(seed), dynamic, laws, repair or crews, negation, extras)
    shape = builder.rivals if rivals else builder.overlap if overlap else builder.subtree
    if transient and components > 2 and builder.chance(0.6):
        shape = builder.competitors
    model = builder.build(shape, components, load, crews)
    model = builder.maintained(model, periods) if periods else model
    return builder.with_transients(model) if transient else model


def tangled_parts(seed):
    """The arguments of a model whose gates are wired at random, so its spare modules may be invalid."""
    rng = random.Random(seed)
    components = {
        f"c{i}": Component(
            Exponential(rng.choice([0.0, 0.5, 0.7, 1.0, 1.5])), dormancy=rng.choice([0.0, 0.5, 1.0, 1.0])
        )
        for i in range(rng.randint(4, 7))
    }
    gates = {}
    for i in range(rng.randint(3, 7)):
        kind = rng.choice(["or", "and", "pand"] + ["wsp"] * i)
        inputs = rng.sample([*components, *gates, *gates], rng.randint(2, 3))
        gates[f"g{i}"] = Gate(kind, list(dict.fromkeys(inputs)), late=kind == "wsp" and rng.random() < 0.1)
    watched = [name for name, gate in gates.items() if gate.type == "wsp"][-2:] or [*gates][-1:]
    gates["top"] = Gate(rng.choice(["and", "or"]), watched)
    return {"top": "top", "components": components, "gates": gates}


class _Builder:
    """Grows the tree from the top. A `scope` lists the nodes that one spare module may share."""

    def __init__(self, rng, dynamic, laws, repair, negation, extras):
        self.rng, self.laws = rng, laws
        self.dynamic, self.repair, self.negation, self.extras = dynamic, repair, negation, extras
        self.components, self.gates, self.houses = {}, {}, {}
        self.spares = []
        self.twin = {}
        """From a node to its image in the copy of its subtree."""

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def some(self, names, low, high):
        return self.rng.sample(list(names), min(len(names), self.rng.randint(low, high)))

    def law(self, mean):
        rate, phases = round(1 / mean, 3), self.rng.randint(2, 3)
        choices = [Exponential(rate)] * 3
        if self.laws != "exponential":
            cyclic = PhaseType([0.75, 0.25], [[-3 * rate, 2 * rate], [rate / 2, -2 * rate]])
            choices += [Erlang(phases, phases * rate)] * 2 + [cyclic]
        if self.laws == "general":
            choices += [Weibull(mean, self.number(0.7, 2.5))] * 4 + [Gamma(self.number(0.8, 3), mean / 2)]
            choices += [LogNormal(self.number(-0.5, 0.3), self.number(0.6, 1)), Normal(mean, mean / 1.5)]
            choices += [self.rng.choice([DM, DN])(mean, self.number(0.7, 1))]
        return self.rng.choice(choices)

    def component(self):
        if self.components and self.chance(0.25):
            return self.rng.choice(list(self.components.values()))
        repair = self.law(self.number(0.2, 1)) if self.repair and self.chance(0.75) else None
        dormancy = self.rng.choice([0.0, 0.0, 0.3, 0.5, 1.0])
        if self.chance(0.08):
            return Component(Probability(self.number(0.1, 0.7)), repair, dormancy)
        part = Component(self.law(self.number(0.5, 3)), repair, dormancy)
        if self.dynamic and self.chance(0.04):
            return part._replace(life=Exponential(0.0))
        if self.extras and self.chance(0.12):
            options = ["initial", "susceptible"] + ["restored"] * self.has_divisible_hazard(part)
            return part._replace(**{self.rng.choice(options): self.number(0.2, 0.8)})
        return part

    def has_divisible_hazard(self, part):
        """Whether a share of the hazard is still a law of the kind that was asked for."""
        general = self.laws == "general" and not isinstance(part.life, Probability)
        return part.susceptible == 1 and (general or isinstance(part.life, Exponential))

    def add(self, element):
        prefix, named = ("c", self.components) if isinstance(element, Component) else ("g", self.gates)
        name = f"{prefix}{len(named)}"
        named[name] = element
        return name

    def split(self, budget):
        cuts = sorted(self.some(range(1, budget), 1, 2))
        return [high - low for low, high in zip([0, *cuts], [*cuts, budget], strict=True)]

    def subtree(self, budget, scope):
        """A new node with at most `budget` new components below it."""
        if budget == 1 and not (scope and self.chance(0.2)):
            name = self.add(self.component())
        elif self.dynamic and budget > 1 and self.chance(0.3):
            name = self.spare_gate(budget)
        else:
            name = self.plain_gate(budget, scope)
        if self.negation and self.chance(0.15):
            name = self.add(Gate("not", [name]))
        scope.append(name)
        return name

    def plain_gate(self, budget, scope):
        earlier = list(scope)
        if budget == 1:
            inputs = [self.add(self.component()), self.rng.choice(earlier)]
        elif self.chance(0.35):
            inputs = self.like_subtrees(budget, scope)
        else:
            inputs = [self.subtree(part, scope) for part in self.split(budget)]
            inputs += self.some(earlier, 1, 1) if self.chance(0.25) else []
        if self.extras and self.chance(0.05):
            inputs.append(f"h{len(self.houses)}")
            self.houses[inputs[-1]] = self.chance(0.5)
        self.rng.shuffle(inputs)
        kinds = ["and", "and", "or", "or", "atleast"] + ["pand", "pand", "por"] * self.dynamic
        kind = self.rng.choice(kinds + ["xor"] * self.negation)
        k = self.rng.randint(min(2, len(inputs) - 1), len(inputs)) if kind == "atleast" else None
        exclusive = kind in ("pand", "por") and self.extras and self.chance(0.3)
        return self.add(Gate(kind, inputs, k=k, exclusive=exclusive))

    def spare_gate(self, budget):
        shared = self.some(self.spares, 1, 2) if self.chance(0.6) else []
        parts = [budget] if shared and budget <= 2 and self.chance(0.5) else self.split(budget)
        primary, *own = (self.subtree(part, []) for part in parts)
        self.spares += own + [primary] * self.chance(0.05)
        spares = own + shared
        self.rng.shuffle(spares)
        return self.add(Gate("wsp", [primary, *spares], late=self.extras and self.chance(0.25)))

    def nest(self, budget, levels):
        """So many levels of spare gates over each of `budget` components: levels and count differ."""
        tops = [self.add(self.component()) for _ in range(budget)]
        for _ in range(levels):
            tops = [self.add(Gate("wsp", [name])) for name in tops]
        return self.add(Gate("or", tops)) if budget > 1 else tops[0]

    def rivals(self, budget, _scope):
        shared = self.add(Component(self.law(1), self.law(0.3) if self.repair else None, self.number(0, 1)))
        sizes = self.split(max(budget, 5) - 1)
        primaries = [self.nest(size, self.rng.randint(1, 2 if size > 1 else 3)) for size in sizes]
        self.rng.shuffle(primaries)
        return self.rng.choice([self.add(Gate("wsp", [primary, shared])) for primary in primaries])

    def competitors(self, budget, scope):
        return self.add(Gate("or", [self.subtree(part, scope) for part in self.split(budget)]))

    def hot_event(self):
        """A component, or a gate, to which being active makes no difference."""
        kind = self.rng.choice([None, None, None, "or", "pand", "wsp"])
        parts = [self.add(self.component()._replace(dormancy=1.0)) for _ in range(2 if kind else 1)]
        return self.add(Gate(kind, parts)) if kind else parts[0]

    def overlap(self, budget, _scope):
        hot = self.hot_event()

        def module(shares):
            own = self.subtree(1, [])
            kind = self.rng.choice(["or", "or", "and", "pand"])
            return self.add(Gate(kind, self.some([own, hot], 2, 2))) if shares else own

        gates = [self.add(Gate("wsp", [module(self.chance(0.3)), module(True)], late=self.chance(0.2)))]
        spare = hot if budget < 5 or self.chance(0.2) else module(True)
        gates.append(self.add(Gate("wsp", [module(self.chance(0.3)), spare])))
        return self.add(Gate(self.rng.choice(["and", "or", "pand", "wsp"]), gates))

    def like_subtrees(self, budget, scope):
        """Copies of one subtree. They share the older nodes below them, and often their spares."""
        copies = 3 if budget % 3 == 0 and self.chance(0.5) else 2
        older = {*self.components, *self.gates}
        roots = [self.subtree(budget // copies, scope if self.chance(0.3) else [])]
        share_spares = self.chance(0.5)

        def copy(name, images):
            if name in older or name in self.houses:
                return name
            if name not in images:
                element = self.components.get(name) or self.gates[name]
                if name in self.gates:
                    keep = element.inputs[1:] if element.type == "wsp" and share_spares else ()
                    inputs = [child if child in keep else copy(child, images) for child in element.inputs]
                    element = element._replace(inputs=inputs)
                images[name] = self.add(element)
            return images[name]

        for _ in range(copies - 1):
            images = {}
            roots.append(copy(roots[-1], images))
            self.twin.update(images)
        return roots

    def images(self, names):
        """The names, and mostly their images in each copy too, so that a link keeps the symmetry."""
        found = [list(names)]
        if self.chance(0.75):
            while (image := [self.twin.get(name, name) for name in found[-1]]) != found[-1]:
                found.append(image)
        return [image for image in found if len(set(image)) == len(image)]

    def add_dependencies(self, events, outsiders):
        last = None
        for _ in range(self.rng.choice([0, 0, 1, 1, 2, 3])):
            chained = last is not None and self.chance(0.5)
            trigger = last[1] if chained else self.rng.choice(outsiders * 4 + events)
            targets = events if self.extras and self.chance(0.1) else self.components
            dependents = self.some([name for name in targets if name != trigger], 1, 2)
            if chained and last[0] in self.components and self.chance(0.3):
                dependents = [last[0]]
            if not dependents:
                continue
            last = [trigger, *dependents]
            probability = self.number(0.2, 0.8) if self.chance(0.3) else None
            rows = self.images(last)
            if len({row[0] for row in rows}) == 1 and self.chance(0.5):
                rows = [list(dict.fromkeys(name for row in rows for name in row))]
            for row in rows:
                self.add(Gate("pdep" if probability else "fdep", row, probability=probability))

    def add_restrictions(self, events):
        for kind, probability in (("seq", 0.2), ("mutex", 0.12)):
            inputs = self.some(events if self.chance(0.4) else self.components, 2, 3)
            if len(inputs) > 1 and self.chance(probability):
                for row in self.images(inputs):
                    self.add(Gate(kind, row))

    def load_rules(self, events):
        rules = []
        for _ in range(self.rng.randint(1, 2)):
            form = self.rng.choice(["{0}", "{0}", "not {0}", "{0} or {1}", "{0} and not {1}"])
            read = self.some(events, 2, 2)
            on, factor = self.some(self.components, 1, 2), self.rng.choice([0.0, 0.5, 2.0, 2.5])
            for row in self.images(dict.fromkeys(read + on)):
                image = dict(zip(dict.fromkeys(read + on), row, strict=True))
                when = form.format(image[read[0]], image[read[-1]])
                rules.append(LoadRule(when, [image[name] for name in on], factor))
        return rules

    def crew_list(self):
        served = self.some([name for name, part in self.components.items() if part.repair], 2, 5)
        if len(served) > 3 and self.chance(0.5):
            return [Crew(served[:2]), Crew(served[2:])]
        return [Crew(served, 2 if len(served) > 2 and self.chance(0.3) else 1)] if served else []

    def common_causes(self):
        first = self.rng.choice(list(self.components))
        part = self.components[first]
        members = [name for name, other in self.components.items() if other == part][:3]
        fixed = isinstance(part.life, Probability) and part.repair is None
        if len(members) < 2 or not (fixed or self.has_divisible_hazard(part)):
            return {}
        factors = {"beta": [0.2], "mgl": [0.3], "alpha": [0.8, 0.2], "phi": [0.75, 0.25]}
        kind = self.rng.choice(list(factors)) if len(members) == 2 else "beta"
        return {"group": CommonCause(kind, members, factors[kind])}

    def upkeep(self, part, is_grouped):
        if part.repair and self.chance(0.7):
            part = part._replace(detected=self.rng.choice([0.0, 0.0, 0.4]))
        if self.chance(0.3):
            mean = self.number(0.5, 2)
            part = part._replace(defect=Exponential(mean=mean) if is_grouped else self.law(mean))
        return part._replace(drawn_once=part.susceptible != 1 and self.chance(0.5))

    def timing(self, names, periods):
        """Fixed periods have a short common cycle, and often share dates."""
        is_random = periods == "random" or (periods == "mixed" and self.chance(0.4))
        every = self.law(self.number(0.3, 1)) if is_random else self.rng.choice([0.3, 0.4, 0.6, 0.6, 1.2])
        first = self.rng.choice([0.0, 0.1, 0.3, 0.9]) if self.chance(0.1 if is_random else 0.4) else None
        return every, names if self.chance(0.4) else self.some(names, 1, 3), first

    def maintained(self, model, periods):
        """Like components mostly stay alike, and those of a common cause always."""
        names = [name for name, part in model.components.items() if not isinstance(part.life, Probability)]
        if not names:
            return model
        groups = dict(model.common_causes) or (self.common_causes() if self.extras else {})
        grouped = {name for group in groups.values() for name in group.members}
        parts, alike = dict(model.components), {}
        for name in sorted(names, key=lambda name: name not in grouped):
            part = model.components[name]
            own = self.upkeep(part, name in grouped)
            parts[name] = alike.setdefault(part, own) if name in grouped or self.chance(0.8) else own
        inspections = {
            f"i{number}": Inspection(
                *self.timing(names, periods),
                finds=self.rng.choice([1.0, 1.0, 0.7]),
                renews_all=self.chance(0.25),
            )
            for number in range(self.rng.choice([0, 1, 1, 1, 2, 2]))
        }
        is_replaced = not inspections or self.chance(0.3)
        replacements = {"r": Replacement(*self.timing(names, periods))} if is_replaced else {}
        return model.replace(
            components=parts, common_causes=groups, inspections=inspections, replacements=replacements
        )

    def with_transients(self, model):
        """Like components mostly stay alike."""
        grouped = {name for group in model.common_causes.values() for name in group.members}
        parts, alike = dict(model.components), {}
        for name, part in model.components.items():
            if isinstance(part.life, Exponential) and not (name in grouped or part.initial or part.defect):
                own = part._replace(transient=self.chance(0.45 if alike else 0.9))
                parts[name] = alike.setdefault(part, own) if self.chance(0.8) else own
        return model.replace(components=parts)

    def build(self, shape, budget, load, crews):
        outside = int(budget > 3 and (self.dynamic or load) and self.chance(0.35))
        scope = []
        top = shape(budget - outside, scope)
        outsiders = [self.add(self.component()) for _ in range(outside)]
        if outsiders and self.spares and self.chance(0.5):
            self.add(Gate("wsp", [outsiders[0], self.rng.choice(self.spares)]))
        if self.spares and self.chance(0.06):
            top = self.add(Gate(self.rng.choice(["and", "or"]), [top, self.rng.choice(self.spares)]))
        elif len(scope) > 1 and self.chance(0.06):
            self.add(Gate("and", [top, scope[0]]))
        events = [*self.components, *self.gates]
        if self.dynamic:
            self.add_dependencies(events, outsiders)
            self.add_restrictions(events)
        return Model(
            top=top,
            components=self.components,
            gates=self.gates,
            house_events=self.houses,
            load=self.load_rules(events) if load else (),
            crews=self.crew_list() if crews else (),
            common_causes=self.common_causes() if self.extras and self.chance(0.2) else {},
        )


def with_event_tree(model, seed, factors=False):
    """The model with an event tree "start" over a few of its events, whose paths cover all cases.

    The top event becomes the OR of those events, since that is what decides which spares wait.
    """
    rng = random.Random(seed)
    names = [
        *model.components,
        *(n for n, g in model.gates.items() if g.type not in ("fdep", "pdep", "mutex")),
    ]
    asked = list(dict.fromkeys([model.top, *rng.sample(names, min(3, len(names)))]))
    rows, waiting = [], [({}, 1.0, 0)]
    for path, factor, depth in waiting:
        if depth == len(asked) or (depth and rng.random() < 0.2):
            name = f"s{rng.randint(0, 3)}"
            rows.append(EventSequence(name, path, "bad" if name < "s2" else "good", factor))
        elif factors and rng.random() < 0.25:
            waiting += [(path, factor * share, depth + 1) for share in (0.25, 0.75)]
        else:
            waiting += [(path | {asked[depth]: holds}, factor, depth + 1) for holds in (False, True)]
    met = tuple(dict.fromkeys(name for row in rows for name in row.path)) or (model.top,)
    return model.replace(
        top="asked",
        gates={**model.gates, "asked": Gate("or", met)},
        event_trees={"start": EventTree(rows, 0.5)},
    )
