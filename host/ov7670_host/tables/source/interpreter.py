"""An interpreter for statements. A write under a condition that is unknown gets a `Doubt`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from ..entries import Doubt, excerpt
from .bus import Bus, Event, Note, has_write
from .calls import Calls
from .expressions import Evaluator
from .library import builtin
from .names import is_foreign, is_harmless, last_name, returns_status
from .tree import EMPTY, ONE, Node
from .values import NOTHING, STATUS, Arguments, Array, Exit, Pointer, Scalar, Value, operate, scalar

_MOST_CALL_DEPTH, _MOST_ITERATIONS, _MOST_IDLE_ITERATIONS = 12, 2000, 6
_MOST_OVERLOADS = 16
_NEVER = Node("string", 0, "no label")  # Matches nothing: for a statement between a switch's arms.
_FAILURE = re.compile(r"return\W*(-|[Ff]alse|[A-Z_\d]*(ERR|FAIL|INVAL))")
_SUCCESS = re.compile(r"(?i)[=>]= *(0|\w*ok|\w*success)\b|^\(?(! *(ret|err|r[ec])|ok|\S*begin)")


class _Mark(NamedTuple):
    """A moment to go back to: the lengths of the bus's events and of the journal."""

    events: int
    journal: int


class _Trial(NamedTuple):
    """What a branch would do."""

    result: Value
    items: list[Event]
    changes: dict[Pointer, Value]

    @property
    def kinds(self) -> frozenset[str]:
        return self.result.kinds if isinstance(self.result, Exit) else frozenset()

    @property
    def exits(self) -> bool:
        return isinstance(self.result, Exit) and self.result.sure


class Interpreter(Evaluator):
    """Evaluates a program, and records its writes on the `bus`. Calls are assumed to succeed."""

    def __init__(self, program: Node, bus: Bus, steps: int) -> None:
        super().__init__(program, steps)
        self.bus, self._calls = bus, Calls(self, bus)
        self.functions: dict[str, list[Node]] = defaultdict(list)
        self.calling: list[Node] = []
        self._failures = 0  # Counts the branches that were left out as failures.
        for node in program.walk():
            if node.kind == "function":
                self.functions[node.text].append(node)

    def _mark(self) -> _Mark:
        return _Mark(len(self.bus.events), len(self.journal))

    def _doubt(self, mark: _Mark, node: Node, unknown: Scalar = NOTHING) -> None:
        """Make the writes and the stores since `mark` uncertain: `node` may not have run."""
        self.spend(node, (len(self.bus.events) - mark.events) // 8)
        self.bus.doubt(mark.events, node)
        for place in self.undo(mark.journal):
            self.store(*place, self.no_single_value(place.key)._replace(status=unknown.status))

    def _sequence(self, node: Node, results: Iterable[Value]) -> Value:
        """Run statements in order. Those after a jump that may be taken are uncertain."""
        result: Value = NOTHING
        first: Exit | None = None
        for result in results:
            if isinstance(result, Exit):
                if first is None and result.sure:
                    return result
                if first is None:
                    first, mark = result, self._mark()
                kinds = first.kinds | (result.kinds - {"failure"})
                first = first._replace(kinds=kinds, sure=result.sure)
                if result.sure:
                    break
        if first:
            self._doubt(mark, node._replace(line=first.line))
        return first or result

    def _block(self, node: Node) -> Value:
        return self._sequence(node, map(self.run, node.parts))

    def _scope(self, node: Node) -> Value:
        self.scopes.append(Array())
        result = self._block(node)
        self.scopes.pop()
        return result

    def _function(self, node: Node) -> Value:
        return NOTHING

    def _unknown(self, node: Node) -> Value:
        mark = self._mark()
        for part in node.parts:
            self.run(part)
        self._doubt(mark, node)
        return Scalar(why=f"{excerpt(node.source)} is not a constant")

    _keyed = _arm = _unknown

    def _error(self, node: Node) -> Value:
        """Between functions, what cannot be parsed matters only if it holds a byte."""
        inside = len(self.scopes) > 1
        has_byte = re.search(r"(?i)(0x|'h|x\")\w\w", node.source)
        if has_byte or (inside and not is_harmless(node.source)):
            self.bus.add(Doubt(node.line, f"'{excerpt(node.source)}' was not understood"))
        (self._unknown if inside else self._block)(node)
        return Scalar(why=f"'{excerpt(node.source)}' was not understood")

    def _exit(self, node: Node) -> Value:
        failed = node.text in ("raise", "throw") or _FAILURE.match(node.source)
        value = self.run(node.parts[0]) if node.parts else NOTHING
        kinds = ["return", "failure"] if failed else [node.text]
        return Exit(frozenset(kinds), value, node.line)

    def _assign(self, node: Node) -> Value:
        target, value = node.parts[0], self.run(node.parts[1])
        if sign := node.text.removesuffix("="):
            value = self.combine(sign, node, self.run(target), value)
        for setter in self.resolve(node)[:1]:
            self.enter(setter, node, {0: value})
        place = self.assign(target, value)
        # `regs[0x11] = 1` may be a write, unless it changes a table that the file has.
        if target.kind == "index" and not (place and place.array.line):
            address = scalar(self.run(target.parts[1])) if not target.parts[1].parts else NOTHING
            if address.hex_like and not is_harmless(target.parts[0].source):
                self.bus.leave_out(node, address)
        return value

    def truth(self, node: Node) -> Scalar:
        value = self.run(node)
        if isinstance(value, Scalar):
            return value if value.text is None else Scalar(int(bool(value.text)))
        if isinstance(value, Array):
            return Scalar(int(bool(value.cells))) if value.is_known else NOTHING
        return Scalar(1)

    def _operator(self, node: Node) -> Value:
        if len(node.parts) == 1:
            operand = self.truth(node.parts[0]) if node.text == "!" else self.run(node.parts[0])
            return operate(f"unary{node.text}", node.source, scalar(operand))
        if node.text not in ("&&", "||", "And", "Or"):
            return self.combine(node.text, node, *map(self.run, node.parts))
        result, decisive = self.truth(node.parts[0]), node.text in ("||", "Or")
        if result.number is None or bool(result.number) != decisive:
            left, mark, result = result, self._mark(), self.truth(node.parts[1])
            if left.number is None and not left.status:
                self._doubt(mark, node)
            if left.number is None and (result.number is None or bool(result.number) != decisive):
                is_status = left.status and (result.status or result.number is not None)
                return Scalar(why=left.why, status=is_status)
        # Python's `or` gives an operand, where C's gives 1.
        keeps = result.number is None or node.text.isalpha()
        return result if keeps else Scalar(int(bool(result.number)))

    def _if(self, node: Node) -> Value:
        condition, *branches = node.parts
        return self._choose(node, self.truth(condition), [partial(self.run, b) for b in branches])

    def _choose(self, node: Node, holds: Scalar, branches: list[Callable[[], Value]]) -> Value:
        """If the condition is unknown, try both branches. Where just one is an error path, take
        the other; otherwise the effects of both are uncertain.
        """
        if holds.number is not None:
            return branches[not holds.number]()
        mark, trials = self._mark(), []
        for branch in branches:
            result = branch()
            trials.append(_Trial(result, self.bus.take_back(mark.events), self.undo(mark.journal)))
        fails = [self._fails(node, holds, trials[i], trials[1 - i], i == 1) for i in (0, 1)]
        if fails[0] != fails[1]:
            self._failures += 1
            trials = [trials[fails[1]]._replace(items=[]), trials[fails[0]]]
            trials[0].changes.update(dict.fromkeys(trials[0].changes, STATUS))
        for trial in trials:
            self.bus.events += trial.items
            for place, value in trial.changes.items():
                self.store(*place, value)
        if fails[0] != fails[1]:
            return trials[1].result
        self._doubt(mark, node, holds)
        unknown = Scalar(why=holds.why, status=holds.status)
        kinds = (trials[0].kinds | trials[1].kinds) - {"failure"}
        return Exit(kinds, unknown, node.line, all(t.exits for t in trials)) if kinds else unknown

    def _fails(self, node: Node, holds: Scalar, one: _Trial, other: _Trial, is_else: bool) -> bool:
        """Whether `one` is the branch for when something has gone wrong."""
        if one.exits and "failure" in one.kinds:
            return holds.status or not has_write(one.items)
        if has_write(one.items):
            return False
        asks_success = bool(_SUCCESS.search(node.parts[0].source))
        if asks_success and not is_else and any(isinstance(e, Doubt) for e in one.items):
            return False
        if holds.status and has_write(other.items):
            return not is_else or one.exits or asks_success
        # A function that returns before its first write sends all of its table or none.
        is_early = len(self.calling) == 1 and not one.items and not has_write(self.bus.events)
        is_check = holds.status or (is_early and "return" in one.kinds)
        return is_check and one.exits and not other.exits

    def _switch(self, node: Node) -> Value:
        subject = self.run(node.parts[0])
        arms = [arm.parts if arm.kind == "arm" else (arm, _NEVER) for arm in node.parts[1:]]

        def from_arm(start: int) -> Value:
            results = (self.run(arms[index][0]) for index in range(start, len(arms)))
            return _after(self._sequence(node, results), "break")

        def search(start: int) -> Value:
            for index in range(start, len(arms)):
                for label in arms[index][1:]:
                    holds = scalar(self.combine("==", node, subject, self.run(label)))
                    if holds.number != 0:
                        branches = partial(from_arm, index), partial(search, index + 1)
                        return self._choose(node, holds, [*branches])
            return from_arm(next((i for i, arm in enumerate(arms) if len(arm) == 1), len(arms)))

        return search(0)

    def _loop(self, node: Node) -> Value:
        return _after(self._sequence(node, self._iterations(node)), "break")

    def _iterations(self, node: Node) -> Iterator[Value]:
        """Unroll a loop while it sends new writes. It is `open_ended` once its test is unknown."""
        condition, body, step = node.parts
        start, idle, previous, open_ended = self._mark(), 0, None, False
        for count in range(_MOST_ITERATIONS):
            mark, overruns, failures = self._mark(), self.overruns, self._failures
            holds = self.truth(ONE if node.text == "do" and not count else condition)
            if holds.number == 0 and (count > 1 or not open_ended):
                return
            open_ended |= holds.number is None and not holds.status
            result = _after(self.run(body), "continue")
            if holds.number is None and self.overruns > overruns and count:
                self.bus.take_back(mark.events)
                self.bus.add(Note(node.line, "this loop was taken to send its whole list"))
                return
            if open_ended and (holds.number == 0 or (isinstance(result, Exit) and not count)):
                break
            yield result
            self.run(step)
            sent = self.bus.events[mark.events :]
            idle = 0 if has_write(sent) and sent != previous else idle + 1 + 2 * open_ended
            if idle >= _MOST_IDLE_ITERATIONS:
                tests_status = holds.status or self._failures > failures
                if has_write(sent) and not open_ended and tests_status:
                    self.bus.take_back(len(self.bus.events) - idle * len(sent))  # It only retries.
                    return
                break
            previous = sent
        # One more iteration, with all that the loop changes unknown, stands for any number.
        self._doubt(start, node)
        self.bus.take_back(start.events)
        self.run(condition)
        result = _after(self.run(body), "continue")
        self._doubt(start, node)
        yield result._replace(sure=False) if isinstance(result, Exit) else NOTHING

    def resolve(self, call: Node) -> list[Node]:
        """The file's functions that a call, or the setting of a Python property, could mean."""
        if call.kind == "assign" and call.parts[0].kind == "field":
            return self.functions.get(f"{call.parts[0].text}=", [])
        if call.kind not in ("call", "method") or is_foreign(call.text):
            return []
        name, count = last_name(call.text), len(call.parts) - (call.kind == "method")
        overloads = self.functions.get(name, [])[:_MOST_OVERLOADS]
        return [f for f in overloads if _takes(f, count) or any(map(_is_spread, call.parts))]

    def _call(self, node: Node) -> Value:
        arguments: Arguments = {}
        for part in node.parts:
            place = len(arguments) - (node.kind == "method")
            if part.kind == "keyed":
                arguments[part.parts[0].text] = self.run(part.parts[1])
            elif not _is_spread(part):
                arguments[place] = self.run(part)
            elif isinstance(listed := self.run(part.parts[0]), Array) and listed.is_known:
                arguments.update(enumerate(listed.members, place))
            else:
                self.bus.leave_out(node)
                return NOTHING
        owner = arguments.pop(-1, NOTHING)
        found = [f for f in self.resolve(node) if all(f is not outer for outer in self.calling)]
        if not found and (result := builtin(self, node, owner, [*arguments.values()])) is not None:
            return result
        follow = len(found) == 1 and len(self.calling) < _MOST_CALL_DEPTH
        inside = partial(self.enter, found[0], node, arguments) if follow else None
        parameters = [parameter.text for parameter in found[0].parts[1:]] if found else []
        return self._calls.call(node, arguments, parameters, inside)

    _method = _call

    def enter(self, function: Node, call: Node | None, arguments: Arguments) -> Value:
        """Run a function's body. Without a `call`, its parameters are unknown."""
        outer, failures, scope, start = self.scopes, self._failures, Array(), len(self.bus.events)
        self.scopes = [self.globals, scope]
        self.calling.append(function)
        for index, parameter in enumerate(function.parts[1:]):
            unknown = Scalar(why=f"{excerpt(parameter.text)} is given by the caller")
            default = self.run(parameter.parts[0]) if call else unknown
            self.bind(parameter, arguments.get(index, arguments.get(parameter.text, default)))
        result = self.run(function.parts[0])
        self.calling.pop()
        self.scopes = outer
        for parameter, given in zip(function.parts[1:], call.parts if call else (), strict=False):
            if parameter.source.endswith(":&"):
                self.assign(given, scope.cells[parameter.text])
        value = result.value if isinstance(result, Exit) else NOTHING
        if self._failures > failures and scalar(value).number in (-1, 0, 1):
            is_status = has_write(self.bus.events[start:]) or returns_status(function.text)
            return STATUS if is_status else NOTHING
        return value


def _takes(function: Node, count: int) -> bool:
    return sum(p.parts[0] is EMPTY for p in function.parts[1:]) <= count < len(function.parts)


def _is_spread(argument: Node) -> bool:
    return (argument.kind, argument.text) == ("unknown", "*")


def _after(result: Value, kind: str) -> Value:
    """The jump that remains once a loop or a switch has consumed those of this `kind`."""
    if not isinstance(result, Exit) or result.kinds == {kind}:
        return NOTHING
    sure = result.sure and kind not in result.kinds
    return result._replace(kinds=result.kinds - {kind}, sure=sure)
