"""X-series servos that speak protocol 2.0 as ROBOTIS documents it."""

import os
import select
import struct
import threading
import time
import tty

HEADER = b"\xff\xff\xfd\x00"
DELAY, DRIVE, MODE, OFFSET, PWM_LIMIT, STARTUP = 9, 10, 11, 20, 36, 60
TORQUE, ERROR, WATCHDOG, PWM, PROFILE, GOAL, POSITION = 64, 70, 98, 100, 112, 116, 132
CURRENT, INDIRECT = 126, 168
_FORMATS = {DELAY: "B"} | dict.fromkeys((OFFSET, PROFILE, GOAL, POSITION), "<i")
_FORMATS |= dict.fromkeys((PWM_LIMIT, PWM, CURRENT, *range(INDIRECT, 208, 2)), "<h")
_BACKED_UP = (slice(76, 92), slice(108, 116), slice(INDIRECT, 208))  # Gains, profile, addresses.


def crc(data):
    value = 0
    for byte in data:
        value ^= byte << 8
        for _ in range(8):
            value = ((value << 1) ^ (0x8005 if value & 0x8000 else 0)) & 0xFFFF
    return struct.pack("<H", value)


class Servo:
    """With torque on, it is at its goal at once, unless it is `blocked`.

    `path` holds every position that it has taken, and `limits` each pair of Profile Velocity and
    Goal PWM with which it has moved. An X330 up to firmware 52 has its `indirect_data` at 208.
    """

    def __init__(self, position, mode=3, indirect_data=224):
        self.table = bytearray(256)
        self._indirect_data, self._backup = indirect_data, None
        self[DELAY], self[MODE], self[PWM_LIMIT] = 250, mode, 885
        self._start(position)
        self.limits = set()
        self.blocked = self.torque_was_cut = self.was_armed = False

    def __getitem__(self, address):
        return struct.unpack_from(_FORMATS.get(address, "b"), self.table, address)[0]

    def __setitem__(self, address, value):
        struct.pack_into(_FORMATS.get(address, "b"), self.table, address, value)

    def read(self, address, size):
        return bytes(self.table[self._target(a)] for a in range(address, address + size))

    def write(self, address, data):
        is_goal = address in (PWM, GOAL)
        locked = (address < TORQUE and self[TORQUE]) or (is_goal and self[WATCHDOG] < 0)
        too_much = address == PWM and int.from_bytes(data, "little") > self[PWM_LIMIT]
        if locked or too_much or (address == TORQUE and self[ERROR]):
            return
        self.torque_was_cut |= address == TORQUE and not data[0]
        self.was_armed |= address == WATCHDOG and data[0] > 0
        offset = self[OFFSET]
        for i, byte in enumerate(data):
            self.table[self._target(address + i)] = byte
        self[POSITION] += self[OFFSET] - offset
        if address == MODE:
            self[PROFILE], self[PWM] = 0, self[PWM_LIMIT]
            if self[MODE] == 3:
                self[POSITION] %= 4096
        if address in (TORQUE, GOAL):
            self._move()

    def wait(self, seconds):
        """Let time pass without a packet.

        A trip stops the servo with a profile of 0. The manual leaves open whether that stays in the
        register: here it does. With an offset, the goal runs ahead (DynamixelSDK issue 584).
        """
        if self[TORQUE] and 0 < self[WATCHDOG] * 0.02 < seconds:
            self[WATCHDOG], self[PROFILE] = -1, 0
        if self[WATCHDOG] < 0:
            self[GOAL] = self[POSITION] + self[OFFSET]
        self._move()
        if self[WATCHDOG] < 0:
            self[GOAL] = self[POSITION] + self[OFFSET]

    def back_up(self):
        """Store the control table, and have it restored at each start."""
        self._backup = bytes(self.table)
        self[STARTUP] |= 2

    def reboot(self):
        self._start((self[POSITION] - self[OFFSET]) % 4096 + self[OFFSET])

    def _start(self, position):
        self.table[TORQUE:] = bytes(256 - TORQUE)
        for i in range(20):
            self[INDIRECT + 2 * i] = self._indirect_data + i
        for part in _BACKED_UP if self[STARTUP] & 2 else ():
            self.table[part] = self._backup[part]
        self[TORQUE], self[PWM] = self[STARTUP] & 1, self[PWM_LIMIT]
        self[POSITION], self[GOAL], self.path = position, position * self[TORQUE], [position]

    def _target(self, address):
        index = address - self._indirect_data
        return self[INDIRECT + 2 * index] if 0 <= index < 20 else address

    def _move(self):
        if self[TORQUE] and not self.blocked and self[POSITION] != self[GOAL]:
            self[POSITION] = self[GOAL]
            self.path.append(self[GOAL])
            self.limits.add((self[PROFILE], self[PWM]))


class Chain:
    """Servos on one cable.

    `flaws` holds what goes wrong with the next reads, and `mishaps` what goes wrong with any
    packet, by its number. `traffic` counts the bytes in both directions.
    """

    def __init__(self, servos):
        self.servos = servos
        self.flaws, self.mishaps = [], {}
        self.packets = self.traffic = 0
        self._late = b""

    def wait(self, seconds):
        for servo in self.servos.values():
            servo.wait(seconds)

    def answer(self, packet):
        assert packet.startswith(HEADER) and crc(packet[:-2]) == packet[-2:]
        body = packet[7:-2].replace(b"\xff\xff\xfd\xfd", b"\xff\xff\xfd")
        instruction, address, size = struct.unpack_from("<BHH", body)
        flaw = self.mishaps.get(self.packets, "")
        self.packets += 1
        self.traffic += len(packet)
        if instruction == 0x83:
            for i in range(5, len(body), size + 1):
                if body[i] in self.servos and not flaw:
                    self.servos[body[i]].write(address, body[i + 1 : i + 1 + size])
            return b""
        assert instruction == 0x82
        flaw = self.flaws.pop(0) if self.flaws else flaw
        replies, self._late = self._late, b""
        for number in body[5:] if flaw != "silence" else ():
            if number not in self.servos:  # Each servo waits for the one before it.
                break
            replies += self._status(number, address, size, damaged=flaw == "checksum")
        self.traffic += len(replies)
        if flaw == "late":
            replies, self._late = b"", replies
        return replies

    def _status(self, number, address, size, damaged):
        servo = self.servos[number]
        status = bytes([0x55, 0x80 if servo[ERROR] else 0]) + servo.read(address, size)
        status = status.replace(b"\xff\xff\xfd", b"\xff\xff\xfd\xfd")
        packet = HEADER + struct.pack("<BH", number, len(status) + 2) + status
        return packet[:-2] + bytes([packet[-2] ^ 0x40 * damaged]) + packet[-1:] + crc(packet)


class Emulator(Chain):
    """A chain on a pseudo-terminal, in real time. `port` is a link to the terminal."""

    def __init__(self, port, servos):
        super().__init__(servos)
        self.port = port
        self.lock = threading.Lock()
        self._heard = time.monotonic()
        self.plug()

    def plug(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port.symlink_to(os.ttyname(self._slave))
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._plugged = True
        self._thread.start()

    def close(self):
        """Unplug the port. The servos keep their power."""
        if self._plugged:
            self._plugged = False
            self._thread.join()
            self.port.unlink()
            os.close(self._master)
            os.close(self._slave)

    def _serve(self):
        """Silence is time in which the port was seen empty: this thread may be the late one."""
        buffer, empty_at = b"", time.monotonic()
        while self._plugged:
            asked = time.monotonic()
            if select.select([self._master], [], [], 0.02)[0]:
                buffer += os.read(self._master, 4096)
            else:
                empty_at = asked + 0.02
            while len(buffer) >= 7 and len(buffer) >= (size := 7 + buffer[5] + 256 * buffer[6]):
                packet, buffer = buffer[:size], buffer[size:]
                with self.lock:
                    silence, self._heard = max(empty_at - self._heard, 0), time.monotonic()
                    self.wait(silence)
                    os.write(self._master, self.answer(packet))
