"""From the axes and buttons of a pad to controls."""

import math
from collections.abc import Sequence
from dataclasses import replace

from clarke_core._control.teleop.controls import Controls
from clarke_core._control.teleop.mapping import Layout, PadMapping

_PRESSED = 0.5  # Share of an axis that presses a switch. It lets go in the dead zone.


class Pad:
    """`feed` it every message, and `read` it at any rate. Times [s] are of a steady clock."""

    def __init__(self, mapping: PadMapping) -> None:
        self._mapping = mapping
        self._controls = Controls(fault="no message from the pad yet")
        self._heard = math.inf
        self._layout: Layout | None = None  # Of the last message, if that was good.
        self._held: set[str] = set()
        self._presses: list[str] = []
        self._fault = ""  # The newest one since the last `read`, which may be over by the next.
        self._reading: tuple[float, ...] = ()
        self._changed = -math.inf  # When the reading last did.
        self._is_stuck = False  # Whether the dead-man button may be that of an unplugged device.

    def feed(self, axes: Sequence[float], buttons: Sequence[int], now: float) -> None:
        self._check_silence(now)
        self._heard = now
        if (reading := (*axes, *buttons)) != self._reading:
            self._reading, self._changed = reading, now
        for layout in self._mapping.layouts:
            if len(axes) == layout.axes and len(buttons) in layout.buttons:
                self._take(layout, [value / layout.full_scale for value in axes], buttons)
                return
        known = ", ".join(
            f"{one.axes} and {' or '.join(map(str, one.buttons))} ({one.name})"
            for one in self._mapping.layouts
        )
        self._lose(
            f"the pad has {len(axes)} axes and {len(buttons)} buttons, "
            f"but the mapping is for {known}"
        )

    def read(self, now: float) -> Controls:
        self._check_silence(now)
        fault = self._controls.fault or self._fault
        controls = replace(self._controls, presses=tuple(self._presses), fault=fault)
        self._presses, self._fault = [], ""
        return controls

    def _take(self, layout: Layout, axes: Sequence[float], buttons: Sequence[int]) -> None:
        held = {
            name
            for name, source in layout.switches.items()
            if source.read(axes, buttons)
            > (self._mapping.dead_zone if name in self._held else _PRESSED)
        }
        new, self._held = held - self._held, held
        is_still = self._heard - self._changed > layout.max_stillness
        self._is_stuck = "dead_man" in held and (self._is_stuck or is_still)
        if "stop" in new:
            self._presses.append("stop")
        if not all(map(math.isfinite, axes)):
            self._lose("an axis of the pad is not a finite number")
        elif "stop" in held:
            self._lose("stop is pressed")
        elif self._is_stuck:
            self._lose(
                f"the pad was still for {layout.max_stillness:g} s, as if unplugged: "
                "press the dead-man button anew"
            )
        else:
            if layout is self._layout:  # Otherwise they may have been down all along.
                ignored = {"dead_man", "home", *(layout.gestures if "dead_man" in held else ())}
                self._presses += sorted(new - ignored)
            motion = tuple(
                self._beyond_dead_zone(sum(source.read(axes, buttons) for source in sources))
                for sources in layout.motions
            )
            self._layout = layout
            self._controls = Controls(
                motion,
                dead_man="dead_man" in held,
                home=float("home" in held),
                has_home="home" in layout.switches,
            )

    def _beyond_dead_zone(self, value: float) -> float:
        zone = self._mapping.dead_zone
        return math.copysign(max(0.0, min(abs(value), 1.0) - zone) / (1 - zone), value)

    def _check_silence(self, now: float) -> None:
        if now - self._heard > self._mapping.timeout:
            self._held = set()
            self._lose(f"no message from the pad for {self._mapping.timeout:g} s")

    def _lose(self, fault: str) -> None:
        self._controls = Controls(fault=fault, has_home=self._controls.has_home)
        self._fault, self._layout = fault, None
