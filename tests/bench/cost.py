"""What sessions cost, beside BIRD, FRR and the floor, and how many can be held."""

import collections
import statistics

from harness import Agent, Lab
from report import REPEATS, SECONDS, note, table, verdict
from wire import (BfdmonSpeaker, BirdSpeaker, FloorSpeaker, FrrSpeaker, Pair, RingSpeaker,
                  core_shares, make_ends, pinned, resident_mb)

SHA1 = {"profile": "  authentication key-chain k\n",
        "config": "key chain k\n key 1\n  key-string secret\n"
                  "  cryptographic-algorithm meticulous-keyed-sha1\n"}


class Sha1Speaker(BfdmonSpeaker):
    name = "bfdmond, meticulous SHA-1"

    def __init__(self, end, interval_ms):
        super().__init__(end, interval_ms, **SHA1)


def compare(sessions, interval_ms, speakers):
    """Takes turns, so that a noisy minute hits all alike. Returns {speaker: median share}."""
    shares, rates, downs, troubles = (collections.defaultdict(list) for _ in range(4))
    with Lab() as lab:
        ends = make_ends(lab, sessions)
        for _ in range(REPEATS):
            # A program that could not bring its sessions Up gets no second try.
            for speaker in [each for each in speakers if not troubles[each]]:
                with Pair(ends, speaker, interval_ms) as pair:
                    if pair.wait_up() is None:
                        troubles[speaker].append(f"{pair.speakers[0].up()} Up after 60 s")
                    share, down = pair.measure(SECONDS)
                shares[speaker].append(share)
                rates[speaker].append(pair.rate)
                downs[speaker].append(down)
    medians = {speaker: statistics.median(shares[speaker]) for speaker in speakers}
    table([f"{sessions} x {interval_ms} ms", "% of a core", "range", "packets a second",
           "false Downs", ""],
          [[each.name, f"{medians[each]:.2f}", f"{min(shares[each]):.2f}-{max(shares[each]):.2f}",
            round(statistics.median(rates[each])), sum(downs[each]), ", ".join(troubles[each])]
           for each in speakers])
    return medians


def cost():
    everybody = [BfdmonSpeaker, FloorSpeaker, BirdSpeaker, FrrSpeaker]
    slow = compare(1000, 300, everybody)
    verdict("BIRD's cost over ours", slow[BirdSpeaker] / slow[BfdmonSpeaker], at_least=8)
    fast = compare(1000, 50, [*everybody, Sha1Speaker, RingSpeaker])
    verdict("BIRD's cost over ours", fast[BirdSpeaker] / fast[BfdmonSpeaker], at_least=5)
    verdict("our cost over the floor's", fast[BfdmonSpeaker] / fast[FloorSpeaker], at_most=1.5)
    note("SHA-1's cost over none", fast[Sha1Speaker] / fast[BfdmonSpeaker])
    note("the packet ring's cost over the floor's", fast[RingSpeaker] / fast[FloorSpeaker])


def hold():
    for sessions, interval_ms in (1000, 10), (10000, 300):
        name = f"{sessions} x {interval_ms} ms"
        with Lab() as lab:
            ends = make_ends(lab, sessions)
            with Pair(ends, BfdmonSpeaker, interval_ms) as pair:
                verdict(f"{name}: seconds until all are Up", pair.wait_up(), at_most=10)
                share, downs = pair.measure(6 * SECONDS)
                verdict(f"{name}: false Downs in {6 * SECONDS} s", downs, at_most=0)
                verdict(f"{name}: MB resident", resident_mb(pair.near.pid), at_most=64)
                note(f"{name}: % of a core", share)
            for speaker in FloorSpeaker, BirdSpeaker:
                with Pair(ends, speaker, interval_ms) as pair:
                    pair.wait_up(timeout=20)
                    share, downs = pair.measure(SECONDS)
                    note(f"{name}: {speaker.name}: % of a core", share)
                    if speaker is BirdSpeaker:
                        note(f"{name}: BIRD: false Downs in {SECONDS} s", downs)
                        note(f"{name}: BIRD: sessions Up at the end", pair.speakers[0].up())


def growth():
    few, many = (compare(count, 300, [BfdmonSpeaker, FloorSpeaker]) for count in (100, 10000))
    ours, floor = ((many[each] - few[each]) / 9.9 for each in (BfdmonSpeaker, FloorSpeaker))
    note("the floor's % of a core for each further 1,000 sessions", floor)
    verdict("ours for each further 1,000", ours, at_most=floor)
    note("the floor's cost at 10,000 over 100", many[FloorSpeaker] / few[FloorSpeaker])
    note("our cost at 10,000 over 100", many[BfdmonSpeaker] / few[BfdmonSpeaker])


def ceilings():
    """The most sessions, in steps, that come Up, keep their rate and have no false Down."""
    for interval_ms, counts in [(50, [2000, 3000, 4000, 6000, 8000, 12000]),
                                (10, [500, 1000, 1250, 1500, 2000, 3000]),
                                (3.3, [10, 50, 100, 250, 500, 1000])]:
        rows = []
        for sessions in counts:
            with Lab() as lab, Pair(make_ends(lab, sessions), BfdmonSpeaker, interval_ms) as pair:
                came_up = pair.wait_up(timeout=20) is not None
                share, downs = pair.measure(2 * SECONDS)
                stall = max(each.daemon.status()["engine"]["longest_stall_us"]
                            for each in pair.speakers)
            mean_gap_ms = 1000 * sessions / pair.rate
            rows.append([sessions, "yes" if came_up else "no", f"{share:.0f}", mean_gap_ms, downs,
                         stall / 1000])
            if mean_gap_ms > interval_ms or not came_up:
                break
        table([f"sessions at {interval_ms} ms", "all Up", "% of a core", "mean gap, ms",
               f"false Downs in {2 * SECONDS} s", "longest stall over 10 ms"], rows)


def idle():
    with Lab() as lab:
        # With the default `snmp`, which keeps looking for a master.
        agent = Agent(lab.host("a"), f"snmp\n agentx {lab.dir}/none\n")
        core_shares([agent.pid], 2)
        verdict("idle: % of a core", core_shares([agent.pid], SECONDS)[0], at_most=0.1)
        note("idle: MB resident", resident_mb(agent.pid))


def observe():
    """An observer beside one end, on that end's core."""
    with Lab() as lab:
        ends = make_ends(lab, 1000)
        with Pair(ends, BfdmonSpeaker, 50) as pair:
            pair.wait_up()
            alone = statistics.median(pair.measure(SECONDS)[0] for _ in range(REPEATS))
            with pinned(ends[0].core):
                observer = Agent(ends[0].host, "web\n disable\nobserve\n interface eth0\n")
            observer.wait_all_up(1000)
            pids = [observer.pid, *(each.daemon.pid for each in pair.speakers)]
            runs = [core_shares(pids, SECONDS) for _ in range(REPEATS)]
            note("running 1000 x 50 ms: % of a core", alone)
            note("observing them: the observer", statistics.median(run[0] for run in runs))
            # The kernel copies each packet for the observer on its sender's time.
            verdict("observing them, with the kernel's copying",
                    statistics.median(sum(run) - 2 * alone for run in runs), at_most=alone)
            verdict("false transitions", len(observer.transitions()), at_most=0)
            note("packets that the capture dropped", observer.status()["observer"]["capture_drops"])
