"""What an operator asks of one actor: changed parameters, and orders."""

from collections.abc import Callable

from covey.runtime.events import Event
from covey.runtime.process.runner import Runner
from covey.runtime.reports import Change, Controls, OperatorOrder, OrderOutcome


class OperatorInput:
    """An order is handled ahead of the mailbox, or else refused. It never waits for a restart."""

    def __init__(self, runner: Runner, restart: Callable[[], None]) -> None:
        self._runner, self._restart = runner, restart
        self._change = Change(runner.index, "{}", 0)
        self._choices: tuple[OperatorOrder, ...] = ()
        self._last_serial = 0

    @property
    def parameters(self) -> str:
        """JSON of those that have been changed."""
        return self._change.parameters

    def life_began(self) -> None:
        """A choice still holds, but a deed is not done again."""
        for order in self._choices:
            self._runner.post(Event.ORDER, (order.input, order.data))

    def obey(self, controls: Controls) -> None:
        runner = self._runner
        self._choices = tuple(order for order in controls.choices if order.actor == runner.index)
        for change in controls.changes:
            if change.actor == runner.index and change != self._change:
                before, self._change = self._change, change
                if change.restarts > before.restarts:
                    self._restart()
                else:
                    runner.post(Event.PARAMETERS, change.parameters)
        for order in controls.orders:
            if order.actor == runner.index and order.serial > self._last_serial:
                self._last_serial = order.serial
                runner.ahead_of_mail(self._carry_out, order)

    def _carry_out(self, order: OperatorOrder) -> None:
        runner, instance, problem = self._runner, self._runner.instance, None
        if runner.stopped or runner.router.halted:
            problem = "has been stopped, and did not get it"
        elif instance is None:
            problem = "is starting or restarting, and did not get it. Send it again"
        elif runner.backend.clock_ns() / 1e9 > order.deadline:
            problem = "was too busy, and did not get it. Send it again"
        elif runner.blocking and runner.spec.inputs[order.input].motion:
            problem = f"takes no motion command now: {runner.blocking}"
        else:
            # What the operator has said before goes ahead of the mail too, to stay in its order.
            for kind, detail in runner.mailbox.take_out(Event.PARAMETERS, Event.ORDER):
                runner.handle(kind, detail)
            runner.handle(Event.ORDER, (order.input, order.data))
            problem = None if instance is runner.instance else "failed while handling it"
        runner.backend.report(OrderOutcome(order.serial, problem))
