import pytest

from peco_opf import read_data
from peco_opf.errors import InputWarning


def quarter_hours(header, cell="600"):
    return f"{header}\n" + "".join(f"2024-01-15 00:{minute:02};{cell}\n" for minute in (0, 15, 30, 45))


@pytest.mark.parametrize(
    ("header", "mw"),
    [
        *((f"time;a {unit}", 0.6) for unit in ("(kWac)", "[kW DC]", "(kW_el)", "(avg kW)", "(kW, net)")),
        *(
            (f"time;a{unit}", 0.6)
            for unit in ("\uff08kW\uff09", "\u3010\uff4b\uff37\u3011", "(\u33be)", "_kwac")
        ),
        *(
            (f"time;a {unit}", 2.4)
            for unit in ("(kWh/15min)", "[kWh per 15 min]", "(kW-h)", "(kWh/interval)")
        ),
        ("time;a (kWh/30min)", 1.2),
        ("time;a (MWh/day)", 25),
        ("time;a\n;kWac", 0.6),
        ("Unit: kWac\ntime;a", 0.6),
        *((f"time;{name}", 600) for name in ("a (MWac)", "Parkway", "Wind (offshore)", "GWF1", "Wind [DK1]")),
        ("Report of the 500 kW roof\ntime;a", 600),
    ],
)
def test_units_that_are_understood(write, header, mw):
    assert read_data(write(quarter_hours(header))).mw.iloc[:, 0].tolist() == pytest.approx([mw] * 4)


@pytest.mark.parametrize(
    "header",
    [
        *(f"time;a ({unit})" for unit in ("kVA", "TWh", "p.u.", "%", "kWp", "1000 kW", "kilowatts", "GJ")),
        *(f"time;a ({unit})" for unit in ("\u4e07kW", "\u043a\u0412\u0442", "kW x 10", "kWh/week", "MVA")),
        *(f"time;a ({unit})" for unit in ("TJ/h", "m3/s", "kilovatios", "Gcal", "k W")),
        "time;a, thousand kWh",
        "time;energy_wh",
        "time;ActivePowerKW",
        "time;a\n;kVA",
        "Leistung: kW\ntime;a",
    ],
)
def test_a_unit_that_is_not_understood_is_named(write, header):
    path = write(quarter_hours(header))
    with pytest.warns(InputWarning, match="say so with `unit`"):
        read_data(path)
    unit, mw = ("kWh", 2.4) if "thousand" in header else ("kW", 0.6)
    assert read_data(path, unit=unit).mw.iloc[0, 0] == pytest.approx(mw)


def test_a_column_of_units(write):
    assert read_data(write(quarter_hours("time;unit;a", "kWac;600"))).mw.iloc[0, 0] == 0.6
    with pytest.warns(InputWarning, match="if kVA is its unit"):
        read_data(write(quarter_hours("time;unit;a", "kVA;600")))


@pytest.mark.parametrize(
    ("name", "code_page"), [("風力\u3014kW\u3015", "cp932"), ("风电场(kW)", "gbk"), ("Ветер (kW)", "cp1251")]
)
def test_another_code_page_asks_for_its_name(write, name, code_page):
    path = write(quarter_hours(f"time;{name}").encode(code_page))
    with pytest.warns(InputWarning) as caught:
        read_data(path)
    assert "`encoding`" in str(caught[0].message)
    assert read_data(path, encoding=code_page).mw[name].tolist() == [0.6] * 4


@pytest.mark.parametrize("name", ["Feeder (A)", "I [kA]", "Feeder (Amps)", "current_a", "line_ka", "Bus (V)"])
def test_a_current_or_a_voltage_is_not_taken_for_mw_in_silence(write, name):
    with pytest.warns(InputWarning, match="is read as MW; if .* is its unit"):
        read_data(write(quarter_hours(f"time;{name}")))
