"""Every container gives its values unchanged, and every bad input a clear refusal."""

import array
import collections
import math
import subprocess
import sys
import tracemalloc
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import gmpy2
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wasserstein_line._inputs.options import as_count, as_flag, as_mass, as_power, as_workers
from wasserstein_line._inputs.positions import exact_positions, float_positions
from wasserstein_line._inputs.samples import as_bound, as_samples, read_samples

BIG = 2**53 + 1  # the least positive integer that float64 cannot hold
NANOSECOND = Fraction(1, 10**9)
DAY = 86400
BOTH_MODES = pytest.mark.parametrize("positions_of", [float_positions, exact_positions])
WIDE_FLOATS = pytest.mark.skipif(np.finfo(np.longdouble).nmant < 60, reason="no extended floats")


def rational(value):
    return Fraction(*value.as_integer_ratio())


def differences(positions_of, x, y):
    "x[i] - y[j] for every i and j, as the working positions have it."
    a, b, unit, _ = positions_of(*as_samples(x, y))
    assert a.dtype == b.dtype
    return [(Fraction(u) - Fraction(v)) * unit for u in a.tolist() for v in b.tolist()]


class Tensor:
    "What the package relies on in a tensor that tracks gradients and has no NumPy dtype."

    def __init__(self, values, device="cpu", tracked=True, narrow=True):
        self.values, self.device, self.tracked, self.narrow = values, device, tracked, narrow
        self.shape = np.shape(values)

    def detach(self):
        return Tensor(self.values, self.device, False, self.narrow)

    def is_floating_point(self):
        return True

    def double(self):
        return Tensor(self.values, self.device, self.tracked, False)

    def numpy(self, force=False):
        if self.tracked or self.narrow:
            raise TypeError("cannot convert")
        return np.array(self.values, float)


NUMBERS = {
    "tuple": ((3, 1.5), [3, 1.5]),
    "range": (range(9, 0, -4), [9, 5, 1]),
    "range past int64": (range(2**63 - 1, 2**63 + 1), [2**63 - 1, 2**63]),
    "range past uint64": (range(2**70, 2**70 + 2), [2**70, 2**70 + 1]),
    "deque": (collections.deque([2, 1]), [2, 1]),
    "array.array": (array.array("h", [-2, 1]), [-2, 1]),
    "memoryview": (memoryview(np.array([0.5, 2])), [0.5, 2]),
    "rows": ([[BIG], (0.5,)], [BIG, 0.5]),
    "rows of arrays": ([np.array([BIG]), np.array(2.0)], [BIG, 2]),
    "bools": ([True, False, 5], [1, 0, 5]),
    "bool array": (np.array([True, False]), [1, 0]),
    "big int among floats": ([BIG, 0.5], [BIG, 0.5]),
    "both signs past int64": ([2**63 + 1, -1], [2**63 + 1, -1]),
    "NumPy scalars": ([np.uint64(BIG), np.int8(-1), np.float16(0.5), np.True_], [BIG, -1, 0.5, 1]),
    "int8": (np.array([-128, 127], np.int8), [-128, 127]),
    "uint8": (np.array([0, 255], np.uint8), [0, 255]),
    "int64": (np.array([-(2**63), 2**63 - 1]), [-(2**63), 2**63 - 1]),
    "uint64": (np.array([0, 2**64 - 1], np.uint64), [0, 2**64 - 1]),
    "float16": (np.array([65504, -65504], np.float16), [65504, -65504]),
    "float32": (np.array([0.1], np.float32), [Fraction(13421773, 2**27)]),
    "big-endian floats": (np.array([1.5, -2], ">f8"), [1.5, -2]),
    "big-endian uint64": (np.array([2**63 + 1, 2], ">u8"), [2**63 + 1, 2]),
    "reversed stride": (np.arange(6.0)[::-2], [5, 3, 1]),
    "unaligned": (np.array([(1, 2.5), (1, 4)], "i1,f8")["f1"], [2.5, 4]),
    "column": (np.arange(6).reshape(3, 2)[:, 1:], [1, 3, 5]),
    "broadcast": (np.broadcast_to(2.0, 3), [2, 2, 2]),
    "object array": (np.array([BIG, 0.5], object), [BIG, 0.5]),
    "nothing masked": (np.ma.array([[1], [2]], mask=False), [1, 2]),
    "fractions": ([Fraction(1, 3), Decimal("0.10"), 2], [Fraction(1, 3), Fraction(1, 10), 2]),
    "decimal zero": ([Decimal("0e-999999999"), Decimal("1e3")], [0, 1000]),
    "gmpy2": ([gmpy2.mpz(7), gmpy2.mpq(1, 3)], [7, Fraction(1, 3)]),
    "pandas, by position": (pd.Series([5, 6, 7], index=[2, 0, 1]), [5, 6, 7]),
    "pandas, misleading labels": (pd.Series([5, 6], index=["columns", "detach"]), [5, 6]),
    "pandas index": (pd.RangeIndex(2), [0, 1]),
    "pandas table": (pd.DataFrame({"a": [BIG, 1]}, dtype="Int64"), [BIG, 1]),
    "pandas nullable": (pd.Series([2**64 - 1, 1], dtype="UInt64"), [2**64 - 1, 1]),
    "pandas boolean": (pd.array([True, False]), [1, 0]),
    "pandas categorical": (pd.Series([BIG, 1, BIG], dtype="category"), [BIG, 1, BIG]),
    "pandas sparse": (pd.Series([0, BIG], dtype="Sparse[int64]"), [0, BIG]),
    "Polars": (pl.Series([BIG, 1]), [BIG, 1]),
    "Polars table": (pl.DataFrame({"a": [BIG, 1]}), [BIG, 1]),
    "Polars Int128": (pl.Series([2**63 + 1, -1], dtype=pl.Int128), [2**63 + 1, -1]),
    "Polars decimal": (pl.Series([Decimal("0.1"), Decimal("2")]), [Fraction(1, 10), 2]),
    "Polars arrays": (pl.Series([[1], [2]], dtype=pl.Array(pl.Int8, 1)), [1, 2]),
    "tensor": (Tensor([[0.5], [2]]), [0.5, 2]),
    "list of tensors": ([Tensor(0.5), Tensor(2)], [0.5, 2]),
    "__array__ alone": (SimpleNamespace(__array__=lambda *_, **__: np.array([4, 2])), [4, 2]),
}


@pytest.mark.parametrize("case", NUMBERS)
def test_numbers_arrive_unchanged(case):
    values, expected = NUMBERS[case]
    sample, _ = as_samples(values, [0])
    assert sample.ndim == 1 and sample.flags.c_contiguous and sample.dtype.isnative
    assert sample.tolist() == expected
    truth = [Fraction(a) - Fraction(b) for a in expected for b in expected]
    assert differences(exact_positions, values, values) == truth
    assert differences(float_positions, values, values) == pytest.approx(truth, rel=1e-11, abs=0)


def test_real_tensors():
    torch = pytest.importorskip("torch")
    for tensor in (
        torch.tensor([0.5, 3], requires_grad=True),
        torch.tensor([[0.5], [3]], dtype=torch.bfloat16),
        torch.tensor([0.5, 9, 3], dtype=torch.float16)[::2],
        torch.tensor([-0.5j, -3j], dtype=torch.complex128).conj().imag,
        list(torch.tensor([0.5, 3], requires_grad=True)),
    ):
        assert as_samples(tensor, [0])[0].tolist() == [0.5, 3]
    assert as_samples(torch.tensor([BIG]), [0])[0].tolist() == [BIG]
    assert as_power(torch.tensor(2.0)) == 2
    for tensor, cause in [
        (torch.ones(2, device="meta"), "cpu"),
        (torch.ones(2).to_sparse(), "dense"),
        (torch.ones(2, dtype=torch.complex64), "complex"),
        (torch.ones(1, dtype=torch.bfloat16).expand(10**12), "limit"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            as_samples(tensor, [0])


@BOTH_MODES
def test_arrow_columns(positions_of):
    pa = pytest.importorskip("pyarrow")
    for values, kind, gap in [
        ([BIG, 0], pa.int64(), BIG),
        ([Decimal("0.3"), Decimal(0)], pa.decimal128(5, 1), Fraction(3, 10)),
        ([BIG, 0], pa.timestamp("ns", "Asia/Tokyo"), BIG * NANOSECOND),
        ([BIG, 0], pa.duration("ns"), BIG * NANOSECOND),
        ([3, 0], pa.date32(), 3 * DAY),
    ]:
        column = pa.array(values, kind)
        series = pd.Series(pd.arrays.ArrowExtensionArray(column))
        for x in (column, pa.chunked_array([column]), pa.table({"a": column}), series):
            assert differences(positions_of, x[:1], series[1:]) == [gap]
        with pytest.raises(ValueError, match="x has 1 .*missing.* position 1"):
            as_samples(pa.array([values[0], None], kind), series)


@WIDE_FLOATS
@BOTH_MODES
def test_extended_floats_keep_their_last_bits(positions_of):
    x = np.array([1], np.longdouble) + np.longdouble(2) ** -60
    assert differences(positions_of, x, [1.0]) == [Fraction(1, 2**60)]
    assert differences(positions_of, list(x), [1.0]) == [Fraction(1, 2**60)]
    assert differences(positions_of, np.array([np.longdouble(2) ** 5000]), [0.0]) == [2**5000]


STAMP = pd.Timestamp("2024-03-31 00:30:00.000000001")
EAST = timezone(timedelta(hours=2))
TIMES = {  # x, y, x - y in seconds
    "nanoseconds": (np.array([2**62 + 1], "M8[ns]"), np.array([2**62], "M8[ns]"), NANOSECOND),
    "units": (np.array([1], "m8[h]"), np.array([1], "m8[25ms]"), 3600 - Fraction(1, 40)),
    "big-endian": (np.array([3], ">m8[s]"), np.array([1], "m8[s]"), 2),
    "months": (np.array(["2024-03"], "M8[M]"), np.array(["2024"], "M8[Y]"), 60 * DAY),
    "past the range of nanoseconds": (
        np.array([10**6], "M8[D]"),
        np.array([1], "M8[ns]"),
        10**6 * DAY - NANOSECOND,
    ),
    "weeks and attoseconds": (np.array([2**62], "m8[W]"), np.array([0], "m8[as]"), 2**62 * 7 * DAY),
    "datetime and date": ([datetime(1, 1, 2, 0, 0, 1)], [date(1, 1, 1)], DAY + 1),
    "timedelta": ([timedelta(days=999999999)], [timedelta(days=-1)], 10**9 * DAY),
    "zones": ([datetime(2024, 1, 1, tzinfo=UTC)], [datetime(2024, 1, 1, tzinfo=EAST)], 7200),
    "NumPy scalars": ([np.timedelta64(1, "m")], [np.timedelta64(1, "s")], 59),
    "pandas scalars": ([STAMP], [datetime(2024, 3, 31, 0, 30)], NANOSECOND),
    "pandas durations": ([pd.Timedelta(3, "ns")], pd.to_timedelta([1], "ns"), 2 * NANOSECOND),
    "pandas zones": (
        pd.Series([STAMP]).dt.tz_localize("UTC"),
        pd.DatetimeIndex([STAMP], tz="Europe/Paris"),
        3600,
    ),
    "pandas zoned categories": (
        pd.Series([STAMP]).dt.tz_localize("UTC").astype("category"),
        pd.DataFrame({"a": [STAMP.tz_localize("Europe/Paris")]}),
        3600,
    ),
    "Polars zones": (
        pl.Series([datetime(2024, 1, 1)]).dt.replace_time_zone("Asia/Tokyo"),
        [datetime(2024, 1, 1, tzinfo=UTC)],
        -9 * 3600,
    ),
    "Polars dates": (pl.Series([date(2024, 1, 2)]), pl.Series([datetime(2024, 1, 1)]), DAY),
    "Polars durations": (pl.Series([timedelta(seconds=1.5)]), [timedelta(0)], Fraction(3, 2)),
}


@BOTH_MODES
@pytest.mark.parametrize("case", TIMES)
def test_times_are_in_seconds(case, positions_of):
    x, y, seconds = TIMES[case]
    (found,) = differences(positions_of, x, y)
    assert abs(found - seconds) <= (positions_of is float_positions) * abs(seconds) / 10**15
    assert not positions_of(*as_samples(x, y)).whole


@BOTH_MODES
@pytest.mark.parametrize("empty", [[], range(0), np.empty((0, 1)), np.empty(0, "M8"), pl.Series()])
@pytest.mark.parametrize("other", [[], [1], [0.0], [2**80, 0.1], [date(2024, 1, 1)]])
def test_an_empty_sample_goes_with_anything(empty, other, positions_of):
    for x, y in [(empty, other), (other, empty)]:
        found = positions_of(*as_samples(x, y))
        assert (len(found.x), len(found.y)) == (len(x), len(y))
        assert found.x.dtype == found.y.dtype and found.unit > 0


@BOTH_MODES
@pytest.mark.parametrize("dtype", ["f8", "i8", "u8", "g", "M8[ns]", "O"])
def test_inputs_are_neither_changed_nor_shared(dtype, positions_of):
    values = np.array([2**62, 7, 2**61]).astype(dtype)
    before = values.copy()
    samples = as_samples(values, values)
    positions_of(*samples)
    assert all((array == before).all() for array in (values, *samples))
    assert not any(np.shares_memory(values, sample) for sample in samples)


def test_floats_are_copied_once():
    x, y = as_samples(np.ones(3), np.zeros(3))
    found = float_positions(x, y)
    assert found.x is x and found.y is y


TWO_MISSING = "has 2 .*missing.* first at position 1"
REFUSED = {
    "NaN": (np.array([0, np.nan, 1, np.nan]), TWO_MISSING),
    "infinities": ([0.0, math.inf, -math.inf], TWO_MISSING),
    "None and NA": ([0, None, pd.NA], TWO_MISSING),
    "decimal NaN": ([0, Decimal("sNaN"), Decimal("Infinity")], TWO_MISSING),
    "NaT": (np.array([0, "NaT", "NaT"], "M8[s]"), TWO_MISSING),
    "NaT in a list": ([STAMP, pd.NaT, np.datetime64("NaT", "s")], TWO_MISSING),
    "masked": (np.ma.array([1, 2, 3], mask=[0, 1, 1]), "has 2 .*masked.* position 1"),
    "masked items": (list(np.ma.array([1, 2, 3], mask=[0, 1, 1])), TWO_MISSING),
    "pandas nullable": (pd.Series([1, None, None], dtype="Int64"), TWO_MISSING),
    "pandas boolean": (pd.Series([True, None, None], dtype="boolean"), TWO_MISSING),
    "pandas categorical": (pd.Series([1, None, None], dtype="category"), TWO_MISSING),
    "pandas zoned": (pd.Series([STAMP, None, None]).dt.tz_localize("UTC"), TWO_MISSING),
    "Polars nulls": (pl.Series([1, None, None]), TWO_MISSING),
    "Polars Int128 nulls": (pl.Series([1, None, None], dtype=pl.Int128), TWO_MISSING),
    "Polars date nulls": (pl.Series([date(2024, 1, 1), None, None]), TWO_MISSING),
    "a string": ("123", "string"),
    "bytes": (b"123", "string"),
    "byte arrays": ([bytearray(b"1")], "type bytearray"),
    "strings": ([1, "2"], "strings"),
    "string array": (np.array(["1"]), "strings"),
    "pandas strings": (pd.Series(["1"]), "strings"),
    "Polars categories": (pl.Series(["1"], dtype=pl.Categorical), "strings"),
    "complex": ([1, 2 + 0j], "complex"),
    "complex array": (np.ones(2, complex), "complex"),
    "records": (np.zeros(2, [("a", "f8")]), "type"),
    "times of day": ([datetime(2024, 1, 1).time()], "type time"),
    "periods": (pd.period_range("2024", periods=2, freq="M"), "type Period"),
    "matrix": (np.ones((2, 2)), r"shape \(2, 2\)"),
    "row": (np.ones((1, 2)), r"shape \(1, 2\)"),
    "three axes": (np.ones((2, 1, 1)), r"shape \(2, 1, 1\)"),
    "ragged": ([[1], [2, 3]], "different shapes"),
    "nested": ([[[1]]], r"shape \(1, 1, 1\)"),
    "table": (pd.DataFrame({"a": [1], "b": [2]}), r"shape \(1, 2\)"),
    "Polars arrays": (pl.Series([[1, 2]], dtype=pl.Array(pl.Int8, 2)), r"shape \(1, 2\)"),
    "scalar": (1.5, "sequence or an array"),
    "NumPy scalar": (np.array(1.5), "scalar"),
    "None": (None, "NoneType"),
    "generator": ((v for v in [1]), r"generator; pass list\("),
    "set": ({1}, r"set; pass list\("),
    "dict": ({1: 2}, "keys or its values"),
    "device": (Tensor([1.0], device="cuda:0"), r"\.cpu\(\)"),
    "months": (np.array([1], "m8[M]"), "months"),
    "years": ([np.timedelta64(1, "Y")], "years"),
    "no unit": (np.array([1]).view("m8"), "without a unit"),
    "remote years": (np.array([2**60], "M8[Y]"), "remote"),
    "mixed units": ([np.datetime64("3000"), np.datetime64(1, "ns")], "coarser unit"),
    "dates among numbers": ([date(2024, 1, 1), 1], "dates.* and numbers"),
    "dates beside numbers": (np.array([1], "M8[s]"), "numbers"),
    "durations beside numbers": ([np.timedelta64(1, "s")], "numbers"),
    "dates among durations": ([date(2024, 1, 1), timedelta(1)], "durations"),
    "some zones": ([datetime(2024, 1, 1), datetime(2024, 1, 1, tzinfo=UTC)], "time zone"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals_name_the_argument_and_the_cause(case):
    values, cause = REFUSED[case]
    for name, samples in [("x", (values, [0])), ("y", ([0], values))]:
        with pytest.raises((TypeError, ValueError), match=cause) as refusal:
            as_samples(*samples)
        assert str(refusal.value).startswith((f"{name} ", "x and y "))
        assert "; " in str(refusal.value), "no remedy"


def test_zoned_times_do_not_meet_times_without_a_zone():
    plain = pd.Series([STAMP])
    with pytest.raises(TypeError, match="time zone to all"):
        as_samples(plain, plain.dt.tz_localize("UTC"))


def primes(count):
    found = [gmpy2.next_prime(2**60)]
    while len(found) < count:
        found.append(gmpy2.next_prime(found[-1]))
    return list(map(int, found))


TOO_LARGE = {
    "range": lambda: (range(10**12), [0]),
    "range past len": lambda: ([0], range(0, -(10**5000), -1)),
    "view": lambda: (np.broadcast_to(np.int8(1), 10**12), [0]),
    "only together": lambda: (np.broadcast_to(1.0, 2**29), range(2**29 + 1)),
    "small decimal": lambda: ([Decimal("1e-999999999")], [1]),
    "large decimal": lambda: ([1], [Decimal("1e999999999")]),
    "many long decimals": lambda: ([Decimal("1e70000")] * 20_000, [1]),
    "denominator": lambda: ([Fraction(1, 2**300_000)], [1]),
    "many denominators": lambda: ([Fraction(1, q) for q in primes(5000)], [1]),
    "span": lambda: ([2**300_000], [1]),
    "span times points": lambda: (range(20_000), [-(2**200_000)]),
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_limits_hold_before_any_large_allocation(case):
    x, y = TOO_LARGE[case]()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="limit"):
            exact_positions(*as_samples(x, y))
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_float_mode_needs_no_common_denominator():
    x = [i + Fraction(1, q) for i, q in enumerate(primes(5000))]
    found = differences(float_positions, x, [-1])
    assert found == pytest.approx([v + 1 for v in x], rel=1e-11, abs=0)
    with pytest.raises(ValueError, match="decimal exponent in y"):
        float_positions(*as_samples([1], [Decimal("1e-999999999")]))


@pytest.mark.parametrize(
    "x, y",
    [
        ([0, 10**30], [1, 10**30 + 1]),
        ([0, Fraction(1, 3)], [Fraction(1, 3) + Fraction(1, 10**25)]),
        ([0, Fraction(1, 3)], [Fraction(1, 3) + Fraction(1, 10**12 + 39) + Fraction(1, 10**30)]),
        (np.array([-(2**63), 1 - 2**63]), np.array([2**64 - 2, 2**64 - 1], np.uint64)),
    ],
)
def test_float_mode_refuses_to_spoil_a_distance(x, y):
    with pytest.raises(ValueError, match="exact=True"):
        float_positions(*as_samples(x, y))


@pytest.mark.parametrize(
    "x, y, dtype",
    [
        ([2**53, -(2**53)], [1], np.float64),
        ([2**62], [2**62 + 2**53], np.float64),
        ([0, 1], [2**64 - 1], np.uint64),
        ([10**400], [10**400 + 1], np.float64),
        ([1e-300, 0.1, 2**70], [1e300], np.float64),
        (np.array([2**60 + 1]), np.array([2.0**60]), np.float64),
    ],
)
def test_float_mode_is_exact_where_a_machine_type_allows(x, y, dtype):
    assert float_positions(*as_samples(x, y)).x.dtype == dtype
    exactly = [[Fraction(v) for v in np.array(s, object)] for s in (x, y)]
    assert differences(float_positions, x, y) == [a - b for a in exactly[0] for b in exactly[1]]


FLOATS = st.floats(allow_nan=False, allow_infinity=False)
EDGES = st.builds(
    lambda sign, power, step: sign * 2**power + step,
    st.sampled_from([-1, 1]),
    st.sampled_from([0, 53, 62, 63, 64, 200]),
    st.integers(-2, 2),
)
KINDS = [FLOATS, EDGES, st.integers(), st.fractions(), st.decimals(-1000, 1000, places=3)]
SAMPLES = st.one_of([st.lists(kind, min_size=1, max_size=4) for kind in [*KINDS, st.one_of(KINDS)]])


@settings(max_examples=600, derandomize=True, deadline=None)
@given(SAMPLES, SAMPLES)
def test_positions_keep_every_distance(x, y):
    truth = [rational(a) - rational(b) for a in x for b in y]
    assert differences(exact_positions, x, y) == truth
    found = exact_positions(*as_samples(x, y))
    both = found.x.tolist() + found.y.tolist()
    assert min(both) == 0 and {type(v) for v in both} == {int}
    assert found.x.dtype == (np.uint64 if max(both) < 2**63 else object)
    assert found.whole == all(type(v) is int for v in x + y)
    assert found.unit == 1 or not found.whole
    try:
        rounded = differences(float_positions, x, y)
    except ValueError:
        assert max(both) >= 2**64
    else:
        assert all(abs(r - t) <= abs(t) / 10**11 for r, t in zip(rounded, truth))


def test_options_are_normalised():
    powers = [2.0, np.float32(2), np.array(2), Fraction(4, 2), Decimal("2.0"), gmpy2.mpz(2)]
    assert {repr(as_power(p)) for p in powers} == {"2"}
    assert repr(as_power(np.longdouble(1.5))) == "1.5" and as_power(1024) == 1024
    assert as_power(Decimal("Infinity")) == as_power(np.float32("inf")) == math.inf
    assert repr(as_count(np.uint8(5), 5)) == "5" and as_count(0, 0) == 0
    assert repr(as_mass(1)) == "Fraction(1, 1)" and as_mass(Decimal("0.25")) == 0.25
    assert as_workers(None) >= 1 and as_workers(np.int64(3)) == 3
    assert as_flag(np.True_, "exact") is True


NOT_NUMBERS = [True, np.True_, "2", 1j, [1], np.ones(1), np.timedelta64(1, "s")]
OPTIONS = {
    "p": (as_power, [None, 0.999, -math.inf, math.nan, Decimal("sNaN"), 1024.5, 10**5000]),
    "k": (lambda k: as_count(k, 5), [None, -1, 6, 1.5, 10**5000]),
    "mass": (as_mass, [None, -1e-300, 1.01, math.nan, Decimal("NaN"), 10**5000]),
    "workers": (as_workers, [0, -1, 1.5]),
}


@pytest.mark.parametrize("name", OPTIONS)
def test_bad_options_are_refused_by_name(name):
    check, bad = OPTIONS[name]
    for value in bad + NOT_NUMBERS:
        with pytest.raises((TypeError, ValueError), match=f"^{name} (must|is)"):
            check(value)


@pytest.mark.parametrize("value", [1, "no", None])
def test_a_flag_is_a_bool(value):
    with pytest.raises(TypeError, match="exact must be True or False"):
        as_flag(value, "exact")


def test_bounds_lie_on_the_line_of_the_samples():
    numbers, dates = read_samples([], [1])[2], read_samples([STAMP], [])[2]
    assert as_bound(np.uint64(BIG), numbers, "low") == BIG
    assert as_bound(np.datetime64(2, "ns"), dates, "low") == 2 * 10**9
    assert as_bound(-np.inf, dates, "low") == -math.inf
    for value, sort in [(math.nan, numbers), ("1", numbers), ([1], numbers), (STAMP, numbers)]:
        with pytest.raises((TypeError, ValueError), match="^low "):
            as_bound(value, sort, "low")
    for value in (1, pd.NaT, timedelta(1), STAMP.tz_localize("UTC")):
        with pytest.raises((TypeError, ValueError), match="^low "):
            as_bound(value, dates, "low")


def test_reading_imports_no_container_library():
    code = (
        "import sys, fractions; from wasserstein_line._inputs import samples, positions;"
        "positions.float_positions(*samples.as_samples([fractions.Fraction(1, 3)], [2**60]));"
        "others = {'pandas', 'polars', 'torch', 'pyarrow', 'astropy', 'pint', 'xarray'};"
        "assert not others & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
