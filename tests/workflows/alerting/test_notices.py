from windmast.records.decisions import State
from windmast.workflows.alerting.notices import LastNotified, Notice, next_notice

RAISED, CLEAR, UNKNOWN = State.RAISED, State.CLEAR, State.UNKNOWN


def delivered(events, end, is_up=lambda now: True):
    """Return the time and notice of each that is sent, given each event's time and state."""
    told, waiting, sent, present = LastNotified(), [], [], UNKNOWN
    for now in range(0, end, 10):
        if now in events:
            present = events[now]
            waiting.append(Notice("crane", present, now, "", "Since then."))
        if waiting and is_up(now):
            notice, settled = next_notice(waiting, told, present, now)
            waiting = waiting[settled:]
            if notice:
                told = told.after(notice, now)
                sent.append((now, notice))
    return sent


def states(sent):
    return [notice.state for _, notice in sent]


def test_each_of_a_few_events_is_sent_at_once():
    events = {0: CLEAR, 60: RAISED, 120: UNKNOWN, 180: RAISED, 240: CLEAR}
    assert {now: notice.state for now, notice in delivered(events, 300)} == events


def test_after_an_outage_an_overtaken_clear_is_not_sent_and_a_late_notice_says_so():
    events = {0: RAISED, 600: CLEAR, 1200: UNKNOWN}
    sent = delivered(events, 4000, is_up=lambda now: now >= 3600)
    assert states(sent) == [RAISED, UNKNOWN]
    assert sent[0][1].body == "Since then. That was 60 min ago."


def test_an_exceedance_that_began_and_ended_in_an_outage_is_told():
    events = {0: CLEAR, 600: RAISED, 1200: CLEAR}
    sent = delivered(events, 4000, is_up=lambda now: not 0 < now < 3600)
    assert states(sent) == [CLEAR, RAISED, CLEAR]


def test_a_clear_waits_while_it_is_not_the_present_state():
    waiting = [Notice("crane", CLEAR, 0, "", "")]
    assert next_notice(waiting, LastNotified(RAISED), UNKNOWN, 5) == (None, 0)


def test_flapping_sends_no_flood_and_leaves_nobody_with_a_false_clear():
    events = {60 * n: (RAISED, CLEAR, UNKNOWN, CLEAR)[n % 4] for n in range(120)}
    sent = delivered(events, 4 * 3600)
    assert len([now for now, _ in sent if now < 3600]) <= 8
    for time in (time for time, state in events.items() if state is RAISED):
        assert [notice.state for now, notice in sent if now <= time][-1] is RAISED
    assert sent[-1][1].state is CLEAR
    assert sent[-1][0] <= max(events) + 15 * 60
