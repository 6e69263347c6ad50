"""Times as people have them, and the windows that they fall in."""

import io
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from matplotlib.dates import num2date
from matplotlib.figure import Figure

import stc_toolkit as stc
from stc_toolkit.features.timeline.windows import parse_duration


def cut(times, window, step=None):
    log = pd.DataFrame({"source": "a", "target": "b", "time": times})
    return stc.timeline(log, time="time", window=window, step=step)


def spans(times, window, step=None):
    windows = cut(times, window, step).windows
    return [
        (str(a), str(b), n)
        for a, b, n in zip(*map(windows.get, ["start", "end", "rows"]), strict=True)
    ]


TWO_DAYS = pd.Series(pd.to_datetime(["2024-01-02 09:30", "2024-01-13 21:00"]))


@pytest.mark.parametrize(
    "times",
    [
        TWO_DAYS,
        TWO_DAYS.astype("datetime64[s]"),
        TWO_DAYS.astype("datetime64[ns]"),
        TWO_DAYS.astype(object),
        TWO_DAYS.astype("category"),
        TWO_DAYS.astype(pd.ArrowDtype(pa.timestamp("ms"))),
        TWO_DAYS.dt.date.astype(pd.ArrowDtype(pa.date32())),
        TWO_DAYS.dt.to_period("D"),
        [date(2024, 1, 2), date(2024, 1, 13)],
        ["2024-01-02", " 2024-01-13T21:00:00.123456789"],
        ["2024/01/02 9:30", "2024/1/13"],
        ["02/01/2024 09:30", "13/01/2024 21:00"],
        ["1/2/2024 9:30 AM", "1/13/2024 9:00 PM"],
        ["2.1.2024", "13.1.2024"],
        ["Jan 2, 2024", "13 January 2024 21:00"],
        ["2-Jan-24", "13-Jan-24"],
        ["1/2/24", "1/13/24 21:00"],
        ["Tue, 02/01/2024", "Sat, 13/01/2024"],
        ["09:30 02/01/2024", "21:00 13/01/2024"],
        ["Tue Jan  2 09:30:00 2024", "Sat Jan 13 21:00:00 2024"],
        ["20240102T093000", "20240113T210000"],
        ["2024-01-02 09:30:00,123", "January 13th, 2024"],
        ["1/2/2024, 9:30\u202fAM", "1/13/2024, 9:00\u202fPM"],
        ["2024-W01-2", "2024-W02-6"],
    ],
)
def test_dates_in_any_form(times):
    assert cut(times, "1d").windows["start"].tolist() == TWO_DAYS.dt.normalize().tolist()


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("2024-01-02T23:30:00Z", "2024-01-02 00:00:00+00:00"),
        ("2024-01-02 23:30:00-05:00", "2024-01-02 00:00:00-05:00"),
        ("2024-01-02 00:10+0530", "2024-01-02 00:00:00+05:30"),
        ("Tue, 2 Jan 2024 23:30:00 -0800 (PST)", "2024-01-02 00:00:00-08:00"),
        ("Tue Jan 2 23:30:00 2024 +0100", "2024-01-02 00:00:00+01:00"),
        ("Tue Jan 02 2024 00:30:00 GMT+0100 (Central European Time)", "2024-01-02 00:00:00+01:00"),
        ("02/Jan/2024:23:30:00 -0700", "2024-01-02 00:00:00-07:00"),
        ("2024-01-02 23:30:00.25+02", "2024-01-02 00:00:00+02:00"),
        ("Tue Jan 02 23:30:00 +0000 2024", "2024-01-02 00:00:00+00:00"),
    ],
)
def test_text_keeps_its_offset(text, start):
    assert spans([text], "1d")[0][0] == start


def test_several_offsets_follow_utc_and_say_so():
    found = cut(["2024-03-31T00:30+01:00", "2024-03-31T12:00+02:00"], "1d")
    assert found.windows["start"].dt.day.tolist() == [30, 31] and "follow UTC" in str(found)


@pytest.mark.parametrize(
    ("times", "window", "message"),
    [
        (["01/02/2024", "03/02/2024"], "1d", "day/month/year or month/day/year"),
        (["13/02/2024", "02/14/2024"], "1d", "'02/14/2024' at row 2.*order day/month/year"),
        (["24-01-15", "24-01-16"], "1d", "day/month/year or year-month-day"),
        (["15/03/65", "25/01/70"], "1y", "'15/03/65' at row 1, whose year of two digits"),
        (["04/03/2024 9 AM"], "1d", "no date"),
        (["04 03 2024"], "1d", "could be"),
        (["15-Mar-65"], "1y", "two digits"),
        (["4. März 2024"], "1d", "English"),
        (["2024-01-02 25:00"], "1d", "hour or time zone does not exist"),
        (["2024-01-02", "9999-12-31"], "1w", "row 2, which is too near the year 1 or 9999"),
        ([1_704_103_200, 1_704_103_200, 1_704_103_200_000], "1d", "row 3.*9999"),
        ([1_704_103_200, 1_704_103_200_000, 1_704_103_200_000], "1d", "row 1, among Unix milli"),
        ([2019, 2020, 2021], "1y", "window=1 for years"),
        ([45355.5, 45720.25], "1h", "serial days"),
        ([20240304, 20290304], "1h", "%Y%m%d'"),
        ([20240304093000, 20240305093000], "1d", "%Y%m%d%H%M%S"),
        (["13/02/2024", "31/02/2024"], "1d", "'31/02/2024' at row 2"),
        (["2024-01-02", "2024-13-01"], "1d", "row 2"),
        (["2024-01-02", "now"], "1d", "'now' at row 2"),
        (["09:30", "10:30"], "1h", "no date with a year"),
        (["Jan 5", "Jan 6"], "1d", "no date with a year"),
        (["2024-01-02 10:00Z", "2024-01-02 11:00"], "1d", "row 2, which has no time zone"),
        (["2024-01-02 10:00 EST"], "1d", "not an offset"),
        (["1", "2", "x"], 1, "'x' at row 3, among numbers"),
        ([1, np.inf], 1, "inf at row 2, which is infinite"),
        ([None, None], 1, "is empty"),
        (TWO_DAYS, 3600, "Give it a unit"),
        ([1, 10**7], "1mo", "no calendar"),
        *(
            ([1], length, "window must be")
            for length in (0, -1, "soon", "", True, "0h", "1.5mo", "1M2d")
        ),
    ],
)
def test_unclear_times_are_refused(times, window, message):
    with pytest.raises(stc.InputError, match=message):
        cut(times, window)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("1H", "1 hour"),
        ("1h30min", "90 minutes"),
        ("4000000 hours", "4000000 hours"),
        ("15 mins", "15 minutes"),
        ("15m", "15 minutes"),
        ("1M", "1 month"),
        ("2 Weeks", "2 weeks"),
        ("1.5d", "36 hours"),
        ("year", "12 months"),
        (timedelta(days=2), "2 days"),
        (np.timedelta64(5, "ms"), "5 milliseconds"),
        (np.float64(0.1), "0.1"),
        ("3600", "3600"),
    ],
)
def test_durations_read_back(given, words):
    found = parse_duration("window", given)
    assert str(found) == words and parse_duration("window", words) == found


@pytest.mark.parametrize(
    "times", [[1, None, 2], ["2024-01-02", "NA", "2024-01-02"], ["1", "", "2"]]
)
def test_rows_with_no_time_are_counted(times):
    with pytest.warns(UserWarning, match="Left out 1 row with no time"):
        found = cut(times, "1d" if "NA" in times else 10)
    assert found.ties["weight"].tolist() == [2] and "1 row with no time" in str(found)


def test_numbers_are_seconds_only_for_a_duration():
    assert spans([-1, 3599, 3600], "1h") == [
        ("-3600", "0", 1),
        ("0", "3600", 1),
        ("3600", "7200", 1),
    ]
    two_days = [30_000, 150_000]
    assert "taken as seconds" in str(cut(two_days, "1d"))
    assert "seconds" not in str(cut([1_704_103_200], 3600))


@pytest.mark.parametrize(
    ("unit", "kind"),
    [("s", "float64"), ("ms", "str"), ("us", "int64"), ("ns", "int64"), ("ns", "float64")],
)
def test_unix_time_in_any_unit_gives_dates(unit, kind):
    numbers = TWO_DAYS.astype(f"datetime64[{unit}]").astype("int64")
    found = cut(numbers.astype(kind), "1w")
    assert found.windows["start"].dt.strftime("%F %Z").tolist() == [
        "2024-01-01 UTC",
        "2024-01-08 UTC",
    ]
    assert (
        found.at(numbers[1]).edges.index.tolist()
        == found.at("2024-01-09").edges.index.tolist()
        == [1]
    )


@pytest.mark.parametrize("week", ["1w", "7d", "168h", timedelta(weeks=1), pd.Timedelta(days=14)])
def test_a_week_starts_on_monday_however_it_is_given(week):
    windows = cut(TWO_DAYS.dt.tz_localize("Asia/Tokyo"), week).windows
    assert set(windows["start"].dt.strftime("%a %H")) == {"Mon 00"}


def test_iso_weeks_stand_for_their_monday():
    assert [start[:10] for start, *_ in spans(["2020-W53", "2024-W10"], "1d")] == [
        "2020-12-28",
        "2024-03-04",
    ]


def test_a_plot_stays_within_the_dates_that_exist():
    ax = cut(["0002-01-01", "9990-01-01"], "1w").plot(Figure().add_subplot())
    ax.figure.savefig(io.BytesIO())
    assert [day.year for day in num2date(ax.get_xlim())] == [1, 9999]


def test_large_integers_stay_exact():
    assert cut([2**60 - 1, 2**60], 2).windows["start"].tolist() == [2**60 - 2, 2**60]


@pytest.mark.parametrize(("window", "step"), [(0.1, 0.1), (0.7, 0.2), (0.2, 0.5), (3, 2), (1, 3)])
def test_windows_hold_the_rows_of_the_definition(window, step):
    tenths = np.random.default_rng(0).integers(-12, 25, 9).tolist()
    size, stride = Fraction(str(window)), Fraction(str(step))
    inside = {
        float(k * stride): [t for t in tenths if 0 <= Fraction(t, 10) - k * stride < size]
        for k in range(-60, 60)
    }
    found = cut(np.array(tenths) / 10, window, step)
    assert found.windows.set_index("start")["rows"].to_dict() == {
        start: len(own) for start, own in inside.items() if own
    }
    between = sum(all(t not in own for own in inside.values()) for t in tenths)
    assert (f"{between} rows between" in str(found)) == (step > window)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2024-03-31", 23),
        ("Europe/Berlin", "2024-10-27", 25),
        ("America/Sao_Paulo", "2017-10-15", 23),  # It had no midnight.
        ("America/Havana", "2023-11-05", 25),  # It had two.
    ],
)
def test_days_follow_daylight_saving(zone, day, hours):
    first = pd.Timestamp(day, tz="UTC") - pd.Timedelta(days=2)
    times = pd.Series(pd.date_range(first, periods=120, freq="60min").tz_convert(zone))
    found = cut(times, "1d")
    assert found.windows["rows"].tolist() == times.groupby(times.dt.date).size().tolist()
    assert len(found.at(f"{day} 12:00").edges) == hours
    weeks = cut(times, "1w").windows
    assert set(weeks["start"].dt.strftime("%a %H")) == {"Mon 00"} and weeks["rows"].sum() == 120
    assert cut(times[46:56], "1h").windows["rows"].tolist() == [1] * 10


def test_months_and_local_hours():
    times = pd.to_datetime(["2024-02-29 23:59", "2024-03-01 00:00"]).tz_localize("Asia/Kolkata")
    assert [(a[:10], b[:10], n) for a, b, n in spans(times, "2mo", "1mo")] == [
        ("2024-01-01", "2024-03-01", 1),
        ("2024-02-01", "2024-04-01", 2),
        ("2024-03-01", "2024-05-01", 1),
    ]
    assert spans(times, "6h")[0][0] == "2024-02-29 18:00:00+05:30"
    assert spans(times[1:], "1mo", "1d")[0][:2] == (
        "2024-02-02 00:00:00+05:30",
        "2024-03-02 00:00:00+05:30",
    )
    assert cut(pd.to_timedelta([90], "min"), "1h").windows["start"][0] == pd.Timedelta(hours=1)


def test_only_windows_with_rows_count():
    assert len(cut([0, 10**15], 1).windows) == 2
    with pytest.raises(stc.InputError, match="7,200,000 windows"):
        cut(TWO_DAYS, "1h", "1ms")
