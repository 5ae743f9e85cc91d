import pytest

from tests.cli.files import lines_from, orders_from, refusal_of

WEIGHT, VOLUME = {"cart": {"weight_kg": 99}}, {"cart": {"volume_m3": 9}}


def picks(header, *cells):
    return f"Order;Bin;Qty;{header}\n" + "".join(f"{n};A5;4;{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "cell", "kg"),
    [
        ("Unit Net Weight (kg)", "2", 8),
        ("Poids unitaire (kg)", "2", 8),
        ("Item Weight (oz)", "16", 4 * 0.45359237),
        ("Net weight (g)", "400", 0.4),
        ("Weight in lbs", "1", 0.45359237),
        ("Stückgewicht [g]", "250", 1),
        ("Gewicht (g/Stk)", "250", 1),
        ("Gesamtgewicht", "3", 3),
        ("Peso por unidad (gr)", "250", 1),
        ("单件重量(克)", "250", 1),
        ("重量(单位:g)", "250", 0.25),
        ("WeightGrams", "250", 0.25),
        ("Product/Weight", "2", 8),
        ("Weight", "250 g/pc", 1),
        ("Weight;Weight UOM", "250;GRM", 0.25),
        ("Weight Per Unit;Weight Unit", "250;g", 1),
        ("Gewicht;Einheit", "250;g", 0.25),
        ("Weight Per Unit;Total Weight", "2;8", 8),
    ],
)
def test_weights(header, cell, kg):
    assert lines_from(picks(header, cell), "weight_kg", **WEIGHT) == [pytest.approx(kg)]


@pytest.mark.parametrize(
    ("header", "cell", "m3"),
    [
        ("Volume l", "100", 0.1),
        ("Volume (cu ft)", "1", 0.028316846592),
        ("Volumen (dm³) pro Stück", "2", 0.008),
        ("Length (cm);Width (cm);Height (cm)", "50;40;30", 0.24),
        ("Länge;Breite;Höhe in mm", "500;400;300", 0.24),
        ("L (in);W (in);H (in)", "10;10;10", 4 * 0.254**3),
        ("Length;Width;Height;Dimension unit", "50;40;30;cm", 0.24),
        ("Dimensions", "50 x 40 x 30 cm", 0.24),
    ],
)
def test_volumes(header, cell, m3):
    assert lines_from(picks(header, cell), "volume_m3", **VOLUME) == [pytest.approx(m3)]


def test_a_row_of_units_under_the_header(capsys):
    assert lines_from("Order;Bin;Qty;Weight\n;;pcs;g\n1;A5;4;250\n", "weight_kg", **WEIGHT) == [0.25]
    assert "row 2 gives the units" in capsys.readouterr().err
    assert "unit of 'Weight (stone)'" in refusal_of("Order;Bin;Qty;Weight\n;;;stone\n1;A5;4;2\n", **WEIGHT)


@pytest.mark.parametrize(
    "header",
    ["Weight (stone)", "Weight (tons)", "Weight (kg/100)", "Weight (100 g)", "Heft (st)", "Gewicht in Zentner"],
)
def test_a_unit_that_is_not_understood_is_asked_for(header):
    named = WEIGHT | {"column": {"weight": header}}
    assert "Say --unit weight=" in refusal_of(picks(header, "2"), **named)
    assert lines_from(picks(header, "2"), "weight_kg", unit={"weight": "6.35 kg/piece"}, **named) == [50.8]


def test_an_unknown_unit_in_a_cell_sets_its_order_aside_until_its_size_is_given():
    table = picks("Weight;Weight unit", "2;kg", "2;stone")
    assert "--unit stone=" in orders_from(table, **WEIGHT)[1]["unreadable"]
    assert lines_from(table, "weight_kg", unit={"stone": "6.35kg"}, **WEIGHT) == [2, 12.7]


def test_sides_without_a_unit_are_asked_about():
    table = picks("Length;Width;Height", "50;40;30")
    assert "Say --unit length=" in refusal_of(table, **VOLUME)
    assert lines_from(table, "volume_m3", unit={"length": "cm"}, **VOLUME) == [0.24]


def test_a_column_of_units_that_contradicts_the_header_is_asked_about():
    table = picks("Variant Grams;Variant Weight Unit", "500;lb")
    assert "which column is weight_unit" in refusal_of(table, **WEIGHT)
    assert lines_from(table, "weight_kg", column={"weight_unit": ""}, **WEIGHT) == [2]


def test_a_weight_that_ignores_the_quantity_is_asked_about():
    table = "Order,Bin,SKU,Qty,Weight (kg)\n1,A5,X,1,2\n2,A5,X,5,2\n"
    assert "Say --unit weight=piece" in refusal_of(table, **WEIGHT)
    assert lines_from(table, "weight_kg", unit={"weight": "piece"}, **WEIGHT) == [2, 10]


def test_a_wrong_unit_option_is_refused():
    assert "'l' is not a unit of weight" in refusal_of(picks("Weight", "2"), unit={"weight": "l"}, **WEIGHT)


def test_a_bare_figure_among_cells_with_units_is_not_kilograms():
    orders = orders_from(picks("Weight", "250 g", "400 g", "300"), **WEIGHT)
    assert "'300' has no unit" in orders[2]["unreadable"]


def test_sides_stand_in_for_a_volume_of_zero():
    table = picks("Volume (l);Length;Width;Height;Unit", "0;50;40;30;cm", "5;50;40;30;cm")
    assert lines_from(table, "volume_m3", **VOLUME) == [0.24, 0.005]
