"""Builds the task trees that a leader sends to its robots, and takes them apart again."""

from dataclasses import dataclass

from covey.messages.geometry import Pose
from covey.missions.assembly.messages import BaseMove, Meeting, TaskNode, ToolAction, ToolUse, Verb

Tree = tuple[TaskNode, ...]
MAX_NODES, MAX_DEPTH = 1000, 32


def _over(verb: Verb, children: tuple[Tree, ...], seconds: float = 0.0) -> Tree:
    return (TaskNode(verb, len(children), seconds), *(node for child in children for node in child))


def sequence(*children: Tree) -> Tree:
    return _over(Verb.SEQUENCE, children)


def parallel(*children: Tree) -> Tree:
    """The first child to fail cancels the others."""
    return _over(Verb.PARALLEL, children)


def time_limit(seconds: float, child: Tree) -> Tree:
    return _over(Verb.TIME_LIMIT, (child,), seconds)


def rendezvous(number: int, parties: int) -> Tree:
    """Wait for the other robots with this number. The next move begins at one moment for all."""
    return (TaskNode(Verb.RENDEZVOUS, meeting=Meeting(number, parties)),)


def move(what: BaseMove) -> Tree:
    return (TaskNode(Verb.MOVE, move=what),)


def tool(action: ToolAction, target: str = "", frame: Pose | None = None) -> Tree:
    """The robot that runs it puts in its own name."""
    return (TaskNode(Verb.TOOL, tool=ToolUse("", action, target, frame)),)


@dataclass(frozen=True)
class Branch:
    node: TaskNode
    children: tuple["Branch", ...]


def unfold(tree: Tree) -> Branch:
    """Raises ValueError unless the nodes make exactly one tree, each with what its verb needs."""
    if len(tree) > MAX_NODES:
        raise ValueError(f"a task tree has at most {MAX_NODES} nodes")
    rest = list(reversed(tree))

    def take(depth: int) -> Branch:
        if not rest:
            raise ValueError("the task tree ends too early")
        if depth > MAX_DEPTH:
            raise ValueError(f"a task tree has at most {MAX_DEPTH} levels")
        node = rest.pop()
        leaves = {Verb.RENDEZVOUS: node.meeting, Verb.MOVE: node.move, Verb.TOOL: node.tool}
        if node.verb in leaves and (leaves[node.verb] is None or node.children):
            raise ValueError(f"a {node.verb.value} node needs its details, and has no children")
        if node.verb is Verb.TIME_LIMIT and not (node.children == 1 and node.seconds > 0):
            raise ValueError("a time limit needs one child and some seconds")
        return Branch(node, tuple(take(depth + 1) for _ in range(node.children)))

    root = take(1)
    if rest:
        raise ValueError("the task tree has nodes left over")
    return root
