"""When Down is declared and how packets are spaced, judged from a capture of the wire."""

import collections
import socket
import struct
import time

from harness import Lab, Packet, wait_for
from report import note, verdict
from wire import BfdmonSpeaker, Pair, make_ends

INTERVAL_MS, DETECT_MS, CUTS = 50, 150, 10
WATCHED, WATCHED_COUNT = "10.65.1.0/25", 128  # the far addresses of the sessions that are cut


def read_capture(path):
    """{far address: [(milliseconds, whether the near end sent it, Packet)]}"""
    data, position, sessions = path.read_bytes(), 24, collections.defaultdict(list)
    while position < len(data):
        seconds, microseconds, size, _ = struct.unpack_from("=4I", data, position)
        frame = data[position + 16:position + 16 + size]
        source, destination = socket.inet_ntoa(frame[26:30]), socket.inet_ntoa(frame[30:34])
        ours = source.startswith("10.64.")
        sessions[destination if ours else source].append(
            ((seconds % 86400) * 1e3 + microseconds / 1e3, ours, Packet.parse(frame[42:])))
        position += 16 + size
    return {address: sorted(packets, key=lambda each: each[0])
            for address, packets in sessions.items()}


def lateness(packets):
    """For each timeout, how long after the end of the detection time the wire heard of it."""
    heard = state = None
    for when, ours, packet in packets:
        if not ours:
            heard = when
            continue
        if state == "up" and packet.state == "down" and packet.diag == 1 and heard:
            yield when - heard - DETECT_MS
        state = packet.state


def gaps(packets):
    """The spacing of our periodic packets while Up. A Final is no periodic packet."""
    sent = [(when, packet) for when, ours, packet in packets if ours and not packet.final]
    for (before, first), (after, second) in zip(sent, sent[1:]):
        if first.state == second.state == "up" and not first.poll and not second.poll:
            yield after - before


def percentile(values, share):
    return sorted(values)[int(share * (len(values) - 1))]


def accuracy():
    with Lab() as lab:
        near, far = ends = make_ends(lab, 1000)
        with Pair(ends, BfdmonSpeaker, INTERVAL_MS) as pair:
            pair.wait_up()
            capture = near.host.spawn("tcpdump", "-ni", "eth0", "-Z", "root", "-B", 65536, "-s", 96,
                                      "-w", lab.dir / "wire.pcap", f"udp and net {WATCHED}")
            wait_for(lambda: "listening" in capture.log())
            for _ in range(CUTS):
                time.sleep(2)
                far.host.drop(f"ip saddr {WATCHED}", "cut", "netdev", "egress device eth0")
                time.sleep(0.5)
                far.host.mend()
                pair.wait_up()
            time.sleep(2)  # tcpdump leaves out what it has not read when it stops
            capture.stop()
        assert "\n0 packets dropped" in capture.log(), capture.log()
        sessions = read_capture(lab.dir / "wire.pcap").values()

    late = [each for packets in sessions for each in lateness(packets)]
    spacing = [each for packets in sessions for each in gaps(packets)]
    verdict("timeouts seen", len(late), at_least=CUTS * WATCHED_COUNT)
    verdict("ms late, the earliest", min(late), at_least=0)
    note("ms late, median", percentile(late, 0.5))
    verdict("ms late, 99th percentile", percentile(late, 0.99), at_most=2)
    note("ms late, the latest", max(late))
    note("gaps between packets seen", len(spacing))
    verdict("the shortest gap in ms", min(spacing), at_least=0.75 * INTERVAL_MS)
    note("the 99.9th percentile", percentile(spacing, 0.999))
    note("the longest", max(spacing))
