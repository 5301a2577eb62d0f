"""Who talks to whom in a plan, as data, as text and for Graphviz."""

from collections.abc import Mapping
from typing import Any

from covey.runtime.plan import Plan


def graph_topics(plan: Plan, rates: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    topics: dict[str, dict[str, Any]] = {}
    for output, readers in zip(plan.outputs, plan.readers_of, strict=True):
        topic = topics.setdefault(output.topic, {"type": output.type, "from": [], "to": []})
        topic["from"] = list(dict.fromkeys([*topic["from"], plan.actors[output.actor].name]))
        topic["to"] = list(dict.fromkeys([*topic["to"], *(actor.name for actor, _ in readers)]))
        if output.topic in rates:
            topic["rate_hz"] = rates[output.topic]
    return dict(sorted(topics.items()))


def _rate(topic: dict[str, Any]) -> str:
    return f", {topic['rate_hz']:.1f} Hz" if "rate_hz" in topic else ""


def graph_lines(plan: Plan, rates: Mapping[str, float]) -> list[str]:
    topics, lines = graph_topics(plan, rates), []
    for process, actors in zip(plan.processes, plan.actors_in, strict=True):
        lines.append(f"process {process}")
        for name in (plan.actors[index].name for index in actors):
            lines.append(f"  {name}")
            lines += [
                f"    {key} ({topic['type']}{_rate(topic)}) -> "
                + (", ".join(topic["to"]) or "(nobody)")
                for key, topic in topics.items()
                if name in topic["from"]
            ]
    return lines


def graph_dot(plan: Plan, rates: Mapping[str, float]) -> list[str]:
    """Names of actors and topics hold nothing that would need escaping."""
    lines = ["digraph team {", "  rankdir=LR; node [shape=box];"]
    for number, (process, actors) in enumerate(zip(plan.processes, plan.actors_in, strict=True)):
        members = " ".join(f'"{plan.actors[index].name}";' for index in actors)
        lines.append(f'  subgraph cluster_{number} {{ label="{process}"; {members} }}')
    for name, topic in graph_topics(plan, rates).items():
        lines += [
            f'  "{sender}" -> "{reader}" [label="{name}{_rate(topic)}"];'
            for sender in topic["from"]
            for reader in topic["to"]
        ]
    return [*lines, "}"]
