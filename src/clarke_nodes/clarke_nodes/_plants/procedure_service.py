"""A service that begins one of the guard's procedures, and answers when that has ended."""

from collections.abc import Callable
from concurrent.futures import Future

from std_srvs.srv import Trigger

from clarke_core import ClarkeError
from clarke_core._control.plant import Procedure
from clarke_nodes._ros.node import RobotNode


def remark_of(procedure: Procedure) -> str:
    """Return what a procedure that has ended tells its caller, or raise why it has failed."""
    if procedure.error:
        raise ClarkeError(procedure.error)
    return procedure.progress


class ProcedureService:
    """`begin` returns the procedure, or the answer's remark if the work is done already.

    `end` returns that remark. A ClarkeError from either fails the call. A call that arrives
    meanwhile gets the same answer as the first.
    """

    def __init__(
        self,
        node: RobotNode,
        name: str,
        begin: Callable[[], Procedure | str],
        end: Callable[[Procedure], str],
    ) -> None:
        self._begin, self._end = begin, end
        self._procedure: Procedure | None = None
        self._answer: Future[Trigger.Response] = Future()
        node.serve_later(Trigger, name, self._on_request)

    def poll(self) -> None:
        if (procedure := self._procedure) and procedure.is_done:
            self._attempt(lambda: self._end(procedure))

    def _on_request(self, _: Trigger.Request) -> Future[Trigger.Response]:
        self.poll()
        if self._procedure is None:
            self._answer = Future()
            self._attempt(self._begin)
        return self._answer

    def _attempt(self, work: Callable[[], Procedure | str]) -> None:
        self._procedure = None
        try:
            outcome = work()
        except ClarkeError as error:
            self._answer.set_result(Trigger.Response(success=False, message=str(error)))
            return
        if isinstance(outcome, str):
            self._answer.set_result(Trigger.Response(success=True, message=outcome))
        else:
            self._procedure = outcome
