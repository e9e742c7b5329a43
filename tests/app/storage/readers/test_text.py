import io
import re

import numpy as np
import pytest

from app.errors import EchobenchError
from app.storage import OptionNeededError
from tests.app.storage.specimens import FS, RF, T0, TEXTS, TIMES


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


RESAVED = {
    "as it is": lambda text: text,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "cp437": lambda text: text.encode("cp437"),
    "cr": lambda text: text.replace("\n", "\r"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: decimal_commas(text.replace(",", ";")),
    "tabs and decimal commas": lambda text: decimal_commas(text.replace(",", "\t")),
    "quoted decimal commas": each_line(
        lambda line: ",".join(f'"{decimal_commas(cell)}"' for cell in line.replace('"', "").split(","))
    ),
    "titles": lambda text: "Phantom 3, run of 12.05.2024\n2024\n\nOperator: Zoë\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n \n", 40) + ",,\n\n",
    "trailing separators": each_line(lambda line: line + ",,"),
    "spaces": lambda text: text.replace('"', "").replace(",", " , "),
    "lower case": str.lower,
    "upper case": str.upper,
    "minus signs": lambda text: re.sub(r"-(?=\d+\.)", "−", text),
}


def assert_is_the_record(recording, rf=RF[:1]):
    scan = recording.frame()
    np.testing.assert_allclose(scan.rf, rf, rtol=0, atol=1e-9)
    assert (scan.fs, scan.t0) == (FS, pytest.approx(T0, rel=1e-9))


def table(*columns, header="", row="%.10g", separator=","):
    text = io.StringIO()
    np.savetxt(text, np.column_stack(columns), fmt=row, delimiter=separator, header=header, comments="")
    return text.getvalue()


@pytest.mark.parametrize("resaved", RESAVED)
def test_every_layout_survives_being_saved_again(opened, resaved):
    for layout, text in TEXTS.items():
        print(layout)
        assert_is_the_record(opened(RESAVED[resaved](text)))


@pytest.mark.parametrize("layout", ["lecroy", "plain", "r&s", "plain with units", "picoscope"])
@pytest.mark.parametrize("decimals", [str, decimal_commas])
def test_blanks_as_separators(opened, layout, decimals):
    assert_is_the_record(opened(decimals(TEXTS[layout].replace(",", "  "))))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Время (мкс),Сигнал (мВ)", "cp1251"),
        ("時間 [μs],電圧 [mV]", "cp932"),
        ("时间(μs),电压(mV)", "gbk"),
        ("Temps,Voie A\n(µs),(mV)", "mac_roman"),
        ("Aika,Jännite\nmicroseconds,millivolts", "utf-8"),
    ],
)
def test_units_in_other_languages(opened, header, encoding):
    assert_is_the_record(opened(table(TIMES * 1e6, RF[0] * 1e3, header=header).encode(encoding)))


@pytest.mark.parametrize(
    ("layout", "channel"),
    [
        ("keysight", "2"),
        ("rigol sequence", "ch2"),
        ("rigol values", "CH2"),
        ("r&s", "C2"),
        ("tektronix mso", "2"),
    ],
)
def test_second_channel(opened, layout, channel):
    assert_is_the_record(opened(TEXTS[layout], channel=channel), RF[1:2])


def test_times_may_stand_last(opened):
    assert_is_the_record(opened(table(RF[0], TIMES * 1e3, header="U (V),t (ms)")))


def test_lecroy_segments_become_lines(opened):
    stamps = "".join(f"#{n},19-Jun-2015 14:39:41,{n / 1000}\n" for n in (1, 2, 3))
    header = f"LECROYWR,1,Waveform\nSegments,3,SegmentSize,200\nSegment,TrigTime,Since\n{stamps}Time,Ampl"
    assert_is_the_record(opened(table(np.tile(TIMES, 3), RF.ravel(), header=header)), RF)
    assert_is_the_record(opened(table(np.tile(TIMES, 3), RF.ravel())), RF)


def test_a_matrix_is_a_scan(opened):
    rf = np.tile(RF, (4, 1))
    assert_is_the_record(opened(table(TIMES, *rf)), rf)
    assert_is_the_record(opened(table(*rf), fs=FS, t0=T0), rf)
    assert_is_the_record(opened(table(*rf.T), fs=FS, t0=T0), rf)
    assert_is_the_record(opened(table(*np.vstack([TIMES, RF]).T), time_axis=1), RF)
    with pytest.raises(OptionNeededError, match="--time-axis"):
        opened(table(*np.tile(RF, (40, 1))), fs=FS)


@pytest.mark.parametrize(
    "text", [table(RF[0]), decimal_commas(table(RF[0])), table(np.arange(200), RF[0], header="sample,U")]
)
def test_values_without_times_ask_for_the_rate(opened, text):
    with pytest.raises(OptionNeededError, match="--fs") as asked:
        opened(text)
    assert asked.value.option == "fs"
    assert_is_the_record(opened(text, fs=FS, t0=T0))


@pytest.mark.parametrize("row", ["%.2E", "%.3E", "%.7f", "%.6f"])
@pytest.mark.parametrize(("fs", "t0"), [(30e6, 58e-6), (1e9, -1e-6), (781_250, -349.28e-6), (62.5e6, 0)])
def test_rounded_times_give_the_true_rate(opened, row, fs, t0):
    times = t0 + np.arange(5000) / fs
    scan = opened(table(times, np.resize(RF[0], 5000), row=[row, "%.6f"])).frame()
    assert scan.fs == pytest.approx(fs, rel=1e-9)
    assert abs(scan.t0 - t0) * fs < 0.6


def test_times_rounded_away_leave_the_interval_of_the_header(opened):
    text = table(np.zeros(200), RF[0], header="Sample Interval,1e-7\nTIME,CH1")
    assert opened(text).info.fs == FS


def without_rows(layout, start, stop):
    lines = TEXTS[layout].splitlines(keepends=True)
    return "".join(lines[:start] + lines[stop:])


def with_cell(layout, row, place, cell):
    lines = [line.split(",") for line in TEXTS[layout].splitlines()]
    lines[row][place] = cell
    return "".join(",".join(line) + "\n" for line in lines)


FAULTS = {
    "lost row": (without_rows("keysight", 100, 101), "uneven or have a gap"),
    "lost rows": (without_rows("plain", 50, 60), "uneven or have a gap"),
    "doubled row": (without_rows("siglent", 101, 100), "uneven"),
    "lost sample number": (without_rows("rigol sequence", 100, 101), "gap: sample number 99 follows 97"),
    "jitter": (table(TIMES + np.random.default_rng(0).uniform(0, 0.5, 200) / FS, RF[0]), "uneven"),
    "rate changes": (table(np.cumsum(np.repeat([1e-7, 2e-7], 100)), RF[0]), "uneven"),
    "backwards": (table(TIMES[::-1], RF[0]), "backwards"),
    "endless cell": (with_cell("siglent", 80, 1, "1" * 100_000 + "x"), "Row 81 holds"),
    "empty cell": (with_cell("keysight", 80, 1, ""), "gaps"),
    "word": (with_cell("siglent", 80, 1, "#DIV/0!"), "Row 81 holds '#DIV/0!'"),
    "spoilt first time": (with_cell("picoscope", 3, 0, "n/a"), "Row 4 holds 'n/a'"),
    "fewer rows than claimed": (without_rows("tektronix new", 150, 999), "cut off"),
    "fewer rows beside settings": (without_rows("tektronix old", 150, 999), "cut off"),
    "cut in a number": (TEXTS["keysight"][:-6], "cut off"),
    "cut in a row": (TEXTS["siglent"][:-12], "cut off"),
    "envelope format": (TEXTS["tektronix new"].replace("Format,Y", "Format,ENV"), "envelope"),
    "times in pairs": (
        table(np.repeat(TIMES, 2), np.sort(RF[:2].T).ravel(), header="in s,C1 in V"),
        "min/max",
    ),
    "min and max columns": (table(TIMES, *RF[:2], header="in s,C1 Min in V,C1 Max in V"), "min/max"),
    "spectrum": (table(TIMES * 1e12, RF[0], header="Frequency (Hz),Level (dBV)"), "spectrum"),
    "unknown unit": (table(TIMES, RF[0], header="Time (ticks),U"), "'ticks'"),
    "no numbers": ("Time,Volts\n", "no columns of numbers"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_named(opened, fault):
    text, words = FAULTS[fault]
    with pytest.raises(EchobenchError, match=re.escape(words)):
        opened(text)


def test_a_given_rate_takes_uneven_times_with_a_warning(opened):
    info = opened(FAULTS["jitter"][0], fs=FS).info
    assert info.fs == FS
    assert any("uneven" in warning for warning in info.warnings)


@pytest.mark.parametrize(("cell", "extreme"), [("∞", max), ("-∞", min), ("Infinity", max), ("9.9E+37", max)])
def test_over_range_cells_clip_their_line(opened, cell, extreme):
    recording = opened(with_cell("picoscope", 13, 1, cell))
    assert "over range" in recording.info.warnings[-1]
    assert recording.frame().clipped.all()
    assert recording.frame().rf[0, 10] == extreme(RF[0])


def test_empty_cells_before_the_record_move_its_start(opened):
    recording = opened(TEXTS["keysight"].replace("Volt\n", "Volt\n+19.8E-06,,\n+19.9E-06,,\n"))
    assert_is_the_record(recording)
    assert "2 rows at its ends have empty cells" in recording.info.warnings[0]


def test_a_given_rate_settles_the_unit_of_bare_times(opened):
    assert_is_the_record(opened(table(TIMES * 1e6, RF[0]), fs=FS))


def test_faults_are_found_in_any_block_of_a_long_file(opened, monkeypatch):
    monkeypatch.setattr("app.storage.readers.text.table._BLOCK_CHARACTERS", 300)
    resave = RESAVED["decimal commas"]
    recording = opened(resave(TEXTS["siglent"] + "End of data\n"))
    assert_is_the_record(recording)
    assert "row 203" in recording.info.warnings[0]
    with pytest.raises(EchobenchError, match="Row 81 holds"):
        opened(resave(FAULTS["word"][0]))


def test_a_short_last_number_is_whole_where_zeros_are_dropped(opened):
    volts = np.append(np.resize([0.44, 0.48], 199), 0.4)
    assert opened(table(TIMES, volts).rstrip()).frame().rf[0, -1] == 0.4


def rows(table):
    return "".join(",".join(map(str, row)) + "\n" for row in table)


def test_a_few_rows_of_samples_are_lines(opened):
    np.testing.assert_array_equal(opened(rows(RF), fs=FS).frame().rf, RF)


def test_columns_that_are_titled_as_lines_are_lines(opened):
    text = "time_s,line_0,line_1,line_2\n" + rows(np.c_[TIMES, RF.T])
    np.testing.assert_array_equal(opened(text).frame().rf, RF)


def test_units_in_camel_case(opened):
    scan = opened("timeUs,amplitudeMv\n" + rows(np.c_[TIMES * 1e6, RF[0] * 1e3])).frame()
    np.testing.assert_allclose(scan.rf, RF[:1])
    assert (scan.fs, scan.t0) == pytest.approx((FS, T0))
