"""Random changes to a board. Each keeps every rule, and goes into the journal so that it can be undone."""

from fairsched.core.randomness import Stream, below
from fairsched.roster.board import (
    ABLE,
    FREE,
    HELD,
    LIMIT,
    NEVER,
    REST,
    Board,
    first_start,
    is_chosen,
    obstacle,
    position,
    seat,
    unseat,
)
from fairsched.roster.compiling import inlined, inner
from fairsched.roster.filling import appeal, released_from

_LONGEST_MOVE = 40
_MOST_ASKED = 64
_MOST_OFFERED = 24


@inner
def _note(board: Board, person: int, job: int, taken: int) -> None:
    at = board.tally[0].changes
    board.journal[at, 0], board.journal[at, 1] = person, job
    board.journal[at, 2], board.journal[at, 3] = board.jobs[job].start, taken
    board.tally[0].changes += 1


@inner
def _give(board: Board, person: int, job: int, start: int) -> None:
    seat(board, person, job, start)
    _note(board, person, job, 1)


@inner
def take_off(board: Board, person: int, job: int) -> None:
    """Take a person off a job."""
    unseat(board, person, job)
    _note(board, person, job, 0)


@inner
def undo(board: Board) -> None:
    """Take back the move in hand."""
    for at in range(board.tally[0].changes - 1, -1, -1):
        if board.journal[at, 3]:
            unseat(board, board.journal[at, 0], board.journal[at, 1])
        else:
            seat(board, board.journal[at, 0], board.journal[at, 1], board.journal[at, 2])


@inner
def is_available(board: Board, person: int, job: int) -> bool:
    """Whether a person is able to take a job and is not on it."""
    return bool(board.flags[job, person] & (ABLE | HELD) == ABLE)


@inner
def give_if_fits(board: Board, person: int, job: int, wished: int) -> bool:
    """Put a person in a free seat, from `wished` on if possible. Tell whether the rules allowed it."""
    if not is_available(board, person, job) or board.jobs[job].taken == board.jobs[job].seats:
        return False
    start = first_start(board, person, job, wished)
    if start == NEVER and wished > board.jobs[job].release and not board.jobs[job].taken:
        start = first_start(board, person, job, board.jobs[job].release)
    if start != NEVER:
        _give(board, person, job, start)
    return start != NEVER


@inner
def _force(board: Board, stream: Stream, person: int, job: int, start: int) -> bool:
    """Put a person on a job, and take them off what stands in the way."""
    while True:
        rule, low, high, _ = obstacle(board, person, job, start)
        if rule == FREE:
            _give(board, person, job, start)
            return True
        counts = board.limits[rule - LIMIT].counts if rule >= LIMIT else 0
        culprit, offset = -1, below(stream, high - low)
        for step in range(high - low):
            other = board.work[low + (offset + step) % (high - low)]
            if is_chosen(board, person, other) and board.counted[counts, other]:
                culprit = other
                break
        if culprit < 0:
            return False
        take_off(board, person, culprit)


@inner
def some_person(board: Board, stream: Stream, job: int) -> int:
    """Someone who is able to take a job and is not on it, or -1."""
    count, person = len(board.people), 0
    for attempt in range(count + 4):
        person = below(stream, count) if attempt < 4 else (person + 1) % count
        if is_available(board, person, job):
            return person
    return -1


@inner
def _some_start(board: Board, stream: Stream, person: int, job: int) -> int:
    """Mostly one at which the job touches other work of the person, as good rosters are tight."""
    task, who = board.jobs[job], board.people[person]
    if task.taken or task.release == task.latest:
        return int(task.start)
    start = task.release + below(stream, task.latest - task.release + 1)
    at, choice = position(board, person, start), below(stream, 16)
    if choice < 7:
        start = task.release
        if at > who.first_work:
            start = board.jobs[board.work[at - 1]].start + board.jobs[board.work[at - 1]].duration + who.rest
    elif choice < 14:
        start = board.jobs[board.work[at]].start - who.rest - task.duration if at < who.last_work else task.latest
    elif choice == 14:
        start = task.previous_start
    return int(min(max(start, task.release), task.latest))


@inner
def _push(board: Board, stream: Stream, person: int, job: int) -> bool:
    """Give a job that was crowded out back to its person, just clear of what took its place."""
    task = board.jobs[job]
    if task.taken or task.release == task.latest:
        return False
    rule, low, _, start = obstacle(board, person, job, task.start)
    if rule != REST:
        return False
    other = board.jobs[board.work[low]]
    if 2 * task.start + task.duration < 2 * other.start + other.duration:
        start = other.start - board.people[person].rest - task.duration
    return task.release <= start <= task.latest and _force(board, stream, person, job, start)


@inner
def _hand_on(board: Board, stream: Stream, job: int) -> bool:
    """Give a free seat to the keenest of a few people who have room for it."""
    count = len(board.people)
    person, wanted, asked = below(stream, count), 1 + below(stream, 3), 0
    taker, most = -1, -1.0
    for _ in range(count):
        person = person + 1 if person + 1 < count else 0
        if is_available(board, person, job):
            if first_start(board, person, job, board.jobs[job].release) != NEVER:
                wanted, keenness = wanted - 1, appeal(board, person, job)
                if keenness > most:
                    taker, most = person, keenness
            asked += 1
            if not wanted or asked == _MOST_ASKED:
                break
    return taker >= 0 and give_if_fits(board, taker, job, board.jobs[job].release)


@inner
def _refill(board: Board, stream: Stream, person: int, time: int) -> None:
    """Give a person who lost work at `time` the best of some free seats: the few there are, or those in the gap."""
    who, tally = board.people[person], board.tally[0]
    nearby, low, high = tally.optional or tally.open > _MOST_OFFERED, 0, tally.open
    if nearby:
        at, high = position(board, person, time), len(board.flags)
        if at > who.first_work:
            before = board.jobs[board.work[at - 1]]
            low = released_from(board, before.start + before.duration + who.rest - tally.widest_slack)
        if at < who.last_work:
            high = released_from(board, board.jobs[board.work[at]].start - who.rest)
    best, most, offset = -1, -1.0, below(stream, high - low)
    for step in range(min(high - low, _MOST_OFFERED)):
        at = low + (offset + step) % (high - low)
        job = at if nearby else board.open[at]
        task = board.jobs[job]
        if task.taken < task.seats and is_available(board, person, job):
            keenness = appeal(board, person, job) + 16.0 * task.required
            if keenness > most and first_start(board, person, job, task.release) != NEVER:
                best, most = job, keenness
    if best >= 0:
        give_if_fits(board, person, best, board.jobs[best].release)


@inner
def mend(board: Board, stream: Stream, partner: int) -> None:
    """Find new people for the seats that the move has freed, `partner` first, then new work for those who lost some."""
    at, tally = 0, board.tally[0]
    while at < min(tally.changes, _LONGEST_MOVE):
        person, job, left = board.journal[at, 0], board.journal[at, 1], not board.journal[at, 3]
        task = board.jobs[job]
        at += 1
        if not left or task.taken == task.seats or board.flags[job, person] & HELD:
            continue
        if _push(board, stream, person, job) or (partner >= 0 and give_if_fits(board, partner, job, task.start)):
            continue
        if (task.required or below(stream, 4) == 0) and not _hand_on(board, stream, job) and below(stream, 4) == 0:
            partner, other = person, some_person(board, stream, job)
            if other >= 0:
                _force(board, stream, other, job, _some_start(board, stream, other, job))
    if tally.open or tally.optional:
        for at in range(min(tally.changes, 4)):
            if not board.journal[at, 3]:
                _refill(board, stream, board.journal[at, 0], board.journal[at, 2])


@inlined
def insert(board: Board, stream: Stream, person: int, job: int) -> bool:
    """Put a person on a job, in place of someone else if it is full."""
    task, donor = board.jobs[job], -1
    if task.taken == task.seats:
        donor = board.holders[task.first_seat + below(stream, task.taken)]
        if not is_chosen(board, donor, job):
            return False
        take_off(board, donor, job)
    if not _force(board, stream, person, job, _some_start(board, stream, person, job)):
        return False
    mend(board, stream, donor)
    return True


@inlined
def retime(board: Board, stream: Stream, job: int) -> bool:
    """Move a job within its window, with all who are on it."""
    task = board.jobs[job]
    crew = task.taken
    while task.taken:
        take_off(board, board.holders[task.first_seat], job)
    start = _some_start(board, stream, board.journal[below(stream, crew), 0], job)
    for at in range(crew):
        person = board.journal[at, 0]
        if not _force(board, stream, person, job, start) and not is_chosen(board, person, job):
            return False
    if task.taken < task.seats:
        _hand_on(board, stream, job)
    mend(board, stream, -1)
    return True
