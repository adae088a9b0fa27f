"""Peer: a far end that does only what the test says, packet by packet.

    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()
    peer.send(ttl=254)
    peer.send(poll=True)
    answer = peer.expect(lambda packet: packet.final)

It shares no code with the agent, so that each checks the other.
"""

import contextlib
import dataclasses
import select
import socket
import struct
import threading
import time

from .wait import DEADLINE

STATES = ("admin-down", "down", "init", "up")
SINGLE_HOP_PORT, ECHO_PORT, MULTIHOP_PORT = 3784, 3785, 4784

_HEADER = struct.Struct("!4B5I")
_FLAGS = {"poll": 32, "final": 16, "independent": 8, "auth_present": 4, "demand": 2,
          "multipoint": 1}
# Linux's values, which the socket module lacks.
_SO_TIMESTAMPNS, _IP_RECVTTL = 35, 12


@dataclasses.dataclass
class Packet:
    """A control packet (RFC 5880 section 4.1). Nothing is validated, so any field can be wrong."""

    version: int = 1
    diag: int = 0
    state: str = "down"
    poll: bool = False
    final: bool = False
    independent: bool = False
    auth_present: bool = False
    demand: bool = False
    multipoint: bool = False
    multiplier: int = 3
    length: int = None  # None: the true length
    my_discriminator: int = 1
    your_discriminator: int = 0
    tx_us: int = 1_000_000
    rx_us: int = 1_000_000
    echo_rx_us: int = 0
    auth: bytes = b""  # all that follows the mandatory section

    # Only in a received packet. `time` is the kernel's, in seconds on the clock of time.time().
    time: float = None
    ttl: int = None
    tos: int = None
    source: str = None
    source_port: int = None

    def __bytes__(self):
        flags = sum(bit for name, bit in _FLAGS.items() if getattr(self, name))
        length = _HEADER.size + len(self.auth) if self.length is None else self.length
        return _HEADER.pack(
            self.version << 5 | self.diag, STATES.index(self.state) << 6 | flags, self.multiplier,
            length, self.my_discriminator, self.your_discriminator, self.tx_us, self.rx_us,
            self.echo_rx_us) + self.auth

    @classmethod
    def parse(cls, data):
        first, second, *numbers = _HEADER.unpack_from(data)
        flags = (bool(second & bit) for bit in _FLAGS.values())
        return cls(first >> 5, first & 31, STATES[second >> 6], *flags, *numbers,
                   data[_HEADER.size:])


class Peer:
    """Speaks from address `local` in a host to the agent at `remote`.

    `packet` is what send() sends; keyword arguments set its fields, and the test may change them
    at any time. By default the agent may send every 100 ms, and times out after 30 s of silence.
    `received` lists every packet read so far.
    """

    def __init__(self, host, local, remote, *, multihop=False, source_port=0, **fields):
        self.packet = Packet(**{"multiplier": 30, "rx_us": 100_000, **fields})
        self.received = []
        self._ipv6 = ":" in local
        port = MULTIHOP_PORT if multihop else SINGLE_HOP_PORT
        family = socket.AF_INET6 if self._ipv6 else socket.AF_INET
        host.sysctl("net.ipv4.ip_local_port_range", "49152 65535")
        self._in, self._out = host.socket(family), host.socket(family)
        self._in.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        if self._ipv6:
            self._in.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT, 1)
            self._in.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS, 1)
        else:
            self._in.setsockopt(socket.IPPROTO_IP, _IP_RECVTTL, 1)
            self._in.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
        # In the host, so that "fe80::1%eth0" means the host's eth0.
        with host.entered():
            self._in.bind(_socket_address(local, port))
            self._out.bind(_socket_address(local, source_port))
            self._remote = _socket_address(remote, port)

    def send(self, ttl=255, **fields):
        """Sends `packet`, with these fields changed for this once. Returns the time before."""
        return self.send_bytes(bytes(dataclasses.replace(self.packet, **fields)), ttl)

    def send_bytes(self, data, ttl=255):
        kind = ((socket.IPPROTO_IPV6, socket.IPV6_HOPLIMIT) if self._ipv6
                else (socket.IPPROTO_IP, socket.IP_TTL))
        before = time.time()
        self._out.sendmsg([data], [(*kind, struct.pack("i", ttl))], 0, self._remote)
        return before

    def receive(self, timeout=DEADLINE):
        """The next Packet, or None if none comes in time."""
        waiting = select.poll()
        waiting.register(self._in, select.POLLIN)
        if not waiting.poll(max(timeout, 0) * 1000):
            return None
        data, ancillary, _, sender = self._in.recvmsg(2048, 256)
        packet = Packet.parse(data)
        packet.source, packet.source_port = sender[:2]
        for level, kind, value in ancillary:
            if level == socket.SOL_SOCKET:
                seconds, nanoseconds = struct.unpack("ll", value)
                packet.time = seconds + nanoseconds / 1e9
            elif kind in (socket.IP_TTL, socket.IPV6_HOPLIMIT):
                packet.ttl, = struct.unpack("i", value)
            else:
                packet.tos, = struct.unpack("i" if self._ipv6 else "B", value)
        self.received.append(packet)
        return packet

    def drain(self):
        """The packets that are waiting now."""
        return list(iter(lambda: self.receive(0), None))

    def expect(self, condition=lambda packet: True, timeout=DEADLINE):
        """Reads until a packet fits, and returns it."""
        __tracebackhide__ = True
        deadline = time.monotonic() + timeout
        while (left := deadline - time.monotonic()) > 0:
            packet = self.receive(left)
            if packet and condition(packet):
                return packet
        raise AssertionError(f"no such packet in {timeout} s; the last: {self.received[-1:]}")

    def answer(self, packet, finals=True):
        """Follows the state machine for one received packet, and answers its Poll."""
        ours = self.packet
        ours.your_discriminator = packet.my_discriminator
        ours.state = {
            ("down", "down"): "init", ("down", "init"): "up",
            ("init", "init"): "up", ("init", "up"): "up", ("init", "admin-down"): "down",
            ("up", "down"): "down", ("up", "admin-down"): "down",
        }.get((ours.state, packet.state), ours.state)
        if packet.poll and finals:
            self.send(poll=False, final=True)

    def bring_up(self):
        """Shakes hands until the agent is Up with no Poll pending, and returns that packet."""
        def settled(packet):
            before = self.packet.state
            self.answer(packet)
            if packet.state != "up" or self.packet.state != before:
                self.send()
            return packet.state == self.packet.state == "up" and not packet.poll

        self.drain()
        self.packet.state, self.packet.your_discriminator = "down", 0
        self.send()
        return self.expect(settled)

    @contextlib.contextmanager
    def running(self, interval=0.1, finals=True):
        """`with peer.running():` sends and answers in the background. It never times out.

        Meanwhile read `received`, and do not call receive() or expect().
        """
        done = threading.Event()

        def run():
            while not done.is_set():
                due = self.send() + interval
                while not done.is_set() and (packet := self.receive(due - time.time())):
                    self.answer(packet, finals)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            yield self
        finally:
            done.set()
            thread.join()


def _socket_address(address, port):
    return socket.getaddrinfo(address, port, flags=socket.AI_NUMERICHOST)[0][4]
