"""Which worker of pytest-xdist gets which test.

A graph ticks, and so takes CPU, for as long as its test lasts, but leaves gaps. So three of five
workers run graphs from the start, and the other two fill the gaps with the core's tests, at a low
priority. Once no graph is left, all run those.
"""

from xdist.scheduler import LoadGroupScheduling

FILLING = ("src/clarke_core/", "src/clarke_nodes/")


def fills_gaps(worker):
    return int(worker.removeprefix("gw")) % 5 >= 3


class GraphsFirst(LoadGroupScheduling):
    def _assign_work_unit(self, node):
        fills = fills_gaps(node.gateway.id)
        for scope, tests in self.workqueue.items():
            if next(iter(tests)).startswith(FILLING) == fills:
                self.workqueue.move_to_end(scope, last=False)
                break
        else:
            if fills:
                node.shutdown()
                return
        super()._assign_work_unit(node)
